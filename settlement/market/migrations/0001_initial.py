import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import settlement.market.identifiers
import settlement.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "__first__"),
        ("intake", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="CalendarDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("date", models.DateField(unique=True, verbose_name="date")),
                ("working", models.BooleanField(verbose_name="working day")),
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
                "verbose_name": "calendar correction",
                "verbose_name_plural": "calendar corrections",
                "ordering": ["-date"],
            },
        ),
        migrations.CreateModel(
            name="Cpi",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(unique=True, verbose_name="period")),
                (
                    "to_previous_month",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=4, verbose_name="to the previous month, per cent"
                    ),
                ),
                (
                    "to_previous_december",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=4, verbose_name="to the previous December, per cent"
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
                "verbose_name": "consumer price index",
                "verbose_name_plural": "consumer price indices",
                "ordering": ["-period"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalCalendarDay",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("date", models.DateField(db_index=True, verbose_name="date")),
                ("working", models.BooleanField(verbose_name="working day")),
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
                "verbose_name": "historical calendar correction",
                "verbose_name_plural": "historical calendar corrections",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalCpi",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(db_index=True, verbose_name="period")),
                (
                    "to_previous_month",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=4, verbose_name="to the previous month, per cent"
                    ),
                ),
                (
                    "to_previous_december",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=4, verbose_name="to the previous December, per cent"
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
                "verbose_name": "historical consumer price index",
                "verbose_name_plural": "historical consumer price indices",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalKeyRate",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("date", models.DateField(db_index=True, verbose_name="date")),
                ("percent", settlement.storage.fields.ScaledField(places=4, verbose_name="rate, per cent")),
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
                "verbose_name": "historical key rate",
                "verbose_name_plural": "historical key rates",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalParameterValue",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("key", models.CharField(max_length=60, verbose_name="parameter")),
                ("valid_from", models.DateField(verbose_name="in force from")),
                ("value", settlement.storage.fields.ScaledField(places=11, verbose_name="value")),
                ("reason", models.CharField(max_length=300, verbose_name="reason")),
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
                "verbose_name": "historical parameter value",
                "verbose_name_plural": "historical parameter values",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalParticipant",
            fields=[
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "code",
                    models.CharField(
                        db_index=True,
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=300, verbose_name="name")),
                ("grid_company", models.BooleanField(default=False, verbose_name="the grid company (ФСК)")),
                (
                    "inn",
                    models.CharField(
                        blank=True,
                        max_length=12,
                        validators=[settlement.market.identifiers.validate_inn],
                        verbose_name="ИНН",
                    ),
                ),
                (
                    "kpp",
                    models.CharField(
                        blank=True,
                        max_length=9,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{4}[0-9A-Z]{2}[0-9]{3}\\Z", "A КПП has 9 characters."
                            )
                        ],
                        verbose_name="КПП",
                    ),
                ),
                (
                    "ogrn",
                    models.CharField(
                        blank=True,
                        max_length=15,
                        validators=[settlement.market.identifiers.validate_ogrn],
                        verbose_name="ОГРН",
                    ),
                ),
                (
                    "okpo",
                    models.CharField(
                        blank=True,
                        max_length=10,
                        validators=[settlement.market.identifiers.validate_okpo],
                        verbose_name="ОКПО",
                    ),
                ),
                ("address", models.CharField(blank=True, max_length=500, verbose_name="registered address")),
                ("phone", models.CharField(blank=True, max_length=50, verbose_name="telephone")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("bank", models.CharField(blank=True, max_length=300, verbose_name="bank")),
                (
                    "bik",
                    models.CharField(
                        blank=True,
                        max_length=9,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]{9}\\Z", "A БИК has 9 digits.")],
                        verbose_name="БИК",
                    ),
                ),
                (
                    "account",
                    models.CharField(
                        blank=True,
                        max_length=20,
                        validators=[
                            django.core.validators.RegexValidator("\\A[0-9]{20}\\Z", "An account number has 20 digits.")
                        ],
                        verbose_name="account",
                    ),
                ),
                (
                    "correspondent_account",
                    models.CharField(
                        blank=True,
                        max_length=20,
                        validators=[
                            django.core.validators.RegexValidator("\\A[0-9]{20}\\Z", "An account number has 20 digits.")
                        ],
                        verbose_name="correspondent account",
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
                "verbose_name": "historical participant",
                "verbose_name_plural": "historical participants",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="KeyRate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("date", models.DateField(unique=True, verbose_name="date")),
                ("percent", settlement.storage.fields.ScaledField(places=4, verbose_name="rate, per cent")),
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
                "verbose_name": "key rate",
                "verbose_name_plural": "key rates",
                "ordering": ["-date"],
            },
        ),
        migrations.CreateModel(
            name="Participant",
            fields=[
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "code",
                    models.CharField(
                        max_length=8,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=300, verbose_name="name")),
                ("grid_company", models.BooleanField(default=False, verbose_name="the grid company (ФСК)")),
                (
                    "inn",
                    models.CharField(
                        blank=True,
                        max_length=12,
                        validators=[settlement.market.identifiers.validate_inn],
                        verbose_name="ИНН",
                    ),
                ),
                (
                    "kpp",
                    models.CharField(
                        blank=True,
                        max_length=9,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{4}[0-9A-Z]{2}[0-9]{3}\\Z", "A КПП has 9 characters."
                            )
                        ],
                        verbose_name="КПП",
                    ),
                ),
                (
                    "ogrn",
                    models.CharField(
                        blank=True,
                        max_length=15,
                        validators=[settlement.market.identifiers.validate_ogrn],
                        verbose_name="ОГРН",
                    ),
                ),
                (
                    "okpo",
                    models.CharField(
                        blank=True,
                        max_length=10,
                        validators=[settlement.market.identifiers.validate_okpo],
                        verbose_name="ОКПО",
                    ),
                ),
                ("address", models.CharField(blank=True, max_length=500, verbose_name="registered address")),
                ("phone", models.CharField(blank=True, max_length=50, verbose_name="telephone")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("bank", models.CharField(blank=True, max_length=300, verbose_name="bank")),
                (
                    "bik",
                    models.CharField(
                        blank=True,
                        max_length=9,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]{9}\\Z", "A БИК has 9 digits.")],
                        verbose_name="БИК",
                    ),
                ),
                (
                    "account",
                    models.CharField(
                        blank=True,
                        max_length=20,
                        validators=[
                            django.core.validators.RegexValidator("\\A[0-9]{20}\\Z", "An account number has 20 digits.")
                        ],
                        verbose_name="account",
                    ),
                ),
                (
                    "correspondent_account",
                    models.CharField(
                        blank=True,
                        max_length=20,
                        validators=[
                            django.core.validators.RegexValidator("\\A[0-9]{20}\\Z", "An account number has 20 digits.")
                        ],
                        verbose_name="correspondent account",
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
                "verbose_name": "participant",
                "verbose_name_plural": "participants",
                "ordering": ["code"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("name", ""), _negated=True), name="participant_has_a_name"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Listing",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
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
                "verbose_name": "list entry",
                "verbose_name_plural": "list entries",
                "ordering": ["-period", "list", "participant_id"],
                "constraints": [models.UniqueConstraint(fields=("list", "period", "participant"), name="listed_once")],
            },
        ),
        migrations.CreateModel(
            name="HistoricalStation",
            fields=[
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "code",
                    models.CharField(
                        db_index=True,
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=300, verbose_name="name")),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("thermal", "thermal"),
                            ("hydro", "hydro"),
                            ("nuclear", "nuclear"),
                            ("renewable", "renewable"),
                        ],
                        max_length=10,
                        verbose_name="type",
                    ),
                ),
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
                "verbose_name": "historical station",
                "verbose_name_plural": "historical stations",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalListing",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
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
                "verbose_name": "historical list entry",
                "verbose_name_plural": "historical list entries",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Station",
            fields=[
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "code",
                    models.CharField(
                        max_length=8,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=300, verbose_name="name")),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("thermal", "thermal"),
                            ("hydro", "hydro"),
                            ("nuclear", "nuclear"),
                            ("renewable", "renewable"),
                        ],
                        max_length=10,
                        verbose_name="type",
                    ),
                ),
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
                        related_name="stations",
                        to="market.participant",
                        verbose_name="participant",
                    ),
                ),
            ],
            options={
                "verbose_name": "station",
                "verbose_name_plural": "stations",
                "ordering": ["code"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("zone__in", ["1", "2", "ncz-1", "ncz-2", "ncz-3", "ncz-4", "ncz-5"])),
                        name="station_in_a_known_zone",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalGtp",
            fields=[
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "code",
                    models.CharField(
                        db_index=True,
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("generation", "generation"),
                            ("consumption", "consumption"),
                            ("export", "export"),
                            ("import", "import"),
                        ],
                        max_length=11,
                        verbose_name="kind",
                    ),
                ),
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
                (
                    "region",
                    models.CharField(
                        max_length=3,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2,3}\\Z", "A region code has two or three digits, such as 01."
                            )
                        ],
                        verbose_name="region",
                    ),
                ),
                (
                    "installed_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="installed capacity, MW"
                    ),
                ),
                ("free_flow_zone", models.CharField(blank=True, max_length=20, verbose_name="free-flow zone")),
                (
                    "guaranteeing_supplier",
                    models.BooleanField(default=False, verbose_name="of a guaranteeing supplier"),
                ),
                ("trades_from", models.DateField(blank=True, null=True, verbose_name="trades from")),
                ("trades_until", models.DateField(blank=True, null=True, verbose_name="trades until")),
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
                    "station",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.station",
                        verbose_name="station",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical ГТП",
                "verbose_name_plural": "historical ГТП",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Gtp",
            fields=[
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                (
                    "code",
                    models.CharField(
                        max_length=8,
                        primary_key=True,
                        serialize=False,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{8}\\Z", "A code is 8 Latin capitals or digits."
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("generation", "generation"),
                            ("consumption", "consumption"),
                            ("export", "export"),
                            ("import", "import"),
                        ],
                        max_length=11,
                        verbose_name="kind",
                    ),
                ),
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
                (
                    "region",
                    models.CharField(
                        max_length=3,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{2,3}\\Z", "A region code has two or three digits, such as 01."
                            )
                        ],
                        verbose_name="region",
                    ),
                ),
                (
                    "installed_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="installed capacity, MW"
                    ),
                ),
                ("free_flow_zone", models.CharField(blank=True, max_length=20, verbose_name="free-flow zone")),
                (
                    "guaranteeing_supplier",
                    models.BooleanField(default=False, verbose_name="of a guaranteeing supplier"),
                ),
                ("trades_from", models.DateField(blank=True, null=True, verbose_name="trades from")),
                ("trades_until", models.DateField(blank=True, null=True, verbose_name="trades until")),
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
                        related_name="gtps",
                        to="market.participant",
                        verbose_name="participant",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="gtps",
                        to="market.station",
                        verbose_name="station",
                    ),
                ),
            ],
            options={
                "verbose_name": "ГТП",
                "verbose_name_plural": "ГТП",
                "ordering": ["code"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("zone__in", ["1", "2", "ncz-1", "ncz-2", "ncz-3", "ncz-4", "ncz-5"])),
                        name="gtp_in_a_known_zone",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("installed_mw__gte", 0), ("installed_mw", None), _connector="OR"),
                        name="gtp_capacity_not_negative",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ParameterValue",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("key", models.CharField(max_length=60, verbose_name="parameter")),
                ("valid_from", models.DateField(verbose_name="in force from")),
                ("value", settlement.storage.fields.ScaledField(places=11, verbose_name="value")),
                ("reason", models.CharField(max_length=300, verbose_name="reason")),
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
                "verbose_name": "parameter value",
                "verbose_name_plural": "parameter values",
                "ordering": ["key", "valid_from"],
                "constraints": [
                    models.UniqueConstraint(fields=("key", "valid_from"), name="one_parameter_value_a_day"),
                    models.CheckConstraint(
                        condition=models.Q(("reason", ""), _negated=True), name="parameter_change_has_a_reason"
                    ),
                ],
            },
        ),
    ]
