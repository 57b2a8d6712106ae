"""The ledger. Entries are the record; an obligation's figures and the totals are sums of them, kept for speed.

Rows are written in bulk by `ledger.Posting` alone, which numbers them itself under the ledger's lock. An operation's
row comes after its entries, because it seals them, so the links have no database constraints: `verify` checks them.
"""

from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from settlement.rules.clearing.debts import CFR_GAIN, CREDIT, OPENING, Nature, Terms, nature_of
from settlement.rules.clearing.energy import is_of_a_matrix
from settlement.runs.models import Run
from settlement.storage.fields import PeriodField, money_field
from settlement.storage.records import AppendOnly


def bulk_link(to: Any, related_name: str, **options: Any) -> models.ForeignKey[Any, Any]:
    return models.ForeignKey(to, models.DO_NOTHING, related_name=related_name, db_constraint=False, **options)


class Operation(AppendOnly):
    """Entries added together. Its `seal` covers them, the obligations that it opened, and the seal before it."""

    class Kind(models.TextChoices):
        PUBLICATION = "publication", _("Publication")
        SESSION = "session", _("Payment session")
        OUTSIDE_PAYMENT = "outside_payment", _("Payment outside the bank")
        NETTING = "netting", _("Counter-obligations")
        ASSIGNMENT = "assignment", _("Assignment")
        LATE_FEES = "late_fees", _("Charging of late fees")
        COVER_CALL = "cover_call", _("Call of cover")
        COVER_WITHDRAWAL = "cover_withdrawal", _("Withdrawal of a call")
        REVERSAL = "reversal", _("Reversal")
        WAIVER = "waiver", _("Waiver or write-off")
        OFFSET = "offset", _("Refund cancelled against unpaid debt")
        OPENING = "opening", _("Opening balances")
        CREDIT = "credit", _("Bills paid out of a credit")
        CREDIT_REFUND = "credit_refund", _("Refund of a credit")
        GAIN = "gain", _("ЦФР's gain to be kept or returned")
        FEE_DATE = "fee_date", _("New due date for late fees")

    kind = models.CharField(max_length=20, choices=Kind)
    day = models.DateField()
    run = models.OneToOneField(Run, models.PROTECT, null=True, related_name="+")
    payer = models.CharField(max_length=8, blank=True)
    payee = models.CharField(max_length=8, blank=True)
    amount_rub = money_field(null=True, signed=True)
    reference = models.CharField(max_length=100, blank=True)  # the number of the paper behind it
    dated = models.DateField(null=True)  # that paper's own date, where it is known
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    recorded_at = models.DateTimeField(auto_now_add=True)
    next_obligation = models.PositiveBigIntegerField()
    seal = models.CharField(max_length=64)
    seal_format = models.PositiveSmallIntegerField(db_default=1)  # which columns the seal covers: see `seals`
    # A reversal repeats some or all of another operation's entries with the opposite sign.
    reverses = bulk_link("self", "reversals", null=True)
    reason = models.CharField(max_length=300, blank=True, default="", db_default="")

    def __str__(self) -> str:
        return f"{self.pk} {self.kind} {self.day}"


class Obligation(AppendOnly):
    """`rules.clearing.debts` explains the columns: first a `Terms`, then a `Debt`'s figures."""

    period = PeriodField()
    stage = models.CharField(max_length=20, blank=True)
    market = models.CharField(max_length=30)
    kind = models.CharField(max_length=20)
    contract = models.TextField()
    debtor = models.CharField(max_length=8)
    creditor = models.CharField(max_length=8)
    due = models.DateField()
    via_cfr = models.BooleanField()
    reverse = models.BooleanField()
    parent = bulk_link("self", "children", null=True, db_index=False)
    call = bulk_link("clearing.Call", "obligations", null=True, db_index=False)
    gtp = models.CharField(max_length=8, blank=True, db_default="")
    late_after = models.DateField()
    sealed_contract = models.TextField(blank=True, db_default="")  # the first number, if it was since corrected
    vat_rub = money_field(null=True)  # as the old system gave it; the VAT of our own bills is in their runs

    amount_rub = money_field()
    open_rub = money_field()
    blocked_rub = money_field()
    transit_rub = money_field()
    deferred_rub = money_field()
    settled_on = models.DateField(null=True)
    forgiven_rub = money_field(db_default=0)
    lapsed_rub = money_field(db_default=0)

    class Meta:
        # A publication adds a hundred thousand rows while everybody waits, and the partial indexes cost it nothing.
        indexes = [
            models.Index(fields=["period", "debtor"], name="obligations_of_debtor"),
            models.Index(fields=["period", "creditor"], name="obligations_of_creditor"),
            models.Index(fields=["parent"], condition=Q(parent__isnull=False), name="obligations_of_parent"),
            models.Index(fields=["call"], condition=Q(call__isnull=False), name="obligations_of_call"),
            models.Index(fields=["creditor"], condition=Q(deferred_rub__gt=0), name="deferred_obligations"),
            models.Index(fields=["period"], condition=Q(stage=OPENING), name="opening_obligations"),
            models.Index(fields=["creditor"], condition=Q(kind=CREDIT), name="credits"),
            models.Index(fields=["period"], condition=Q(kind=CFR_GAIN), name="gains"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(
                    blocked_rub__gte=0, open_rub__gte=F("blocked_rub"), transit_rub__gte=0, deferred_rub__gte=0
                ),
                name="nothing_is_paid_twice",
            )
        ]

    def __str__(self) -> str:
        """Of energy the ledger holds only a key, which is not what either party calls its contract."""
        contract = "" if is_of_a_matrix(self.terms) else f" {self.contract}"
        return f"№ {self.pk} {self.debtor} → {self.creditor}{contract}"

    @property
    def terms(self) -> Terms:
        return Terms(str(self.period), *(getattr(self, name) for name in Terms._fields[1:]))

    @property
    def nature(self) -> Nature:
        return nature_of(self.kind, self.reverse)

    @property
    def unpaid_rub(self) -> Decimal:
        return self.open_rub - self.blocked_rub

    @property
    def held_rub(self) -> Decimal:
        return self.transit_rub + self.deferred_rub


class Entry(AppendOnly):
    operation = bulk_link(Operation, "entries")
    obligation = bulk_link(Obligation, "entries")
    movement = models.PositiveSmallIntegerField()
    amount_rub = money_field(signed=True)

    def __str__(self) -> str:
        return f"{self.obligation_id} {self.movement} {self.amount_rub}"


class DebtTotal(models.Model):
    """A participant's obligations (`owes`) or claims, summed, so that no summary reads the obligations themselves.

    `unpaid_rub` leaves out what is blocked: the surety's or the guarantee's obligation counts instead.
    """

    participant = models.CharField(max_length=8)
    owes = models.BooleanField()
    period = PeriodField()
    market = models.CharField(max_length=30)
    nature = models.CharField(max_length=12)
    due = models.DateField()
    late_after = models.DateField()
    amount_rub = money_field()
    unpaid_rub = money_field()
    blocked_rub = money_field()
    held_rub = money_field()

    class Meta:
        constraints = [
            # In this order, its index also groups the Council's list of debts.
            models.UniqueConstraint(
                fields=["participant", "market", "owes", "period", "nature", "due", "late_after"], name="one_debt_total"
            )
        ]

    def __str__(self) -> str:
        return f"{self.participant} {self.period} {self.market} {self.due}"
