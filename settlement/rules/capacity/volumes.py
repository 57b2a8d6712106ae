"""How many MW a supply is paid and fined for, and when it has no advances (Regulation 13.2; Regulation 16)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from settlement.rules.capacity.supply import Commitment, Supply, Volumes
from settlement.rules.formula import Formula, Name
from settlement.rules.messages import phrase
from settlement.rules.numbers import ZERO, exact, round_to
from settlement.rules.period import Period
from settlement.rules.trace import InputRef, Mark, Rule, Trace

MW = phrase("MW")
VOLUME_REGULATION = phrase("Regulation 13.2")
LAST_DAY_TO_CORRECT_A_LIMIT = 4
MONTHS_A_MODERNISED_OBJECT_WAITS = 2

_PLANNED = (
    Name("obligation", phrase("Capacity owed under the contract"), "obligation", "обязательство", MW),
    Name("limit", phrase("Attested limit of supply"), "limit", "предел", MW),
    Name("installed", phrase("Installed capacity"), "installed", "уст. мощность", MW),
)
_ACTUAL = (
    *_PLANNED,
    Name("delivered", phrase("Capacity delivered"), "delivered", "поставлено", MW),
    Name("unreadiness", phrase("Capacity that was not ready to run"), "unreadiness", "неготовность", MW),
)
_SUPPLIED = Name("supplied", phrase("Capacity supplied"), "supplied", "зачтено", MW)
_COMMITTED = (
    Name("regulated", phrase("Capacity owed under regulated contracts"), "regulated", "РД", MW),
    Name("free", phrase("Capacity owed under free contracts"), "free", "СДМ", MW),
)
_RESULT = Name("mw", phrase("The supply's capacity for this payment"), "capacity", "мощность", MW)

NO_LIMIT_YET = Rule(
    "capacity.no_limit_yet",
    phrase("Limit before the first month of supply"),
    "limit = 0",
    VOLUME_REGULATION,
    Mark.ASSUMED,
    MW,
    phrase("The text says so of modernisation; we treat the other mechanisms alike."),
)
LIMIT_AS_FIRST_GIVEN = Rule(
    "capacity.limit_as_first_given",
    phrase("ДПМ advances ignore a limit corrected after the 4th by a Board decision"),
    "limit",
    phrase("Regulation 16, 20.4"),
    Mark.STATED,
    MW,
)
ADVANCE_MW = Formula(
    "capacity.advance_mw",
    phrase("Capacity paid in advance"),
    "min(obligation, limit)",
    VOLUME_REGULATION,
    Mark.ASSUMED,
    MW,
    gives=_RESULT,
    offers=_PLANNED,
    places=11,
)
FINAL_MW = Formula(
    "capacity.final_mw",
    phrase("Capacity supplied"),
    "min(delivered, obligation, limit)",
    VOLUME_REGULATION,
    Mark.IMPLIED,
    MW,
    gives=_SUPPLIED,
    offers=_ACTUAL,
    places=11,
)
SOLD_AFTER_COMMITMENTS = Formula(
    "capacity.sold_after_commitments",
    phrase("Capacity left after regulated and free contracts"),
    "max(0, supplied - regulated - free)",
    VOLUME_REGULATION,
    Mark.ASSUMED,
    MW,
    gives=_RESULT,
    offers=(_SUPPLIED, *_COMMITTED),
    places=11,
)
LACKING_MW = Formula(
    "capacity.lacking_mw",
    phrase("Capacity that the seller buys for its regulated contracts"),
    "max(0, regulated - supplied)",
    VOLUME_REGULATION,
    Mark.ASSUMED,
    MW,
    phrase("It is bought at the supply's own price from the zone's buyers, by their shares."),
    gives=_RESULT,
    offers=(_SUPPLIED, _COMMITTED[0]),
    places=11,
)
SHORTFALL_MW = Formula(
    "capacity.shortfall_mw",
    phrase("Capacity not supplied"),
    "max(0, obligation - limit)",
    VOLUME_REGULATION,
    Mark.ASSUMED,
    MW,
    gives=_RESULT,
    offers=_ACTUAL,
    places=11,
)
UNREADY_MW = Formula(
    "capacity.unready_mw",
    phrase("Unreadiness above the limit"),
    "max(0, unreadiness - min(limit, installed))",
    phrase("Regulation 16, 28.2.3.2"),
    Mark.IMPLIED,
    MW,
    gives=_RESULT,
    offers=_ACTUAL,
    places=11,
)


def has_advances(supply: Supply, period: Period, *, on_no_advances_list: bool) -> bool:
    mechanism = supply.mechanism
    first_month = supply.first_month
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


def may_ignore_correction(supply: Supply, period: Period, corrected_on: date | None) -> bool:
    """Whether the advances ignore a corrected limit if it follows a decision of the Council's Board (20.4)."""
    is_late = corrected_on is not None and corrected_on > period.day(LAST_DAY_TO_CORRECT_A_LIMIT)
    return is_late and supply.mechanism.ignores_late_limit_correction


def advance_mw(supply: Supply, period: Period, volumes: Volumes, trace: Trace) -> Decimal:
    if volumes.corrected_by_board and may_ignore_correction(supply, period, volumes.corrected_on):
        limit = trace.record(LIMIT_AS_FIRST_GIVEN, volumes.limit_mw, inputs=_inputs(supply))
    else:
        limit = limit_mw(supply, period, volumes, trace)
    return _apply(ADVANCE_MW, supply, volumes, limit, trace)


def _apply(formula: Formula, supply: Supply, volumes: Volumes, limit: Decimal, trace: Trace) -> Decimal:
    trace.know(obligation=volumes.obligation_mw, limit=limit, installed=supply.installed_mw)
    actual = {"delivered": volumes.delivered_mw, "unreadiness": volumes.unreadiness_mw}
    trace.know(**{name: mw for name, mw in actual.items() if mw is not None})
    reads_installed = any(name.key == "installed" for name in formula.among(trace.editions).used)
    inputs = [*_inputs(supply), ("supplies", supply.key)] if reads_installed else _inputs(supply)
    return trace.apply(formula, inputs=inputs)


def supplied_mw(supply: Supply, period: Period, volumes: Volumes, trace: Trace) -> Decimal:
    if volumes.delivered_mw is None:
        raise ValueError("a final needs the delivered capacity")
    return _apply(FINAL_MW, supply, volumes, limit_mw(supply, period, volumes, trace), trace)


def shortfall_mw(supply: Supply, period: Period, volumes: Volumes, trace: Trace) -> Decimal:
    return _apply(SHORTFALL_MW, supply, volumes, limit_mw(supply, period, volumes, trace), trace)


def unready_mw(supply: Supply, period: Period, volumes: Volumes, trace: Trace) -> Decimal:
    if volumes.unreadiness_mw is None:
        raise ValueError("a final needs the unreadiness")
    return _apply(UNREADY_MW, supply, volumes, limit_mw(supply, period, volumes, trace), trace)


def lacking_mw(supply: Supply, supplied: Decimal, commitments: Sequence[Commitment], trace: Trace) -> Decimal:
    contracts = [each for each in commitments if each.regulated]
    regulated = sum((each.mw for each in contracts), ZERO)
    inputs = [("capacity_commitments", f"{supply.gtp} {each.contract}") for each in contracts]
    return trace.apply(LACKING_MW, regulated=regulated, supplied=supplied, inputs=inputs)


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
    sold = supplied
    if commitments:
        inputs = [("capacity_commitments", f"{supply.gtp} {each.contract}") for each in commitments]
        sold = trace.apply(SOLD_AFTER_COMMITMENTS, supplied=supplied, regulated=regulated, free=free, inputs=inputs)
    shares = tuple((each, round_to(for_free * each.mw / free, 11) if free else ZERO) for each in free_contracts)
    return Cover(sold, max(ZERO, regulated - supplied), shares)
