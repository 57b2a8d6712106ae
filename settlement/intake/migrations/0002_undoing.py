import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import settlement.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("intake", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="load",
            name="reason",
            field=models.TextField(blank=True, verbose_name="reason"),
        ),
        migrations.AddField(
            model_name="load",
            name="undo_reason",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="load",
            name="undone_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="load",
            name="undone_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.CreateModel(
            name="JournalPage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("table", models.CharField(max_length=40)),
                ("period", settlement.storage.fields.PeriodField(null=True)),
                ("fields", models.JSONField(default=list)),
                ("entries", models.JSONField()),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="journal", to="intake.load"
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["table", "period"], name="intake_jour_table_727122_idx")],
            },
        ),
    ]
