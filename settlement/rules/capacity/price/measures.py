"""How far the modernisation measures are confirmed (clauses 2, 7 and 13)."""

from collections.abc import Iterable
from decimal import Decimal

from settlement.rules.capacity.price import formulas
from settlement.rules.capacity.price.inputs import Measure, PriceMonth
from settlement.rules.numbers import ONE, ZERO, round_to
from settlement.rules.period import Period
from settlement.rules.trace import Trace

UNCONFIRMED_MAIN_FACTOR = Decimal("0.5")
CATEGORY_WEIGHTS = {1: Decimal("1.2"), 2: Decimal("1.2"), 3: ONE}


def counts_in(measure: Measure, period: Period) -> bool:
    return measure.confirmed_on is not None and measure.confirmed_on <= period.last_day


def weight_rub(measures: Iterable[Measure]) -> Decimal:
    return sum((measure.typical_cost_rub * CATEGORY_WEIGHTS[measure.category] for measure in measures), ZERO)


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
    open_rub = weight_rub(measure for measure in measures if not counts_in(measure, month.period))
    all_rub = weight_rub(measures)
    completion = round_to(max(ZERO, 1 - open_rub / all_rub), 11)
    trace.record(formulas.COMPLETION, completion, "r11(max(0, 1 − {} / {}))", open_rub, all_rub, inputs=refs)
    return main_factor, completion
