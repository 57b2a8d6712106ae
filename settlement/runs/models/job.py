from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from settlement.rules.messages import Message
from settlement.storage.text import read_messages


class Job(models.Model):
    """Background work. This row is the truth about it; a broker only ever carries its id."""

    class State(models.TextChoices):
        QUEUED = "queued", _("queued")
        RUNNING = "running", _("running")
        WAITING = "waiting", _("running its parts")
        DONE = "done", _("done")
        FAILED = "failed", _("failed")

    UNFINISHED = (State.QUEUED, State.RUNNING, State.WAITING)

    kind = models.CharField(_("kind"), max_length=60)
    key = models.CharField(max_length=100, blank=True, db_index=True)
    arguments = models.JSONField(default=dict)
    parent = models.ForeignKey("self", models.CASCADE, null=True, related_name="parts")
    step = models.PositiveSmallIntegerField(default=0)
    state = models.CharField(_("state"), max_length=8, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    claim = models.UUIDField(null=True)
    due_at = models.DateTimeField(default=timezone.now)
    heartbeat_at = models.DateTimeField(default=timezone.now)
    done = models.PositiveBigIntegerField(default=0)
    total = models.PositiveBigIntegerField(default=0)
    result = models.JSONField(default=dict)
    stored_problems = models.JSONField(default=list)
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("started by")
    )
    company = models.CharField(max_length=8, blank=True, db_default="")  # whose own work it is; empty for staff's
    turn = models.PositiveBigIntegerField(db_default=0)  # lower goes first: staff's is 0, and companies take turns
    request_id = models.CharField(max_length=40, blank=True)
    created_at = models.DateTimeField(_("started at"), auto_now_add=True)
    finished_at = models.DateTimeField(_("finished at"), null=True)

    class Meta:
        indexes = [models.Index(fields=["state", "due_at"])]
        constraints = [
            models.UniqueConstraint(
                fields=["key"],
                condition=Q(state__in=["queued", "running", "waiting"]) & ~Q(key=""),
                name="one_unfinished_job_for_a_key",
            ),
            models.UniqueConstraint(
                fields=["company"], condition=Q(state="running") & ~Q(company=""), name="one_worker_for_a_company"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} #{self.pk}"

    @property
    def finished(self) -> bool:
        return self.state not in self.UNFINISHED

    @property
    def percent(self) -> int:
        if self.state == self.State.DONE:
            return 100
        return min(99, 100 * self.done // self.total) if self.total else 0

    @property
    def problems(self) -> list[Message]:
        return read_messages(self.stored_problems)


class Pulse(models.Model):
    """When a worker last swept the queue. Under Celery that takes beat, the broker and a worker all alive."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.at)
