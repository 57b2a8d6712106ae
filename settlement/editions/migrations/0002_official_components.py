import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import settlement.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("editions", "0001_initial"),
        ("intake", "0001_initial"),
        ("market", "0002_dated_register"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="HistoricalOfficialComponent",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("component", models.CharField(max_length=200, verbose_name="component")),
                ("value", models.CharField(max_length=50, verbose_name="value")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "gtp",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.gtp",
                        verbose_name="generation ГТП",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="intake.load",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical component of an official price",
                "verbose_name_plural": "historical components of official prices",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="OfficialComponent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("component", models.CharField(max_length=200, verbose_name="component")),
                ("value", models.CharField(max_length=50, verbose_name="value")),
                (
                    "gtp",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.gtp",
                        verbose_name="generation ГТП",
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.load",
                    ),
                ),
            ],
            options={
                "verbose_name": "component of an official price",
                "verbose_name_plural": "components of official prices",
                "ordering": ["-period", "gtp_id", "id"],
                "constraints": [
                    models.UniqueConstraint(fields=("period", "gtp", "component"), name="official_component_once")
                ],
            },
        ),
    ]
