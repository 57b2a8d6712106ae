from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from settlement.market.models import Participant, Zone
from settlement.rules.lost_revenue.figures import Figures
from settlement.rules.lost_revenue.outage import Subject
from settlement.rules.messages import Message
from settlement.runs.snapshot import Snapshot
from settlement.storage.fields import PeriodField, money_field
from settlement.storage.records import AppendOnly
from settlement.storage.text import read_messages


class Filed(models.Model):
    """What a request and a case have alike. The id is the number."""

    class State(models.TextChoices):
        DRAFT = "draft", _("draft")
        SUBMITTED = "submitted", _("submitted for review")
        RETURNED = "returned", _("returned for correction")
        REFUSED = "refused", _("refused by the operator")
        WITHDRAWN = "withdrawn", _("withdrawn by the participant")
        CONTRACTED = "contracted", _("service contract signed")
        CALCULATED = "calculated", _("estimate calculated")
        DELIVERED = "delivered", _("reports delivered")

    EDITABLE = (State.DRAFT, State.RETURNED)
    WITH_THE_OPERATOR = (State.SUBMITTED, State.CONTRACTED, State.CALCULATED)
    STANDING = (*WITH_THE_OPERATOR, State.DELIVERED)

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("participant"))
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.DRAFT)
    # The form's fields as they were typed, right or wrong, so that a draft loses nothing.
    answers = models.JSONField(default=dict)
    contract_number = models.CharField(_("contract"), max_length=100, blank=True)
    contract_signed_on = models.DateField(_("signed on"), null=True)
    reports_due = models.DateField(_("reports due"), null=True)
    reports = models.JSONField(default=list)  # written and signed, but not yet issued as documents
    # What the participant goes on seeing while the operator prepares a corrected version.
    delivered_reports = models.JSONField(default=list)
    submitted_at = models.DateTimeField(_("submitted at"), null=True)
    delivered_at = models.DateTimeField(null=True)
    changed_at = models.DateTimeField(_("changed at"), auto_now=True)

    class Meta:
        abstract = True


class Request(Filed):
    """A participant's request for an estimate of one ГТП and one month."""

    case = models.ForeignKey("Case", models.PROTECT, null=True, related_name="requests")
    # The last valid ГТП and month among the answers, with what the register then said of that ГТП.
    gtp = models.CharField(_("ГТП"), max_length=8)
    station = models.CharField(_("station"), max_length=8, blank=True)
    zone = models.CharField(_("zone"), max_length=6, choices=Zone)
    period = PeriodField(_("period"))
    calculation = models.ForeignKey("Calculation", models.PROTECT, null=True, related_name="+")
    delivered_calculation = models.ForeignKey("Calculation", models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return gettext("Request № %(number)s: %(gtp)s, %(period)s") % {
            "number": self.pk,
            "gtp": self.gtp,
            "period": self.period,
        }

    @property
    def subject(self) -> Subject:
        return Subject(self.period, self.gtp)


def _of_a_request_or_a_case(name: str) -> models.CheckConstraint:
    of_one = Q(request__isnull=True, case__isnull=False) | Q(request__isnull=False, case__isnull=True)
    return models.CheckConstraint(condition=of_one, name=name)


class Transition(AppendOnly):
    """A step in the history of a request or a case: who took it to which state, when and why."""

    request = models.ForeignKey(Request, models.PROTECT, null=True, related_name="transitions")
    case = models.ForeignKey("Case", models.PROTECT, null=True, related_name="transitions")
    state = models.CharField(_("state"), max_length=10, choices=Request.State)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    comment = models.TextField(blank=True)
    made_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
        constraints = [_of_a_request_or_a_case("a_step_has_one_owner")]

    def __str__(self) -> str:
        return f"{self.request_id or self.case_id} {self.state}"


class Attachment(models.Model):
    """A scan. Its bytes are in the database, so that they are stored and removed together with the record."""

    class Kind(models.TextChoices):
        CERTIFIED_COPY = "certified_copy", _("Appendix 2, certified by the system operator")
        SIGNED_LETTER = "signed_letter", _("The signed letter")
        OTHER = "other_document", _("Another document")

    request = models.ForeignKey(Request, models.PROTECT, null=True, related_name="attachments")
    case = models.ForeignKey("Case", models.PROTECT, null=True, related_name="attachments")
    kind = models.CharField(max_length=20, choices=Kind)
    file_name = models.CharField(max_length=255)
    size_bytes = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    content = models.BinaryField()
    attached_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["request", "kind", "sha256"], name="a_scan_is_attached_once"),
            models.UniqueConstraint(fields=["case", "kind", "sha256"], name="a_case_has_a_scan_once"),
            _of_a_request_or_a_case("a_scan_has_one_owner"),
        ]

    def __str__(self) -> str:
        return self.file_name

    @property
    def owner(self) -> Any:
        """The request or the case."""
        return self.request or self.case


class Calculation(AppendOnly):
    """An estimate, with the inputs that it froze. Calculating again makes another."""

    request = models.ForeignKey(Request, models.PROTECT, related_name="calculations")
    version = models.PositiveIntegerField(default=1)  # of its reports
    reason = models.TextField(blank=True)  # why delivered reports are corrected
    packed_inputs = models.BinaryField()
    inputs_sha256 = models.CharField(max_length=64)
    stored_figures = models.JSONField()
    stored_warnings = models.JSONField()
    total_rub = money_field(signed=True, null=True)  # of the figures, for lists
    made_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"{self.request_id} #{self.pk}"

    @cached_property
    def inputs(self) -> Snapshot:
        return Snapshot.unpack(bytes(self.packed_inputs))

    @cached_property
    def figures(self) -> Figures:
        return Figures.from_json(self.stored_figures)

    @property
    def warnings(self) -> list[Message]:
        return read_messages(self.stored_warnings)
