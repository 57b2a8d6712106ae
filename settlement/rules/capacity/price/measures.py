"""How far the modernisation measures are confirmed (clauses 2, 7 and 13)."""

from decimal import Decimal

from settlement.rules.capacity.price import formulas
from settlement.rules.capacity.price.inputs import Measure, PriceMonth
from settlement.rules.capacity.price.typical_costs import CostParts, typical_cost_rub
from settlement.rules.numbers import ONE, ZERO, round_rub, round_to
from settlement.rules.period import Period
from settlement.rules.trace import Trace

UNCONFIRMED_MAIN_FACTOR = Decimal("0.5")
CATEGORY_WEIGHTS = {1: Decimal("1.2"), 2: Decimal("1.2"), 3: ONE}


def counts_in(measure: Measure, period: Period) -> bool:
    return measure.confirmed_on is not None and measure.confirmed_on <= period.last_day


def _weight_rub(measure: Measure, month: PriceMonth, trace: Trace) -> Decimal:
    cost, project = measure.typical_cost, month.project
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
    numbers = project.supply.installed_mw, project.cap_rub_per_mw
    inputs = [("kommod_cost_caps", project.supply.gtp)]
    cap = trace.record(formulas.COST_CAP, round_rub(numbers[0] * numbers[1]), "r2({} × {})", *numbers, inputs=inputs)
    return min(open_rub, cap), min(all_rub, cap)


def measure_factors(month: PriceMonth, trace: Trace) -> tuple[Decimal, Decimal]:
    """`Kmain` and `Kdone`."""
    supply, measures = month.project.supply, month.project.measures
    if not supply.has_begun(month.period):
        trace.record(formulas.BEFORE_ATTESTATION, ONE, inputs=[("supplies", supply.key)])
        return ONE, trace.record(formulas.COMPLETION, ONE)
    refs = [("kommod_measures", f"{supply.gtp} {measure.code}") for measure in measures]
    main_counted = [counts_in(measure, month.period) for measure in measures if measure.main]
    main_done = (all if month.parameters[formulas.ALL_MAIN_MEASURES_NEEDED] else any)(main_counted)
    main_factor = trace.record(
        formulas.MAIN_MEASURES,
        ONE if main_done else UNCONFIRMED_MAIN_FACTOR,
        "{} / {}",
        sum(main_counted),
        len(main_counted),
        inputs=[*refs, month.ref(formulas.ALL_MAIN_MEASURES_NEEDED)],
    )
    if not main_done:
        return main_factor, trace.record(formulas.COMPLETION, ZERO, inputs=refs)
    open_rub, all_rub = _open_and_whole_rub(month, trace)
    completion = round_to(max(ZERO, 1 - open_rub / all_rub), 11)
    trace.record(formulas.COMPLETION, completion, "r11(max(0, 1 − {} / {}))", open_rub, all_rub, inputs=refs)
    return main_factor, completion
