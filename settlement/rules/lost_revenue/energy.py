"""The energy part, an hour at a time (clauses 4 and 5). Volumes are in MWh."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.messages import phrase, spell
from settlement.rules.numbers import ZERO, exact, round_rub
from settlement.rules.trace import InputRef, Mark, Rule, Trace

RUB, MWH = phrase("RUB"), phrase("MWh")
PURCHASE_CLAUSE = phrase("Lost-revenue method, 4.1")
BALANCING_CLAUSE = phrase("Lost-revenue method, 4.2")
SALE_CLAUSE = phrase("Lost-revenue method, 5")

ASSUMED_OUTPUT = Rule(
    "lost_revenue.assumed_output",
    phrase("Assumed output, within the installed capacity"),
    "P* = min(requested, installed)",
    phrase("Lost-revenue method, 4.1 and 5"),
    Mark.IMPLIED,
    MWH,
)
BOUGHT = Rule(
    "lost_revenue.bought",
    phrase("Bought day-ahead to cover regulated contracts"),
    "buy(P) = r2(max(0, RD − P) × λ)",
    PURCHASE_CLAUSE,
    Mark.IMPLIED,
    RUB,
    phrase("P is the planned output, RD the regulated volume, and λ the hour's price."),
)
WOULD_HAVE_BOUGHT = Rule(
    "lost_revenue.would_have_bought",
    phrase("The same purchase at the assumed output"),
    "buy(P*) = r2(max(0, RD − P*) × λ)",
    PURCHASE_CLAUSE,
    Mark.IMPLIED,
    RUB,
)
PURCHASE = Rule(
    "lost_revenue.day_ahead_purchase",
    phrase("Extra day-ahead purchase"),
    "buy(P) − buy(P*)",
    PURCHASE_CLAUSE,
    Mark.IMPLIED,
    RUB,
)
MONTHS_DEVIATIONS = Rule(
    "lost_revenue.months_deviations",
    phrase("The month's deviations on the participant's own initiative"),
    "Σ (own_up + own_down)",
    BALANCING_CLAUSE,
    Mark.ASSUMED,
    MWH,
)
BALANCING_SHARE = Rule(
    "lost_revenue.balancing_share",
    phrase("The hour's share of the balancing imbalance"),
    "r2(max(0, imbalance) × own_down / Σ (own_up + own_down))",
    BALANCING_CLAUSE,
    Mark.ASSUMED,
    RUB,
    phrase("It is 0 if the month's sum is 0."),
)
BALANCING = Rule(
    "lost_revenue.balancing_purchase",
    phrase("Extra balancing purchase"),
    "own_down_cost + share",
    BALANCING_CLAUSE,
    Mark.ASSUMED,
    RUB,
)
NO_BID = Rule(
    "lost_revenue.no_bid",
    phrase("With no bid there is one step, at this price"),
    "price = 0",
    SALE_CLAUSE,
    Mark.STATED,
)
STRETCHED = Rule(
    "lost_revenue.stretched",
    phrase("The bid's last step is stretched to the assumed output"),
    "up_to = max(up_to, P*)",
    SALE_CLAUSE,
    Mark.STATED,
    MWH,
)
SOLD = Rule(
    "lost_revenue.sold",
    phrase("Sold day-ahead"),
    "sale(P) = r2(Σ step[RD … P] × max(λ, price))",
    SALE_CLAUSE,
    Mark.ASSUMED,
    RUB,
    phrase("Each step of the bid counts for its volume between the regulated volume RD and the planned output P."),
)
WOULD_HAVE_SOLD = Rule(
    "lost_revenue.would_have_sold",
    phrase("The same sale at the assumed output"),
    "sale(P*) = r2(Σ step[RD … P*] × max(λ, price))",
    SALE_CLAUSE,
    Mark.ASSUMED,
    RUB,
)
MONTHS_OUTPUT = Rule(
    "lost_revenue.months_output",
    phrase("The month's planned output"),
    "Σ P",
    SALE_CLAUSE,
    Mark.ASSUMED,
    MWH,
    phrase("It stands in for the base by which Regulation 16 spreads the imbalance."),
)
DAY_AHEAD_SHARE = Rule(
    "lost_revenue.day_ahead_share",
    phrase("Change in the day-ahead imbalance"),
    "r2(imbalance × (P* − P) / Σ P)",
    SALE_CLAUSE,
    Mark.ASSUMED,
    RUB,
    phrase("It is 0 if the month's sum is 0."),
)
LOST_SALE = Rule(
    "lost_revenue.lost_day_ahead_revenue",
    phrase("Lost day-ahead revenue"),
    "sale(P*) − sale(P) + Δimbalance",
    SALE_CLAUSE,
    Mark.ASSUMED,
    RUB,
)


class BidStep(NamedTuple):
    up_to_mwh: Decimal  # cumulative
    price: Decimal


@dataclass(frozen=True)
class DayAheadHour:
    """`key` names the hour's frozen rows."""

    hour: int
    key: str
    price: Decimal
    regulated_mwh: Decimal
    planned_mwh: Decimal
    bid: Sequence[BidStep] = ()

    @property
    def inputs(self) -> list[InputRef]:
        return [("generation_hours", self.key), ("day_ahead_prices", self.key)]


@dataclass(frozen=True)
class BalancingHour:
    hour: int
    key: str
    own_down_mwh: Decimal
    own_down_cost_rub: Decimal


@dataclass(frozen=True)
class Imbalance:
    """A month's imbalance, and the sum of the hourly volumes by which it is spread."""

    key: str
    rub: Decimal
    base_mwh: Decimal

    def share_rub(self, mwh: Decimal) -> Decimal:
        return round_rub(self.rub * mwh / self.base_mwh if self.base_mwh else ZERO)


class Purchase(NamedTuple):
    """A row of appendix 4."""

    hour: int
    regulated_mwh: Decimal
    planned_mwh: Decimal
    assumed_mwh: Decimal
    actual_rub: Decimal
    assumed_rub: Decimal
    total_rub: Decimal


class Balancing(NamedTuple):
    """A row of appendix 5."""

    hour: int
    own_down_mwh: Decimal
    cost_rub: Decimal
    imbalance_rub: Decimal
    total_rub: Decimal


class Sale(NamedTuple):
    """A row of appendix 6."""

    hour: int
    regulated_mwh: Decimal
    planned_mwh: Decimal
    assumed_mwh: Decimal
    actual_rub: Decimal
    assumed_rub: Decimal
    imbalance_rub: Decimal
    total_rub: Decimal


def bid_step_key(hour_key: str, number: int) -> str:
    return f"{hour_key} #{number}"


@exact
def assumed_output_mwh(
    requested_kwh: Decimal, installed_mw: Decimal, trace: Trace, inputs: Sequence[InputRef] = ()
) -> Decimal:
    numbers = requested_kwh.scaleb(-3), installed_mw
    return trace.record(ASSUMED_OUTPUT, min(numbers), "min({}, {})", *numbers, inputs=inputs)


@exact
def day_ahead_purchase(hour: DayAheadHour, assumed_mwh: Decimal, trace: Trace) -> Purchase:
    def buy(rule: Rule, output_mwh: Decimal) -> Decimal:
        cost = round_rub(max(ZERO, hour.regulated_mwh - output_mwh) * hour.price)
        numbers = hour.regulated_mwh, output_mwh, hour.price
        return trace.record(rule, cost, "r2(max(0, {} − {}) × {})", *numbers, inputs=hour.inputs)

    actual, assumed = buy(BOUGHT, hour.planned_mwh), buy(WOULD_HAVE_BOUGHT, assumed_mwh)
    total = trace.record(PURCHASE, actual - assumed, "{} − {}", actual, assumed)
    return Purchase(hour.hour, hour.regulated_mwh, hour.planned_mwh, assumed_mwh, actual, assumed, total)


@exact
def balancing_purchase(hour: BalancingHour, imbalance: Imbalance, trace: Trace) -> Balancing:
    """The imbalance is positive when it is charged to the participant; one that is paid to it does not count."""
    row = "generation_hours", hour.key
    trace.record(MONTHS_DEVIATIONS, imbalance.base_mwh, inputs=[("monthly_deviations", imbalance.key)])
    share = trace.record(
        BALANCING_SHARE,
        imbalance.share_rub(hour.own_down_mwh if imbalance.rub > 0 else ZERO),
        "r2(max(0, {}) × {} / {})",
        *(imbalance.rub, hour.own_down_mwh, imbalance.base_mwh),
        inputs=[("imbalances", imbalance.key), row],
    )
    cost = round_rub(hour.own_down_cost_rub)
    total = trace.record(BALANCING, cost + share, "{} + {}", cost, share, inputs=[row])
    return Balancing(hour.hour, hour.own_down_mwh, cost, share, total)


def _sale_rub(rule: Rule, hour: DayAheadHour, output_mwh: Decimal, trace: Trace) -> Decimal:
    *steps, last = hour.bid or [BidStep(ZERO, ZERO)]
    terms, reached_mwh = [], hour.regulated_mwh
    for step in (*steps, BidStep(output_mwh, last.price)):
        if (end_mwh := min(step.up_to_mwh, output_mwh)) > reached_mwh:
            terms.append((end_mwh - reached_mwh, max(hour.price, step.price)))
            reached_mwh = end_mwh
    workings = " + ".join(f"{spell(mwh)} × {spell(price)}" for mwh, price in terms) or "0"
    bid_rows = [("bids", bid_step_key(hour.key, number)) for number in range(1, len(hour.bid) + 1)]
    cost = round_rub(sum((mwh * price for mwh, price in terms), ZERO))
    return trace.record(rule, cost, "r2({})", workings, inputs=[*hour.inputs, *bid_rows])


@exact
def lost_sale(hour: DayAheadHour, assumed_mwh: Decimal, imbalance: Imbalance, trace: Trace) -> Sale:
    """The imbalance is positive when it is paid to the participant."""
    if not hour.bid:
        trace.record(NO_BID, ZERO)
    elif hour.bid[-1].up_to_mwh < assumed_mwh:
        trace.record(STRETCHED, assumed_mwh, "max({}, {})", hour.bid[-1].up_to_mwh, assumed_mwh)
    actual = _sale_rub(SOLD, hour, hour.planned_mwh, trace)
    assumed = _sale_rub(WOULD_HAVE_SOLD, hour, assumed_mwh, trace)
    trace.record(MONTHS_OUTPUT, imbalance.base_mwh, inputs=[("monthly_output", imbalance.key)])
    share = trace.record(
        DAY_AHEAD_SHARE,
        imbalance.share_rub(assumed_mwh - hour.planned_mwh),
        "r2({} × ({} − {}) / {})",
        *(imbalance.rub, assumed_mwh, hour.planned_mwh, imbalance.base_mwh),
        inputs=[("imbalances", imbalance.key)],
    )
    total = trace.record(LOST_SALE, assumed - actual + share, "{} − {} + {}", assumed, actual, share)
    return Sale(hour.hour, hour.regulated_mwh, hour.planned_mwh, assumed_mwh, actual, assumed, share, total)
