"""The capacity part (clauses 1.2, 2 and 3): the monthly run's own rules, run again with the figures of appendix 2."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.capacity import amounts, engine, volumes
from settlement.rules.capacity.engine import Charge, SupplyMonth
from settlement.rules.lost_revenue.claim import AssumedCapacity
from settlement.rules.messages import phrase
from settlement.rules.numbers import ZERO, apportion, exact, from_units, round_rub, to_units
from settlement.rules.trace import Mark, Rule, Trace

RUB = phrase("RUB")
MW = phrase("MW")
VOLUMES_CLAUSE = phrase("Lost-revenue method, 1.2")
SHARED_NOTE = phrase(
    "Appendix 2 has one figure for the ГТП. Among several supplies, a rise is shared by what each lacks of its "
    "obligation, and a fall by what each has."
)

ASSUMED_DELIVERY = Rule(
    "lost_revenue.assumed_delivery",
    phrase("Capacity that would have been delivered"),
    "delivered",
    VOLUMES_CLAUSE,
    Mark.STATED,
    MW,
)
ASSUMED_LIMIT = Rule(
    "lost_revenue.assumed_limit",
    phrase("Limit that would have been set"),
    "limit",
    VOLUMES_CLAUSE,
    Mark.STATED,
    MW,
)
SAME_UNREADINESS = Rule(
    "lost_revenue.same_unreadiness",
    phrase("Unreadiness that there would have been"),
    "unreadiness",
    VOLUMES_CLAUSE,
    Mark.ASSUMED,
    MW,
    phrase("Only estimates made before it was corrected use this rule."),
)
LESS_UNREADINESS = Rule(
    "lost_revenue.less_unreadiness",
    SAME_UNREADINESS.title,
    "max(0, unreadiness − (delivered* − delivered))",
    VOLUMES_CLAUSE,
    Mark.ASSUMED,
    MW,
    phrase("Capacity that would have been delivered would have been ready."),
)
STATED_UNREADINESS = Rule(
    "lost_revenue.stated_unreadiness",
    phrase("Unreadiness that there would have been, as the request states it"),
    "unreadiness* × share",
    VOLUMES_CLAUSE,
    Mark.ASSUMED,
    MW,
    phrase("Among several supplies it is shared by the actual unreadiness of each."),
)
SHARED_DELIVERY = Rule(
    "lost_revenue.shared_delivery",
    ASSUMED_DELIVERY.title,
    "delivered + Δ × share",
    VOLUMES_CLAUSE,
    Mark.ASSUMED,
    MW,
    SHARED_NOTE,
)
SHARED_LIMIT = Rule(
    "lost_revenue.shared_limit", ASSUMED_LIMIT.title, "limit + Δ × share", VOLUMES_CLAUSE, Mark.ASSUMED, MW, SHARED_NOTE
)
WOULD_HAVE_BEGUN = Rule(
    "lost_revenue.would_have_begun",
    phrase("Supply had not begun; with a limit it would have, at the same price"),
    "limit > 0",
    phrase("Lost-revenue method, 1.1.6"),
    Mark.IMPLIED,
    MW,
)
REVENUE = Rule(
    "lost_revenue.capacity_revenue",
    phrase("Revenue from capacity, own consumption included"),
    "Σ buyers + Σ own;  r2(r11(MW × share) × price)",
    phrase("Lost-revenue method, 2.1"),
    Mark.ASSUMED,
    RUB,
    phrase("Each line is valued as in the monthly run, without VAT."),
)
FINE = Rule(
    "lost_revenue.capacity_fine",
    phrase("Fine, own consumption included"),
    "Σ buyers + Σ own;  r2(rate × r11(MW × share) × price)",
    phrase("Lost-revenue method, 3.3"),
    Mark.ASSUMED,
    RUB,
    phrase("Only estimates made before it was corrected use this rule."),
)
BILLED_FINE = Rule(
    "lost_revenue.billed_fine",
    phrase("Fine, as the registries bill it"),
    "Σ buyers;  r2(rate × r11(MW × share) × price)",
    phrase("Lost-revenue method, 3.1 and 3.3"),
    Mark.IMPLIED,
    RUB,
    phrase("Nobody fines itself, so the share of the seller's own consumption is left out."),
)
COVER_BY_LINES = Rule(
    "lost_revenue.capacity_purchase_lines",
    phrase("Capacity bought to cover regulated contracts"),
    "Σ buyers + Σ own;  r2(r11(MW × share) × price)",
    phrase("Lost-revenue method, 3.2"),
    Mark.ASSUMED,
    RUB,
    phrase("Each line is valued as in the monthly run, without VAT."),
)
COVER = Rule(
    "lost_revenue.capacity_purchase",
    phrase("Capacity bought to cover regulated contracts"),
    "r2(max(0, regulated − supplied) × price)",
    phrase("Lost-revenue method, 3.2"),
    Mark.ASSUMED,
    RUB,
)
LOST_REVENUE = Rule(
    "lost_revenue.lost_capacity_revenue",
    phrase("Lost capacity revenue"),
    "revenue* − revenue",
    phrase("Lost-revenue method, 2.1"),
    Mark.STATED,
    RUB,
)
EXTRA_OBLIGATIONS = Rule(
    "lost_revenue.capacity_obligations",
    phrase("Extra capacity obligations"),
    "(purchase + fines) − (purchase* + fines*)",
    phrase("Lost-revenue method, 3.1 and 3.4"),
    Mark.STATED,
    RUB,
)
FREE_CONTRACTS = Rule(
    "lost_revenue.free_contracts",
    phrase("Fall in supply under free contracts"),
    "max(0, Σ free* − Σ free)",
    phrase("Lost-revenue method, 2.3"),
    Mark.STATED,
    MW,
)


class Valuation(NamedTuple):
    """Which form of two rules an estimate uses. One that is stored keeps its own."""

    fines_as_billed: bool = True
    purchase_by_lines: bool = False  # as the month's run did, if it billed the purchase


_AS_BILLED = Valuation()


class Position(NamedTuple):
    """What one supply earns and owes in a month."""

    sold_mw: Decimal
    revenue_rub: Decimal
    bought_mw: Decimal
    purchase_rub: Decimal
    fines_rub: Decimal
    free_mw: dict[str, Decimal]  # by buyer


class SupplyLoss(NamedTuple):
    """A row of appendices 7 and 8."""

    mechanism: str
    sold_mw: Decimal
    assumed_sold_mw: Decimal
    revenue_rub: Decimal
    assumed_revenue_rub: Decimal
    lost_revenue_rub: Decimal
    bought_mw: Decimal
    assumed_bought_mw: Decimal
    purchase_rub: Decimal
    assumed_purchase_rub: Decimal
    fines_rub: Decimal
    assumed_fines_rub: Decimal
    extra_obligations_rub: Decimal


class FreeContractLoss(NamedTuple):
    """A row of appendix 9."""

    buyer: str
    lost_mw: Decimal


@dataclass(frozen=True)
class Comparison:
    loss: SupplyLoss
    free_contracts: list[FreeContractLoss]
    actual: Trace = field(repr=False)
    assumed: Trace = field(repr=False)
    difference: Trace = field(repr=False)
    unreadiness_mw: Decimal = ZERO
    assumed_unreadiness_mw: Decimal = ZERO


def _value_rub(rule: Rule, charge: Charge, month: SupplyMonth, trace: Trace) -> Decimal:
    billed, own = (round_rub(sum((line.net_rub for line in lines), ZERO)) for lines in (charge.lines, charge.own))
    trace.steps += [step for step in charge.steps if step not in trace.steps]
    return trace.record(rule, billed + own, "{} + {};  MW = {}, price = {}", billed, own, charge.mw, month.price)


def _billed_fine_rub(charge: Charge, month: SupplyMonth, trace: Trace) -> Decimal:
    billed = round_rub(sum((line.net_rub for line in charge.lines), ZERO))
    trace.steps += [step for step in charge.steps if step not in trace.steps]
    return trace.record(BILLED_FINE, billed, "{};  MW = {}, price = {}", billed, charge.mw, month.price)


def _fines_rub(month: SupplyMonth, trace: Trace, valuation: Valuation) -> Decimal:
    charges = engine.fine_charges(month)
    if valuation.fines_as_billed:
        return sum((_billed_fine_rub(charge, month, trace) for charge in charges), round_rub(ZERO))
    return sum((_value_rub(FINE, charge, month, trace) for charge in charges), round_rub(ZERO))


def _purchase_rub(month: SupplyMonth, lack_mw: Decimal, trace: Trace, valuation: Valuation) -> Decimal:
    if valuation.purchase_by_lines:
        charges = engine.lack_charges(month)
        return sum((_value_rub(COVER_BY_LINES, charge, month, trace) for charge in charges), round_rub(ZERO))
    purchase = amounts.cost_rub(lack_mw, month.price)
    if lack_mw:
        trace.record(COVER, purchase, "r2({} × {})", lack_mw, month.price)
    return purchase


@exact
def position_of(month: SupplyMonth, trace: Trace, valuation: Valuation = _AS_BILLED) -> Position:
    cover = engine.cover_of(month, month.parameters.trace(month.supply.key))
    revenue = _value_rub(REVENUE, engine.final_charge(month), month, trace)
    fines = _fines_rub(month, trace, valuation)
    purchase = _purchase_rub(month, cover.regulated_lack_mw, trace, valuation)
    free_mw: dict[str, Decimal] = defaultdict(Decimal)
    for contract, mw in cover.free_mw:
        free_mw[contract.buyer] += mw
    return Position(cover.sold_mw, revenue, cover.regulated_lack_mw, purchase, fines, free_mw)


def _share_out(total_mw: Decimal, actual_mw: Sequence[Decimal], months: Sequence[SupplyMonth]) -> list[Decimal]:
    """Only the change is shared, so the ГТП's actual figure gives every supply its own actual one."""
    places = amounts.VOLUME_PLACES
    actual = [to_units(mw, places) for mw in actual_mw]
    change = to_units(total_mw, places) - sum(actual)
    lacking = [
        max(0, to_units(month.volumes.obligation_mw, places) - had) for month, had in zip(months, actual, strict=True)
    ]
    for_a_rise = lacking if any(lacking) else [1] * len(months)
    shares = apportion(change, actual if change < 0 else for_a_rise)
    return [from_units(had + share, places).normalize() for had, share in zip(actual, shares, strict=True)]


def _unready_mw(month: SupplyMonth) -> Decimal:
    if month.volumes.unreadiness_mw is None:
        raise ValueError("the capacity part needs a final run")
    return month.volumes.unreadiness_mw


def _stated_unreadiness_mw(months: Sequence[SupplyMonth], total_mw: Decimal | None) -> Sequence[Decimal | None]:
    if total_mw is None:
        return [None] * len(months)
    places = amounts.VOLUME_PLACES
    actual = [to_units(_unready_mw(month), places) for month in months]
    shares = apportion(to_units(total_mw, places), actual if any(actual) else [1] * len(months))
    return [from_units(share, places).normalize() for share in shares]


def _unreadiness_mw(month: SupplyMonth, delivered_mw: Decimal, stated_mw: Decimal | None, trace: Trace) -> Decimal:
    if stated_mw is not None:
        return trace.record(STATED_UNREADINESS, stated_mw, inputs=[("assumed_capacity", month.supply.gtp)])
    unready_mw, actual_mw = _unready_mw(month), _actual_delivery_mw(month)
    mw = max(ZERO, unready_mw - (delivered_mw - actual_mw))
    terms = unready_mw, delivered_mw, actual_mw
    inputs = [("capacity_volumes", month.supply.key)]
    return trace.record(LESS_UNREADINESS, mw, "max(0, {} − ({} − {}))", *terms, inputs=inputs)


def _as_assumed(month: SupplyMonth, assumed: AssumedCapacity, trace: Trace) -> SupplyMonth:
    supply = month.supply
    if assumed.limit_mw and not supply.has_begun(month.period):
        trace.record(WOULD_HAVE_BEGUN, assumed.limit_mw, inputs=[("supplies", supply.key)])
        supply = replace(supply, attested_from=month.period, trading_from=month.period)
    figures = replace(
        month.volumes,
        delivered_mw=assumed.delivered_mw,
        limit_mw=assumed.limit_mw,
        unreadiness_mw=assumed.unreadiness_mw,
        corrected_limit_mw=None,
        corrected_on=None,
    )
    return replace(month, supply=supply, volumes=figures)


def _compare(month: SupplyMonth, as_assumed: SupplyMonth, assumed_trace: Trace, valuation: Valuation) -> Comparison:
    actual_trace = Trace()
    trace = Trace()
    actual = position_of(month, actual_trace, valuation)
    assumed = position_of(as_assumed, assumed_trace, valuation)
    revenues = assumed.revenue_rub, actual.revenue_rub
    lost = trace.record(LOST_REVENUE, assumed.revenue_rub - actual.revenue_rub, "{} − {}", *revenues)
    owed = actual.purchase_rub, actual.fines_rub, assumed.purchase_rub, assumed.fines_rub
    extra = actual.purchase_rub + actual.fines_rub - assumed.purchase_rub - assumed.fines_rub
    trace.record(EXTRA_OBLIGATIONS, extra, "({} + {}) − ({} + {})", *owed)
    # Free contracts are covered pro rata, so they all move one way and the buyers' falls add up to the whole.
    free = [
        FreeContractLoss(buyer, max(ZERO, assumed.free_mw[buyer] - mw)) for buyer, mw in sorted(actual.free_mw.items())
    ]
    if free:
        assumed_mw = sum(assumed.free_mw.values(), ZERO).normalize()
        actual_mw = sum(actual.free_mw.values(), ZERO).normalize()
        trace.record(FREE_CONTRACTS, max(ZERO, assumed_mw - actual_mw), "max(0, {} − {})", assumed_mw, actual_mw)
    loss = SupplyLoss(
        mechanism=month.supply.mechanism.key,
        sold_mw=actual.sold_mw,
        assumed_sold_mw=assumed.sold_mw,
        revenue_rub=actual.revenue_rub,
        assumed_revenue_rub=assumed.revenue_rub,
        lost_revenue_rub=lost,
        bought_mw=actual.bought_mw,
        assumed_bought_mw=assumed.bought_mw,
        purchase_rub=actual.purchase_rub,
        assumed_purchase_rub=assumed.purchase_rub,
        fines_rub=actual.fines_rub,
        assumed_fines_rub=assumed.fines_rub,
        extra_obligations_rub=extra,
    )
    unready_mw, assumed_unready_mw = (_unready_mw(each) for each in (month, as_assumed))
    return Comparison(loss, free, actual_trace, assumed_trace, trace, unready_mw, assumed_unready_mw)


def _actual_delivery_mw(month: SupplyMonth) -> Decimal:
    if month.volumes.delivered_mw is None:
        raise ValueError("the capacity part needs a final run")
    return month.volumes.delivered_mw


@exact
def compare_supplies(
    months: Sequence[SupplyMonth],
    assumed: AssumedCapacity,
    valuation: Valuation = _AS_BILLED,
    keeps_unreadiness: bool = False,
) -> list[Comparison]:
    """One ГТП's supplies as they were and as they would have been. Prices and buyers' shares stay the run's.

    `keeps_unreadiness` is for stored estimates that left the outage's unreadiness in the assumed case.
    """
    actual_limits = [
        volumes.limit_mw(month.supply, month.period, month.volumes, month.parameters.trace()) for month in months
    ]
    deliveries = _share_out(assumed.delivered_mw, list(map(_actual_delivery_mw, months)), months)
    limits = _share_out(assumed.limit_mw, actual_limits, months)
    rules = (ASSUMED_DELIVERY, ASSUMED_LIMIT) if len(months) == 1 else (SHARED_DELIVERY, SHARED_LIMIT)
    stated = _stated_unreadiness_mw(months, assumed.unreadiness_mw)
    comparisons = []
    for month, delivered_mw, limit_mw, stated_mw in zip(months, deliveries, limits, stated, strict=True):
        trace = Trace()
        for rule, mw in zip(rules, (delivered_mw, limit_mw), strict=True):
            trace.record(rule, mw, inputs=[("assumed_capacity", month.supply.gtp)])
        if keeps_unreadiness:
            unready_mw = trace.record(SAME_UNREADINESS, _unready_mw(month))
        else:
            unready_mw = _unreadiness_mw(month, delivered_mw, stated_mw, trace)
        as_assumed = _as_assumed(month, AssumedCapacity(delivered_mw, limit_mw, unready_mw), trace)
        comparisons.append(_compare(month, as_assumed, trace, valuation))
    return comparisons
