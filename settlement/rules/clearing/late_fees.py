"""The late fee (Regulation 16, section 12). The text says what bears one; the formula is assumed."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.clearing.debts import EFFECTS, Movement, Nature, Terms, nature_of
from settlement.rules.clearing.lateness import NEVER
from settlement.rules.clearing.order import APRIL_2021
from settlement.rules.formula import Formula, Name
from settlement.rules.messages import phrase
from settlement.rules.numbers import exact, from_units, to_units
from settlement.rules.parameters import ALWAYS, DatedValue, Parameter, always
from settlement.rules.trace import Mark
from settlement.rules.workdays import ONE_DAY

_NO_CEILING = Decimal(100)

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
RATE_CEILING = Parameter(
    "late_fee_rate_ceiling",
    phrase("The highest key rate that a late fee uses, per cent (100: no ceiling)"),
    phrase("Commentary on the Government's decrees of 2022"),
    Mark.ASSUMED,
    ((ALWAYS, _NO_CEILING), (date(2022, 2, 28), Decimal("9.5")), (date(2023, 1, 1), _NO_CEILING)),
    highest=_NO_CEILING,
)
DAILY_FEE = Formula(
    "clearing.late_fee",
    phrase("Late fee for a day"),
    "r2(overdue * min(key_rate, ceiling) / divisor)",
    phrase("Regulation 16, section 12"),
    Mark.ASSUMED,
    phrase("RUB"),
    phrase("It runs from the day after the last day to pay through the day of payment."),
    gives=Name("fee", phrase("Late fee for a day"), "fee", "пени", phrase("RUB")),
    offers=(
        Name("overdue", phrase("The overdue sum"), "overdue", "просрочено", phrase("RUB")),
        Name("key_rate", phrase("The key rate, as a fraction"), "key rate", "ключевая ставка"),
        Name("ceiling", phrase("The ceiling on the rate, as a fraction"), "ceiling", "предел ставки"),
        Name("divisor", phrase("The divisor"), "divisor", "делитель"),
    ),
    places=2,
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
    formula: Formula = DAILY_FEE

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1


@dataclass(frozen=True)
class Rates:
    """The lists are in the order of dates. A value holds until the next one."""

    key_rates: Sequence[DatedValue]
    divisors: Sequence[DatedValue] = DIVISOR.values
    ceilings: Sequence[DatedValue] = RATE_CEILING.values
    formulas: Sequence[tuple[date, Formula]] = ((ALWAYS, DAILY_FEE),)
    changes: list[date] = field(init=False)

    def __post_init__(self) -> None:
        days = {
            since
            for values in (self.key_rates, self.divisors, self.ceilings)
            for index, (since, value) in enumerate(values)
            if not index or values[index - 1][1] != value
        }
        object.__setattr__(self, "changes", sorted(days | {since for since, _ in self.formulas}))


def _on(values: Sequence[DatedValue], day: date) -> Decimal | None:
    index = bisect_right(values, day, key=lambda value: value[0])
    return values[index - 1][1] if index else None


@exact
def daily_fee_kop(
    overdue_kop: int, percent: Decimal, divisor: Decimal, ceiling: Decimal = _NO_CEILING, formula: Formula = DAILY_FEE
) -> int:
    given = {"overdue": from_units(overdue_kop, 2), "key_rate": percent / 100, "ceiling": ceiling / 100}
    return to_units(formula.value(**given, divisor=divisor), 2)


def bears_late_fee(terms: Terms) -> bool:
    """Payments for energy and capacity, and refunds of them. Fines and late fees bear none.

    Nor does a refund under a modernisation contract: 12.1 names refunds for other contracts only [implied].
    """
    if terms.market == "kommod" and terms.nature == Nature.REFUND:
        return False
    return nature_of(terms.kind, reverse=False) in (Nature.PRINCIPAL, Nature.REFUND)


class ClaimEntry(NamedTuple):
    """An entry of one of a claim's obligations."""

    operation: int
    day: date  # for a reversal, the day of what it reverses
    movement: int
    kop: int
    reverse: bool  # of its obligation
    late_after: date  # the last day to pay what it bills


class _Version(NamedTuple):
    """What a claim stood at after a publication, in the direction for which the fee is counted."""

    day: date
    late_after: date
    billed_kop: int


def _history(entries: Iterable[ClaimEntry], reverse: bool) -> tuple[list[_Version], dict[date, int]]:
    """The claim's versions, and what was paid on each day."""
    versions = [_Version(date.min, date.min, 0)]
    paid: dict[date, int] = defaultdict(int)
    last_billing = None
    for entry in entries:
        effect = EFFECTS[entry.movement]  # type: ignore[index]
        is_ours = entry.reverse == reverse
        kop = entry.kop if is_ours else -entry.kop
        last = versions[-1]
        if effect.amount:
            if entry.operation == last_billing:
                versions.pop()
            # A first bill is late by its own terms alone: format 1 gave it no days of grace.
            day = max(last.day, min(entry.day, entry.late_after) if entry.movement == Movement.ACCRUED else entry.day)
            versions.append(_Version(day, max(day, entry.late_after, last.late_after), last.billed_kop + kop))
            last_billing = entry.operation
        elif effect.open:
            # A refund that is dated before its own bill must not make the other party late meanwhile.
            paid[entry.day if is_ours else max(entry.day, last.day)] += kop
    return versions, paid


def _billed_and_late(versions: Sequence[_Version], day: date) -> int:
    """A fall counts from the day after its publication, and a rise once its last day to pay is over."""
    known = [version for version in versions if version.day < day]
    newest_late = max(index for index, version in enumerate(known) if version.late_after < day)
    return min(version.billed_kop for version in known[newest_late:])


def claim_spans(
    terms: Terms, entries: Iterable[ClaimEntry], through: date, rates: Rates, stops: Sequence[tuple[date, date]] = ()
) -> Iterator[Span]:
    """A day's fee rests on `max(0, min(billed and late by that day, billed now) − paid by that day)`.

    `entries` are those of all the claim's obligations, both ways, in the order in which they were added. `terms` say
    for which way the fee is counted. No fee runs from the first through the last day of each of `stops`.
    """
    if not bears_late_fee(terms):
        return
    first = terms.due + ONE_DAY
    if terms.market == "kommod":
        first = max(first, APRIL_2021)  # 12.1 names modernisation contracts from then
    versions, paid = _history(entries, terms.reverse)
    eves = {*paid, *(day for version in versions for day in version[:2]), *(last for _, last in stops)} - {NEVER}
    edges = {first, *rates.changes, *(since for since, _ in stops), *(day + ONE_DAY for day in eves)}
    starts = sorted(day for day in edges if first <= day <= through)
    spans: list[Span] = []
    for start, following in zip(starts, [*starts[1:], through + ONE_DAY], strict=False):
        billed_kop = min(_billed_and_late(versions, start), versions[-1].billed_kop)
        overdue_kop = billed_kop - sum(kop for day, kop in paid.items() if day < start)
        if overdue_kop <= 0 or any(since <= start <= last for since, last in stops):
            continue
        span = _span(start, following - ONE_DAY, overdue_kop, rates)
        if (
            spans
            and spans[-1].last + ONE_DAY == start
            and start not in rates.changes
            and spans[-1].overdue_kop == overdue_kop
        ):
            span = span._replace(first=spans.pop().first)
        spans.append(span)
    yield from spans


def _span(first: date, last: date, overdue_kop: int, rates: Rates) -> Span:
    percent = _on(rates.key_rates, first)
    divisor = _on(rates.divisors, first) or DIVISOR.on(first)
    formula = [each for since, each in rates.formulas if since <= first][-1]
    if percent is None:
        return Span(first, last, overdue_kop, None, divisor, None, formula)
    ceiling = _on(rates.ceilings, first)
    ceiling = _NO_CEILING if ceiling is None else ceiling
    daily_kop = daily_fee_kop(overdue_kop, percent, divisor, ceiling, formula)
    return Span(first, last, overdue_kop, min(percent, ceiling), divisor, daily_kop, formula)


def late_spans(terms: Terms, moves: Iterable[DatedMove], through: date, rates: Rates) -> Iterator[Span]:
    """For a claim that is one obligation. `moves` are its entries, in the order in which they were added."""
    late_after = terms.late_after or terms.due
    entries = (ClaimEntry(number, *move, terms.reverse, late_after) for number, move in enumerate(moves))
    return claim_spans(terms, entries, through, rates)


def total_fee_kop(spans: Iterable[Span]) -> int | None:
    total = 0
    for span in spans:
        if span.daily_kop is None:
            return None
        total += span.daily_kop * span.days
    return total
