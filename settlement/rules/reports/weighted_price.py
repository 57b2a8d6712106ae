"""A guaranteeing supplier's weighted unregulated price of capacity (Regulation 16, 10.5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.capacity.amounts import RUB
from settlement.rules.capacity.explanation import SHOWN_SHARE_PLACES
from settlement.rules.formula import Formula, Name
from settlement.rules.messages import phrase
from settlement.rules.numbers import ZERO, exact, round_rub, round_to
from settlement.rules.period import Period
from settlement.rules.reports.components import (
    CLAUSE_10_5,
    SHARE_OF_FREE_FLOW_ZONE,
    Component,
    PlannedSupply,
    Territory,
    components_in,
    territories_of,
)
from settlement.rules.trace import Editions, InputRef, Mark, Rule, Step, Trace

_PLANNED = Name("planned", phrase("Planned cost of capacity"), "planned", "план", RUB)
_CORRECTION = Name("correction", phrase("Correction for last month"), "correction", "корректировка", RUB)
_PEAK = Name("peak", phrase("The ГТП's peak"), "peak", "пик", phrase("MW"))
_UNREGULATED_PEAK = Name(
    "unregulated_peak", phrase("The ГТП's unregulated peak"), "unregulated peak", "нерегулируемый пик", phrase("MW")
)
_LAST_MONTH = (
    Name("last_actual", phrase("Last month's actual cost"), "actual_m−1", "факт_m−1", RUB),
    Name("last_planned", phrase("Last month's planned cost"), "planned_m−1", "план_m−1", RUB),
)
_ACTUAL = Name("actual", phrase("Actual cost, for next month's correction"), "actual", "факт", RUB)
_ACTUAL_TERMS = (
    Name("purchases", phrase("Capacity bought"), "purchases", "покупки", RUB),
    Name("own_supply", phrase("Capacity of the supplier's own stations"), "own supply", "собственная поставка", RUB),
    Name("fines", phrase("Fines received"), "fines", "штрафы", RUB),
    Name("loaded", phrase("Actual costs that are not settled here"), "loaded", "загружено", RUB),
    Name("regulated", phrase("Capacity bought under regulated contracts, not for households"), "regulated", "РД", RUB),
)

REGULATED = Rule(
    "reports.regulated_purchases",
    phrase("Capacity bought under regulated contracts, not for households"),
    "Σ cost",
    CLAUSE_10_5,
    Mark.IMPLIED,
    RUB,
    phrase("It is the same in the planned cost and in the actual one. Households' contracts are left out."),
)
PLANNED = Rule("reports.planned_cost", phrase("Planned cost of capacity"), "Σ cost", CLAUSE_10_5, Mark.ASSUMED, RUB)
CORRECTION = Formula(
    "reports.correction",
    phrase("Correction for last month"),
    "r2(last_actual - last_planned)",
    CLAUSE_10_5,
    Mark.IMPLIED,
    RUB,
    phrase("Both are as they were published for last month, by that month's edition of the clause."),
    gives=_CORRECTION,
    offers=(*_LAST_MONTH, _PLANNED, _PEAK, _UNREGULATED_PEAK),
    places=2,
    signed=True,
)
NO_CORRECTION = Rule(
    "reports.no_correction",
    phrase("No correction: last month has no published price"),
    "0",
    CLAUSE_10_5,
    Mark.STATED,
    RUB,
)
PRICE = Formula(
    "reports.weighted_price",
    phrase("Weighted unregulated price of capacity"),
    "r2((planned + correction) / unregulated_peak)",
    CLAUSE_10_5,
    Mark.ASSUMED,
    phrase("RUB/MW"),
    gives=Name("price", phrase("Weighted unregulated price of capacity"), "price", "цена", phrase("RUB/MW")),
    offers=(_PLANNED, _CORRECTION, _PEAK, _UNREGULATED_PEAK),
    places=2,
    signed=True,
)
ACTUAL_LOADED = Rule(
    "reports.actual_loaded_costs",
    phrase("Actual costs that are not settled here"),
    "Σ r2(actual × share)",
    CLAUSE_10_5,
    Mark.ASSUMED,
    RUB,
)
ACTUAL_LESS_IMBALANCE = Formula(
    "reports.actual_less_imbalance",
    phrase("Actual cost, less the ГТП's part of the auction's excess"),
    "actual - excess",
    CLAUSE_10_5,
    Mark.ASSUMED,
    RUB,
    phrase("The text names this term, but its sign is lost. We take the excess to be returned to the buyers."),
    gives=_ACTUAL,
    offers=(_ACTUAL, Name("excess", phrase("The ГТП's part of the auction's excess"), "excess", "превышение", RUB)),
    places=2,
    signed=True,
)
ACTUAL = Formula(
    "reports.actual_cost",
    phrase("Actual cost, for next month's correction"),
    "purchases + own_supply - fines + loaded + regulated",
    CLAUSE_10_5,
    Mark.IMPLIED,
    RUB,
    phrase("Purchases and fines are the sums of the ГТП's lines in the registries, without VAT."),
    gives=_ACTUAL,
    offers=(*_ACTUAL_TERMS, _PLANNED, _PEAK),
    places=2,
    signed=True,
)
WEIGHTED_PRICE_FORMULAS = (CORRECTION, PRICE, ACTUAL, ACTUAL_LESS_IMBALANCE)


class Costs(NamedTuple):
    planned_rub: Decimal
    actual_rub: Decimal


@dataclass(frozen=True)
class Market:
    period: Period
    supplies: Mapping[tuple[Territory, str], Sequence[PlannedSupply]]  # by territory and mechanism
    loaded: Mapping[tuple[str, str], Costs]  # by zone and name
    total_peaks_mw: Mapping[str, Decimal]  # by territory
    editions: Editions = field(default_factory=dict)


@dataclass(frozen=True)
class SupplierGtp:
    code: str
    zone: str
    region: str
    free_flow_zone: str
    peak_mw: Decimal
    unregulated_peak_mw: Decimal | None  # without it there is a planned cost, but no price
    purchases_rub: Decimal
    own_supply_rub: Decimal
    fines_rub: Decimal
    regulated_rub: Mapping[InputRef, Decimal]
    last_month: Costs | None
    free_flow_peaks_mw: Mapping[str, Decimal] = field(default_factory=dict)  # in place of one `free_flow_zone`
    imbalance_rub: Decimal | None = None


class Figure(NamedTuple):
    """A row of appendix 154: a share, or a territory's cost and the ГТП's part of it, or neither if it has no cost."""

    key: str  # a rule's, or a loaded cost's name; then a space and the free-flow zone, if the ГТП is in several
    share: Decimal | None = None
    cost_rub: Decimal | None = None
    part_rub: Decimal | None = None


@dataclass(frozen=True)
class WeightedPrice:
    planned_rub: Decimal
    actual_rub: Decimal
    correction_rub: Decimal | None
    price: Decimal | None
    figures: tuple[Figure, ...]
    steps: tuple[Step, ...]


class _Calculation:
    def __init__(self, gtp: SupplierGtp, market: Market) -> None:
        self.gtp = gtp
        self.market = market
        self.trace = Trace(editions=market.editions, subject=gtp.code)
        self.territories = territories_of(gtp.zone, gtp.region, gtp.free_flow_zone)
        self.figures: list[Figure] = []
        self.shares = {rule: self._share(rule, territory) for rule, territory in self.territories.items()}
        self.components = [each for each in components_in(market.period) if each.share in self.territories]

    def _of(self, amount: Decimal, territory: Territory) -> Decimal:
        # Dividing last keeps an exact half exact. A territory has no peak only if this ГТП has none.
        return self.gtp.peak_mw and amount * self.gtp.peak_mw / self.market.total_peaks_mw[str(territory)]

    def _share(self, rule: Rule, territory: Territory) -> Decimal:
        share = round_to(self._of(Decimal(1), territory), SHOWN_SHARE_PLACES)
        self.figures.append(Figure(rule.key, share))
        peaks = self.gtp.peak_mw, self.market.total_peaks_mw[str(territory)]
        inputs = [("supplier_gtps", self.gtp.code), ("territories", str(territory))]
        return self.trace.record(rule, share, "{} / {}", *peaks, inputs=inputs)

    def _loaded(self, component: Component) -> dict[InputRef, Costs]:
        zone = self.gtp.zone
        loaded = self.market.loaded
        return {
            ("zone_costs", f"{zone} {name}"): loaded[zone, name] for name in component.loaded if (zone, name) in loaded
        }

    def planned_part_rub(self, component: Component) -> Decimal | None:
        territory = self.territories[component.share]
        loaded = self._loaded(component)
        supplies = [each for key in component.mechanisms for each in self.market.supplies.get((territory, key), ())]
        terms = [sum((each.cost_rub for each in supplies), ZERO)] if supplies else []
        terms += [costs.planned_rub for costs in loaded.values()]
        total = sum(terms, ZERO) if terms else None
        part = None if total is None else round_rub(self._of(total, territory))
        self.figures.append(Figure(component.rule.key, None, total, part))
        for name in component.loaded:
            costs = self.market.loaded.get((self.gtp.zone, name))
            self.figures.append(Figure(name, None, costs.planned_rub if costs else None))
        if part is not None:
            workings = f"r2(({_added(terms)}) × {{}})"
            self.trace.record(component.rule, part, workings, *terms, self.shares[component.share], inputs=loaded)
        return part

    def free_flow_parts_rub(self) -> list[Decimal]:
        """A ГТП in several free-flow zones has a share of each one's cost, by its peak there."""
        component = next(each for each in components_in(self.market.period) if each.share is SHARE_OF_FREE_FLOW_ZONE)
        parts = []
        for zone, peak_mw in self.gtp.free_flow_peaks_mw.items():
            within = _Calculation(replace(self.gtp, free_flow_zone=zone, peak_mw=peak_mw), self.market)
            part = within.planned_part_rub(component)
            keys = SHARE_OF_FREE_FLOW_ZONE.key, component.rule.key
            self.figures += [each._replace(key=f"{each.key} {zone}") for each in within.figures if each.key in keys]
            self.trace.steps += [step for step in within.trace.steps if step.rule_key in keys]
            if part is not None:
                parts.append(part)
        return parts

    def actual_loaded_rub(self) -> Decimal:
        total = ZERO
        numbers = []
        inputs = []
        for component in self.components:
            if loaded := self._loaded(component):
                actual = sum((costs.actual_rub for costs in loaded.values()), ZERO)
                total += round_rub(self._of(actual, self.territories[component.share]))
                numbers += [actual, self.shares[component.share]]
                inputs += list(loaded)
        workings = " + ".join(["r2({} × {})"] * (len(numbers) // 2))
        return self.trace.record(ACTUAL_LOADED, total, workings, *numbers, inputs=inputs) if numbers else total


def _added(terms: Sequence[Decimal]) -> str:
    return " + ".join(["{}"] * len(terms))


def _correction_rub(gtp: SupplierGtp, trace: Trace) -> Decimal:
    if gtp.last_month is None:
        return trace.record(NO_CORRECTION, round_rub(ZERO))
    planned, actual = gtp.last_month
    inputs = [("last_months_costs", gtp.code)]
    return trace.apply(CORRECTION, last_actual=actual, last_planned=planned, inputs=inputs)


@exact
def weighted_price(gtp: SupplierGtp, market: Market) -> WeightedPrice:
    calculation = _Calculation(gtp, market)
    trace = calculation.trace
    correction = None
    price = None
    parts = [part for each in calculation.components if (part := calculation.planned_part_rub(each)) is not None]
    parts += calculation.free_flow_parts_rub()
    contracts = list(gtp.regulated_rub.values())
    regulated = round_rub(sum(contracts, ZERO))
    if contracts:
        parts.append(trace.record(REGULATED, regulated, _added(contracts), *contracts, inputs=gtp.regulated_rub))
    planned = trace.record(PLANNED, round_rub(sum(parts, ZERO)), _added(parts), *parts)
    trace.know(planned=planned, peak=gtp.peak_mw)
    if gtp.unregulated_peak_mw is not None:
        trace.know(unregulated_peak=gtp.unregulated_peak_mw)
        correction = _correction_rub(gtp, trace)
        price = trace.apply(PRICE, correction=correction, inputs=[("unregulated_peaks", gtp.code)])
    actual = trace.apply(
        ACTUAL,
        purchases=gtp.purchases_rub,
        own_supply=gtp.own_supply_rub,
        fines=gtp.fines_rub,
        loaded=calculation.actual_loaded_rub(),
        regulated=regulated,
    )
    if gtp.imbalance_rub is not None:
        actual = trace.apply(ACTUAL_LESS_IMBALANCE, excess=gtp.imbalance_rub, inputs=[("auction_imbalances", gtp.code)])
    return WeightedPrice(planned, actual, correction, price, tuple(calculation.figures), tuple(trace.steps))
