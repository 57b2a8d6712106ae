"""How many MW a supply is paid and fined for, and when it has no advances (Regulation 13.2; Regulation 16)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from settlement.rules.capacity.supply import Commitment, Supply, Volumes
from settlement.rules.messages import phrase
from settlement.rules.numbers import ZERO, exact, round_to
from settlement.rules.period import Period
from settlement.rules.trace import InputRef, Mark, Rule, Trace

MW = phrase("MW")
VOLUME_REGULATION = phrase("Regulation 13.2")
LAST_DAY_TO_CORRECT_A_LIMIT = 4
MONTHS_A_MODERNISED_OBJECT_WAITS = 2

NO_LIMIT_YET = Rule(
    "capacity.no_limit_yet",
    phrase("Limit before the first month of supply"),
    "limit = 0",
    VOLUME_REGULATION,
    Mark.STATED,
    MW,
    phrase("The text says so of modernisation; we treat the other mechanisms alike."),
)
LIMIT_AS_FIRST_GIVEN = Rule(
    "capacity.limit_as_first_given",
    phrase("A limit corrected after the 4th is ignored for ДПМ advances"),
    "limit",
    phrase("Regulation 16, 20.4"),
    Mark.STATED,
    MW,
)
ADVANCE_MW = Rule(
    "capacity.advance_mw",
    phrase("Capacity paid in advance"),
    "min(obligation, limit)",
    VOLUME_REGULATION,
    Mark.ASSUMED,
    MW,
)
FINAL_MW = Rule(
    "capacity.final_mw",
    phrase("Capacity supplied"),
    "min(delivered, obligation, limit)",
    VOLUME_REGULATION,
    Mark.IMPLIED,
    MW,
)
SOLD_AFTER_COMMITMENTS = Rule(
    "capacity.sold_after_commitments",
    phrase("Capacity left after regulated and free contracts"),
    "max(0, supplied − regulated − free)",
    VOLUME_REGULATION,
    Mark.ASSUMED,
    MW,
)
SHORTFALL_MW = Rule(
    "capacity.shortfall_mw",
    phrase("Capacity not supplied"),
    "max(0, obligation − limit)",
    VOLUME_REGULATION,
    Mark.ASSUMED,
    MW,
)
UNREADY_MW = Rule(
    "capacity.unready_mw",
    phrase("Unreadiness above the limit"),
    "max(0, unreadiness − min(limit, installed))",
    phrase("Regulation 16, 28.2.3.2"),
    Mark.IMPLIED,
    MW,
)


def has_advances(supply: Supply, period: Period, *, on_no_advances_list: bool) -> bool:
    mechanism, first_month = supply.mechanism, supply.first_month
    if first_month is None or period < first_month:
        return False
    return not (
        (on_no_advances_list and mechanism.honours_no_advances_list)
        or period in mechanism.periods_without_advances
        or (period == first_month and advance_price_period(supply, period) != period)
        or is_newly_modernised(supply, period)
    )


def is_newly_modernised(supply: Supply, period: Period) -> bool:
    """A ДПМ object marked "modernised", in its first or second month of real supply (20.4)."""
    marked = supply.modernised and supply.mechanism.delays_advances_of_modernised
    return marked and supply.has_begun(period) and not supply.has_begun(period - MONTHS_A_MODERNISED_OBJECT_WAITS)


def advance_price_period(supply: Supply, period: Period) -> Period:
    mechanism = supply.mechanism
    uses_last_month = mechanism.advances_at_last_months_price or period in mechanism.periods_at_last_months_price
    return period - 1 if uses_last_month else period


def _inputs(supply: Supply) -> list[InputRef]:
    return [("capacity_volumes", supply.key)]


def limit_mw(supply: Supply, period: Period, volumes: Volumes, trace: Trace) -> Decimal:
    if not supply.has_begun(period):
        return trace.record(NO_LIMIT_YET, ZERO, inputs=[("supplies", supply.key)])
    return volumes.limit_mw if volumes.corrected_limit_mw is None else volumes.corrected_limit_mw


def advance_mw(supply: Supply, period: Period, volumes: Volumes, trace: Trace) -> Decimal:
    corrected_late = volumes.corrected_on is not None and volumes.corrected_on > period.day(LAST_DAY_TO_CORRECT_A_LIMIT)
    if corrected_late and supply.mechanism.ignores_late_limit_correction:
        limit = trace.record(LIMIT_AS_FIRST_GIVEN, volumes.limit_mw, inputs=_inputs(supply))
    else:
        limit = limit_mw(supply, period, volumes, trace)
    numbers = volumes.obligation_mw, limit
    return trace.record(ADVANCE_MW, min(numbers), "min({}, {})", *numbers, inputs=_inputs(supply))


def supplied_mw(supply: Supply, period: Period, volumes: Volumes, trace: Trace) -> Decimal:
    if volumes.delivered_mw is None:
        raise ValueError("a final needs the delivered capacity")
    numbers = volumes.delivered_mw, volumes.obligation_mw, limit_mw(supply, period, volumes, trace)
    return trace.record(FINAL_MW, min(numbers), "min({}, {}, {})", *numbers, inputs=_inputs(supply))


def shortfall_mw(supply: Supply, period: Period, volumes: Volumes, trace: Trace) -> Decimal:
    obligation, limit = volumes.obligation_mw, limit_mw(supply, period, volumes, trace)
    shortfall = max(ZERO, obligation - limit)
    return trace.record(SHORTFALL_MW, shortfall, "max(0, {} − {})", obligation, limit, inputs=_inputs(supply))


def unready_mw(supply: Supply, period: Period, volumes: Volumes, trace: Trace) -> Decimal:
    if volumes.unreadiness_mw is None:
        raise ValueError("a final needs the unreadiness")
    numbers = volumes.unreadiness_mw, limit_mw(supply, period, volumes, trace), supply.installed_mw
    excess = max(ZERO, numbers[0] - min(numbers[1:]))
    inputs = [*_inputs(supply), ("supplies", supply.key)]
    return trace.record(UNREADY_MW, excess, "max(0, {} − min({}, {}))", *numbers, inputs=inputs)


@dataclass(frozen=True)
class Cover:
    """Where supplied capacity goes: regulated contracts first, then free ones pro rata, and the rest is sold."""

    sold_mw: Decimal
    regulated_lack_mw: Decimal  # the seller buys this much, at the same price
    free_mw: tuple[tuple[Commitment, Decimal], ...]


@exact
def cover_commitments(supply: Supply, supplied: Decimal, commitments: Sequence[Commitment], trace: Trace) -> Cover:
    regulated = sum((each.mw for each in commitments if each.regulated), ZERO)
    free_contracts = [each for each in commitments if not each.regulated]
    free = sum((each.mw for each in free_contracts), ZERO)
    for_free = min(free, max(ZERO, supplied - regulated))
    sold = max(ZERO, supplied - regulated - free)
    if commitments:
        inputs = [("capacity_commitments", f"{supply.gtp} {each.contract}") for each in commitments]
        trace.record(SOLD_AFTER_COMMITMENTS, sold, "max(0, {} − {} − {})", supplied, regulated, free, inputs=inputs)
    shares = tuple((each, round_to(for_free * each.mw / free, 11) if free else ZERO) for each in free_contracts)
    return Cover(sold, max(ZERO, regulated - supplied), shares)
