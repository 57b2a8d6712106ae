"""Operators' decisions about runs and months. Each is written once, with who made it and why."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.runs.models.run import Run
from settlement.storage.fields import PeriodField
from settlement.storage.records import AppendOnly


class Decision(AppendOnly):
    reason = models.CharField(_("reason"), max_length=1000, blank=True)
    # An empty user is the shell.
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True


class RunDecision(Decision):
    class Kind(models.TextChoices):
        REJECTED = "rejected", _("rejected")
        ACCEPTED = "accepted", _("accepted as it is")

    run = models.ForeignKey(Run, models.CASCADE, related_name="decisions")
    kind = models.CharField(max_length=10, choices=Kind)
    # The inputs as they stood then. An acceptance lasts only until they change again.
    inputs_sha256 = models.CharField(max_length=64)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.run_id} {self.kind}"


class MonthDecision(Decision):
    class Kind(models.TextChoices):
        CLOSED = "closed", _("closed")
        REOPENING_ASKED = "asked", _("reopening is asked for")
        REOPENED = "reopened", _("reopened")

    period = PeriodField(_("period"))
    kind = models.CharField(max_length=10, choices=Kind)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.period} {self.kind}"


class ClosedMonth(models.Model):
    """A month that is closed now, with the hash of each stage's inputs, which no change may alter."""

    period = PeriodField(_("period"), unique=True)
    inputs_sha256 = models.JSONField()

    def __str__(self) -> str:
        return str(self.period)
