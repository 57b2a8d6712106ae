"""What changes about a ГТП from a month on. Before its first row here, the record's own column holds."""

from datetime import date

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market.models.register import Gtp, Participant
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.period import FIRST_YEAR, Period
from settlement.storage.fields import ScaledField

# The date of the row that keeps a column's earlier value for the past, once the column itself has been changed.
BEGINNING = date(FIRST_YEAR, 1, 1)


def rated_mechanisms() -> list[tuple[str, StrOrPromise]]:
    return [(key, _(mechanism.title)) for key, mechanism in MECHANISMS.items()]


class Dated(Loaded):
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("ГТП"))
    since = models.DateField(_("in force from"), help_text=_("The 1st of a month."))

    class Meta:
        abstract = True

    @property
    def period(self) -> Period:
        return Period.of(self.since)


class Transfer(Dated):
    """The ГТП's owner from a month on."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("new owner"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["gtp_id", "since"]
        verbose_name = _("transfer of a ГТП")
        verbose_name_plural = _("transfers of ГТП")
        constraints = [
            models.UniqueConstraint(fields=["gtp", "since"], name="one_transfer_a_month"),
            models.CheckConstraint(condition=Q(since__day=1), name="transfer_on_the_first"),
        ]

    def __str__(self) -> str:
        return f"{self.gtp_id} {self.period} → {self.participant_id}"


class Rating(Dated):
    """Installed MW from a month on: the ГТП's, or with a mechanism, that supply's."""

    installed_mw = ScaledField(_("installed capacity, MW"), places=6)
    mechanism = models.CharField(_("mechanism"), max_length=30, choices=rated_mechanisms, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["gtp_id", "mechanism", "since"]
        verbose_name = _("installed capacity by date")
        verbose_name_plural = _("installed capacity by date")
        constraints = [
            models.UniqueConstraint(fields=["gtp", "mechanism", "since"], name="one_rating_a_month"),
            models.CheckConstraint(condition=Q(since__day=1), name="rating_on_the_first"),
            models.CheckConstraint(condition=Q(installed_mw__gte=0), name="rating_not_negative"),
        ]

    def __str__(self) -> str:
        return " ".join(filter(None, (self.gtp_id, self.mechanism, str(self.period))))
