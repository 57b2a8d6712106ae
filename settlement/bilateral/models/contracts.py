"""Registered contracts as they stand today, and every version that they have had."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.bilateral.models.reference import station_field
from settlement.bilateral.models.workflow import Application
from settlement.bilateral.parties import PartiesByMonth
from settlement.intake.models import Loaded
from settlement.market.models import Gtp, Participant
from settlement.rules.bilateral.conditions import FIXED_PRICE, NOTIFIED_PRICE, Conditions
from settlement.rules.period import Period
from settlement.runs.models import ClosedMonth
from settlement.storage.fields import PeriodField, ScaledField, money_field
from settlement.storage.records import AppendOnly

PRICE_VARIANTS = {FIXED_PRICE: _("1: fixed in the contract"), NOTIFIED_PRICE: _("2: notified each month")}


class Contract(Loaded):
    number = models.CharField(_("number"), max_length=100, unique=True)
    signed_on = models.DateField(_("signed on"))
    seller = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("seller"))
    buyer_gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("buyer ГТП"))
    other_export_gtps = models.CharField(_("other export ГТП of the group"), max_length=300, blank=True)
    starts = PeriodField(_("first period"))
    ends = PeriodField(_("last period"))
    priority = models.PositiveIntegerField(_("priority"))
    price_variant = models.PositiveSmallIntegerField(_("price variant"), choices=PRICE_VARIANTS)
    package = models.CharField(_("package"), max_length=40, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["number"]
        verbose_name = _("bilateral contract")
        verbose_name_plural = _("bilateral contracts")

    def __str__(self) -> str:
        return self.number

    @property
    def parties(self) -> PartiesByMonth:
        return PartiesByMonth(self.seller_id, self.buyer_gtp_id, self.starts.through(self.ends))

    @property
    def buyer(self) -> str:
        """The buyer today, or in the nearest month of supply. Ask `parties` about any other month."""
        return self.parties.nearest(Period.of(timezone.localdate())).buyer


class ClosedNumber(models.Model):
    """See `closed_numbers`."""

    month = models.ForeignKey(ClosedMonth, models.CASCADE, related_name="+", db_index=False)
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    number = models.CharField(max_length=100)
    signed_on = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["month", "contract"], name="a_number_is_kept_once")]

    def __str__(self) -> str:
        return self.number


class OfLeg(Loaded):
    contract = models.ForeignKey(Contract, models.CASCADE, to_field="number", verbose_name=_("contract"))
    station = station_field()
    period = PeriodField(_("period"))

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.contract_id} {self.station} {self.period}"


class Term(OfLeg):
    limit_mwh = ScaledField(_("limit, MWh"), places=3)
    price = money_field(_("price, RUB/MWh"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["contract_id", "station", "period"]
        default_related_name = "terms"
        verbose_name = _("monthly limit and price")
        verbose_name_plural = _("monthly limits and prices")
        constraints = [models.UniqueConstraint(fields=["contract", "station", "period"], name="one_term_a_month")]


class PriceNotice(OfLeg):
    price = money_field(_("price, RUB/MWh"))
    notified_on = models.DateField(_("notified on"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["contract_id", "station", "period"]
        default_related_name = "price_notices"
        verbose_name = _("price notice")
        verbose_name_plural = _("price notices")
        constraints = [models.UniqueConstraint(fields=["contract", "station", "period"], name="one_notice_a_month")]


class PackageShare(Loaded):
    package = models.CharField(_("package"), max_length=40)
    period = PeriodField(_("period"))
    hydro_percent = ScaledField(_("hydro share, per cent"), places=4)
    thermal_percent = ScaledField(_("thermal share, per cent"), places=4, null=True, blank=True)  # empty: the rest
    history = HistoricalRecords()

    class Meta:
        ordering = ["package", "period"]
        verbose_name = _("package's shares")
        verbose_name_plural = _("packages' shares")
        constraints = [models.UniqueConstraint(fields=["package", "period"], name="one_pair_of_shares_a_month")]

    def __str__(self) -> str:
        return f"{self.package} {self.period}"


class ContractVersion(AppendOnly):
    """All of a contract's conditions, as registered. It outlives a contract that was entered by mistake and deleted."""

    contract = models.ForeignKey(Contract, models.SET_NULL, null=True, related_name="versions")
    version = models.PositiveIntegerField(_("version"))
    stored_conditions = models.JSONField()
    application = models.OneToOneField(Application, models.PROTECT, null=True, related_name="version")
    registered_at = models.DateTimeField(_("registered at"), auto_now_add=True)

    class Meta:
        ordering = ["contract_id", "version"]
        constraints = [models.UniqueConstraint(fields=["contract", "version"], name="a_contract_version_is_kept_once")]

    def __str__(self) -> str:
        return f"{self.stored_conditions['number']} v{self.version}"

    @property
    def conditions(self) -> Conditions:
        return Conditions.from_json(self.stored_conditions)
