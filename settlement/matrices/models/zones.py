"""Contracts in non-price zones that are paid directly, and what a run stored for each."""

from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market.models import Participant
from settlement.matrices import markets
from settlement.matrices.models.inputs import Position, Territory
from settlement.rules.matrices.positions import FAR_EAST, PRICE_ZONES
from settlement.rules.numbers import ZERO
from settlement.runs.models import Run
from settlement.storage.fields import PeriodField, ScaledField, money_field

DIRECT_MARKETS = {market: _(title) for market, title in markets.DIRECT_TITLES.items()}
NON_PRICE_ZONES = {zone: label for zone, label in Territory.choices if zone not in (PRICE_ZONES, FAR_EAST)}


class _BetweenParties(Loaded):
    territory = models.CharField(_("territory"), max_length=10, choices=NON_PRICE_ZONES)
    seller = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("seller"))
    buyer = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("buyer"))

    class Meta:
        abstract = True


class ZoneContract(_BetweenParties):
    """The number under which two parties trade, from a month until a later row replaces it."""

    market = models.CharField(_("kind of contract"), max_length=15, choices=DIRECT_MARKETS)
    starts = PeriodField(_("first month"))
    number = models.CharField(_("number"), max_length=100)
    signed_on = models.DateField(_("signed on"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["market", "territory", "seller_id", "buyer_id", "starts"]
        verbose_name = _("contract in a non-price zone")
        verbose_name_plural = _("contracts in non-price zones")
        constraints = [
            models.UniqueConstraint(
                fields=["market", "territory", "seller", "buyer", "starts"], name="one_zone_contract_a_pair"
            )
        ]

    def __str__(self) -> str:
        return self.number


class SingleBuyerSupply(_BetweenParties):
    """What a seller supplies to the single buyer (ЕЗ). Its volume and cost are worked out outside the portal."""

    period = PeriodField(_("period"))
    stage = models.CharField(_("stage"), max_length=10, choices=Position.Stage)
    volume_kwh = ScaledField(_("volume, kWh"), places=0)
    cost_rub = money_field(_("cost with VAT"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "stage", "territory", "seller_id", "buyer_id"]
        verbose_name = _("supply to the single buyer")
        verbose_name_plural = _("supplies to the single buyer")
        constraints = [
            models.UniqueConstraint(
                fields=["period", "stage", "territory", "seller", "buyer"], name="one_single_buyer_supply_a_pair"
            )
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.stage} {self.key}"

    @property
    def key(self) -> str:
        return f"{self.territory} {self.seller_id} {self.buyer_id}"


class ZoneLine(models.Model):
    """One contract in one run. One that had advances and has nothing in the month is kept too, with no cost."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    market = models.CharField(_("kind of contract"), max_length=15, choices=DIRECT_MARKETS)
    territory = models.CharField(_("territory"), max_length=10, choices=NON_PRICE_ZONES)
    seller = models.CharField(_("seller"), max_length=8)
    buyer = models.CharField(_("buyer"), max_length=8)
    contract = models.CharField(_("contract"), max_length=100)
    signed_on = models.DateField(_("signed on"), null=True)
    volume = ScaledField(places=3, null=True)  # MWh of energy, or MW of capacity if they are loaded
    cost_rub = money_field()
    is_billed = models.BooleanField()  # otherwise the cost is only printed
    advances_rub = money_field(null=True)  # empty in an advance's own run
    due = models.DateField(_("due"))

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.contract

    @property
    def billed_rub(self) -> Decimal:
        return self.cost_rub if self.is_billed else ZERO

    @property
    def payable_rub(self) -> Decimal:
        """Below zero, the seller returns it."""
        return self.billed_rub - (self.advances_rub or ZERO)
