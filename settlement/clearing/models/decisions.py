from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from settlement.clearing.models.ledger import Obligation, Operation, bulk_link
from settlement.clearing.models.sessions import Session
from settlement.storage.fields import money_field


class Decision(models.Model):
    """A change to the ledger that one ЦФР user proposes and a second approves. An empty user is the shell."""

    class Kind(models.TextChoices):
        REVERSE_OPERATION = "reverse_operation", _("Reversal of an operation")
        REVERSE_SESSION = "reverse_session", _("Reversal of a session")
        REFUSE_ORDERS = "refuse_orders", _("Registry executed in part")
        WAIVE = "waive", _("Waiver or write-off")
        STOP_FEES = "stop_fees", _("Stopping of late fees")

    class State(models.TextChoices):
        PROPOSED = "waiting", _("waits for a second user")
        DONE = "executed", _("carried out")
        REJECTED = "cancelled", _("rejected")

    kind = models.CharField(max_length=20, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.PROPOSED)
    reason = models.CharField(max_length=300)

    # What it is about: each kind fills in its own.
    operation = models.ForeignKey(Operation, models.PROTECT, null=True, related_name="+")
    session = models.ForeignKey(Session, models.PROTECT, null=True, related_name="decisions")
    orders = models.JSONField(default=list)  # the numbers of the registry's lines
    obligation = bulk_link(Obligation, "+", null=True, db_index=False)
    amount_rub = money_field(null=True)
    participant = models.CharField(max_length=8, blank=True)
    day = models.DateField(null=True)

    result = models.ForeignKey(Operation, models.PROTECT, null=True, related_name="+")
    objection = models.CharField(max_length=300, blank=True)  # why it was rejected
    proposed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    proposed_at = models.DateTimeField(auto_now_add=True)
    decided_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=~Q(state="executed")
                | Q(proposed_by=None)
                | Q(decided_by=None)
                | ~Q(decided_by=F("proposed_by")),
                name="approved_by_a_second_user",
            )
        ]

    def __str__(self) -> str:
        return f"№ {self.pk}"
