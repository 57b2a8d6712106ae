"""What the regulator sets for non-price zones."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market.models import PRICE_ZONES, Zone
from settlement.storage.fields import PeriodField, ScaledField, money_field, validate_code

NON_PRICE_ZONES = [(code, title) for code, title in Zone.choices if code not in PRICE_ZONES]


def station_field() -> "models.CharField[str, str]":
    """Not a foreign key: an import ГТП may stand in a station's place."""
    return models.CharField(_("station or import ГТП"), max_length=8, validators=[validate_code])


class Tariff(Loaded):
    station = station_field()
    period = PeriodField(_("period"))
    price = money_field(_("tariff, RUB/MWh"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "station"]
        verbose_name = _("station's tariff")
        verbose_name_plural = _("stations' tariffs")
        constraints = [models.UniqueConstraint(fields=["station", "period"], name="one_tariff_a_month")]

    def __str__(self) -> str:
        return f"{self.station} {self.period}"


class PriceCeiling(Loaded):
    zone = models.CharField(_("zone"), max_length=6, choices=NON_PRICE_ZONES)
    period = PeriodField(_("period"))
    price = money_field(_("ceiling, RUB/MWh"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "zone"]
        verbose_name = _("price ceiling")
        verbose_name_plural = _("price ceilings")
        constraints = [models.UniqueConstraint(fields=["zone", "period"], name="one_ceiling_a_month")]

    def __str__(self) -> str:
        return f"{self.zone} {self.period}"


class ForecastBalance(Loaded):
    """A station's forecast output net of its own needs, or a ГТП's forecast consumption, export or import."""

    period = PeriodField(_("period"))
    code = models.CharField(_("station or ГТП"), max_length=8, validators=[validate_code])
    mwh = ScaledField(_("volume, MWh"), places=3)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "code"]
        verbose_name = _("forecast balance entry")
        verbose_name_plural = _("forecast balance")
        constraints = [models.UniqueConstraint(fields=["period", "code"], name="one_balance_a_month")]

    def __str__(self) -> str:
        return f"{self.code} {self.period}"
