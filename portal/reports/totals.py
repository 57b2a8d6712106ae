"""Each supply's whole month, whoever pays it."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Sum
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import OPERATOR
from portal.kit.columns import MONEY, Column
from portal.kit.listing import Listing
from portal.runs.scope import RunsOfPeriod
from settlement.capacity.frozen import CALCULATOR
from settlement.capacity.models import Charge, OwnSupply, SupplyPrice
from settlement.capacity.unbilled import unbilled_in
from settlement.rules.numbers import ZERO
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs


@dataclass(frozen=True)
class _Total:
    charge: Charge
    price_id: int | None
    own_rub: Decimal
    unbilled_rub: Decimal
    unbilled_vat_rub: Decimal

    @property
    def net_rub(self) -> Decimal:
        return self.charge.net_rub + self.unbilled_rub

    @property
    def vat_rub(self) -> Decimal | None:
        return None if self.charge.vat_rub is None else self.charge.vat_rub + self.unbilled_vat_rub

    @property
    def gross_rub(self) -> Decimal:
        return self.net_rub + (self.vat_rub or ZERO)


def _totals_of(run: Run) -> list[_Total]:
    found = unbilled_in(frozen_inputs(run, CALCULATOR), run.period, run.stage)
    unbilled = {(rest.gtp, rest.mechanism, rest.kind, rest.seller): rest for rest in found}
    own = dict(OwnSupply.objects.filter(charge__run=run).values_list("charge").annotate(Sum("net_rub")))
    prices = {price.supply_key: price.pk for price in SupplyPrice.objects.filter(run=run).defer("stored_steps")}
    totals = []
    for charge in Charge.objects.filter(run=run).defer("stored_steps").order_by("gtp", "mechanism", "id"):
        rest = unbilled.get((charge.gtp, charge.mechanism, charge.kind, charge.seller))
        net, vat = (rest.net_rub, rest.vat_rub or ZERO) if rest else (ZERO, ZERO)
        totals.append(_Total(charge, prices.get(charge.supply_key), own.get(charge.pk, ZERO), net, vat))
    return totals


def _price_url(row: _Total) -> str | None:
    return reverse("capacity:price", args=[row.price_id]) if row.price_id else None


class SupplyTotals(RunsOfPeriod, Listing[_Total]):
    """Each supply's revenue and fines: what its lines bill, and what falls to buyers that are not loaded."""

    roles = OPERATOR
    title = _("Totals by supply")
    template = "runs/listing.html"
    empty = _("Nothing is published for this period yet. A draft's totals open from its review.")
    columns = (
        Column("gtp", _("Generation ГТП"), read="charge__gtp"),
        Column("mechanism", _("Mechanism"), read="charge__mechanism", labels=MARKET_TITLES, wraps=True),
        Column("seller", _("Seller"), read="charge__seller", shown=False),
        Column("kind", _("Kind"), read="charge__kind", labels=CLAIM_TITLES, wraps=True),
        Column("volume_mw", _("Volume, MW"), 11, "charge__mw"),
        Column("price", _("Price, RUB/MW"), 7, "charge__price", link=_price_url),
        Column("billed_rub", _("Billed in lines"), MONEY, "charge__net_rub"),
        Column("unbilled_rub", _("Billed to nobody"), MONEY),
        Column("net_rub", _("Without VAT"), MONEY),
        Column("vat_rub", _("VAT"), MONEY, shown=False),
        Column("gross_rub", _("Amount"), MONEY),
        Column("own_rub", _("Own consumption, not billed"), MONEY, shown=False),
    )

    def rows(self) -> list[_Total]:
        return [total for run in self.runs for total in _totals_of(run)]
