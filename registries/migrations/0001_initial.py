import django.db.models.deletion
from django.db import migrations, models

import settlement.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("runs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Publication",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("series", models.CharField(max_length=100)),
                ("version", models.PositiveIntegerField(verbose_name="version")),
                ("current", models.BooleanField(default=True, verbose_name="current")),
                ("published_at", models.DateTimeField(auto_now_add=True, verbose_name="published at")),
                (
                    "run",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="publication",
                        to="runs.run",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("series", "version"), name="a_series_version_is_issued_once"),
                    models.UniqueConstraint(
                        condition=models.Q(("current", True)), fields=("series",), name="one_current_publication"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Document",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("recipient", models.CharField(max_length=8, verbose_name="recipient")),
                ("form", models.CharField(max_length=80, verbose_name="form")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("payment", models.PositiveSmallIntegerField(null=True, verbose_name="payment")),
                ("reference", models.CharField(blank=True, max_length=60)),
                ("file_name", models.CharField(max_length=200, unique=True, verbose_name="file")),
                ("size_bytes", models.PositiveBigIntegerField(verbose_name="size")),
                ("sha256", models.CharField(db_index=True, max_length=64)),
                ("signature", models.BinaryField()),
                (
                    "publication",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="registries.publication",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["recipient", "period"], name="registries__recipie_ce8648_idx"),
                    models.Index(fields=["period"], name="registries__period_cdaa2a_idx"),
                ],
            },
        ),
    ]
