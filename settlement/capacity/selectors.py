from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.db.models import ExpressionWrapper, F, Q, QuerySet, Sum, Value
from django.db.models.functions import Coalesce

from settlement.capacity.frozen import CALCULATOR, FrozenCapacity
from settlement.capacity.models import Charge, Contract, Line, Supply, SupplyPrice, TrueUp
from settlement.market.models import Gtp
from settlement.market.selectors import gtps_trading_in
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import Kind
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs
from settlement.storage.fields import money_field


def supplies_in(period: Period) -> QuerySet[Supply]:
    return Supply.objects.filter(starts__lte=period, ends__gte=period).select_related("gtp")


def buyer_gtps(supply: Supply, period: Period | None = None) -> QuerySet[Gtp]:
    """The ГТП that share a supply, the seller's own among them; in any month if none is given."""
    gtps = (gtps_trading_in(period) if period else Gtp.objects).filter(kind__in=Gtp.BUYING_KINDS, zone=supply.gtp.zone)
    if supply.charged_region:
        gtps = gtps.filter(region=supply.charged_region)
    if supply.charged_free_flow_zone:
        gtps = gtps.filter(free_flow_zone=supply.charged_free_flow_zone)
    if not MECHANISMS[supply.mechanism].counts_grid_company:
        gtps = gtps.filter(participant__grid_company=False)
    return gtps


def contracts_of(supply: Supply) -> QuerySet[Contract]:
    return Contract.objects.filter(gtp=supply.gtp_id, mechanism=supply.mechanism)


def published_prices(period: Period) -> dict[str, Decimal]:
    prices = SupplyPrice.objects.filter(run__period=period, run__stage=Stage.FINAL, run__state=Run.State.PUBLISHED)
    return {price.supply_key: price.price for price in prices.defer("stored_steps")}


def advance_behind(run: Run) -> Run | None:
    """The published advances that a final was set against."""
    advanced = next(iter(frozen_inputs(run, CALCULATOR).rows("published_advances").values()), None)
    return _advance_runs(run.period, advanced.values["version"]).get() if advanced else None


def prices_to_report(run: Run, seller: str | None = None) -> list[SupplyPrice]:
    """The month's own prices: with the advances where they use them, and with the final if it is their first report.

    So a final also reports a price that was corrected, or whose parameters were, after the advances.
    """
    prices = SupplyPrice.objects.filter(run=run, period=run.period).order_by("mechanism", "gtp")
    found = list(prices.filter(seller=seller) if seller else prices.defer("stored_steps"))
    advance = advance_behind(run)
    if advance is None:
        return found
    reported = set(SupplyPrice.objects.filter(run=advance, period=run.period).values_list("gtp", "mechanism", "price"))
    now, then = (FrozenCapacity(frozen_inputs(each, CALCULATOR), run.period) for each in (run, advance))
    return [
        each
        for each in found
        if (each.gtp, each.mechanism, each.price) not in reported or _named(now, each) != _named(then, each)
    ]


def _named(frozen: FrozenCapacity, price: SupplyPrice) -> dict[str, Mapping[str, Any]]:
    return {name: row.values for name, row in frozen.named_parameters(price.supply_key).items()}


def charges_sold_by(runs: list[Run], seller: str | None) -> QuerySet[Charge]:
    charges = Charge.objects.filter(run__in=runs)
    return charges if seller is None else charges.filter(seller=seller)


def _party_to(runs: list[Run], participant: str | None) -> Q:
    """Index look-ups; a join on the seller would read every line of the run."""
    sold = Q(charge__in=list(charges_sold_by(runs, participant).values_list("id", flat=True)))
    return sold if participant is None else Q(run__in=runs, buyer=participant) | sold


def lines_of(runs: list[Run], participant: str | None) -> QuerySet[Line]:
    """The lines on which the participant sells or buys; all of them for `None`, the operator."""
    return Line.objects.filter(_party_to(runs, participant))


def true_ups_of(runs: list[Run], participant: str | None) -> QuerySet[TrueUp]:
    return TrueUp.objects.filter(_party_to(runs, participant))


def sums_by_kind(runs: list[Run], participant: str | None) -> list[dict[str, Any]]:
    """Amounts with VAT by kind of line: where the participant sells, and where it buys."""
    sold = charges_sold_by(runs, participant).values_list("kind")
    bought = Line.objects.filter(run__in=runs, buyer=participant or "").values_list("charge__kind")
    as_seller, as_buyer = (
        {kind: net + (vat or 0) for kind, net, vat in rows.annotate(Sum("net_rub"), Sum("vat_rub"))}
        for rows in (sold, bought)
    )
    return [
        {"kind": kind.value, "as_seller_rub": as_seller.get(kind), "as_buyer_rub": as_buyer.get(kind)}
        for kind in Kind
        if kind in as_seller or kind in as_buyer
    ]


def with_vat(lines: QuerySet[Line]) -> QuerySet[Line]:
    """Lines ready to list: with their charges, and with `with_vat_rub` for the database to sort and sum by."""
    vat = Coalesce("vat_rub", Value(0), output_field=money_field())
    lines = lines.annotate(with_vat_rub=ExpressionWrapper(F("net_rub") + vat, money_field()))
    return lines.select_related("charge").defer("charge__stored_steps").order_by("charge_id", "id")


def lines_behind(true_up: TrueUp) -> QuerySet[Line]:
    """A contract's final lines, and the advance lines that they were set against."""
    final = true_up.charge
    charges = Q(charge=final)
    if advance := frozen_inputs(true_up.run, CALCULATOR).rows("published_advances").get(final.supply_key):
        advances = advance_charges(true_up.run.period, advance.values["version"], final.gtp, final.mechanism)
        charges |= Q(charge__in=advances)
    return with_vat(Line.objects.filter(charges, buyer=true_up.buyer))


def _advance_runs(period: Period, version: int) -> QuerySet[Run]:
    return Run.objects.filter(period=period, stage=Stage.ADVANCE, version=version, state__in=Run.EVER_PUBLISHED)


def advance_charges(period: Period, version: int, gtp: str, mechanism: str) -> list[int]:
    published = _advance_runs(period, version)
    return list(Charge.objects.filter(run__in=published, gtp=gtp, mechanism=mechanism).values_list("id", flat=True))
