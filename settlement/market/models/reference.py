"""Series, lists and settings that every kind of contract reads."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market.models.register import Participant
from settlement.storage.fields import PeriodField, ScaledField


class Cpi(Loaded):
    period = PeriodField(_("period"), unique=True)
    to_previous_month = ScaledField(_("to the previous month, per cent"), places=4, null=True, blank=True)
    to_previous_december = ScaledField(_("to the previous December, per cent"), places=4, null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period"]
        verbose_name = _("consumer price index")
        verbose_name_plural = _("consumer price indices")

    def __str__(self) -> str:
        return str(self.period)


class KeyRate(Loaded):
    """The Bank of Russia's key rate, in force from `date` until the next record."""

    date = models.DateField(_("date"), unique=True)
    percent = ScaledField(_("rate, per cent"), places=4)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-date"]
        verbose_name = _("key rate")
        verbose_name_plural = _("key rates")

    def __str__(self) -> str:
        return str(self.date)


class CalendarDay(Loaded):
    """A correction to the library's production calendar."""

    date = models.DateField(_("date"), unique=True)
    working = models.BooleanField(_("working day"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["-date"]
        verbose_name = _("calendar correction")
        verbose_name_plural = _("calendar corrections")

    def __str__(self) -> str:
        return str(self.date)


class Listing(Loaded):
    """A participant's place on one of a period's lists."""

    class List(models.TextChoices):
        NO_ADVANCES = "no_advances", _("46а: sellers with no advances")
        BANKRUPT = "bankrupt", _("113г: in liquidation")
        DEBTOR = "debtor", _("46: debtors and bankrupts")
        CONSUMPTION_ONLY = "consumption_only", _("45: consumption ГТП only")

    list = models.CharField(_("list"), max_length=20, choices=List)
    period = PeriodField(_("period"))
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("participant"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "list", "participant_id"]
        verbose_name = _("list entry")
        verbose_name_plural = _("list entries")
        constraints = [models.UniqueConstraint(fields=["list", "period", "participant"], name="listed_once")]

    def __str__(self) -> str:
        return f"{self.list} {self.period} {self.participant_id}"


class ParameterValue(Loaded):
    """The operator's value of a parameter from a date. Its clause and mark stay with its declaration."""

    key = models.CharField(_("parameter"), max_length=60)
    valid_from = models.DateField(_("in force from"))
    value = ScaledField(_("value"), places=11)
    reason = models.CharField(_("reason"), max_length=300)
    history = HistoricalRecords()

    class Meta:
        ordering = ["key", "valid_from"]
        verbose_name = _("parameter value")
        verbose_name_plural = _("parameter values")
        constraints = [
            models.UniqueConstraint(fields=["key", "valid_from"], name="one_parameter_value_a_day"),
            models.CheckConstraint(condition=~Q(reason=""), name="parameter_change_has_a_reason"),
        ]

    def __str__(self) -> str:
        return f"{self.key} {self.valid_from}"
