from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from django.db.models import Exists, ExpressionWrapper, F, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce

from settlement.capacity.frozen import CALCULATOR, FrozenCapacity
from settlement.capacity.models import Charge, Contract, ExitSum, FreeFlowPeak, Line, Supply, SupplyPrice, TrueUp
from settlement.market.models import Gtp, Participant
from settlement.market.ownership import owner_in
from settlement.market.selectors import gtps_trading_in
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import Kind
from settlement.rules.numbers import from_units
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs, published_run
from settlement.storage.bulk import units_sum
from settlement.storage.fields import money_field
from settlement.storage.prepared import prepared

_CODE_LENGTH = 8  # a code is Latin capitals and digits


def supplies_in(period: Period) -> QuerySet[Supply]:
    """A withdrawal ends a term with the month of its sum (28.2.3.3), and so does the end of its ГТП's trading.

    Before its ГТП trades, a supply counts only if it awaits that right, since it is then fined.
    """
    withdrawn = ExitSum.objects.filter(
        gtp=OuterRef("gtp"), mechanism=OuterRef("mechanism"), kind=ExitSum.Kind.WITHDRAWAL
    ).filter(period__gte=OuterRef("starts"), period__lt=period)
    supplies = Supply.objects.filter(~Exists(withdrawn), starts__lte=period, ends__gte=period)
    calculated = [key for key, mechanism in MECHANISMS.items() if mechanism.calculated_price]
    awaits_trading = Q(trading_from__gt=period) | Q(trading_from=None, mechanism__in=calculated)
    has_started = Q(gtp__trades_from=None) | Q(gtp__trades_from__lte=period.last_day) | awaits_trading
    return supplies.filter(has_started).exclude(gtp__trades_until__lt=period.first_day).select_related("gtp")


def gtps_charged_for(supply: Supply, period: Period | None = None) -> QuerySet[Gtp]:
    """The buyer ГТП of the supply's territory, whoever owns them; in any month if none is given."""
    gtps = (gtps_trading_in(period) if period else Gtp.objects).filter(kind__in=Gtp.BUYING_KINDS, zone=supply.gtp.zone)
    if supply.charged_region:
        gtps = gtps.filter(region=supply.charged_region)
    if zone := supply.charged_free_flow_zone:
        parts = FreeFlowPeak.objects.filter(period=period) if period else FreeFlowPeak.objects.all()
        wholly_inside = Q(free_flow_zone=zone)
        if period:
            wholly_inside &= ~Q(code__in=parts.values("gtp"))
        gtps = gtps.filter(wholly_inside | Q(code__in=parts.filter(free_flow_zone=zone).values("gtp")))
    return gtps


def buyer_gtps(supply: Supply, period: Period | None = None) -> QuerySet[Any]:
    """The ГТП that share a supply, the seller's own among them; in any month if none is given.

    Each has its `owner` in that month, or at the supply's end.
    """
    gtps = gtps_charged_for(supply, period).annotate(owner=owner_in(period or supply.ends, gtp=""))
    if MECHANISMS[supply.mechanism].counts_grid_company:
        return gtps
    return gtps.exclude(owner__in=Participant.objects.filter(grid_company=True).values("code"))


def contracts_of(supply: Supply) -> QuerySet[Contract]:
    """Those of all its terms."""
    return Contract.objects.filter(gtp=supply.gtp_id, mechanism=supply.mechanism)


def published_prices(period: Period) -> dict[str, Decimal]:
    """Where the price stage and the final have both published one, the later calculation's."""
    runs = Run.objects.filter(period=period, stage__in=(Stage.PRICE, Stage.FINAL), state=Run.State.PUBLISHED)
    prices = SupplyPrice.objects.filter(run__in=runs).order_by("run_id")
    return {price.supply_key: price.price for price in prices.defer("stored_steps")}


def advance_behind(run: Run) -> Run | None:
    """The published advances that a final was set against."""
    advanced = next(iter(frozen_inputs(run, CALCULATOR).rows("published_advances").values()), None)
    return _advance_runs(run.period, advanced.values["version"]).get() if advanced else None


def billed_advance(period: Period) -> Run | None:
    """The advances that a new final is set against. Those published after the month's final bill nothing."""
    final = published_run(period, Stage.FINAL)
    if final is None:
        return published_run(period, Stage.ADVANCE)
    behind = advance_behind(final)
    # The first release billed them whenever they were published, and a new final puts that right.
    released = Run.objects.filter(period=period, stage=Stage.ADVANCE, state__in=Run.EVER_PUBLISHED, results_version=1)
    return released.filter(version__gt=behind.version if behind else 0).order_by("version").last() or behind


def billing_run(run: Run) -> Run | None:
    """Whose amounts are owed under a run: its own, unless it is advances that came after the month's final."""
    late = frozen_inputs(run, CALCULATOR).rows("late_advances").get(str(run.period))
    return run if late is None else _advance_runs(run.period, late.values["billed_version"]).first()


def _price_run_before(run: Run) -> Run | None:
    """The price stage as it stood when a final was published, or as it stands if the final is not published yet."""
    if run.stage != Stage.FINAL:
        return None
    earlier = Run.objects.filter(period=run.period, stage=Stage.PRICE, state__in=Run.EVER_PUBLISHED)
    if run.published_at:
        earlier = earlier.filter(published_at__lte=run.published_at)
    return earlier.order_by("version").last()


def earlier_reporters(run: Run, prices: Iterable[SupplyPrice]) -> dict[str, Run]:
    """By supply, the advances or the price stage that had reported a final's price with the same parameters."""
    by_supply = {price.supply_key: price for price in prices}
    now = FrozenCapacity(frozen_inputs(run, CALCULATOR), run.period)
    reporters = {}
    for earlier in filter(None, (advance_behind(run), _price_run_before(run))):
        then = FrozenCapacity(frozen_inputs(earlier, CALCULATOR), run.period)
        for reported in SupplyPrice.objects.filter(run=earlier, period=run.period).defer("stored_steps"):
            price = by_supply.get(reported.supply_key)
            if price and _report_of(now, price) == _report_of(then, reported):
                reporters[price.supply_key] = earlier
    return reporters


def prices_to_report(run: Run, seller: str | None = None) -> list[SupplyPrice]:
    """The month's own prices. A final reports only those that no earlier stage did, or that have changed since."""
    prices = SupplyPrice.objects.filter(run=run, period=run.period).order_by("mechanism", "gtp")
    found = list(prices.filter(seller=seller) if seller else prices.defer("stored_steps"))
    reported = earlier_reporters(run, found)
    return [price for price in found if price.supply_key not in reported]


def _report_of(frozen: FrozenCapacity, price: SupplyPrice) -> tuple[object, ...]:
    named = {name: row.values for name, row in frozen.named_parameters(price.supply_key).items()}
    return price.seller, price.price, price.calculated_price, named


def charges_sold_by(runs: Sequence[Run | int], seller: str | None) -> QuerySet[Charge]:
    charges = Charge.objects.filter(run__in=runs)
    return charges if seller is None else charges.filter(seller=seller)


def _ids(runs: list[Run]) -> tuple[int, ...]:
    return tuple(run.pk for run in runs)


@prepared
def _sold_charges(runs: tuple[int, ...], seller: str | None) -> QuerySet[Any, Any]:
    return charges_sold_by(runs, seller).values_list("id")


def _party_to(table: type[Line | TrueUp], runs: list[Run], participant: str | None) -> Q:
    """Index look-ups; a join on the seller would read every line of the run."""
    sold = [charge_id for (charge_id,) in _sold_charges(_ids(runs), participant)]
    if participant is None:
        return Q(charge__in=sold)
    bought = Q(run__in=runs, buyer=participant)
    if not sold:
        return bought
    # With one index to follow, the database gives a seller's rows in order and need not sort them.
    return bought | Q(charge__in=sold) if table.objects.filter(bought).exists() else Q(charge__in=sold)


def lines_of(runs: list[Run], participant: str | None) -> QuerySet[Line]:
    """The lines on which the participant sells or buys; all of them for `None`, the operator."""
    return Line.objects.filter(_party_to(Line, runs, participant))


def lines_naming(runs: list[Run], text: str) -> Q:
    """The lines with this text, in any case, in the contract's number or in either ГТП.

    Every line is tested, so what can be decided beforehand is.
    """
    found = Q(contract__icontains=text)
    if len(text) > _CODE_LENGTH or not text.isascii():
        return found
    found |= Q(buyer_gtp=text.upper()) if len(text) == _CODE_LENGTH else Q(buyer_gtp__icontains=text)
    charges = Charge.objects.filter(run__in=runs, gtp__icontains=text)
    return Q(charge__in=list(charges.values_list("id", flat=True))) | found


def true_ups_of(runs: list[Run], participant: str | None) -> QuerySet[TrueUp]:
    return TrueUp.objects.filter(_party_to(TrueUp, runs, participant))


@prepared
def _sums_sold(runs: tuple[int, ...], seller: str | None) -> QuerySet[Any, Any]:
    sold = charges_sold_by(runs, seller).values_list("kind")
    return sold.annotate(net=units_sum("net_rub"), vat=units_sum("vat_rub"))


@prepared
def _sums_bought(runs: tuple[int, ...], buyer: str | None) -> QuerySet[Any, Any]:
    bought = Line.objects.filter(run__in=runs, buyer=buyer or "").values_list("charge__kind")
    return bought.annotate(net=units_sum("net_rub"), vat=units_sum("vat_rub"))


def sums_by_kind(runs: list[Run], participant: str | None) -> list[dict[str, Any]]:
    """Amounts with VAT by kind of line: where the participant sells, and where it buys."""
    as_seller, as_buyer = (
        {kind: from_units(net + (vat or 0), 2) for kind, net, vat in sums(_ids(runs), participant)}
        for sums in (_sums_sold, _sums_bought)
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


@cache
def _all_with_vat() -> QuerySet[Line]:
    """Never read, only filtered: that is quicker than annotating anew."""
    return with_vat(Line.objects.all())


def listed_lines(runs: list[Run], participant: str | None) -> QuerySet[Line]:
    """The participant's lines, `with_vat`."""
    return _all_with_vat().filter(_party_to(Line, runs, participant))


def lines_behind(true_up: TrueUp) -> QuerySet[Line]:
    """A contract's final lines, and the advance lines that they were set against."""
    final = true_up.charge
    charges = Q(charge=final)
    if advance := frozen_inputs(true_up.run, CALCULATOR).rows("published_advances").get(final.supply_key):
        advances = advance_charges(true_up.run.period, advance.values["version"], final.gtp, final.mechanism)
        by_other_seller = final.supply_key in frozen_inputs(true_up.run, CALCULATOR).rows("former_sellers")
        if not by_other_seller or final.seller == advance.values["participant"]:
            charges |= Q(charge__in=advances)
    return with_vat(Line.objects.filter(charges, buyer=true_up.buyer))


def _advance_runs(period: Period, version: int) -> QuerySet[Run]:
    return Run.objects.filter(period=period, stage=Stage.ADVANCE, version=version, state__in=Run.EVER_PUBLISHED)


def advance_charges(period: Period, version: int, gtp: str, mechanism: str) -> list[int]:
    published = _advance_runs(period, version)
    return list(Charge.objects.filter(run__in=published, gtp=gtp, mechanism=mechanism).values_list("id", flat=True))
