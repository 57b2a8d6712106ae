from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market.models import Gtp, Participant, Zone
from settlement.rules.reports.components import LOADED_COSTS
from settlement.rules.reports.sections import LOADED_SECTIONS, MARKETS, SIDES
from settlement.rules.reports.weighted_price import Figure
from settlement.rules.trace import Step
from settlement.runs.models import Run
from settlement.storage.fields import PeriodField, ScaledField, money_field


def loaded_cost_choices() -> list[tuple[str, StrOrPromise]]:
    return [(name, _(title)) for name, title in LOADED_COSTS.items()]


def section_choices() -> list[tuple[str, StrOrPromise]]:
    return [
        (key, format_lazy("{} · {}", _(MARKETS[each.market]), _(SIDES[each.side])) if each.side else _(MARKETS[key]))
        for key, each in LOADED_SECTIONS.items()
    ]


class UnregulatedPeak(Loaded):
    """The part of a guaranteeing supplier's peak that no regulated contract for households covers."""

    period = PeriodField(_("period"))
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("buyer ГТП"))
    unregulated_mw = ScaledField(_("unregulated peak, MW"), places=6)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id"]
        verbose_name = _("unregulated peak")
        verbose_name_plural = _("unregulated peaks")
        constraints = [models.UniqueConstraint(fields=["period", "gtp"], name="one_unregulated_peak_a_month")]

    def __str__(self) -> str:
        return f"{self.period} {self.gtp_id}"


class ZoneCost(Loaded):
    """A price zone's cost of capacity that is not settled here. With no actual figure, the planned one stands."""

    period = PeriodField(_("period"))
    zone = models.CharField(_("zone"), max_length=6, choices=Zone)
    component = models.CharField(_("component"), max_length=30, choices=loaded_cost_choices)
    planned_rub = money_field(_("planned cost, RUB"))
    actual_rub = money_field(_("actual cost, RUB"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "zone", "component"]
        verbose_name = _("cost of a price zone")
        verbose_name_plural = _("costs of price zones")
        constraints = [models.UniqueConstraint(fields=["period", "zone", "component"], name="one_zone_cost_a_month")]

    def __str__(self) -> str:
        return f"{self.period} {self.zone} {self.component}"


class AuctionImbalance(Loaded):
    """A ГТП's part of what the auction's buyers owe above its sellers' claims (Regulation 16, 10.5 and 13.1.6)."""

    period = PeriodField(_("period"))
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("buyer ГТП"))
    excess_rub = money_field(_("part of the excess, RUB"), signed=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id"]
        verbose_name = _("imbalance of the auction")
        verbose_name_plural = _("imbalances of the auction")
        constraints = [models.UniqueConstraint(fields=["period", "gtp"], name="one_auction_imbalance_a_month")]

    def __str__(self) -> str:
        return f"{self.period} {self.gtp_id}"


class MonthlyVolume(Loaded):
    """A ГТП's production or consumption, for sections 1 and 2 of appendix 9."""

    period = PeriodField(_("period"))
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("ГТП"))
    full_planned_kwh = ScaledField(_("full planned volume, kWh"), places=3)
    block_station_kwh = ScaledField(_("covered by block stations, kWh"), places=3, null=True, blank=True)
    planned_kwh = ScaledField(_("planned consumption, kWh"), places=3, null=True, blank=True)
    losses_kwh = ScaledField(_("planned load losses, kWh"), places=3, null=True, blank=True, signed=True)
    deviation_kwh = ScaledField(_("deviations, kWh"), places=3, signed=True)
    actual_kwh = ScaledField(_("actual volume, kWh"), places=3)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id"]
        verbose_name = _("monthly volume")
        verbose_name_plural = _("monthly volumes")
        constraints = [models.UniqueConstraint(fields=["period", "gtp"], name="one_monthly_volume")]

    def __str__(self) -> str:
        return f"{self.period} {self.gtp_id}"


class MonthlyResult(Loaded):
    """A row of appendix 9 for a contract that is not settled here. Its section says which figures it has."""

    period = PeriodField(_("period"))
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("participant"))
    section = models.CharField(_("section"), max_length=40, choices=section_choices)
    contract = models.CharField(_("contract"), max_length=100, blank=True)
    signed_on = models.DateField(_("signed on"), null=True, blank=True)
    place = models.CharField(_("ГТП or station"), max_length=100, blank=True)
    energy_kwh = ScaledField(_("energy, kWh"), places=3, null=True, blank=True)
    actual_kwh = ScaledField(_("actual volume, kWh"), places=3, null=True, blank=True)
    capacity_mw = ScaledField(_("capacity, MW"), places=11, null=True, blank=True)
    price = ScaledField(_("price"), places=11, null=True, blank=True)
    cost_rub = money_field(_("cost without VAT, RUB"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "participant_id", "section", "contract", "place"]
        verbose_name = _("monthly result")
        verbose_name_plural = _("monthly results")
        constraints = [
            models.UniqueConstraint(
                fields=["period", "participant", "section", "contract", "place"], name="one_monthly_result"
            ),
            models.CheckConstraint(condition=~Q(cost_rub__lt=0), name="monthly_cost_not_negative"),
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.participant_id} {self.section} {self.contract} {self.place}".strip()


class ParticipantReport(models.Model):
    """A participant's totals in a final run. The rows of its reports are the run's lines and frozen inputs."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="+", db_index=False)
    participant = models.CharField(max_length=8)
    name = models.CharField(max_length=300)
    sold_rub = money_field(null=True)
    bought_rub = money_field(null=True)
    revenue_rub = money_field(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "participant"], name="one_report_in_a_run")]

    def __str__(self) -> str:
        return f"{self.run_id} {self.participant}"


class SupplierPrice(models.Model):
    """A guaranteeing supplier's ГТП in a final run: its costs, and its weighted price if it has an unregulated peak."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="+", db_index=False)
    participant = models.CharField(max_length=8)
    name = models.CharField(max_length=300)
    gtp = models.CharField(max_length=8)
    zone = models.CharField(max_length=6)
    region = models.CharField(max_length=3)
    free_flow_zone = models.CharField(max_length=20, blank=True)
    planned_rub = money_field()
    actual_rub = money_field(signed=True)
    correction_rub = money_field(null=True, signed=True)
    unregulated_mw = ScaledField(places=6, null=True)
    price = money_field(null=True, signed=True)
    stored_figures = models.JSONField()
    stored_steps = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "gtp"], name="one_weighted_price_in_a_run")]

    def __str__(self) -> str:
        return f"{self.run_id} {self.gtp}"

    @property
    def steps(self) -> list[Step]:
        return [Step.from_json(step) for step in self.stored_steps]

    @property
    def figures(self) -> list[Figure]:
        return [
            Figure(key, *(None if each is None else Decimal(each) for each in numbers))
            for key, *numbers in self.stored_figures
        ]
