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
            name="HandOver",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "list",
                    models.CharField(
                        choices=[
                            ("no_advances", "46а: sellers with no advances"),
                            ("bankrupt", "113г: in liquidation"),
                            ("debtor", "46: debtors and bankrupts"),
                            ("consumption_only", "45: consumption ГТП only"),
                        ],
                        max_length=20,
                        verbose_name="list",
                    ),
                ),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("version", models.PositiveIntegerField(verbose_name="version")),
                ("names", models.JSONField()),
                ("reason", models.CharField(blank=True, max_length=1000, verbose_name="reason")),
                ("handed_at", models.DateTimeField(auto_now_add=True, verbose_name="handed over at")),
                (
                    "handed_by",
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
                "constraints": [
                    models.UniqueConstraint(
                        fields=("period", "list", "version"), name="a_list_version_is_handed_over_once"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("version", 1), models.Q(("reason", ""), _negated=True), _connector="OR"),
                        name="a_corrected_list_has_a_reason",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalPosition",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("advance_1", "First advance"),
                            ("advance_2", "Second advance"),
                            ("final", "The month"),
                        ],
                        max_length=10,
                        verbose_name="stage",
                    ),
                ),
                (
                    "territory",
                    models.CharField(
                        choices=[
                            ("main", "Price zones"),
                            ("far_east", "Far East"),
                            ("ncz-1", "Non-price zone 1"),
                            ("ncz-2", "Non-price zone 2"),
                            ("ncz-3", "Non-price zone 3"),
                            ("ncz-4", "Non-price zone 4"),
                            ("ncz-5", "Non-price zone 5"),
                        ],
                        max_length=10,
                        verbose_name="territory",
                    ),
                ),
                (
                    "sector",
                    models.CharField(
                        choices=[
                            ("day_ahead", "Day-ahead market"),
                            ("balancing", "Balancing market"),
                            ("regulated", "Energy at regulated prices"),
                            ("non_price", "Energy in non-price zones"),
                        ],
                        max_length=10,
                        verbose_name="sector",
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("sell", "sale"), ("buy", "purchase")], max_length=4, verbose_name="side"
                    ),
                ),
                ("volume_kwh", settlement.storage.fields.ScaledField(places=0, verbose_name="volume, kWh")),
                ("cost_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="cost with VAT")),
                (
                    "capacity_cost_rub",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=2, verbose_name="cost of capacity"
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
                (
                    "participant",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.participant",
                        verbose_name="participant",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical energy position",
                "verbose_name_plural": "historical energy positions",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalReorganisation",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("completed_on", models.DateField(verbose_name="completed on")),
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
                (
                    "participant",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.participant",
                        verbose_name="participant",
                    ),
                ),
                (
                    "successor",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.participant",
                        verbose_name="successor",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical reorganisation",
                "verbose_name_plural": "historical reorganisations",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="ListPublication",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("published_at", models.DateTimeField(auto_now_add=True, verbose_name="published at")),
                (
                    "hand_over",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="publication", to="matrices.handover"
                    ),
                ),
                (
                    "published_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Matrix",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "territory",
                    models.CharField(
                        choices=[
                            ("main", "Price zones"),
                            ("far_east", "Far East"),
                            ("ncz-1", "Non-price zone 1"),
                            ("ncz-2", "Non-price zone 2"),
                            ("ncz-3", "Non-price zone 3"),
                            ("ncz-4", "Non-price zone 4"),
                            ("ncz-5", "Non-price zone 5"),
                        ],
                        max_length=10,
                        verbose_name="territory",
                    ),
                ),
                (
                    "sector",
                    models.CharField(
                        choices=[
                            ("day_ahead", "Day-ahead market"),
                            ("balancing", "Balancing market"),
                            ("regulated", "Energy at regulated prices"),
                            ("non_price", "Energy in non-price zones"),
                        ],
                        max_length=10,
                        verbose_name="sector",
                    ),
                ),
                ("due", models.DateField(verbose_name="due")),
                ("stray_kwh", models.PositiveBigIntegerField()),
                ("stray_rub", settlement.storage.fields.ScaledField(places=2)),
                ("cells_sha256", models.CharField(max_length=64)),
                (
                    "run",
                    models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name="+", to="runs.run"),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("run", "territory", "sector"), name="one_matrix_of_a_sector")
                ],
            },
        ),
        migrations.CreateModel(
            name="Margin",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("participant", models.CharField(max_length=8, verbose_name="participant")),
                (
                    "sector",
                    models.CharField(
                        choices=[
                            ("day_ahead", "Day-ahead market"),
                            ("balancing", "Balancing market"),
                            ("regulated", "Energy at regulated prices"),
                            ("non_price", "Energy in non-price zones"),
                        ],
                        max_length=10,
                        verbose_name="sector",
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("sell", "sale"), ("buy", "purchase")], max_length=4, verbose_name="side"
                    ),
                ),
                ("loaded_volume_kwh", models.PositiveBigIntegerField()),
                ("loaded_cost_rub", settlement.storage.fields.ScaledField(places=2)),
                ("volume_kwh", models.PositiveBigIntegerField()),
                ("cost_rub", settlement.storage.fields.ScaledField(places=2)),
                ("difference_rub", settlement.storage.fields.ScaledField(places=2, signed=True)),
                ("capacity_cost_rub", settlement.storage.fields.ScaledField(null=True, places=2)),
                (
                    "matrix",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="margins", to="matrices.matrix"
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["participant", "matrix"], name="matrices_ma_partici_aacc3f_idx")],
            },
        ),
        migrations.CreateModel(
            name="Cell",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("seller", models.CharField(max_length=8, verbose_name="seller")),
                (
                    "seller_sector",
                    models.CharField(
                        choices=[
                            ("day_ahead", "Day-ahead market"),
                            ("balancing", "Balancing market"),
                            ("regulated", "Energy at regulated prices"),
                            ("non_price", "Energy in non-price zones"),
                        ],
                        max_length=10,
                    ),
                ),
                ("buyer", models.CharField(max_length=8, verbose_name="buyer")),
                (
                    "buyer_sector",
                    models.CharField(
                        choices=[
                            ("day_ahead", "Day-ahead market"),
                            ("balancing", "Balancing market"),
                            ("regulated", "Energy at regulated prices"),
                            ("non_price", "Energy in non-price zones"),
                        ],
                        max_length=10,
                    ),
                ),
                ("volume_kwh", models.PositiveBigIntegerField()),
                ("cost_rub", settlement.storage.fields.ScaledField(places=2)),
                ("advances_rub", settlement.storage.fields.ScaledField(null=True, places=2)),
                (
                    "matrix",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="cells",
                        to="matrices.matrix",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["matrix", "seller"], name="matrices_ce_matrix__0ccd02_idx"),
                    models.Index(fields=["matrix", "buyer"], name="matrices_ce_matrix__7c83fb_idx"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Position",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("advance_1", "First advance"),
                            ("advance_2", "Second advance"),
                            ("final", "The month"),
                        ],
                        max_length=10,
                        verbose_name="stage",
                    ),
                ),
                (
                    "territory",
                    models.CharField(
                        choices=[
                            ("main", "Price zones"),
                            ("far_east", "Far East"),
                            ("ncz-1", "Non-price zone 1"),
                            ("ncz-2", "Non-price zone 2"),
                            ("ncz-3", "Non-price zone 3"),
                            ("ncz-4", "Non-price zone 4"),
                            ("ncz-5", "Non-price zone 5"),
                        ],
                        max_length=10,
                        verbose_name="territory",
                    ),
                ),
                (
                    "sector",
                    models.CharField(
                        choices=[
                            ("day_ahead", "Day-ahead market"),
                            ("balancing", "Balancing market"),
                            ("regulated", "Energy at regulated prices"),
                            ("non_price", "Energy in non-price zones"),
                        ],
                        max_length=10,
                        verbose_name="sector",
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("sell", "sale"), ("buy", "purchase")], max_length=4, verbose_name="side"
                    ),
                ),
                ("volume_kwh", settlement.storage.fields.ScaledField(places=0, verbose_name="volume, kWh")),
                ("cost_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="cost with VAT")),
                (
                    "capacity_cost_rub",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=2, verbose_name="cost of capacity"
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
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.participant",
                        verbose_name="participant",
                    ),
                ),
            ],
            options={
                "verbose_name": "energy position",
                "verbose_name_plural": "energy positions",
                "ordering": ["-period", "stage", "territory", "sector", "side", "participant_id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("period", "stage", "territory", "sector", "side", "participant"),
                        name="one_position_a_side",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Reorganisation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("completed_on", models.DateField(verbose_name="completed on")),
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
                    "participant",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.participant",
                        verbose_name="participant",
                    ),
                ),
                (
                    "successor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.participant",
                        verbose_name="successor",
                    ),
                ),
            ],
            options={
                "verbose_name": "reorganisation",
                "verbose_name_plural": "reorganisations",
                "ordering": ["-completed_on", "participant_id"],
            },
        ),
    ]
