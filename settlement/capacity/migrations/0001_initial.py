from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import settlement.capacity.models.choices
import settlement.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "__first__"),
        ("intake", "0001_initial"),
        ("market", "0001_initial"),
        ("runs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="BondYield",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("year", models.PositiveSmallIntegerField(unique=True, verbose_name="year")),
                (
                    "percent",
                    settlement.storage.fields.ScaledField(
                        places=9,
                        validators=[django.core.validators.MaxValueValidator(Decimal("100"))],
                        verbose_name="yield, per cent",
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
                "verbose_name": "bond yield",
                "verbose_name_plural": "bond yields",
                "ordering": ["-year"],
            },
        ),
        migrations.CreateModel(
            name="Charge",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("gtp", models.CharField(max_length=8, verbose_name="generation ГТП")),
                ("seller", models.CharField(max_length=8, verbose_name="seller")),
                ("stored_steps", models.JSONField()),
                (
                    "kind",
                    models.CharField(
                        choices=settlement.capacity.models.choices.kind_choices, max_length=20, verbose_name="kind"
                    ),
                ),
                ("due", models.DateField(verbose_name="due")),
                ("pool", models.CharField(max_length=60)),
                ("mw", settlement.storage.fields.ScaledField(null=True, places=11, verbose_name="volume, MW")),
                ("price", settlement.storage.fields.ScaledField(places=7, verbose_name="price, RUB/MW")),
                ("vat_rate", settlement.storage.fields.ScaledField(null=True, places=11)),
                ("net_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="without VAT")),
                ("vat_rub", settlement.storage.fields.ScaledField(null=True, places=2, verbose_name="VAT")),
                (
                    "run",
                    models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name="+", to="runs.run"),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("run", "gtp", "mechanism", "kind"), name="one_charge_of_a_kind")
                ],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("number", models.CharField(max_length=100, unique=True, verbose_name="number")),
                ("signed_on", models.DateField(verbose_name="signed on")),
                (
                    "buyer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.participant",
                        verbose_name="buyer",
                    ),
                ),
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
                "verbose_name": "capacity contract",
                "verbose_name_plural": "capacity contracts",
                "ordering": ["number"],
                "constraints": [
                    models.UniqueConstraint(fields=("gtp", "mechanism", "buyer"), name="one_contract_with_a_buyer")
                ],
            },
        ),
        migrations.CreateModel(
            name="ExitSum",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "kind",
                    models.CharField(
                        choices=[("withdrawal", "Withdrawal sum"), ("shortening", "Shortening sum")],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("total_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="total, RUB")),
                ("basis", models.CharField(max_length=500, verbose_name="basis")),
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
                "verbose_name": "withdrawal or shortening sum",
                "verbose_name_plural": "withdrawal and shortening sums",
                "ordering": ["-period", "gtp_id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("period", "gtp", "mechanism", "kind"), name="one_exit_sum_of_a_kind"
                    ),
                    models.CheckConstraint(condition=models.Q(("total_rub__gte", 0)), name="exit_sum_not_negative"),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalBondYield",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("year", models.PositiveSmallIntegerField(db_index=True, verbose_name="year")),
                (
                    "percent",
                    settlement.storage.fields.ScaledField(
                        places=9,
                        validators=[django.core.validators.MaxValueValidator(Decimal("100"))],
                        verbose_name="yield, per cent",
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
                "verbose_name": "historical bond yield",
                "verbose_name_plural": "historical bond yields",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalCapacityCommitment",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("contract", models.CharField(max_length=100, verbose_name="contract")),
                (
                    "kind",
                    models.CharField(
                        choices=[("regulated", "regulated contract"), ("free", "free contract")],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("mw", settlement.storage.fields.ScaledField(places=6, verbose_name="volume, MW")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "buyer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.participant",
                        verbose_name="buyer",
                    ),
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
                "verbose_name": "historical regulated or free contract volume",
                "verbose_name_plural": "historical regulated and free contract volumes",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalCapacityPrice",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("price", settlement.storage.fields.ScaledField(places=7, verbose_name="price, RUB/MW")),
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
                "verbose_name": "historical loaded capacity price",
                "verbose_name_plural": "historical loaded capacity prices",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalCapacityVolume",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("obligation_mw", settlement.storage.fields.ScaledField(places=6, verbose_name="obligation, MW")),
                ("limit_mw", settlement.storage.fields.ScaledField(places=6, verbose_name="limit, MW")),
                (
                    "delivered_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="delivered, MW"
                    ),
                ),
                (
                    "unreadiness_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="unreadiness, MW"
                    ),
                ),
                (
                    "corrected_limit_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="corrected limit, MW"
                    ),
                ),
                ("corrected_on", models.DateField(blank=True, null=True, verbose_name="limit corrected on")),
                (
                    "installed_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="installed capacity, MW"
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
                "verbose_name": "historical capacity volume",
                "verbose_name_plural": "historical capacity volumes",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalContract",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("number", models.CharField(db_index=True, max_length=100, verbose_name="number")),
                ("signed_on", models.DateField(verbose_name="signed on")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "buyer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.participant",
                        verbose_name="buyer",
                    ),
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
                "verbose_name": "historical capacity contract",
                "verbose_name_plural": "historical capacity contracts",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalExitSum",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "kind",
                    models.CharField(
                        choices=[("withdrawal", "Withdrawal sum"), ("shortening", "Shortening sum")],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("total_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="total, RUB")),
                ("basis", models.CharField(max_length=500, verbose_name="basis")),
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
                "verbose_name": "historical withdrawal or shortening sum",
                "verbose_name_plural": "historical withdrawal and shortening sums",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalKommodCostCap",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("year", models.PositiveSmallIntegerField(verbose_name="year in which supply starts")),
                (
                    "fuel",
                    models.CharField(choices=[("gas", "gas"), ("coal", "coal")], max_length=4, verbose_name="fuel"),
                ),
                ("innovative", models.BooleanField(verbose_name="innovative turbine")),
                ("above_mw", settlement.storage.fields.ScaledField(places=6, verbose_name="for capacity above, MW")),
                ("cap_rub_per_mw", settlement.storage.fields.ScaledField(places=2, verbose_name="cap, RUB/MW")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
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
                "verbose_name": "historical cap on modernisation costs",
                "verbose_name_plural": "historical caps on modernisation costs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalKommodCostParts",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("code", models.CharField(max_length=30, verbose_name="measure")),
                (
                    "item",
                    models.CharField(
                        max_length=12,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[1-3](\\.[0-9]{1,2})*\\Z", "An item is a number such as 3.1 or 2.2.2."
                            )
                        ],
                        verbose_name="item in appendix 4 to Regulation 19.3.1",
                    ),
                ),
                (
                    "rub_per_unit",
                    settlement.storage.fields.ScaledField(places=6, verbose_name="cost of a unit of size, RUB"),
                ),
                ("size", settlement.storage.fields.ScaledField(places=6, verbose_name="size")),
                ("fixed_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="fixed cost, RUB")),
                (
                    "equipment_share",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("1"))],
                        verbose_name="share of equipment",
                    ),
                ),
                (
                    "works_share",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("1"))],
                        verbose_name="share of works",
                    ),
                ),
                (
                    "other_share",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("1"))],
                        verbose_name="share of other costs",
                    ),
                ),
                (
                    "temperature",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="temperature factor",
                    ),
                ),
                (
                    "seismic",
                    settlement.storage.fields.ScaledField(
                        blank=True,
                        null=True,
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="seismic factor",
                    ),
                ),
                (
                    "transport",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=2, verbose_name="transport factor"
                    ),
                ),
                (
                    "equipment_index",
                    settlement.storage.fields.ScaledField(
                        blank=True,
                        null=True,
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="index of equipment",
                    ),
                ),
                (
                    "works_index",
                    settlement.storage.fields.ScaledField(
                        blank=True,
                        null=True,
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="index of works",
                    ),
                ),
                (
                    "other_index",
                    settlement.storage.fields.ScaledField(
                        blank=True,
                        null=True,
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="index of other costs",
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
                "verbose_name": "historical parts of a typical cost",
                "verbose_name_plural": "historical parts of typical costs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalKommodMeasure",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("code", models.CharField(max_length=30, verbose_name="measure")),
                ("main", models.BooleanField(verbose_name="main")),
                (
                    "category",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(3),
                        ],
                        verbose_name="category",
                    ),
                ),
                (
                    "typical_cost_rub",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=2, verbose_name="typical cost, RUB"
                    ),
                ),
                ("confirmed_on", models.DateField(blank=True, null=True, verbose_name="confirmed on")),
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
                "verbose_name": "historical modernisation measure",
                "verbose_name_plural": "historical modernisation measures",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalKommodProject",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "selection_year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(2000),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="selection year",
                    ),
                ),
                (
                    "fuel",
                    models.CharField(choices=[("gas", "gas"), ("coal", "coal")], max_length=4, verbose_name="fuel"),
                ),
                ("long_build", models.BooleanField(default=False, verbose_name="long build")),
                ("capex_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="capital costs, RUB")),
                (
                    "opex_rub_per_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=7, verbose_name="operating costs, RUB/MW"
                    ),
                ),
                (
                    "day_ahead_factor",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("1"))],
                        verbose_name="day-ahead profit factor",
                    ),
                ),
                (
                    "utilisation",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("1"))],
                        verbose_name="utilisation (КИУМ)",
                    ),
                ),
                ("innovative", models.BooleanField(default=False, verbose_name="innovative turbine")),
                (
                    "listed_start",
                    settlement.storage.fields.PeriodField(
                        blank=True, null=True, verbose_name="start in the government's list, if since moved"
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
                "verbose_name": "historical modernisation project",
                "verbose_name_plural": "historical modernisation projects",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalMeanPrice",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="month of the prices")),
                ("price", settlement.storage.fields.ScaledField(places=11, verbose_name="mean price, RUB/MWh")),
                ("basis", models.CharField(max_length=500, verbose_name="basis")),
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
                "verbose_name": "historical entered mean price",
                "verbose_name_plural": "historical entered mean prices",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPeak",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "planned_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="planned peak, MW"
                    ),
                ),
                (
                    "actual_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="actual peak, MW"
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
                "verbose_name": "historical peak",
                "verbose_name_plural": "historical peaks",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPriceParameter",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("name", models.CharField(max_length=200, verbose_name="parameter")),
                ("value", settlement.storage.fields.ScaledField(places=9, signed=True, verbose_name="value")),
                ("unit", models.CharField(blank=True, max_length=40, verbose_name="unit")),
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
                "verbose_name": "historical parameter of a loaded price",
                "verbose_name_plural": "historical parameters of loaded prices",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSeasonalFactor",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "zone",
                    models.CharField(
                        choices=[
                            ("1", "First price zone"),
                            ("2", "Second price zone"),
                            ("ncz-1", "Non-price zone 1"),
                            ("ncz-2", "Non-price zone 2"),
                            ("ncz-3", "Non-price zone 3"),
                            ("ncz-4", "Non-price zone 4"),
                            ("ncz-5", "Non-price zone 5"),
                        ],
                        max_length=6,
                        verbose_name="zone",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "factor",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="factor",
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
                "verbose_name": "historical seasonal factor",
                "verbose_name_plural": "historical seasonal factors",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSupply",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("starts", settlement.storage.fields.PeriodField(verbose_name="first period")),
                ("ends", settlement.storage.fields.PeriodField(verbose_name="last period")),
                (
                    "installed_mw",
                    settlement.storage.fields.ScaledField(places=6, verbose_name="installed capacity, MW"),
                ),
                (
                    "attested_from",
                    settlement.storage.fields.PeriodField(blank=True, null=True, verbose_name="attested from"),
                ),
                (
                    "trading_from",
                    settlement.storage.fields.PeriodField(blank=True, null=True, verbose_name="may trade from"),
                ),
                ("modernised", models.BooleanField(default=False, verbose_name="marked as modernised (ДПМ)")),
                ("charged_region", models.CharField(blank=True, max_length=3, verbose_name="charged to the region")),
                (
                    "charged_free_flow_zone",
                    models.CharField(blank=True, max_length=20, verbose_name="charged to the free-flow zone"),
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
                "verbose_name": "historical supply",
                "verbose_name_plural": "historical supplies",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="KommodCostCap",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("year", models.PositiveSmallIntegerField(verbose_name="year in which supply starts")),
                (
                    "fuel",
                    models.CharField(choices=[("gas", "gas"), ("coal", "coal")], max_length=4, verbose_name="fuel"),
                ),
                ("innovative", models.BooleanField(verbose_name="innovative turbine")),
                ("above_mw", settlement.storage.fields.ScaledField(places=6, verbose_name="for capacity above, MW")),
                ("cap_rub_per_mw", settlement.storage.fields.ScaledField(places=2, verbose_name="cap, RUB/MW")),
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
                "verbose_name": "cap on modernisation costs",
                "verbose_name_plural": "caps on modernisation costs",
                "ordering": ["-year", "fuel", "innovative", "above_mw"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("year", "fuel", "innovative", "above_mw"), name="one_cap_for_a_size"
                    ),
                    models.CheckConstraint(condition=models.Q(("cap_rub_per_mw__gt", 0)), name="cost_cap_above_zero"),
                ],
            },
        ),
        migrations.CreateModel(
            name="KommodCostParts",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("code", models.CharField(max_length=30, verbose_name="measure")),
                (
                    "item",
                    models.CharField(
                        max_length=12,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[1-3](\\.[0-9]{1,2})*\\Z", "An item is a number such as 3.1 or 2.2.2."
                            )
                        ],
                        verbose_name="item in appendix 4 to Regulation 19.3.1",
                    ),
                ),
                (
                    "rub_per_unit",
                    settlement.storage.fields.ScaledField(places=6, verbose_name="cost of a unit of size, RUB"),
                ),
                ("size", settlement.storage.fields.ScaledField(places=6, verbose_name="size")),
                ("fixed_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="fixed cost, RUB")),
                (
                    "equipment_share",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("1"))],
                        verbose_name="share of equipment",
                    ),
                ),
                (
                    "works_share",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("1"))],
                        verbose_name="share of works",
                    ),
                ),
                (
                    "other_share",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("1"))],
                        verbose_name="share of other costs",
                    ),
                ),
                (
                    "temperature",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="temperature factor",
                    ),
                ),
                (
                    "seismic",
                    settlement.storage.fields.ScaledField(
                        blank=True,
                        null=True,
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="seismic factor",
                    ),
                ),
                (
                    "transport",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=2, verbose_name="transport factor"
                    ),
                ),
                (
                    "equipment_index",
                    settlement.storage.fields.ScaledField(
                        blank=True,
                        null=True,
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="index of equipment",
                    ),
                ),
                (
                    "works_index",
                    settlement.storage.fields.ScaledField(
                        blank=True,
                        null=True,
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="index of works",
                    ),
                ),
                (
                    "other_index",
                    settlement.storage.fields.ScaledField(
                        blank=True,
                        null=True,
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="index of other costs",
                    ),
                ),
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
                "verbose_name": "parts of a typical cost",
                "verbose_name_plural": "parts of typical costs",
                "ordering": ["gtp_id", "code"],
                "constraints": [models.UniqueConstraint(fields=("gtp", "code"), name="a_measure_has_one_set_of_parts")],
            },
        ),
        migrations.CreateModel(
            name="KommodMeasure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("code", models.CharField(max_length=30, verbose_name="measure")),
                ("main", models.BooleanField(verbose_name="main")),
                (
                    "category",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(3),
                        ],
                        verbose_name="category",
                    ),
                ),
                (
                    "typical_cost_rub",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=2, verbose_name="typical cost, RUB"
                    ),
                ),
                ("confirmed_on", models.DateField(blank=True, null=True, verbose_name="confirmed on")),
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
                "verbose_name": "modernisation measure",
                "verbose_name_plural": "modernisation measures",
                "ordering": ["gtp_id", "code"],
                "constraints": [
                    models.UniqueConstraint(fields=("gtp", "code"), name="measure_listed_once"),
                    models.CheckConstraint(
                        condition=models.Q(("category__range", (1, 3))), name="measure_in_a_known_category"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="KommodProject",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "selection_year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(2000),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="selection year",
                    ),
                ),
                (
                    "fuel",
                    models.CharField(choices=[("gas", "gas"), ("coal", "coal")], max_length=4, verbose_name="fuel"),
                ),
                ("long_build", models.BooleanField(default=False, verbose_name="long build")),
                ("capex_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="capital costs, RUB")),
                (
                    "opex_rub_per_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=7, verbose_name="operating costs, RUB/MW"
                    ),
                ),
                (
                    "day_ahead_factor",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("1"))],
                        verbose_name="day-ahead profit factor",
                    ),
                ),
                (
                    "utilisation",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("1"))],
                        verbose_name="utilisation (КИУМ)",
                    ),
                ),
                ("innovative", models.BooleanField(default=False, verbose_name="innovative turbine")),
                (
                    "listed_start",
                    settlement.storage.fields.PeriodField(
                        blank=True, null=True, verbose_name="start in the government's list, if since moved"
                    ),
                ),
                (
                    "gtp",
                    models.OneToOneField(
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
                "verbose_name": "modernisation project",
                "verbose_name_plural": "modernisation projects",
                "ordering": ["gtp_id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("fuel__in", ["gas", "coal"])), name="project_burns_gas_or_coal"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("capex_rub__gte", 0)), name="project_capex_not_negative"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("contract", models.CharField(max_length=100, verbose_name="contract")),
                ("signed_on", models.DateField(verbose_name="signed on")),
                ("buyer", models.CharField(max_length=8, verbose_name="buyer")),
                ("buyer_gtp", models.CharField(max_length=8, verbose_name="buyer ГТП")),
                ("volume_mw", settlement.storage.fields.ScaledField(null=True, places=11, verbose_name="volume, MW")),
                (
                    "contract_mw",
                    settlement.storage.fields.ScaledField(null=True, places=11, verbose_name="contract volume, MW"),
                ),
                (
                    "attested_mw",
                    settlement.storage.fields.ScaledField(null=True, places=11, verbose_name="attested volume, MW"),
                ),
                ("net_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="without VAT")),
                ("vat_rub", settlement.storage.fields.ScaledField(null=True, places=2, verbose_name="VAT")),
                (
                    "charge",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="lines",
                        to="capacity.charge",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="runs.run",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["run", "buyer"], name="capacity_li_run_id_0a3b51_idx")],
            },
        ),
        migrations.CreateModel(
            name="MeanPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="month of the prices")),
                ("price", settlement.storage.fields.ScaledField(places=11, verbose_name="mean price, RUB/MWh")),
                ("basis", models.CharField(max_length=500, verbose_name="basis")),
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
                "verbose_name": "entered mean price",
                "verbose_name_plural": "entered mean prices",
                "ordering": ["-period", "gtp_id"],
                "constraints": [models.UniqueConstraint(fields=("period", "gtp"), name="one_mean_price_a_month")],
            },
        ),
        migrations.CreateModel(
            name="MeasureConfirmation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("decided_on", models.DateField()),
                ("decision", models.CharField(max_length=300)),
                ("reported_on", models.DateField()),
                ("due", models.DateField()),
                (
                    "measure",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="confirmation",
                        to="capacity.kommodmeasure",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="OwnSupply",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("buyer_gtp", models.CharField(max_length=8)),
                ("volume_mw", settlement.storage.fields.ScaledField(null=True, places=11)),
                ("net_rub", settlement.storage.fields.ScaledField(places=2)),
                (
                    "charge",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="own_supplies", to="capacity.charge"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Peak",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "planned_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="planned peak, MW"
                    ),
                ),
                (
                    "actual_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="actual peak, MW"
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
                "verbose_name": "peak",
                "verbose_name_plural": "peaks",
                "ordering": ["-period", "gtp_id"],
                "constraints": [
                    models.UniqueConstraint(fields=("period", "gtp"), name="one_peak_a_month"),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("planned_mw__lt", 0), _negated=True),
                            models.Q(("actual_mw__lt", 0), _negated=True),
                        ),
                        name="peaks_not_negative",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="PriceParameter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("name", models.CharField(max_length=200, verbose_name="parameter")),
                ("value", settlement.storage.fields.ScaledField(places=9, signed=True, verbose_name="value")),
                ("unit", models.CharField(blank=True, max_length=40, verbose_name="unit")),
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
                "verbose_name": "parameter of a loaded price",
                "verbose_name_plural": "parameters of loaded prices",
                "ordering": ["-period", "gtp_id", "name"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("period", "gtp", "mechanism", "name"), name="price_parameter_named_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SeasonalFactor",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "zone",
                    models.CharField(
                        choices=[
                            ("1", "First price zone"),
                            ("2", "Second price zone"),
                            ("ncz-1", "Non-price zone 1"),
                            ("ncz-2", "Non-price zone 2"),
                            ("ncz-3", "Non-price zone 3"),
                            ("ncz-4", "Non-price zone 4"),
                            ("ncz-5", "Non-price zone 5"),
                        ],
                        max_length=6,
                        verbose_name="zone",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "factor",
                    settlement.storage.fields.ScaledField(
                        places=11,
                        validators=[django.core.validators.MaxValueValidator(Decimal("10"))],
                        verbose_name="factor",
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
                "verbose_name": "seasonal factor",
                "verbose_name_plural": "seasonal factors",
                "ordering": ["-period", "zone"],
                "constraints": [models.UniqueConstraint(fields=("zone", "period"), name="one_seasonal_factor_a_month")],
            },
        ),
        migrations.CreateModel(
            name="Supply",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("starts", settlement.storage.fields.PeriodField(verbose_name="first period")),
                ("ends", settlement.storage.fields.PeriodField(verbose_name="last period")),
                (
                    "installed_mw",
                    settlement.storage.fields.ScaledField(places=6, verbose_name="installed capacity, MW"),
                ),
                (
                    "attested_from",
                    settlement.storage.fields.PeriodField(blank=True, null=True, verbose_name="attested from"),
                ),
                (
                    "trading_from",
                    settlement.storage.fields.PeriodField(blank=True, null=True, verbose_name="may trade from"),
                ),
                ("modernised", models.BooleanField(default=False, verbose_name="marked as modernised (ДПМ)")),
                ("charged_region", models.CharField(blank=True, max_length=3, verbose_name="charged to the region")),
                (
                    "charged_free_flow_zone",
                    models.CharField(blank=True, max_length=20, verbose_name="charged to the free-flow zone"),
                ),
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
                "verbose_name": "supply",
                "verbose_name_plural": "supplies",
                "ordering": ["gtp_id", "mechanism"],
                "constraints": [
                    models.UniqueConstraint(fields=("gtp", "mechanism"), name="one_supply_for_a_mechanism"),
                    models.CheckConstraint(
                        condition=models.Q(("starts__lte", models.F("ends"))), name="supply_ends_after_it_starts"
                    ),
                    models.CheckConstraint(condition=models.Q(("installed_mw__gt", 0)), name="supply_has_capacity"),
                ],
            },
        ),
        migrations.CreateModel(
            name="SupplyPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("gtp", models.CharField(max_length=8, verbose_name="generation ГТП")),
                ("seller", models.CharField(max_length=8, verbose_name="seller")),
                ("stored_steps", models.JSONField()),
                ("period", settlement.storage.fields.PeriodField(verbose_name="month of the price")),
                ("price", settlement.storage.fields.ScaledField(places=7, verbose_name="price, RUB/MW")),
                (
                    "calculated_price",
                    settlement.storage.fields.ScaledField(null=True, places=7, verbose_name="our price, RUB/MW"),
                ),
                (
                    "run",
                    models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name="+", to="runs.run"),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("run", "gtp", "mechanism"), name="one_price_in_a_run")],
            },
        ),
        migrations.CreateModel(
            name="TrueUp",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("contract", models.CharField(max_length=100, verbose_name="contract")),
                ("signed_on", models.DateField(verbose_name="signed on")),
                ("buyer", models.CharField(max_length=8, verbose_name="buyer")),
                ("final_gross_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="final amount")),
                ("final_vat_rub", settlement.storage.fields.ScaledField(null=True, places=2)),
                ("advance_gross_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="advances")),
                ("advance_vat_rub", settlement.storage.fields.ScaledField(places=2)),
                ("gross_rub", settlement.storage.fields.ScaledField(places=2, signed=True, verbose_name="true-up")),
                ("vat_rub", settlement.storage.fields.ScaledField(places=2, signed=True, verbose_name="VAT")),
                (
                    "charge",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="true_ups",
                        to="capacity.charge",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="runs.run",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["run", "buyer"], name="capacity_tr_run_id_8cc2e1_idx")],
            },
        ),
        migrations.CreateModel(
            name="CapacityCommitment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("contract", models.CharField(max_length=100, verbose_name="contract")),
                (
                    "kind",
                    models.CharField(
                        choices=[("regulated", "regulated contract"), ("free", "free contract")],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("mw", settlement.storage.fields.ScaledField(places=6, verbose_name="volume, MW")),
                (
                    "buyer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.participant",
                        verbose_name="buyer",
                    ),
                ),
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
                "verbose_name": "regulated or free contract volume",
                "verbose_name_plural": "regulated and free contract volumes",
                "ordering": ["-period", "gtp_id", "contract"],
                "constraints": [
                    models.UniqueConstraint(fields=("period", "gtp", "contract"), name="one_commitment_a_month")
                ],
            },
        ),
        migrations.CreateModel(
            name="CapacityPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("price", settlement.storage.fields.ScaledField(places=7, verbose_name="price, RUB/MW")),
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
                "verbose_name": "loaded capacity price",
                "verbose_name_plural": "loaded capacity prices",
                "ordering": ["-period", "gtp_id"],
                "constraints": [
                    models.UniqueConstraint(fields=("period", "gtp", "mechanism"), name="one_price_a_month"),
                    models.CheckConstraint(condition=models.Q(("price__gte", 0)), name="capacity_price_not_negative"),
                ],
            },
        ),
        migrations.CreateModel(
            name="CapacityVolume",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "mechanism",
                    models.CharField(
                        choices=settlement.capacity.models.choices.mechanism_choices,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("obligation_mw", settlement.storage.fields.ScaledField(places=6, verbose_name="obligation, MW")),
                ("limit_mw", settlement.storage.fields.ScaledField(places=6, verbose_name="limit, MW")),
                (
                    "delivered_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="delivered, MW"
                    ),
                ),
                (
                    "unreadiness_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="unreadiness, MW"
                    ),
                ),
                (
                    "corrected_limit_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="corrected limit, MW"
                    ),
                ),
                ("corrected_on", models.DateField(blank=True, null=True, verbose_name="limit corrected on")),
                (
                    "installed_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="installed capacity, MW"
                    ),
                ),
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
                "verbose_name": "capacity volume",
                "verbose_name_plural": "capacity volumes",
                "ordering": ["-period", "gtp_id"],
                "constraints": [
                    models.UniqueConstraint(fields=("period", "gtp", "mechanism"), name="one_volume_a_month"),
                    models.CheckConstraint(
                        condition=models.Q(("limit_mw__gte", 0), ("obligation_mw__gte", 0)), name="volumes_not_negative"
                    ),
                ],
            },
        ),
    ]
