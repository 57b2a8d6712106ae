"""The monthly and yearly figures that capacity runs read."""

from decimal import Decimal

from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.capacity.models.contracts import OfSupply
from settlement.intake.models import Loaded
from settlement.market import identifiers
from settlement.market.models import Gtp, Participant, Zone
from settlement.storage.fields import PeriodField, ScaledField


class Peak(Loaded):
    period = PeriodField(_("period"))
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("buyer ГТП"))
    planned_mw = ScaledField(_("planned peak, MW"), places=6, null=True, blank=True)
    actual_mw = ScaledField(_("actual peak, MW"), places=6, null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id"]
        verbose_name = _("peak")
        verbose_name_plural = _("peaks")
        constraints = [
            models.UniqueConstraint(fields=["period", "gtp"], name="one_peak_a_month"),
            models.CheckConstraint(condition=~Q(planned_mw__lt=0) & ~Q(actual_mw__lt=0), name="peaks_not_negative"),
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.gtp_id}"


class FreeFlowPeak(Loaded):
    """The part of a peak in one free-flow zone, for a ГТП that lies in several (appendix 154)."""

    period = PeriodField(_("period"))
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("buyer ГТП"))
    free_flow_zone = models.CharField(_("free-flow zone"), max_length=20)
    planned_mw = ScaledField(_("planned peak, MW"), places=6, null=True, blank=True)
    actual_mw = ScaledField(_("actual peak, MW"), places=6, null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id", "free_flow_zone"]
        verbose_name = _("peak in a free-flow zone")
        verbose_name_plural = _("peaks in free-flow zones")
        constraints = [
            models.UniqueConstraint(fields=["period", "gtp", "free_flow_zone"], name="one_peak_in_a_free_flow_zone")
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.gtp_id} {self.free_flow_zone}"


class ZonePeak(Loaded):
    """The total of all buyers' peaks, for a store that holds only some of them."""

    period = PeriodField(_("period"))
    zone = models.CharField(_("zone"), max_length=6, choices=Zone)
    planned_mw = ScaledField(_("planned peak, MW"), places=6, null=True, blank=True)
    actual_mw = ScaledField(_("actual peak, MW"), places=6, null=True, blank=True)
    region = models.CharField(_("region"), max_length=3, blank=True, validators=[identifiers.validate_region])
    free_flow_zone = models.CharField(_("free-flow zone"), max_length=20, blank=True)
    planned_with_grid_mw = ScaledField(_("planned peak with ФСК, MW"), places=6, null=True, blank=True)
    actual_with_grid_mw = ScaledField(_("actual peak with ФСК, MW"), places=6, null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "zone", "region", "free_flow_zone"]
        verbose_name = _("total peak of a zone")
        verbose_name_plural = _("total peaks of zones")
        constraints = [
            models.UniqueConstraint(fields=["period", "zone", "region", "free_flow_zone"], name="one_total_peak")
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.zone} {self.region or self.free_flow_zone}".strip()


class CapacityVolume(OfSupply):
    period = PeriodField(_("period"))
    obligation_mw = ScaledField(_("obligation, MW"), places=6)
    limit_mw = ScaledField(_("limit, MW"), places=6)
    delivered_mw = ScaledField(_("delivered, MW"), places=6, null=True, blank=True)
    unreadiness_mw = ScaledField(_("unreadiness, MW"), places=6, null=True, blank=True)
    corrected_limit_mw = ScaledField(_("corrected limit, MW"), places=6, null=True, blank=True)
    corrected_on = models.DateField(_("limit corrected on"), null=True, blank=True)
    installed_mw = ScaledField(_("installed capacity, MW"), places=6, null=True, blank=True)
    corrected_by_board = models.BooleanField(_("corrected by a Board decision"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id"]
        verbose_name = _("capacity volume")
        verbose_name_plural = _("capacity volumes")
        constraints = [
            models.UniqueConstraint(fields=["period", "gtp", "mechanism"], name="one_volume_a_month"),
            models.CheckConstraint(condition=Q(obligation_mw__gte=0, limit_mw__gte=0), name="volumes_not_negative"),
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.supply_key}"


class CapacityPrice(OfSupply):
    period = PeriodField(_("period"))
    price = ScaledField(_("price, RUB/MW"), places=7)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id"]
        verbose_name = _("loaded capacity price")
        verbose_name_plural = _("loaded capacity prices")
        constraints = [
            models.UniqueConstraint(fields=["period", "gtp", "mechanism"], name="one_price_a_month"),
            models.CheckConstraint(condition=Q(price__gte=0), name="capacity_price_not_negative"),
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.supply_key}"


class PriceParameter(OfSupply):
    """A named figure behind a loaded price. It is printed in the price report, and enters no calculation."""

    period = PeriodField(_("period"))
    name = models.CharField(_("parameter"), max_length=200)
    value = ScaledField(_("value"), places=9, signed=True)
    unit = models.CharField(_("unit"), max_length=40, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id", "name"]
        verbose_name = _("parameter of a loaded price")
        verbose_name_plural = _("parameters of loaded prices")
        constraints = [
            models.UniqueConstraint(fields=["period", "gtp", "mechanism", "name"], name="price_parameter_named_once")
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.supply_key} {self.name}"


class CapacityCommitment(Loaded):
    """Capacity that a ГТП under КОМ owes under a regulated or a free contract."""

    class Kind(models.TextChoices):
        REGULATED = "regulated", _("regulated contract")
        FREE = "free", _("free contract")

    period = PeriodField(_("period"))
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("generation ГТП"))
    contract = models.CharField(_("contract"), max_length=100)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    buyer = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("buyer"))
    mw = ScaledField(_("volume, MW"), places=6)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id", "contract"]
        verbose_name = _("regulated or free contract volume")
        verbose_name_plural = _("regulated and free contract volumes")
        constraints = [models.UniqueConstraint(fields=["period", "gtp", "contract"], name="one_commitment_a_month")]

    def __str__(self) -> str:
        return f"{self.period} {self.gtp_id} {self.contract}"


class SeasonalFactor(Loaded):
    zone = models.CharField(_("zone"), max_length=6, choices=Zone)
    period = PeriodField(_("period"))
    factor = ScaledField(_("factor"), places=11, validators=[MaxValueValidator(Decimal(10))])
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "zone"]
        verbose_name = _("seasonal factor")
        verbose_name_plural = _("seasonal factors")
        constraints = [models.UniqueConstraint(fields=["zone", "period"], name="one_seasonal_factor_a_month")]

    def __str__(self) -> str:
        return f"{self.zone} {self.period}"


class BondYield(Loaded):
    year = models.PositiveSmallIntegerField(_("year"), unique=True)
    percent = ScaledField(_("yield, per cent"), places=9, validators=[MaxValueValidator(Decimal(100))])
    history = HistoricalRecords()

    class Meta:
        ordering = ["-year"]
        verbose_name = _("bond yield")
        verbose_name_plural = _("bond yields")

    def __str__(self) -> str:
        return str(self.year)


class MeanPrice(Loaded):
    """The mean energy price of a month that has no hourly price at all (appendix 28.13, clause 8)."""

    period = PeriodField(_("month of the prices"))
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("generation ГТП"))
    price = ScaledField(_("mean price, RUB/MWh"), places=11)
    basis = models.CharField(_("basis"), max_length=500)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id"]
        verbose_name = _("entered mean price")
        verbose_name_plural = _("entered mean prices")
        constraints = [models.UniqueConstraint(fields=["period", "gtp"], name="one_mean_price_a_month")]

    def __str__(self) -> str:
        return f"{self.period} {self.gtp_id}"
