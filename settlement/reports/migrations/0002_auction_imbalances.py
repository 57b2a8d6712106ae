import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import settlement.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("intake", "0001_initial"),
        ("market", "0002_dated_register"),
        ("reports", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="HistoricalAuctionImbalance",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "excess_rub",
                    settlement.storage.fields.ScaledField(
                        places=2, signed=True, verbose_name="part of the excess, RUB"
                    ),
                ),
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
                        verbose_name="buyer ГТП",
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
                "verbose_name": "historical imbalance of the auction",
                "verbose_name_plural": "historical imbalances of the auction",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="AuctionImbalance",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "excess_rub",
                    settlement.storage.fields.ScaledField(
                        places=2, signed=True, verbose_name="part of the excess, RUB"
                    ),
                ),
                (
                    "gtp",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.gtp",
                        verbose_name="buyer ГТП",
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
                "verbose_name": "imbalance of the auction",
                "verbose_name_plural": "imbalances of the auction",
                "ordering": ["-period", "gtp_id"],
                "constraints": [
                    models.UniqueConstraint(fields=("period", "gtp"), name="one_auction_imbalance_a_month")
                ],
            },
        ),
    ]
