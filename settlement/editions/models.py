"""An edition is proposed by a load or on a rule's page, and is in force once it is approved."""

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market.models import Gtp
from settlement.rules.language.reading import LONGEST_FORMULA
from settlement.rules.trace import Edition, Mark
from settlement.storage.fields import PeriodField
from settlement.storage.records import AppendOnly


class EditionTerms(models.Model):
    class Standing(models.TextChoices):
        STATED = Mark.STATED.value, _("from the regulation")
        ASSUMED = Mark.ASSUMED.value, _("assumed")

    rule = models.CharField(_("rule"), max_length=60)
    since = PeriodField(_("in force from"))
    formula = models.CharField(_("formula"), max_length=LONGEST_FORMULA)
    # Every loaded record's `source` is the file and row that it came from.
    basis = models.CharField(_("source"), max_length=300)
    mark = models.CharField(_("mark"), max_length=10, choices=Standing, default=Standing.ASSUMED, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.rule} {self.since}"

    @property
    def edition(self) -> Edition:
        return Edition(self.formula, self.basis, Mark(self.mark), self.since)


class ProposedEdition(EditionTerms, Loaded):
    """The latest proposal for a rule and a month. It awaits approval while it differs from the approved one."""

    class Meta:
        ordering = ["rule", "since"]
        verbose_name = _("edition of a rule")
        verbose_name_plural = _("editions of the rules")
        constraints = [models.UniqueConstraint(fields=["rule", "since"], name="one_proposal_for_a_month")]

    @property
    def author_id(self) -> int | None:
        """Nobody, if it was loaded from the shell."""
        return self.load.user_id if self.load else None


class ApprovedEdition(EditionTerms, AppendOnly):
    """A later one for the same rule and month replaces it. An empty user is the shell."""

    proposed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    approved_at = models.DateTimeField(_("approved at"), auto_now_add=True)

    class Meta:
        ordering = ["since", "id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(approved_by=None) | Q(proposed_by=None) | ~Q(approved_by=F("proposed_by")),
                name="edition_approved_by_a_second_operator",
            )
        ]


class OfficialComponent(Loaded):
    """A figure from the operator's own report on a modernisation price. It enters no calculation."""

    period = PeriodField(_("period"))
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("generation ГТП"))
    component = models.CharField(_("component"), max_length=200)
    value = models.CharField(_("value"), max_length=50)  # as printed: it may have more digits than a stored number
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id", "id"]
        verbose_name = _("component of an official price")
        verbose_name_plural = _("components of official prices")
        constraints = [models.UniqueConstraint(fields=["period", "gtp", "component"], name="official_component_once")]

    def __str__(self) -> str:
        return f"{self.period} {self.gtp_id} {self.component}"
