"""The energy part, an hour at a time (clauses 4 and 5). Volumes are in MWh."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.formula import Formula, Name, formulas_among
from settlement.rules.messages import phrase, spell
from settlement.rules.numbers import ZERO, exact, round_rub
from settlement.rules.trace import InputRef, Mark, Rule, Trace

RUB = phrase("RUB")
MWH = phrase("MWh")
PURCHASE_CLAUSE = phrase("Lost-revenue method, 4.1")
BALANCING_CLAUSE = phrase("Lost-revenue method, 4.2")
SALE_CLAUSE = phrase("Lost-revenue method, 5")

_REQUESTED = Name("requested", phrase("Output that the request assumes"), "requested", "заявлено", MWH)
_INSTALLED = Name("installed", phrase("Installed capacity"), "installed", "уст. мощность", phrase("MW"))
_ASSUMED = Name("assumed", phrase("Assumed output, within the installed capacity"), "P*", "P*", MWH)
_OF_AN_HOUR = (
    Name("price", phrase("The hour's day-ahead price"), "λ", "λ", phrase("RUB/MWh")),
    Name("regulated", phrase("The hour's volume under regulated contracts"), "RD", "РД", MWH),
    Name("planned", phrase("The hour's planned output"), "P", "P", MWH),
    _ASSUMED,
)
_BOUGHT = Name("bought", phrase("Bought day-ahead to cover regulated contracts"), "buy", "покупка", RUB)
_WOULD_BUY = Name("would_have_bought", phrase("The same purchase at the assumed output"), "buy*", "покупка*", RUB)
_SOLD = Name("sold", phrase("Sold day-ahead"), "sale", "продажа", RUB)
_WOULD_SELL = Name("would_have_sold", phrase("The same sale at the assumed output"), "sale*", "продажа*", RUB)
_SPREADING = (
    Name("imbalance", phrase("The month's imbalance"), "imbalance", "небаланс", RUB),
    Name("base", phrase("The month's volume by which the imbalance is spread"), "base", "база", MWH),
)
_OF_A_DEVIATION = (
    Name("own_down", phrase("The hour's fall on the participant's own initiative"), "own down", "ИС−", MWH),
    Name("own_down_cost", phrase("Cost of that fall"), "own down cost", "стоимость ИС−", RUB),
    *_SPREADING,
)
_SHARE = Name("share", phrase("The hour's share of the imbalance"), "share", "доля", RUB)
_LOSS = Name("loss", phrase("The hour's loss"), "loss", "потери", RUB)

ASSUMED_OUTPUT = Formula(
    "lost_revenue.assumed_output",
    phrase("Assumed output, within the installed capacity"),
    "min(requested, installed)",
    phrase("Lost-revenue method, 4.1 and 5"),
    Mark.IMPLIED,
    MWH,
    gives=_ASSUMED,
    offers=(_REQUESTED, _INSTALLED),
)
BOUGHT = Formula(
    "lost_revenue.bought",
    phrase("Bought day-ahead to cover regulated contracts"),
    "r2(max(0, regulated - planned) * price)",
    PURCHASE_CLAUSE,
    Mark.IMPLIED,
    RUB,
    phrase("P is the planned output, RD the regulated volume, and λ the hour's price."),
    gives=_BOUGHT,
    offers=_OF_AN_HOUR,
    places=2,
    signed=True,
)
SETTLED_PURCHASE = Rule(
    "lost_revenue.settled_purchase",
    phrase("Bought day-ahead, as the operator settled it"),
    "buy(P)",
    PURCHASE_CLAUSE,
    Mark.STATED,
    RUB,
)
WOULD_HAVE_BOUGHT = Formula(
    "lost_revenue.would_have_bought",
    phrase("The same purchase at the assumed output"),
    "r2(max(0, regulated - assumed) * price)",
    PURCHASE_CLAUSE,
    Mark.IMPLIED,
    RUB,
    gives=_WOULD_BUY,
    offers=_OF_AN_HOUR,
    places=2,
    signed=True,
)
PURCHASE = Formula(
    "lost_revenue.day_ahead_purchase",
    phrase("Extra day-ahead purchase"),
    "bought - would_have_bought",
    PURCHASE_CLAUSE,
    Mark.IMPLIED,
    RUB,
    gives=_LOSS,
    offers=(*_OF_AN_HOUR, _BOUGHT, _WOULD_BUY),
    places=2,
    signed=True,
)
MONTHS_DEVIATIONS = Rule(
    "lost_revenue.months_deviations",
    phrase("The month's deviations on the participant's own initiative"),
    "Σ (own_up + own_down)",
    BALANCING_CLAUSE,
    Mark.ASSUMED,
    MWH,
)
BALANCING_SHARE = Formula(
    "lost_revenue.balancing_share",
    phrase("The hour's share of the balancing imbalance"),
    "r2(if(base = 0, 0, max(0, imbalance) * own_down / base))",
    BALANCING_CLAUSE,
    Mark.ASSUMED,
    RUB,
    gives=_SHARE,
    offers=_OF_A_DEVIATION,
    places=2,
    signed=True,
)
BALANCING = Formula(
    "lost_revenue.balancing_purchase",
    phrase("Extra balancing purchase"),
    "own_down_cost + share",
    BALANCING_CLAUSE,
    Mark.ASSUMED,
    RUB,
    gives=_LOSS,
    offers=(*_OF_A_DEVIATION, _SHARE),
    places=2,
    signed=True,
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
SETTLED_SALE = Rule(
    "lost_revenue.settled_sale",
    phrase("Sold day-ahead, as the operator settled it"),
    "sale(P)",
    SALE_CLAUSE,
    Mark.STATED,
    RUB,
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
DAY_AHEAD_SHARE = Formula(
    "lost_revenue.day_ahead_share",
    phrase("Change in the day-ahead imbalance"),
    "r2(if(base = 0, 0, imbalance * (assumed - planned) / base))",
    SALE_CLAUSE,
    Mark.ASSUMED,
    RUB,
    gives=_SHARE,
    offers=(*_OF_AN_HOUR, _SOLD, _WOULD_SELL, *_SPREADING),
    places=2,
    signed=True,
)
LOST_SALE = Formula(
    "lost_revenue.lost_day_ahead_revenue",
    phrase("Lost day-ahead revenue"),
    "would_have_sold - sold + share",
    SALE_CLAUSE,
    Mark.ASSUMED,
    RUB,
    gives=_LOSS,
    offers=(*_OF_AN_HOUR, _SOLD, _WOULD_SELL, *_SPREADING, _SHARE),
    places=2,
    signed=True,
)
ENERGY_FORMULAS = formulas_among(globals().values())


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
    sold_rub: Decimal | None = None  # the settled amounts, where they are loaded
    bought_rub: Decimal | None = None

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
    return trace.apply(ASSUMED_OUTPUT, requested=requested_kwh.scaleb(-3), installed=installed_mw, inputs=inputs)


def _know_hour(hour: DayAheadHour, assumed_mwh: Decimal, trace: Trace) -> None:
    trace.know(price=hour.price, regulated=hour.regulated_mwh, planned=hour.planned_mwh, assumed=assumed_mwh)


@exact
def day_ahead_purchase(hour: DayAheadHour, assumed_mwh: Decimal, trace: Trace) -> Purchase:
    _know_hour(hour, assumed_mwh, trace)
    if hour.bought_rub is None:
        actual = trace.apply(BOUGHT, inputs=hour.inputs)
    else:
        actual = trace.record(SETTLED_PURCHASE, round_rub(hour.bought_rub), inputs=hour.inputs)
        trace.know(bought=actual)
    assumed = trace.apply(WOULD_HAVE_BOUGHT, inputs=hour.inputs)
    total = trace.apply(PURCHASE)
    return Purchase(hour.hour, hour.regulated_mwh, hour.planned_mwh, assumed_mwh, actual, assumed, total)


@exact
def balancing_purchase(hour: BalancingHour, imbalance: Imbalance, trace: Trace) -> Balancing:
    """The imbalance is positive when it is charged to the participant; one that is paid to it does not count."""
    row = "generation_hours", hour.key
    cost = round_rub(hour.own_down_cost_rub)
    trace.record(MONTHS_DEVIATIONS, imbalance.base_mwh, inputs=[("monthly_deviations", imbalance.key)])
    trace.know(own_down=hour.own_down_mwh, own_down_cost=cost, imbalance=imbalance.rub, base=imbalance.base_mwh)
    share = trace.apply(BALANCING_SHARE, inputs=[("imbalances", imbalance.key), row])
    return Balancing(hour.hour, hour.own_down_mwh, cost, share, trace.apply(BALANCING, inputs=[row]))


def _sale_rub(rule: Rule, hour: DayAheadHour, output_mwh: Decimal, trace: Trace) -> Decimal:
    *steps, last = hour.bid or [BidStep(ZERO, ZERO)]
    terms = []
    reached_mwh = hour.regulated_mwh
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
    if hour.sold_rub is None:
        actual = _sale_rub(SOLD, hour, hour.planned_mwh, trace)
    else:
        actual = trace.record(SETTLED_SALE, round_rub(hour.sold_rub), inputs=hour.inputs)
    assumed = _sale_rub(WOULD_HAVE_SOLD, hour, assumed_mwh, trace)
    trace.record(MONTHS_OUTPUT, imbalance.base_mwh, inputs=[("monthly_output", imbalance.key)])
    _know_hour(hour, assumed_mwh, trace)
    trace.know(sold=actual, would_have_sold=assumed, imbalance=imbalance.rub, base=imbalance.base_mwh)
    share = trace.apply(DAY_AHEAD_SHARE, inputs=[("imbalances", imbalance.key)])
    total = trace.apply(LOST_SALE)
    return Sale(
        hour=hour.hour,
        regulated_mwh=hour.regulated_mwh,
        planned_mwh=hour.planned_mwh,
        assumed_mwh=assumed_mwh,
        actual_rub=actual,
        assumed_rub=assumed,
        imbalance_rub=share,
        total_rub=total,
    )
