from decimal import Decimal
from functools import cached_property
from uuid import uuid4

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from settlement.intake.report import Report
from settlement.rules.messages import Message
from settlement.runs.models import Job
from settlement.storage.fields import PeriodField


class Load(models.Model):
    """One all-or-nothing load of files, or one removal of rows."""

    class State(models.TextChoices):
        LOADED = "loaded", _("loaded")
        REMOVED = "removed", _("rows removed")
        UNDONE = "undone", _("undone")

    created_at = models.DateTimeField(_("loaded at"), auto_now_add=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    options = models.JSONField(default=dict)  # the table, values and columns that were named with the files
    stored_report = models.JSONField(default=dict)
    reason = models.TextField(_("reason"), blank=True)
    undone_at = models.DateTimeField(null=True)
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    undo_reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"#{self.pk}"

    @cached_property
    def report(self) -> Report:
        return Report.from_json(self.stored_report)

    @property
    def state(self) -> State:
        if self.undone_at:
            return self.State.UNDONE
        return self.State.REMOVED if "where" in self.options else self.State.LOADED


class JournalPage(models.Model):
    """Part of what a load overwrote in one table: see `storing.journal`."""

    load = models.ForeignKey(Load, models.CASCADE, related_name="journal")
    table = models.CharField(max_length=40)
    period = PeriodField(null=True)  # of an hourly table
    fields = models.JSONField(default=list)  # those that the records' digests cover
    entries = models.JSONField()

    class Meta:
        indexes = [models.Index(fields=["table", "period"])]

    def __str__(self) -> str:
        return f"#{self.load_id} {self.table}"


class Upload(models.Model):
    """Files sent to the portal. They are checked first, and become a `Load` once confirmed."""

    class State(models.TextChoices):
        CHECKING = "checking", _("being checked")
        READY = "ready", _("awaiting confirmation")
        REFUSED = "refused", _("has errors")
        LOADING = "loading", _("being loaded")
        LOADED = "loaded", _("loaded")

    created_at = models.DateTimeField(_("sent at"), auto_now_add=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    table = models.CharField(max_length=40, blank=True)
    constants = models.JSONField(default=dict)
    columns = models.JSONField(default=dict)
    keep_blanks = models.BooleanField(db_default=False, default=False)
    reason = models.TextField(blank=True, db_default="", default="")
    needs_reason = models.BooleanField(db_default=False, default=False)  # if it reaches a published month
    confirmed = models.BooleanField(default=False)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")  # the latest
    stored_preview = models.JSONField(null=True)
    load = models.OneToOneField(Load, models.PROTECT, null=True, related_name="upload")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"#{self.pk}"

    @property
    def state(self) -> State:
        if self.load_id:
            return self.State.LOADED
        if self.job and self.job.state == Job.State.FAILED:
            return self.State.REFUSED
        if self.confirmed:
            return self.State.LOADING
        return self.State.CHECKING if self.stored_preview is None else self.State.READY

    @property
    def finished(self) -> bool:
        return self.state not in (self.State.CHECKING, self.State.LOADING)

    @property
    def problems(self) -> list[Message]:
        return self.job.problems if self.job else []

    @property
    def report(self) -> Report | None:
        """What the files added and changed, or would."""
        if self.load:
            return self.load.report
        return Report.from_json(self.stored_preview) if self.state == self.State.READY else None

    @property
    def preview_mark(self) -> str:
        return str(self.job_id)


def _kept_path(_file: "KeptFile", _name: str) -> str:
    return f"loads/{timezone.now():%Y-%m}/{uuid4().hex}"


class KeptFile(models.Model):
    """A file exactly as it was given."""

    load = models.ForeignKey(Load, models.PROTECT, null=True, related_name="files")
    upload = models.ForeignKey(Upload, models.CASCADE, null=True, related_name="files")
    name = models.CharField(_("file"), max_length=255)
    size = models.PositiveBigIntegerField(_("size"))
    sha256 = models.CharField("SHA-256", max_length=64)
    content = models.FileField(upload_to=_kept_path)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Loaded(models.Model):
    """A record that remembers the file and row it came from. Both are empty for one typed in."""

    load = models.ForeignKey(Load, models.PROTECT, null=True, editable=False, related_name="+", db_index=False)
    source = models.CharField(_("source"), max_length=300, blank=True, editable=False)  # "peaks.csv:12"

    class Meta:
        abstract = True


class HourlyMonth(Loaded):
    """A month of one owner's hours in an hourly table.

    `values` maps a column to a list with an item for each hour of the month: null where nothing is known, else the
    number as `numbers.plain` spells it, or a list of such numbers in a stepped table.
    """

    table = models.CharField(max_length=40)
    owner = models.CharField(max_length=8)
    period = PeriodField()
    values = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["table", "period", "owner"], name="one_month_of_hours")]

    def __str__(self) -> str:
        return f"{self.table} {self.owner} {self.period}"

    def save_or_delete(self) -> None:
        """Drop the columns that have no values left, and the month if none has."""
        self.values = {name: series for name, series in self.values.items() if any(series)}
        if self.values:
            self.save()
        elif self.pk:
            self.delete()

    def series(self, column: str) -> list[Decimal | None]:
        stored = self.values.get(column) or [None] * self.period.hours
        return [None if value is None else Decimal(value) for value in stored]
