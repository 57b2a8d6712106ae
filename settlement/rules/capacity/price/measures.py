"""How far the modernisation measures are confirmed (clauses 2, 7 and 13)."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.capacity.price import formulas
from settlement.rules.capacity.price.capital import know_inputs
from settlement.rules.capacity.price.inputs import Measure, PriceMonth, Project
from settlement.rules.capacity.price.typical_costs import CostParts, typical_cost_rub
from settlement.rules.messages import Message, say
from settlement.rules.numbers import ONE, ZERO
from settlement.rules.period import Period
from settlement.rules.trace import InputRef, Trace

UNCONFIRMED_MAIN_FACTOR = Decimal("0.5")
CATEGORY_WEIGHTS = {1: Decimal("1.2"), 2: Decimal("1.2"), 3: ONE}


def first_counted_month(decided_on: date, reported_on: date | None, report_day: int) -> Period:
    """Clause 7 counts what the operator has received in time for a month: by `report_day` of the next."""
    decided = Period.of(decided_on)
    if reported_on is None:
        return decided
    reported = Period.of(reported_on)
    return max(decided, reported - 1 if reported_on.day <= report_day else reported)


def counts_in(measure: Measure, period: Period) -> bool:
    return measure.confirmed_on is not None and measure.confirmed_on <= period.last_day


class ListedMeasure(NamedTuple):
    code: str
    category: int
    item: str  # such as 2.2.1; known only where the measure's cost is given by its parts


def build_time_doubts(project: Project, measures: Sequence[ListedMeasure]) -> Iterator[Message]:
    """Clause 5 gives a gas unit 36 months exactly when it has a measure of item 2.2."""
    if project.fuel == "coal" or not measures:
        return
    gtp = project.supply.gtp
    of_the_item = [each.code for each in measures if f"{each.item}.".startswith("2.2.")]
    may_be_of_it = any(each.category == 2 and not each.item for each in measures)
    if of_the_item and not project.long_build:
        yield say(
            "kommod_projects: %(gtp)s is priced with 24 months of building, but its measure %(code)s is of item 2.2, "
            "which takes 36. Check long_build.",
            gtp=gtp,
            code=of_the_item[0],
        )
    elif project.long_build and not of_the_item and not may_be_of_it:
        yield say(
            "kommod_projects: %(gtp)s is priced with 36 months of building, but it burns gas and has no measure "
            "of item 2.2. Check long_build.",
            gtp=gtp,
        )


def _weight_rub(measure: Measure, month: PriceMonth, trace: Trace) -> Decimal:
    cost = measure.typical_cost
    project = month.project
    if isinstance(cost, CostParts):
        ref = "kommod_cost_parts", f"{project.supply.gtp} {measure.code}"
        cost = typical_cost_rub(cost, project.start_year, month.zone, ref, trace)
    return cost * CATEGORY_WEIGHTS[measure.category]


def _open_and_whole_rub(month: PriceMonth, trace: Trace) -> tuple[Decimal, Decimal]:
    """`W(not counted)` and `W(all)`, each within the cap."""
    project = month.project
    weights = [(counts_in(each, month.period), _weight_rub(each, month, trace)) for each in project.measures]
    open_rub = sum((weight for counted, weight in weights if not counted), ZERO)
    all_rub = sum((weight for _, weight in weights), ZERO)
    if project.cap_rub_per_mw is None:
        return open_rub, all_rub
    cap = trace.apply(
        formulas.COST_CAP, unit_cap=project.cap_rub_per_mw, inputs=[("kommod_cost_caps", project.supply.gtp)]
    )
    return min(open_rub, cap), min(all_rub, cap)


def measure_factors(month: PriceMonth, trace: Trace) -> tuple[Decimal, Decimal]:
    """`Kmain` and `Kdone`."""
    supply = month.project.supply
    measures = month.project.measures
    know_inputs(month, trace)
    if not supply.has_begun(month.period):
        trace.record(formulas.BEFORE_ATTESTATION, ONE, inputs=[("supplies", supply.key)])
        trace.know(main_factor=ONE)
        return ONE, _settled_completion(ONE, trace)
    refs = [("kommod_measures", f"{supply.gtp} {measure.code}") for measure in measures]
    late_refs = [("late_reports", key) for _, key in refs]
    main_counted = [counts_in(measure, month.period) for measure in measures if measure.main]
    main_done = (all if month.parameters[formulas.ALL_MAIN_MEASURES_NEEDED] else any)(main_counted)
    main_factor = trace.record(
        formulas.MAIN_MEASURES,
        ONE if main_done else UNCONFIRMED_MAIN_FACTOR,
        "{} / {}",
        sum(main_counted),
        len(main_counted),
        inputs=[*refs, *late_refs, month.ref(formulas.ALL_MAIN_MEASURES_NEEDED)],
    )
    trace.know(main_factor=main_factor)
    if not main_done:
        return main_factor, _settled_completion(ZERO, trace, refs)
    open_rub, all_rub = _open_and_whole_rub(month, trace)
    if not month.project.capex_rub and formulas.COMPLETION.key not in trace.editions:
        trace.know(open_cost=open_rub, all_cost=all_rub)
        return main_factor, _settled_completion(ZERO if open_rub else ONE, trace, refs)
    inputs = [*refs, *month.project.refs]
    return main_factor, trace.apply(formulas.COMPLETION, open_cost=open_rub, all_cost=all_rub, inputs=inputs)


def _settled_completion(value: Decimal, trace: Trace, refs: Sequence[InputRef] = ()) -> Decimal:
    """The cases that need no formula: before attestation, with no main measure, or with no capital costs."""
    trace.know(completion=value)
    return trace.record(formulas.COMPLETION, value, inputs=refs)
