import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import settlement.market.identifiers
import settlement.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Decision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("reverse_operation", "Reversal of an operation"),
                            ("reverse_session", "Reversal of a session"),
                            ("refuse_orders", "Registry executed in part"),
                            ("waive", "Waiver or write-off"),
                            ("stop_fees", "Stopping of late fees"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "waits for a second user"),
                            ("executed", "carried out"),
                            ("cancelled", "rejected"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("reason", models.CharField(max_length=300)),
                ("orders", models.JSONField(default=list)),
                ("amount_rub", settlement.storage.fields.ScaledField(null=True, places=2)),
                ("participant", models.CharField(blank=True, max_length=8)),
                ("day", models.DateField(null=True)),
                ("objection", models.CharField(blank=True, max_length=300)),
                ("proposed_at", models.DateTimeField(auto_now_add=True)),
                ("decided_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="debttotal",
            name="one_debt_total",
        ),
        migrations.AddField(
            model_name="centredetails",
            name="bank_city",
            field=models.CharField(blank=True, max_length=100, verbose_name="bank's city"),
        ),
        migrations.AddField(
            model_name="centredetails",
            name="edo_id",
            field=models.CharField(
                blank=True,
                max_length=46,
                validators=[
                    django.core.validators.RegexValidator(
                        "\\A[0-9A-Za-z@._-]{4,46}\\Z",
                        "An ЭДО id has 4 to 46 Latin letters, digits, hyphens, dots or underscores.",
                    )
                ],
                verbose_name="ЭДО id",
            ),
        ),
        migrations.AddField(
            model_name="centredetails",
            name="email",
            field=models.EmailField(blank=True, max_length=254, verbose_name="e-mail"),
        ),
        migrations.AddField(
            model_name="centredetails",
            name="ogrn",
            field=models.CharField(
                blank=True, max_length=15, validators=[settlement.market.identifiers.validate_ogrn], verbose_name="ОГРН"
            ),
        ),
        migrations.AddField(
            model_name="debttotal",
            name="late_after",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="obligation",
            name="forgiven_rub",
            field=settlement.storage.fields.ScaledField(db_default=0, places=2),
        ),
        migrations.AddField(
            model_name="obligation",
            name="gtp",
            field=models.CharField(blank=True, db_default="", max_length=8),
        ),
        migrations.AddField(
            model_name="obligation",
            name="lapsed_rub",
            field=settlement.storage.fields.ScaledField(db_default=0, places=2),
        ),
        migrations.AddField(
            model_name="obligation",
            name="late_after",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="obligation",
            name="sealed_contract",
            field=models.TextField(blank=True, db_default=""),
        ),
        migrations.AddField(
            model_name="operation",
            name="reason",
            field=models.CharField(blank=True, db_default="", default="", max_length=300),
        ),
        migrations.AddField(
            model_name="operation",
            name="reverses",
            field=models.ForeignKey(
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="reversals",
                to="clearing.operation",
            ),
        ),
        migrations.AddField(
            model_name="operation",
            name="seal_format",
            field=models.PositiveSmallIntegerField(db_default=1),
        ),
        migrations.AddField(
            model_name="payment",
            name="refused",
            field=models.BooleanField(db_default=False),
        ),
        migrations.AddField(
            model_name="session",
            name="stored_parties",
            field=models.JSONField(default=dict),
        ),
        migrations.AlterField(
            model_name="arrangement",
            name="kind",
            field=models.CharField(
                choices=[
                    ("outside_bank", "Settles outside the bank"),
                    ("stopped", "ЦФР has stopped settling its fines"),
                    ("letter_of_credit", "Its fines are under a letter of credit, not fully drawn"),
                    ("unmonitored", "Left out of debt monitoring"),
                    ("no_fees", "No late fees run on its debts"),
                ],
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="operation",
            name="kind",
            field=models.CharField(
                choices=[
                    ("publication", "Publication"),
                    ("session", "Payment session"),
                    ("outside_payment", "Payment outside the bank"),
                    ("netting", "Counter-obligations"),
                    ("assignment", "Assignment"),
                    ("late_fees", "Charging of late fees"),
                    ("cover_call", "Call of cover"),
                    ("cover_withdrawal", "Withdrawal of a call"),
                    ("reversal", "Reversal"),
                    ("waiver", "Waiver or write-off"),
                    ("offset", "Refund cancelled against unpaid debt"),
                ],
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="session",
            name="state",
            field=models.CharField(
                choices=[
                    ("calculating", "calculating"),
                    ("draft", "preview"),
                    ("waiting", "with the bank"),
                    ("executed", "executed"),
                    ("cancelled", "cancelled"),
                    ("reversed", "reversed"),
                ],
                default="calculating",
                max_length=12,
            ),
        ),
        migrations.AddConstraint(
            model_name="debttotal",
            constraint=models.UniqueConstraint(
                fields=("participant", "market", "owes", "period", "nature", "due", "late_after"), name="one_debt_total"
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="decided_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="obligation",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="clearing.obligation",
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="operation",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.operation"
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="proposed_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="result",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.operation"
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="session",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="decisions", to="clearing.session"
            ),
        ),
        migrations.AddConstraint(
            model_name="decision",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("state", "executed"), _negated=True),
                    ("proposed_by", None),
                    ("decided_by", None),
                    models.Q(("decided_by", models.F("proposed_by")), _negated=True),
                    _connector="OR",
                ),
                name="approved_by_a_second_user",
            ),
        ),
    ]
