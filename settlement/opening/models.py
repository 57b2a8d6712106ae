from functools import cached_property

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from settlement.clearing.models import Operation
from settlement.intake.models import KeptFile
from settlement.opening.summary import Summary
from settlement.rules.messages import Message
from settlement.runs.models import Job
from settlement.storage.fields import PeriodField, money_field
from settlement.storage.records import AppendOnly


def _user() -> models.ForeignKey:
    return models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")


class MoveIn(models.Model):
    """Files of opening balances. One ЦФР user sends them and a second approves. An empty user is the shell."""

    class State(models.TextChoices):
        CHECKING = "checking", _("being checked")
        REFUSED = "refused", _("has errors")
        UNCHANGED = "unchanged", _("changes nothing")
        WAITING = "waiting", _("waits for a second user")
        REJECTED = "cancelled", _("rejected")
        POSTING = "loading", _("being loaded")
        DONE = "executed", _("moved in")
        REVERSED = "reversed", _("reversed")

    first_month = PeriodField(_("first month"))
    day = models.DateField(_("day of moving in"))
    total_rub = money_field(null=True, signed=True)  # the old system's own sum of what is unpaid
    files = models.ManyToManyField(KeptFile, related_name="+")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")  # the latest
    stored_summary = models.JSONField(null=True)
    sent_at = models.DateTimeField(auto_now_add=True)
    sent_by = _user()

    approved_by = _user()
    operation = models.OneToOneField(Operation, models.PROTECT, null=True, related_name="+")
    rejected_by = _user()
    objection = models.CharField(max_length=300, blank=True)  # why it was rejected

    reversal_asked_by = _user()
    reversal_reason = models.CharField(max_length=300, blank=True)
    reversal = models.OneToOneField(Operation, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(sent_by=None) | Q(approved_by=None) | ~Q(approved_by=F("sent_by")),
                name="moved_in_by_a_second_user",
            )
        ]

    def __str__(self) -> str:
        return f"№ {self.pk}"

    @cached_property
    def summary(self) -> Summary | None:
        return self.stored_summary and Summary.from_json(self.stored_summary)

    @property
    def problems(self) -> list[Message]:
        return self.job.problems if self.job else []

    @property
    def state(self) -> State:
        if self.operation_id:
            return self.State.REVERSED if self.reversal_id else self.State.DONE
        if self.objection:
            return self.State.REJECTED
        if self.job and self.job.state == Job.State.FAILED:
            return self.State.REFUSED
        if self.approved_by_id:
            return self.State.POSTING
        if self.stored_summary is None:
            return self.State.CHECKING
        return self.State.WAITING if self.stored_summary["rows"] else self.State.UNCHANGED

    @property
    def reversal_waits(self) -> bool:
        return bool(self.reversal_asked_by_id and not self.reversal_id)

    @property
    def finished(self) -> bool:
        return self.state not in (self.State.CHECKING, self.State.POSTING)


class OpeningRow(AppendOnly):
    """A row as its file gave it, by which a later file is known to repeat it. The ledger holds what is owed."""

    move_in = models.ForeignKey(MoveIn, models.PROTECT, related_name="rows", db_constraint=False)
    period = PeriodField()
    market = models.CharField(max_length=30)
    kind = models.CharField(max_length=20)
    contract = models.TextField()
    debtor = models.CharField(max_length=8)
    creditor = models.CharField(max_length=8)
    due = models.DateField()
    gtp = models.CharField(max_length=8, blank=True)
    billed_rub = money_field()
    paid_rub = money_field()
    vat_rub = money_field(null=True)
    source = models.TextField()  # "balances.csv:12"

    def __str__(self) -> str:
        return self.source
