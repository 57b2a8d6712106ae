"""The late fee (Regulation 16, section 12). The text says what bears one; the formula is assumed."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.clearing.debts import EFFECTS, Movement, Nature, Terms, nature_of
from settlement.rules.clearing.order import APRIL_2021
from settlement.rules.messages import phrase
from settlement.rules.numbers import exact, round_to
from settlement.rules.parameters import DatedValue, Parameter, always
from settlement.rules.trace import Mark, Rule
from settlement.rules.workdays import ONE_DAY

DIVISOR = Parameter(
    "late_fee_divisor",
    phrase("A day's late fee is the key rate divided by this"),
    phrase("Regulation 16, section 12"),
    Mark.ASSUMED,
    always("225"),
    lowest=Decimal(1),
    highest=Decimal(100_000),
    whole=True,
)
DAILY_FEE = Rule(
    "clearing.late_fee",
    phrase("Late fee for a day"),
    "r2(overdue × key rate / divisor)",
    phrase("Regulation 16, section 12"),
    Mark.ASSUMED,
    phrase("RUB"),
    phrase("It runs from the day after the due date through the day of payment."),
)

DatedMove = tuple[date, int, int]  # the day, the movement and its kopecks


class Span(NamedTuple):
    """Days with one overdue sum and one rate. With no key rate for them, the fee is unknown: never zero."""

    first: date
    last: date
    overdue_kop: int
    percent: Decimal | None
    divisor: Decimal
    daily_kop: int | None

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1


@dataclass(frozen=True)
class Rates:
    """Both lists are in the order of dates. A value holds until the next one."""

    key_rates: Sequence[DatedValue]
    divisors: Sequence[DatedValue] = DIVISOR.values
    changes: list[date] = field(init=False)

    def __post_init__(self) -> None:
        days = {
            since
            for values in (self.key_rates, self.divisors)
            for index, (since, value) in enumerate(values)
            if not index or values[index - 1][1] != value
        }
        object.__setattr__(self, "changes", sorted(days))


def _on(values: Sequence[DatedValue], day: date) -> Decimal | None:
    index = bisect_right(values, day, key=lambda value: value[0])
    return values[index - 1][1] if index else None


@exact
def daily_fee_kop(overdue_kop: int, percent: Decimal, divisor: Decimal) -> int:
    return int(round_to(overdue_kop * percent / (100 * divisor), 0))


def bears_late_fee(terms: Terms) -> bool:
    """Payments for energy and capacity, and refunds of them. Fines and late fees bear none."""
    return nature_of(terms.kind, reverse=False) in (Nature.PRINCIPAL, Nature.REFUND)


def _steps(moves: Iterable[DatedMove], first: date) -> dict[date, int]:
    """By how much the overdue sum changes, from which day.

    What a correction adds is overdue only after the correction; what it takes back was never overdue.
    """
    added: list[tuple[date, int]] = []
    steps: dict[date, int] = {}
    for day, movement, kop in moves:
        since, change = max(first, day + ONE_DAY), EFFECTS[movement].open * kop  # type: ignore[index]
        if change > 0:
            added.append((first if movement == Movement.ACCRUED else since, change))
        elif movement == Movement.CORRECTED:
            while change < 0:
                since, amount = added.pop()
                change += amount
            added.append((since, change))
        else:
            steps[since] = steps.get(since, 0) + change
    for since, amount in added:
        steps[since] = steps.get(since, 0) + amount
    return steps


def late_spans(terms: Terms, moves: Iterable[DatedMove], through: date, rates: Rates) -> Iterator[Span]:
    """`moves` are the obligation's entries, in the order in which they were added."""
    if not bears_late_fee(terms):
        return
    first = terms.due + ONE_DAY
    if terms.market == "kommod":
        first = max(first, APRIL_2021)  # 12.1 names modernisation contracts from then
    steps, overdue_kop = _steps(moves, first), 0
    starts = sorted(day for day in {*steps, *rates.changes} if first <= day <= through)
    for start, following in zip(starts, [*starts[1:], through + ONE_DAY], strict=False):
        overdue_kop += steps.get(start, 0)
        if overdue_kop > 0:
            percent, divisor = _on(rates.key_rates, start), _on(rates.divisors, start) or DIVISOR.on(start)
            daily = None if percent is None else daily_fee_kop(overdue_kop, percent, divisor)
            yield Span(start, following - ONE_DAY, overdue_kop, percent, divisor, daily)


def total_fee_kop(spans: Iterable[Span]) -> int | None:
    total = 0
    for span in spans:
        if span.daily_kop is None:
            return None
        total += span.daily_kop * span.days
    return total
