import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import settlement.runs.result_versions
import settlement.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        # Runs stored so far have results of version 1.
        migrations.AddField(
            model_name="run", name="results_version", field=models.PositiveSmallIntegerField(default=1)
        ),
        migrations.CreateModel(
            name="ClosedMonth",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("period", settlement.storage.fields.PeriodField(unique=True, verbose_name="period")),
                ("inputs_sha256", models.JSONField()),
            ],
        ),
        migrations.AlterField(
            model_name="run",
            name="results_version",
            field=models.PositiveSmallIntegerField(default=settlement.runs.result_versions.current_results_version),
        ),
        migrations.AlterField(
            model_name="run",
            name="stage",
            field=models.CharField(
                choices=[
                    ("price", "Modernisation prices"),
                    ("advance", "Advances"),
                    ("final", "Final settlement"),
                    ("matrix_advance_1", "Matrices: first advance"),
                    ("matrix_advance_2", "Matrices: second advance"),
                    ("matrix_final", "Matrices: the month"),
                ],
                max_length=20,
                verbose_name="stage",
            ),
        ),
        migrations.AlterField(
            model_name="run",
            name="state",
            field=models.CharField(
                choices=[
                    ("calculating", "calculating"),
                    ("draft", "draft"),
                    ("approved", "approved"),
                    ("published", "published"),
                    ("superseded", "replaced by a later version"),
                    ("discarded", "discarded"),
                    ("rejected", "rejected"),
                ],
                default="calculating",
                max_length=12,
                verbose_name="state",
            ),
        ),
        migrations.CreateModel(
            name="MonthDecision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reason", models.CharField(blank=True, max_length=1000, verbose_name="reason")),
                ("made_at", models.DateTimeField(auto_now_add=True)),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "kind",
                    models.CharField(
                        choices=[("closed", "closed"), ("asked", "reopening is asked for"), ("reopened", "reopened")],
                        max_length=10,
                    ),
                ),
                (
                    "made_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="RunDecision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reason", models.CharField(blank=True, max_length=1000, verbose_name="reason")),
                ("made_at", models.DateTimeField(auto_now_add=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[("rejected", "rejected"), ("accepted", "accepted as it is")], max_length=10
                    ),
                ),
                ("inputs_sha256", models.CharField(max_length=64)),
                (
                    "made_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="decisions", to="runs.run"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
    ]
