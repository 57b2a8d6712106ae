import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import settlement.market.identifiers
import settlement.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "__first__"),
        ("market", "0001_initial"),
        ("runs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="CentreDetails",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=300, verbose_name="name")),
                (
                    "inn",
                    models.CharField(
                        max_length=12, validators=[settlement.market.identifiers.validate_inn], verbose_name="ИНН"
                    ),
                ),
                (
                    "kpp",
                    models.CharField(
                        max_length=9,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{4}[0-9A-Z]{2}[0-9]{3}\\Z", "A КПП has 9 characters."
                            )
                        ],
                        verbose_name="КПП",
                    ),
                ),
                ("bank", models.CharField(max_length=300, verbose_name="bank")),
                (
                    "bik",
                    models.CharField(
                        max_length=9,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]{9}\\Z", "A БИК has 9 digits.")],
                        verbose_name="БИК",
                    ),
                ),
                (
                    "account",
                    models.CharField(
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
                        max_length=20,
                        validators=[
                            django.core.validators.RegexValidator("\\A[0-9]{20}\\Z", "An account number has 20 digits.")
                        ],
                        verbose_name="correspondent account",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="RankChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("market", models.CharField(max_length=30)),
                ("nature", models.CharField(max_length=12)),
                ("valid_from", models.DateField()),
                ("rank", models.PositiveSmallIntegerField()),
                ("reason", models.CharField(max_length=300)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Arrangement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("outside_bank", "Settles outside the bank"),
                            ("stopped", "ЦФР has stopped settling its fines"),
                            ("letter_of_credit", "Its fines are under a letter of credit, not fully drawn"),
                            ("unmonitored", "Left out of debt monitoring"),
                        ],
                        max_length=20,
                    ),
                ),
                ("market", models.CharField(blank=True, max_length=30)),
                ("since", models.DateField()),
                ("until", models.DateField(null=True)),
                ("basis", models.CharField(max_length=300)),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.participant"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Cover",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("surety", "Surety agreement"), ("guarantee", "Bank guarantee")], max_length=10
                    ),
                ),
                ("number", models.CharField(max_length=100)),
                ("market", models.CharField(max_length=30)),
                ("bank", models.CharField(blank=True, max_length=300)),
                ("amount_rub", settlement.storage.fields.ScaledField(places=2)),
                ("additional", models.BooleanField(default=False)),
                ("valid_from", models.DateField()),
                ("valid_until", models.DateField(null=True)),
                ("counted_from", models.DateField(null=True)),
                (
                    "debtor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.participant"
                    ),
                ),
                (
                    "gtp",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.gtp"
                    ),
                ),
                (
                    "surety",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.participant",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("debtor", "number"), name="a_cover_is_entered_once"),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("kind", "surety"), ("surety__isnull", False)),
                            models.Q(("kind", "guarantee"), ("surety", None), models.Q(("bank", ""), _negated=True)),
                            _connector="OR",
                        ),
                        name="a_cover_has_its_giver",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Call",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", settlement.storage.fields.PeriodField()),
                ("day", models.DateField()),
                ("due", models.DateField()),
                ("fines_rub", settlement.storage.fields.ScaledField(places=2)),
                ("cover_left_rub", settlement.storage.fields.ScaledField(places=2)),
                ("amount_rub", settlement.storage.fields.ScaledField(places=2)),
                ("defaulted_on", models.DateField(null=True)),
                (
                    "cover",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="calls", to="clearing.cover"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("cover", "month"), name="a_cover_is_called_once_a_month")
                ],
            },
        ),
        migrations.CreateModel(
            name="DebtTotal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("participant", models.CharField(max_length=8)),
                ("owes", models.BooleanField()),
                ("period", settlement.storage.fields.PeriodField()),
                ("market", models.CharField(max_length=30)),
                ("nature", models.CharField(max_length=12)),
                ("due", models.DateField()),
                ("amount_rub", settlement.storage.fields.ScaledField(places=2)),
                ("unpaid_rub", settlement.storage.fields.ScaledField(places=2)),
                ("blocked_rub", settlement.storage.fields.ScaledField(places=2)),
                ("held_rub", settlement.storage.fields.ScaledField(places=2)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("participant", "market", "owes", "period", "nature", "due"), name="one_debt_total"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Obligation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("period", settlement.storage.fields.PeriodField()),
                ("stage", models.CharField(blank=True, max_length=20)),
                ("market", models.CharField(max_length=30)),
                ("kind", models.CharField(max_length=20)),
                ("contract", models.TextField()),
                ("debtor", models.CharField(max_length=8)),
                ("creditor", models.CharField(max_length=8)),
                ("due", models.DateField()),
                ("via_cfr", models.BooleanField()),
                ("reverse", models.BooleanField()),
                ("amount_rub", settlement.storage.fields.ScaledField(places=2)),
                ("open_rub", settlement.storage.fields.ScaledField(places=2)),
                ("blocked_rub", settlement.storage.fields.ScaledField(places=2)),
                ("transit_rub", settlement.storage.fields.ScaledField(places=2)),
                ("deferred_rub", settlement.storage.fields.ScaledField(places=2)),
                ("settled_on", models.DateField(null=True)),
                (
                    "call",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="obligations",
                        to="clearing.call",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="children",
                        to="clearing.obligation",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["period", "debtor"], name="obligations_of_debtor"),
                    models.Index(fields=["period", "creditor"], name="obligations_of_creditor"),
                    models.Index(
                        condition=models.Q(("parent__isnull", False)), fields=["parent"], name="obligations_of_parent"
                    ),
                    models.Index(
                        condition=models.Q(("call__isnull", False)), fields=["call"], name="obligations_of_call"
                    ),
                    models.Index(
                        condition=models.Q(("deferred_rub__gt", 0)), fields=["creditor"], name="deferred_obligations"
                    ),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("blocked_rub__gte", 0),
                            ("deferred_rub__gte", 0),
                            ("open_rub__gte", models.F("blocked_rub")),
                            ("transit_rub__gte", 0),
                        ),
                        name="nothing_is_paid_twice",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Operation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("publication", "Publication"),
                            ("session", "Payment session"),
                            ("outside_payment", "Payment outside the bank"),
                            ("netting", "Counter-obligations"),
                            ("assignment", "Assignment"),
                            ("late_fees", "Charging of late fees"),
                            ("cover_call", "Call of cover"),
                            ("cover_withdrawal", "Withdrawal of a call"),
                        ],
                        max_length=20,
                    ),
                ),
                ("day", models.DateField()),
                ("payer", models.CharField(blank=True, max_length=8)),
                ("payee", models.CharField(blank=True, max_length=8)),
                ("amount_rub", settlement.storage.fields.ScaledField(null=True, places=2, signed=True)),
                ("reference", models.CharField(blank=True, max_length=100)),
                ("recorded_at", models.DateTimeField(auto_now_add=True)),
                ("next_obligation", models.PositiveBigIntegerField()),
                ("seal", models.CharField(max_length=64)),
                (
                    "run",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="runs.run"
                    ),
                ),
                (
                    "user",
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
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("movement", models.PositiveSmallIntegerField()),
                ("amount_rub", settlement.storage.fields.ScaledField(places=2, signed=True)),
                (
                    "obligation",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="entries",
                        to="clearing.obligation",
                    ),
                ),
                (
                    "operation",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="entries",
                        to="clearing.operation",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Session",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("calculating", "calculating"),
                            ("draft", "preview"),
                            ("waiting", "with the bank"),
                            ("executed", "executed"),
                            ("cancelled", "cancelled"),
                        ],
                        default="calculating",
                        max_length=12,
                    ),
                ),
                ("fingerprint", models.CharField(max_length=64)),
                ("stored_conditions", models.JSONField()),
                ("stored_warnings", models.JSONField(default=list)),
                ("last_operation", models.PositiveBigIntegerField(default=0)),
                ("packed_moves", models.BinaryField(default=b"")),
                ("payment_count", models.PositiveIntegerField(default=0)),
                ("paid_rub", settlement.storage.fields.ScaledField(default=0, places=2)),
                ("deferred_rub", settlement.storage.fields.ScaledField(default=0, places=2)),
                ("released_rub", settlement.storage.fields.ScaledField(default=0, places=2)),
                ("set_off_rub", settlement.storage.fields.ScaledField(default=0, places=2)),
                ("reason", models.CharField(blank=True, max_length=300)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("recorded_at", models.DateTimeField(null=True)),
                ("executed_at", models.DateTimeField(null=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "operation",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="session",
                        to="clearing.operation",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state__in", ["waiting", "executed"])),
                        fields=("fingerprint",),
                        name="a_session_acts_once",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("state", "waiting")), fields=("state",), name="one_session_with_the_bank"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("payer", models.CharField(max_length=8)),
                ("payee", models.CharField(max_length=8)),
                ("market", models.CharField(max_length=30)),
                ("contract", models.TextField()),
                ("due", models.DateField()),
                ("period", settlement.storage.fields.PeriodField()),
                ("kind", models.CharField(max_length=20)),
                ("reverse", models.BooleanField()),
                ("number", models.PositiveIntegerField()),
                ("amount_rub", settlement.storage.fields.ScaledField(places=2)),
                (
                    "session",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="payments",
                        to="clearing.session",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["session", "payer"], name="payments_of_payer"),
                    models.Index(fields=["session", "payee"], name="payments_of_payee"),
                ],
            },
        ),
        migrations.CreateModel(
            name="SessionAccount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("participant", models.CharField(db_index=True, max_length=8)),
                ("opening_rub", settlement.storage.fields.ScaledField(null=True, places=2)),
                ("paid_rub", settlement.storage.fields.ScaledField(places=2)),
                ("received_rub", settlement.storage.fields.ScaledField(places=2)),
                ("deferred_rub", settlement.storage.fields.ScaledField(places=2)),
                ("set_off_rub", settlement.storage.fields.ScaledField(places=2)),
                ("unpaid_rub", settlement.storage.fields.ScaledField(places=2)),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="accounts", to="clearing.session"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StatementLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("fingerprint", models.CharField(max_length=64, unique=True)),
                ("source", models.TextField()),
                ("number", models.CharField(max_length=100)),
                ("day", models.DateField()),
                ("amount_rub", settlement.storage.fields.ScaledField(places=2)),
                ("payer_name", models.TextField()),
                ("payee_name", models.TextField()),
                ("purpose", models.TextField()),
                ("payer", models.CharField(blank=True, max_length=8)),
                ("payee", models.CharField(blank=True, max_length=8)),
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "waits for a person"), ("paid", "matched"), ("dismissed", "set aside")],
                        db_index=True,
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("stored_causes", models.JSONField(default=list)),
                (
                    "operation",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clearing.operation",
                    ),
                ),
            ],
        ),
    ]
