from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from settlement.rules.messages import Message, phrase, say
from settlement.runs.result_versions import current_results_version
from settlement.storage.fields import PeriodField, money_field
from settlement.storage.text import read_messages

STAGE_TITLES = {
    "price": phrase("Modernisation prices"),
    "advance": phrase("Advances"),
    "final": phrase("Final settlement"),
    "matrix_advance_1": phrase("Matrices: first advance"),
    "matrix_advance_2": phrase("Matrices: second advance"),
    "matrix_final": phrase("Matrices: the month"),
}


class Stage(models.TextChoices):
    PRICE = "price", _(STAGE_TITLES["price"])
    ADVANCE = "advance", _(STAGE_TITLES["advance"])
    FINAL = "final", _(STAGE_TITLES["final"])
    MATRIX_ADVANCE_1 = "matrix_advance_1", _(STAGE_TITLES["matrix_advance_1"])
    MATRIX_ADVANCE_2 = "matrix_advance_2", _(STAGE_TITLES["matrix_advance_2"])
    MATRIX_FINAL = "matrix_final", _(STAGE_TITLES["matrix_final"])


class Run(models.Model):
    """One calculation of a period's stage. Its inputs and results never change; only its standing does."""

    class State(models.TextChoices):
        CALCULATING = "calculating", _("calculating")
        DRAFT = "draft", _("draft")
        APPROVED = "approved", _("approved")
        PUBLISHED = "published", _("published")
        SUPERSEDED = "superseded", _("replaced by a later version")
        DISCARDED = "discarded", _("discarded")
        REJECTED = "rejected", _("rejected")

    UNPUBLISHED = (State.DRAFT, State.APPROVED)
    EVER_PUBLISHED = (State.PUBLISHED, State.SUPERSEDED)

    period = PeriodField(_("period"))
    stage = models.CharField(_("stage"), max_length=20, choices=Stage)
    version = models.PositiveIntegerField(_("version"))
    state = models.CharField(_("state"), max_length=12, choices=State, default=State.CALCULATING)
    reason = models.CharField(_("reason"), max_length=1000, blank=True)
    inputs_sha256 = models.CharField(max_length=64)
    results_version = models.PositiveSmallIntegerField(default=current_results_version)
    stored_warnings = models.JSONField(default=list)
    outdated = models.BooleanField(_("outdated"), default=False)
    # An empty user is the shell, or the scheduler.
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(_("calculated at"), auto_now_add=True)
    approved_at = models.DateTimeField(_("approved at"), null=True)
    published_at = models.DateTimeField(_("published at"), null=True)

    class Meta:
        ordering = ["-period", "stage", "-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["period", "stage", "version"],
                condition=Q(state__in=["published", "superseded"]),
                name="a_version_is_published_once",
            ),
            models.UniqueConstraint(
                fields=["period", "stage"], condition=Q(state="published"), name="one_current_version"
            ),
            models.CheckConstraint(
                condition=Q(approved_by=None) | Q(started_by=None) | ~Q(approved_by=F("started_by")),
                name="approved_by_a_second_operator",
            ),
            models.CheckConstraint(condition=Q(version=1) | ~Q(reason=""), name="a_correction_has_a_reason"),
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.stage} v{self.version}"

    @property
    def title(self) -> Message:
        return say(
            "%(stage)s, %(period)s, version %(version)s",
            stage=self.stage_title,
            period=self.period,
            version=self.version,
        )

    @property
    def stage_title(self) -> Message:
        return say(STAGE_TITLES[self.stage])

    @property
    def warnings(self) -> list[Message]:
        return read_messages(self.stored_warnings)


class RunInputs(models.Model):
    """What one calculator froze for a run: a packed `Snapshot`."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="inputs")
    calculator = models.CharField(max_length=30)
    sha256 = models.CharField(max_length=64)
    packed = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "calculator"], name="inputs_frozen_once")]

    def __str__(self) -> str:
        return f"{self.run_id} {self.calculator}"


class RunTotal(models.Model):
    """What a participant pays and receives on one date under a run, VAT included."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="totals")
    participant = models.CharField(_("participant"), max_length=8)
    market = models.CharField(_("kind of contract"), max_length=30)
    kind = models.CharField(_("payment"), max_length=20)
    due = models.DateField(_("due"))
    pays_rub = money_field(_("to pay"))
    receives_rub = money_field(_("to receive"))

    class Meta:
        indexes = [models.Index(fields=["participant", "due"])]

    def __str__(self) -> str:
        return f"{self.participant} {self.kind} {self.due}"


class DataChange(models.Model):
    """A change of inputs, which reaches the periods from `since` on, or any if that is empty."""

    PUBLICATION = "publication"
    UPGRADE = "upgrade"

    since = PeriodField(null=True)
    at = models.DateTimeField(auto_now_add=True)
    subject = models.TextField(blank=True, db_default="")  # tables' names parted by spaces, or one of the two above
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")  # or the shell
    reason = models.TextField(_("reason"), blank=True, db_default="")
    reached_published = models.BooleanField(db_default=False)
    months = models.TextField(blank=True, db_default="")  # the published ones whose inputs it changed, parted by spaces
    details = models.JSONField(default=dict, db_default={})
    code_sha256 = models.CharField(max_length=64, db_default="")

    def __str__(self) -> str:
        return f"{self.at} {self.since or ''}"


class StageReadiness(models.Model):
    """A cache of `readiness.Readiness`, good while there are still `data_changes` changes."""

    period = PeriodField()
    stage = models.CharField(max_length=20)
    data_changes = models.PositiveBigIntegerField()
    found = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["period", "stage"], name="one_readiness_of_a_stage")]

    def __str__(self) -> str:
        return f"{self.period} {self.stage}"
