import json
import zlib
from collections.abc import Iterable
from decimal import Decimal

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from settlement.clearing.models.ledger import Operation, bulk_link
from settlement.rules.clearing.debts import Move
from settlement.rules.clearing.session import Conditions
from settlement.rules.messages import Message
from settlement.storage.fields import PeriodField, money_field
from settlement.storage.text import read_messages


class SessionManager(models.Manager["Session"]):
    def get_queryset(self) -> models.QuerySet["Session"]:
        return super().get_queryset().defer("packed_moves", "stored_conditions", "stored_parties")


class Session(models.Model):
    """A payment session: previewed, then recorded and sent to the bank, then executed. Only execution pays."""

    class State(models.TextChoices):
        CALCULATING = "calculating", _("calculating")
        PREVIEW = "draft", _("preview")
        RECORDED = "waiting", _("with the bank")
        EXECUTED = "executed", _("executed")
        CANCELLED = "cancelled", _("cancelled")
        REVERSED = "reversed", _("reversed")

    BINDING = (State.RECORDED, State.EXECUTED)
    EVER_EXECUTED = (State.EXECUTED, State.REVERSED)

    day = models.DateField()
    state = models.CharField(max_length=12, choices=State, default=State.CALCULATING)
    fingerprint = models.CharField(max_length=64)  # of the day and the bank's balances
    stored_conditions = models.JSONField()
    stored_parties = models.JSONField(default=dict)  # names and bank details, as it was recorded with them
    stored_warnings = models.JSONField(default=list)
    last_operation = models.PositiveBigIntegerField(default=0)  # of the ledger that it was calculated from
    packed_moves = models.BinaryField(default=b"")  # the entries to come, until they are in the ledger
    payment_count = models.PositiveIntegerField(default=0)
    paid_rub = money_field(default=0)
    deferred_rub = money_field(default=0)
    released_rub = money_field(default=0)
    set_off_rub = money_field(default=0)
    operation = models.OneToOneField(Operation, models.PROTECT, null=True, related_name="session")
    reason = models.CharField(max_length=300, blank=True)  # why it was cancelled or reversed
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    recorded_at = models.DateTimeField(null=True)
    executed_at = models.DateTimeField(null=True)

    objects = SessionManager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["fingerprint"], condition=Q(state__in=["waiting", "executed"]), name="a_session_acts_once"
            ),
            models.UniqueConstraint(fields=["state"], condition=Q(state="waiting"), name="one_session_with_the_bank"),
        ]

    def __str__(self) -> str:
        return f"№ {self.pk}, {self.day:%d.%m.%Y}"

    @property
    def warnings(self) -> list[Message]:
        return read_messages(self.stored_warnings)

    @property
    def conditions(self) -> Conditions:
        stored = self.stored_conditions
        stopped = frozenset(stored["stopped"])
        credited = frozenset(stored["credited"])
        return Conditions(
            self.day,
            stored["balances"],
            stored["ranks"],
            stopped,
            credited,
            successors=stored.get("successors", {}),
            debits_gains=stored.get("debits_gains", True),
        )

    @conditions.setter
    def conditions(self, given: Conditions) -> None:
        sets = {"stopped": sorted(given.stopped), "credited": sorted(given.credited)}
        as_given = {name: getattr(given, name) for name in ("balances", "ranks", "successors", "debits_gains")}
        self.stored_conditions = as_given | sets

    @property
    def energy_contracts(self) -> dict[str, str] | None:
        """The numbers that it was opened with. None if an early release merged its orders by the ledger's keys."""
        return self.stored_conditions.get("energy_contracts")

    @property
    def moves(self) -> list[Move]:
        return list(map(Move._make, json.loads(zlib.decompress(self.packed_moves))))

    @moves.setter
    def moves(self, moves: Iterable[Move]) -> None:
        self.packed_moves = zlib.compress(json.dumps(list(moves)).encode(), 1)


class SessionAccount(models.Model):
    """What a session does to one party. `opening_rub` is empty if the party has no account in the balances."""

    session = models.ForeignKey(Session, models.CASCADE, related_name="accounts")
    participant = models.CharField(max_length=8, db_index=True)
    opening_rub = money_field(null=True)
    paid_rub = money_field()
    received_rub = money_field()
    deferred_rub = money_field()
    set_off_rub = money_field()
    unpaid_rub = money_field()  # due, and left after the session

    def __str__(self) -> str:
        return f"{self.session_id} {self.participant}"

    @property
    def closing_rub(self) -> Decimal | None:
        return None if self.opening_rub is None else self.opening_rub - self.paid_rub + self.received_rub


class Payment(models.Model):
    """A line of the consolidated registry. Its first columns are a `PaymentKey`."""

    session = bulk_link(Session, "payments", db_index=False)
    payer = models.CharField(max_length=8)
    payee = models.CharField(max_length=8)
    market = models.CharField(max_length=30)
    contract = models.TextField()
    due = models.DateField()
    period = PeriodField()
    kind = models.CharField(max_length=20)
    reverse = models.BooleanField()
    number = models.PositiveIntegerField()
    amount_rub = money_field()
    refused = models.BooleanField(db_default=False)  # by the bank, or returned

    class Meta:
        indexes = [
            models.Index(fields=["session", "payer"], name="payments_of_payer"),
            models.Index(fields=["session", "payee"], name="payments_of_payee"),
        ]

    def __str__(self) -> str:
        return f"{self.session_id}/{self.number}"
