import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import settlement.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0002_control"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ToldFact",
            fields=[
                ("key", models.CharField(max_length=80, primary_key=True, serialize=False)),
            ],
        ),
        migrations.AddField(
            model_name="dispute",
            name="answer_by",
            field=models.DateField(null=True, verbose_name="answer by"),
        ),
        migrations.AddField(
            model_name="dispute",
            name="claimed_rub",
            field=settlement.storage.fields.ScaledField(null=True, places=2, verbose_name="amount claimed"),
        ),
        migrations.AddField(
            model_name="dispute",
            name="withdrawn_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="notice",
            name="amount_rub",
            field=settlement.storage.fields.ScaledField(null=True, places=2),
        ),
        migrations.AlterField(
            model_name="dispute",
            name="state",
            field=models.CharField(
                choices=[
                    ("open", "awaiting an answer"),
                    ("upheld", "upheld"),
                    ("rejected", "rejected"),
                    ("withdrawn", "withdrawn by the participant"),
                ],
                default="open",
                max_length=10,
                verbose_name="state",
            ),
        ),
        migrations.CreateModel(
            name="DisputedAmount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("subject_id", models.PositiveBigIntegerField()),
                ("subject", models.CharField(max_length=300)),
                ("amount_rub", settlement.storage.fields.ScaledField(places=2)),
                (
                    "dispute",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="amounts", to="runs.dispute"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="DisputeReply",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_operator", models.BooleanField()),
                ("text", models.TextField()),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "dispute",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="replies", to="runs.dispute"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="DisputeAttachment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("file_name", models.CharField(max_length=255)),
                ("size_bytes", models.PositiveBigIntegerField()),
                ("content", models.BinaryField()),
                (
                    "dispute",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="attachments", to="runs.dispute"
                    ),
                ),
                (
                    "reply",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="runs.disputereply"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ReadingMark",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("feed", models.CharField(max_length=40)),
                ("last_id", models.PositiveBigIntegerField()),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("user", "feed"), name="one_mark_in_a_feed")],
            },
        ),
    ]
