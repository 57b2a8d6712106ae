from dataclasses import replace
from decimal import Decimal
from typing import Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.capacity.models.choices import mechanism_choices
from settlement.intake.models import Loaded
from settlement.market.models import Gtp, Participant
from settlement.market.ownership import owner_of
from settlement.market.ratings import rated
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import Supply as SupplyTerms
from settlement.rules.capacity.supply import supply_key
from settlement.rules.period import Period
from settlement.runs.models import ClosedMonth
from settlement.storage.fields import PeriodField, ScaledField, money_field
from settlement.storage.records import AppendOnly

A_SHARE = [MaxValueValidator(Decimal(1))]


class OfSupply(Loaded):
    """A record that names its supply as files do: by ГТП and mechanism."""

    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("generation ГТП"))
    mechanism = models.CharField(_("mechanism"), max_length=30, choices=mechanism_choices)

    class Meta:
        abstract = True

    @property
    def supply_key(self) -> str:
        return supply_key(self.gtp_id, self.mechanism)


class Supply(OfSupply):
    """One term of a supply. A ГТП may have several under one mechanism, which never overlap."""

    starts = PeriodField(_("first period"))
    ends = PeriodField(_("last period"))
    installed_mw = ScaledField(_("installed capacity, MW"), places=6)
    attested_from = PeriodField(_("attested from"), null=True, blank=True)
    trading_from = PeriodField(_("may trade from"), null=True, blank=True)
    modernised = models.BooleanField(_("marked as modernised (ДПМ)"), default=False)
    charged_region = models.CharField(_("charged to the region"), max_length=3, blank=True)
    charged_free_flow_zone = models.CharField(_("charged to the free-flow zone"), max_length=20, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["gtp_id", "mechanism", "starts"]
        verbose_name = _("supply")
        verbose_name_plural = _("supplies")
        constraints = [
            models.UniqueConstraint(fields=["gtp", "mechanism", "starts"], name="one_term_from_a_month"),
            models.CheckConstraint(condition=Q(starts__lte=F("ends")), name="supply_ends_after_it_starts"),
            models.CheckConstraint(condition=Q(installed_mw__gt=0), name="supply_has_capacity"),
        ]

    def __str__(self) -> str:
        return self.supply_key

    @property
    def span(self) -> str:
        return f"{self.starts} – {self.ends}"

    def covers(self, period: Period) -> bool:
        return self.starts <= period <= self.ends

    @property
    def terms(self) -> SupplyTerms:
        """The record as the rules take it, before any transfer or rating. A run reads its frozen copy instead."""
        dates = self.starts, self.installed_mw, self.attested_from, self.trading_from
        return SupplyTerms(self.gtp_id, MECHANISMS[self.mechanism], self.gtp.participant_id, *dates, self.modernised)

    def terms_in(self, period: Period) -> SupplyTerms:
        """With the seller and the installed MW of that month."""
        return replace(self.terms, seller=owner_of(self.gtp_id, period), installed_mw=rated(self, period).installed_mw)

    @property
    def last_period(self) -> Period:
        """`ends`, unless the seller withdraws or the ГТП stops trading before it."""
        sums = ExitSum.objects.filter(gtp=self.gtp_id, mechanism=self.mechanism, kind=ExitSum.Kind.WITHDRAWAL)
        months = [self.ends, *sums.filter(period__gte=self.starts).values_list("period", flat=True)]
        if self.gtp.trades_until:
            months.append(Period.of(self.gtp.trades_until))
        return min(months)


class _Contracts(models.QuerySet["Contract"]):
    def begun_by(self, period: Period) -> Self:
        return self.filter(Q(since=None) | Q(since__lte=period))

    def in_order_of_force(self) -> Self:
        """Of a supply's contracts with one buyer, each succeeds the one before."""
        return self.order_by(F("since").asc(nulls_first=True))


class Contract(OfSupply):
    number = models.CharField(_("number"), max_length=100, unique=True)
    signed_on = models.DateField(_("signed on"))
    buyer = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("buyer"))
    since = PeriodField(_("in force from"), null=True, blank=True)  # if empty, from the supply's start
    objects = _Contracts.as_manager()
    history = HistoricalRecords()

    class Meta:
        ordering = ["number"]
        verbose_name = _("capacity contract")
        verbose_name_plural = _("capacity contracts")
        constraints = [
            models.UniqueConstraint(fields=["gtp", "mechanism", "buyer", "since"], name="one_contract_from_a_month"),
            models.UniqueConstraint(
                fields=["gtp", "mechanism", "buyer"], condition=Q(since=None), name="one_first_contract_with_a_buyer"
            ),
        ]

    def __str__(self) -> str:
        return self.number


class ClosedNumbers(models.Model):
    """A supply's contracts as they stood when a month was closed: see `closed_numbers`."""

    month = models.ForeignKey(ClosedMonth, models.CASCADE, related_name="+", db_index=False)
    supply = models.CharField(max_length=40)
    packed = models.BinaryField()  # compressed JSON: each contract's date and number, by its id

    class Meta:
        constraints = [models.UniqueConstraint(fields=["month", "supply"], name="numbers_kept_once")]

    def __str__(self) -> str:
        return f"{self.month_id} {self.supply}"


class KommodProject(Loaded):
    class Fuel(models.TextChoices):
        GAS = "gas", _("gas")
        COAL = "coal", _("coal")

    gtp = models.OneToOneField(Gtp, models.PROTECT, related_name="+", verbose_name=_("generation ГТП"))
    selection_year = models.PositiveSmallIntegerField(
        _("selection year"), validators=[MinValueValidator(2000), MaxValueValidator(2199)]
    )
    fuel = models.CharField(_("fuel"), max_length=4, choices=Fuel)
    long_build = models.BooleanField(_("long build"), default=False)
    capex_rub = money_field(_("capital costs, RUB"))
    opex_rub_per_mw = ScaledField(_("operating costs, RUB/MW"), places=7, null=True, blank=True)
    day_ahead_factor = ScaledField(_("day-ahead profit factor"), places=11, validators=A_SHARE)
    utilisation = ScaledField(_("utilisation (КИУМ)"), places=11, validators=A_SHARE)
    innovative = models.BooleanField(_("innovative turbine"), default=False)
    listed_start = PeriodField(_("start in the government's list, if since moved"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["gtp_id"]
        verbose_name = _("modernisation project")
        verbose_name_plural = _("modernisation projects")
        constraints = [
            models.CheckConstraint(condition=Q(fuel__in=["gas", "coal"]), name="project_burns_gas_or_coal"),
            models.CheckConstraint(condition=Q(capex_rub__gte=0), name="project_capex_not_negative"),
        ]

    def __str__(self) -> str:
        return self.gtp_id


class KommodMeasure(Loaded):
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("generation ГТП"))
    code = models.CharField(_("measure"), max_length=30)
    main = models.BooleanField(_("main"))
    category = models.PositiveSmallIntegerField(_("category"), validators=[MinValueValidator(1), MaxValueValidator(3)])
    typical_cost_rub = money_field(_("typical cost, RUB"), null=True, blank=True)  # if empty, from its parts
    confirmed_on = models.DateField(_("confirmed on"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["gtp_id", "code"]
        verbose_name = _("modernisation measure")
        verbose_name_plural = _("modernisation measures")
        constraints = [
            models.UniqueConstraint(fields=["gtp", "code"], name="measure_listed_once"),
            models.CheckConstraint(condition=Q(category__range=(1, 3)), name="measure_in_a_known_category"),
        ]

    def __str__(self) -> str:
        return f"{self.gtp_id} {self.code}"


class MeasureConfirmation(AppendOnly):
    """The Council's form 5 (Regulation 19.3.1, appendix 10.2)."""

    measure = models.OneToOneField(KommodMeasure, models.PROTECT, related_name="confirmation")
    decided_on = models.DateField()
    decision = models.CharField(max_length=300)
    reported_on = models.DateField()
    due = models.DateField()

    def __str__(self) -> str:
        return f"{self.measure} {self.decided_on}"


class ExitSum(OfSupply):
    """What a seller owes for withdrawing from a supply or shortening it (28.2.1), as the operator enters it."""

    class Kind(models.TextChoices):
        WITHDRAWAL = "withdrawal", _("Withdrawal sum")
        SHORTENING = "shortening", _("Shortening sum")

    period = PeriodField(_("period"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    total_rub = money_field(_("total, RUB"))
    basis = models.CharField(_("basis"), max_length=500)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "gtp_id"]
        verbose_name = _("withdrawal or shortening sum")
        verbose_name_plural = _("withdrawal and shortening sums")
        constraints = [
            models.UniqueConstraint(fields=["period", "gtp", "mechanism", "kind"], name="one_exit_sum_of_a_kind"),
            models.CheckConstraint(condition=Q(total_rub__gte=0), name="exit_sum_not_negative"),
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.supply_key} {self.kind}"
