"""A seller's total capacity revenue for a month (Regulation 19.8, appendix 1, clause 1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from settlement.rules.capacity.amounts import RUB
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.messages import phrase
from settlement.rules.numbers import ZERO, exact
from settlement.rules.period import Period
from settlement.rules.reports.editions import counts_in
from settlement.rules.trace import Mark, Rule, Step, Trace

REGULATED_MARKETS = ("regulated_capacity", "households_capacity")

REVENUE = Rule(
    "reports.revenue",
    phrase("Total capacity revenue"),
    "Σ cost",
    phrase("Regulation 19.8, appendix 1, clause 1"),
    Mark.IMPLIED,
    RUB,
    phrase("Sales without VAT. Fines and own consumption do not count; modernisation counts from April 2021."),
)


@dataclass(frozen=True)
class Revenue:
    by_market_rub: Mapping[str, Decimal]
    total_rub: Decimal
    steps: tuple[Step, ...]


@exact
def revenue(period: Period, sales_rub: Mapping[str, Sequence[Decimal]]) -> Revenue | None:
    """`sales_rub` is by mechanism or regulated market. None for a participant that sold nothing that counts."""
    markets = [each for each in (*REGULATED_MARKETS, *MECHANISMS) if sales_rub.get(each) and counts_in(each, period)]
    if not markets:
        return None
    trace = Trace()
    sums = {market: sum(sales_rub[market], ZERO) for market in markets}
    total = trace.record(REVENUE, sum(sums.values(), ZERO), " + ".join(["{}"] * len(sums)), *sums.values())
    return Revenue(sums, total, tuple(trace.steps))
