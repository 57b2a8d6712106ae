from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market.models import PRICE_ZONES, Gtp
from settlement.rules.period import HOURS_A_DAY
from settlement.storage.fields import PeriodField, money_field

LAST_HOUR = HOURS_A_DAY - 1


class Imbalance(Loaded):
    """A ГТП's share of a month's imbalances. Either may be unknown as yet."""

    period = PeriodField(_("period"))
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("ГТП"))
    day_ahead_rub = money_field(_("day-ahead imbalance, paid to the participant"), signed=True, null=True, blank=True)
    balancing_rub = money_field(
        _("balancing imbalance, charged to the participant"), signed=True, null=True, blank=True
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id"]
        verbose_name = _("imbalance")
        verbose_name_plural = _("imbalances")
        constraints = [models.UniqueConstraint(fields=["period", "gtp"], name="one_imbalance_a_month")]

    def __str__(self) -> str:
        return f"{self.gtp_id} {self.period}"


class StateRegulation(Loaded):
    """A time of second-stage state regulation in a price zone, both ends included. With no end it is still in force."""

    zone = models.CharField(_("zone"), max_length=6, choices=[(zone.value, zone.label) for zone in PRICE_ZONES])
    starts_on = models.DateField(_("first day"))
    first_hour = models.PositiveSmallIntegerField(
        _("first hour, 0 to 23"), default=0, validators=[MaxValueValidator(LAST_HOUR)]
    )
    ends_on = models.DateField(_("last day"), null=True, blank=True)
    last_hour = models.PositiveSmallIntegerField(
        _("last hour, 0 to 23"), default=LAST_HOUR, validators=[MaxValueValidator(LAST_HOUR)]
    )
    basis = models.CharField(_("basis"), max_length=300, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-starts_on", "zone"]
        verbose_name = _("second-stage state regulation")
        verbose_name_plural = _("second-stage state regulation")
        constraints = [
            models.UniqueConstraint(fields=["zone", "starts_on", "first_hour"], name="state_regulation_starts_once")
        ]

    def __str__(self) -> str:
        return f"{self.zone} {self.starts_on} {self.first_hour:02}:00"
