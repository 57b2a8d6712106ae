import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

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
            name="Act",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("current", models.BooleanField(default=True, verbose_name="current")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("contract", models.CharField(max_length=100, verbose_name="contract")),
                ("seller", models.CharField(db_index=True, max_length=8, verbose_name="seller")),
                ("buyer", models.CharField(db_index=True, max_length=8, verbose_name="buyer")),
                ("kwh", models.PositiveBigIntegerField(verbose_name="volume, kWh")),
                ("gross_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="amount")),
                ("figures_sha256", models.CharField(max_length=64)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "awaiting the buyer"),
                            ("refused", "refused by the buyer"),
                            ("answered", "answered by the seller"),
                            ("disputed", "in dispute"),
                            ("accepted", "accepted by the buyer"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "dispute",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="runs.dispute"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="runs.run"),
                ),
            ],
            options={
                "ordering": ["-period", "contract", "-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("current", True)), fields=("period", "contract"), name="one_current_act"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ActReply",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "awaiting the buyer"),
                            ("refused", "refused by the buyer"),
                            ("answered", "answered by the seller"),
                            ("disputed", "in dispute"),
                            ("accepted", "accepted by the buyer"),
                        ],
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("text", models.TextField(blank=True)),
                ("at", models.DateTimeField(auto_now_add=True, verbose_name="date")),
                (
                    "act",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="replies", to="bilateral.act"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Application",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("contract", "new contract"),
                            ("change", "change of a contract"),
                            ("price_notice", "price notice"),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("submitted", "awaiting the other party"),
                            ("confirmed", "awaiting the operator"),
                            ("registered", "entered in the register"),
                            ("refused", "refused by the operator"),
                            ("declined", "declined by the other party"),
                            ("withdrawn", "withdrawn by the applicant"),
                        ],
                        default="submitted",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("number", models.CharField(max_length=100, verbose_name="contract")),
                ("package", models.CharField(blank=True, max_length=40, verbose_name="package")),
                ("seller", models.CharField(db_index=True, max_length=8, verbose_name="seller")),
                ("buyer", models.CharField(db_index=True, max_length=8, verbose_name="buyer")),
                ("applicant", models.CharField(max_length=8, verbose_name="applicant")),
                ("since", settlement.storage.fields.PeriodField(verbose_name="takes effect from")),
                ("due", models.DateField(verbose_name="confirm by")),
                ("content", models.JSONField()),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                ("submitted_at", models.DateTimeField(auto_now_add=True, verbose_name="submitted at")),
                ("confirmed_at", models.DateTimeField(null=True, verbose_name="confirmed at")),
                ("closed_at", models.DateTimeField(null=True, verbose_name="closed at")),
                (
                    "closed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "submitted_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("number", models.CharField(max_length=100, unique=True, verbose_name="number")),
                ("signed_on", models.DateField(verbose_name="signed on")),
                (
                    "other_export_gtps",
                    models.CharField(blank=True, max_length=300, verbose_name="other export ГТП of the group"),
                ),
                ("starts", settlement.storage.fields.PeriodField(verbose_name="first period")),
                ("ends", settlement.storage.fields.PeriodField(verbose_name="last period")),
                ("priority", models.PositiveIntegerField(verbose_name="priority")),
                (
                    "price_variant",
                    models.PositiveSmallIntegerField(
                        choices=[(1, "1: fixed in the contract"), (2, "2: notified each month")],
                        verbose_name="price variant",
                    ),
                ),
                ("package", models.CharField(blank=True, max_length=40, verbose_name="package")),
                (
                    "buyer_gtp",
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
                (
                    "seller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.participant",
                        verbose_name="seller",
                    ),
                ),
            ],
            options={
                "verbose_name": "bilateral contract",
                "verbose_name_plural": "bilateral contracts",
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="ContractVersion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("version", models.PositiveIntegerField(verbose_name="version")),
                ("stored_conditions", models.JSONField()),
                ("registered_at", models.DateTimeField(auto_now_add=True, verbose_name="registered at")),
                (
                    "application",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="version",
                        to="bilateral.application",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="versions",
                        to="bilateral.contract",
                    ),
                ),
            ],
            options={
                "ordering": ["contract_id", "version"],
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "version"), name="a_contract_version_is_kept_once")
                ],
            },
        ),
        migrations.AddField(
            model_name="application",
            name="based_on",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="bilateral.contractversion"
            ),
        ),
        migrations.CreateModel(
            name="ForecastBalance",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "code",
                    models.CharField(
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="station or ГТП",
                    ),
                ),
                ("mwh", settlement.storage.fields.ScaledField(places=3, verbose_name="volume, MWh")),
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
                "verbose_name": "forecast balance entry",
                "verbose_name_plural": "forecast balance",
                "ordering": ["-period", "code"],
                "constraints": [models.UniqueConstraint(fields=("period", "code"), name="one_balance_a_month")],
            },
        ),
        migrations.CreateModel(
            name="HistoricalContract",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("number", models.CharField(db_index=True, max_length=100, verbose_name="number")),
                ("signed_on", models.DateField(verbose_name="signed on")),
                (
                    "other_export_gtps",
                    models.CharField(blank=True, max_length=300, verbose_name="other export ГТП of the group"),
                ),
                ("starts", settlement.storage.fields.PeriodField(verbose_name="first period")),
                ("ends", settlement.storage.fields.PeriodField(verbose_name="last period")),
                ("priority", models.PositiveIntegerField(verbose_name="priority")),
                (
                    "price_variant",
                    models.PositiveSmallIntegerField(
                        choices=[(1, "1: fixed in the contract"), (2, "2: notified each month")],
                        verbose_name="price variant",
                    ),
                ),
                ("package", models.CharField(blank=True, max_length=40, verbose_name="package")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "buyer_gtp",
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
                (
                    "seller",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.participant",
                        verbose_name="seller",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical bilateral contract",
                "verbose_name_plural": "historical bilateral contracts",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalForecastBalance",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "code",
                    models.CharField(
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="station or ГТП",
                    ),
                ),
                ("mwh", settlement.storage.fields.ScaledField(places=3, verbose_name="volume, MWh")),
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
                "verbose_name": "historical forecast balance entry",
                "verbose_name_plural": "historical forecast balance",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPackageShare",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("package", models.CharField(max_length=40, verbose_name="package")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "hydro_percent",
                    settlement.storage.fields.ScaledField(places=4, verbose_name="hydro share, per cent"),
                ),
                (
                    "thermal_percent",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=4, verbose_name="thermal share, per cent"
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
                "verbose_name": "historical package's shares",
                "verbose_name_plural": "historical packages' shares",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPriceCeiling",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "zone",
                    models.CharField(
                        choices=[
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
                ("price", settlement.storage.fields.ScaledField(places=2, verbose_name="ceiling, RUB/MWh")),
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
                "verbose_name": "historical price ceiling",
                "verbose_name_plural": "historical price ceilings",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPriceNotice",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "station",
                    models.CharField(
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="station or import ГТП",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("price", settlement.storage.fields.ScaledField(places=2, verbose_name="price, RUB/MWh")),
                ("notified_on", models.DateField(blank=True, null=True, verbose_name="notified on")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="bilateral.contract",
                        to_field="number",
                        verbose_name="contract",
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
                "verbose_name": "historical price notice",
                "verbose_name_plural": "historical price notices",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalTariff",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "station",
                    models.CharField(
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="station or import ГТП",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("price", settlement.storage.fields.ScaledField(places=2, verbose_name="tariff, RUB/MWh")),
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
                "verbose_name": "historical station's tariff",
                "verbose_name_plural": "historical stations' tariffs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalTerm",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "station",
                    models.CharField(
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="station or import ГТП",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("limit_mwh", settlement.storage.fields.ScaledField(places=3, verbose_name="limit, MWh")),
                ("price", settlement.storage.fields.ScaledField(places=2, verbose_name="price, RUB/MWh")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="bilateral.contract",
                        to_field="number",
                        verbose_name="contract",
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
                "verbose_name": "historical monthly limit and price",
                "verbose_name_plural": "historical monthly limits and prices",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Leg",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("contract", models.CharField(max_length=100, verbose_name="contract")),
                ("signed_on", models.DateField(verbose_name="signed on")),
                ("zone", models.CharField(max_length=6, verbose_name="zone")),
                ("seller", models.CharField(max_length=8, verbose_name="seller")),
                ("station", models.CharField(max_length=8, verbose_name="station")),
                ("buyer", models.CharField(max_length=8, verbose_name="buyer")),
                ("buyer_gtps", models.CharField(max_length=320, verbose_name="buyer ГТП")),
                ("priority", models.PositiveIntegerField(verbose_name="priority")),
                ("package", models.CharField(blank=True, max_length=40, verbose_name="package")),
                ("limit_kwh", models.PositiveBigIntegerField(verbose_name="limit, kWh")),
                ("kwh", models.PositiveBigIntegerField(verbose_name="volume, kWh")),
                (
                    "binding",
                    models.CharField(
                        choices=[
                            ("limit", "the contract's limit"),
                            ("surplus", "the station's surplus"),
                            ("need", "the buyer's need"),
                            ("package", "the package's shares"),
                            ("price_cap", "a price above the cap"),
                        ],
                        max_length=10,
                        verbose_name="bound by",
                    ),
                ),
                ("price", settlement.storage.fields.ScaledField(places=2, verbose_name="price, RUB/MWh")),
                ("net_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="without VAT")),
                ("vat_rate", settlement.storage.fields.ScaledField(null=True, places=11)),
                ("vat_rub", settlement.storage.fields.ScaledField(null=True, places=2, verbose_name="VAT")),
                ("gross_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="amount")),
                ("due", models.DateField(verbose_name="due")),
                ("hours_kwh", models.JSONField()),
                ("stored_steps", models.JSONField()),
                (
                    "run",
                    models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name="+", to="runs.run"),
                ),
            ],
            options={
                "ordering": ["contract", "station"],
                "constraints": [
                    models.UniqueConstraint(fields=("run", "contract", "station"), name="one_leg_in_a_run")
                ],
            },
        ),
        migrations.CreateModel(
            name="PackageShare",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("package", models.CharField(max_length=40, verbose_name="package")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "hydro_percent",
                    settlement.storage.fields.ScaledField(places=4, verbose_name="hydro share, per cent"),
                ),
                (
                    "thermal_percent",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=4, verbose_name="thermal share, per cent"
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
                "verbose_name": "package's shares",
                "verbose_name_plural": "packages' shares",
                "ordering": ["package", "period"],
                "constraints": [
                    models.UniqueConstraint(fields=("package", "period"), name="one_pair_of_shares_a_month")
                ],
            },
        ),
        migrations.CreateModel(
            name="PriceCeiling",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "zone",
                    models.CharField(
                        choices=[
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
                ("price", settlement.storage.fields.ScaledField(places=2, verbose_name="ceiling, RUB/MWh")),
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
                "verbose_name": "price ceiling",
                "verbose_name_plural": "price ceilings",
                "ordering": ["-period", "zone"],
                "constraints": [models.UniqueConstraint(fields=("zone", "period"), name="one_ceiling_a_month")],
            },
        ),
        migrations.CreateModel(
            name="PriceNotice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "station",
                    models.CharField(
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="station or import ГТП",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("price", settlement.storage.fields.ScaledField(places=2, verbose_name="price, RUB/MWh")),
                ("notified_on", models.DateField(blank=True, null=True, verbose_name="notified on")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        to="bilateral.contract",
                        to_field="number",
                        verbose_name="contract",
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
                "verbose_name": "price notice",
                "verbose_name_plural": "price notices",
                "ordering": ["contract_id", "station", "period"],
                "default_related_name": "price_notices",
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "station", "period"), name="one_notice_a_month")
                ],
            },
        ),
        migrations.CreateModel(
            name="Tariff",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "station",
                    models.CharField(
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="station or import ГТП",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("price", settlement.storage.fields.ScaledField(places=2, verbose_name="tariff, RUB/MWh")),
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
                "verbose_name": "station's tariff",
                "verbose_name_plural": "stations' tariffs",
                "ordering": ["-period", "station"],
                "constraints": [models.UniqueConstraint(fields=("station", "period"), name="one_tariff_a_month")],
            },
        ),
        migrations.CreateModel(
            name="Term",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "station",
                    models.CharField(
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="station or import ГТП",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("limit_mwh", settlement.storage.fields.ScaledField(places=3, verbose_name="limit, MWh")),
                ("price", settlement.storage.fields.ScaledField(places=2, verbose_name="price, RUB/MWh")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        to="bilateral.contract",
                        to_field="number",
                        verbose_name="contract",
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
                "verbose_name": "monthly limit and price",
                "verbose_name_plural": "monthly limits and prices",
                "ordering": ["contract_id", "station", "period"],
                "default_related_name": "terms",
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "station", "period"), name="one_term_a_month")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="application",
            constraint=models.CheckConstraint(
                condition=models.Q(("reason", ""), ("state__in", ["refused", "declined"]), _negated=True),
                name="a_refused_application_has_a_reason",
            ),
        ),
        migrations.AddConstraint(
            model_name="application",
            constraint=models.CheckConstraint(
                condition=models.Q(("confirmed_at", None), ("state__in", ["confirmed", "registered"]), _negated=True),
                name="an_application_is_confirmed_first",
            ),
        ),
    ]
