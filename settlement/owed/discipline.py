"""Payment discipline across the market, as of any day.

The ledger's totals say how things stand now. An earlier day is reached by taking back the entries made since. A
reversed payment counts as never made.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from django.db.models import F, Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from settlement.clearing.models import Arrangement, DebtTotal, Entry, Obligation, Operation
from settlement.clearing.own_debts import is_own_debt, own_debts
from settlement.clearing.selectors import arranged, holders, late_on, party_names, periods_of
from settlement.owed.selectors import NOTHING, UNPAID, total
from settlement.rules.clearing.debts import CFR, EFFECTS, Movement, Nature, nature_of
from settlement.rules.clearing.monitoring import unmonitored_markets
from settlement.rules.numbers import exact, round_to
from settlement.rules.period import Period

MONTHS_SHOWN = 12
LARGEST_COUNTED = 3  # concentration is their share of all that is overdue
_NO_LONGER_BILLED = (Movement.ASSIGNED, Movement.OFFSET)  # owed under another obligation, or cancelled by the final


@exact
def percent(part: Decimal, whole: Decimal) -> Decimal | None:
    return round_to(100 * part / whole, 2) if whole else None


@dataclass
class Collected:
    """Payments for energy and capacity whose last day has passed. What was written off is neither paid nor unpaid."""

    period: Period | None = None
    market: str = ""
    billed_rub: Decimal = NOTHING
    unpaid_rub: Decimal = NOTHING
    written_off_rub: Decimal = NOTHING

    @property
    def paid_rub(self) -> Decimal:
        return self.billed_rub - self.unpaid_rub - self.written_off_rub

    @property
    def paid_percent(self) -> Decimal | None:
        """Never 100 while anything is left."""
        share = percent(self.paid_rub, self.billed_rub)
        return min(share, Decimal("99.99")) if share and self.paid_rub < self.billed_rub else share


def summed(rows: list[Collected], period: Period | None = None, market: str = "") -> Collected:
    names = ("billed_rub", "unpaid_rub", "written_off_rub")
    return Collected(period, market, *(total(getattr(row, name) for row in rows) for name in names))


class Share(NamedTuple):
    code: str
    name: str
    overdue_rub: Decimal
    percent: Decimal | None


class TrendPoint(NamedTuple):
    day: date
    overdue_rub: Decimal


class _Moved(NamedTuple):
    debtor: str
    period: Period
    market: str
    kind: str
    reverse: bool
    late_after: date
    day: date
    movement: Movement
    amount_rub: Decimal


def _unpaid_change(movement: int, amount_rub: Decimal) -> Decimal:
    effect = EFFECTS[Movement(movement)]
    return (effect.open - effect.blocked) * amount_rub


def _dated_entries() -> QuerySet[Any]:
    return Entry.objects.annotate(day=Coalesce("operation__reverses__day", "operation__day"))


@lru_cache(maxsize=1)
def _history(_last_seal: str) -> list[_Moved]:
    """The few entries that the totals do not tell of. Finding them reads the whole ledger, so they are kept."""
    telling = Q(day__gt=F("obligation__late_after")) | Q(movement__in=(*_NO_LONGER_BILLED, Movement.WAIVED))
    columns = [f"obligation__{name}" for name in ("debtor", "period", "market", "kind", "reverse", "late_after")]
    sums = _dated_entries().filter(telling).values_list(*columns, "day", "movement").annotate(Sum("amount_rub"))
    return list(map(_Moved._make, sums))


class Discipline:
    """At the end of `day`. `monitored` keeps the debts that the Council monitors, and `debtor` one company's."""

    def __init__(self, day: date, *, monitored: bool, debtor: str = "") -> None:
        self.day = day
        self._successors = holders(day)
        self._left_out = {CFR, *arranged(Arrangement.Kind.UNMONITORED, day)} if monitored else set()
        self._other_markets = unmonitored_markets(day) if monitored else ()
        self._only = {debtor, *(old for old, new in self._successors.items() if new == debtor)} if debtor else None

    @cached_property
    def _debts(self) -> QuerySet[DebtTotal]:
        debts = DebtTotal.objects.filter(late_on(self.day), owes=True).exclude(market__in=self._other_markets)
        debts = debts.exclude(participant__in=self._left_out)
        return debts if self._only is None else debts.filter(participant__in=self._only)

    @cached_property
    def _moved(self) -> list[_Moved]:
        last_seal = Operation.objects.order_by("id").values_list("seal", flat=True).last() or ""
        return [
            each
            for each in _history(last_seal)
            if each.late_after < self.day
            and each.debtor not in self._left_out
            and each.market not in self._other_markets
            and (self._only is None or each.debtor in self._only)
        ]

    @cached_property
    def _own_entries(self) -> list[Any]:
        obligations = own_debts(self._successors).filter(self._counted())
        return list(_dated_entries().filter(obligation__in=obligations).select_related("obligation"))

    def _own(self, day: date) -> Iterator[tuple[Obligation, Decimal]]:
        """What takes out of a day's overdue debts those between companies that had merged by then."""
        successors = holders(day) if self._own_entries else {}
        for entry in self._own_entries:
            debt = entry.obligation
            if entry.day <= day and debt.late_after < day and is_own_debt(debt, successors):
                yield debt, -_unpaid_change(entry.movement, entry.amount_rub)

    @cached_property
    def collected(self) -> list[Collected]:
        """By settlement month, the latest first, and by market."""
        first = Period.of(self.day) - MONTHS_SHOWN
        sums = self._debts.filter(nature=Nature.PRINCIPAL, period__gte=first).values_list("period", "market")
        rows = {
            (period, market): Collected(period, market, billed_rub, unpaid_rub)
            for period, market, billed_rub, unpaid_rub in sums.annotate(Sum("amount_rub"), Sum("unpaid_rub")).order_by(
                "-period", "market"
            )
        }
        for each in self._moved:
            row = rows.get((each.period, each.market))
            if row is None or nature_of(each.kind, each.reverse) != Nature.PRINCIPAL:
                continue
            if each.day > self.day:
                row.billed_rub -= EFFECTS[each.movement].amount * each.amount_rub
                row.unpaid_rub -= _unpaid_change(each.movement, each.amount_rub)
            elif each.movement in _NO_LONGER_BILLED:
                row.billed_rub -= each.amount_rub
            elif each.movement == Movement.WAIVED:
                row.written_off_rub += each.amount_rub
        for debt, amount_rub in self._own(self.day):
            if debt.nature == Nature.PRINCIPAL and (row := rows.get((debt.period, debt.market))):
                row.unpaid_rub += amount_rub
        return [row for row in rows.values() if row.billed_rub]

    @property
    def by_month(self) -> list[Collected]:
        periods = sorted({row.period for row in self.collected if row.period})
        return [summed([row for row in self.collected if row.period == period], period=period) for period in periods]

    @property
    def in_all(self) -> Collected:
        return summed(self.collected)

    @cached_property
    def debtors(self) -> list[Share]:
        sums = self._debts.filter(unpaid_rub__gt=0).values_list("participant").annotate(Sum("unpaid_rub"))
        since = (each for each in self._moved if each.day > self.day)
        taken_back = ((each.debtor, -_unpaid_change(each.movement, each.amount_rub)) for each in since)
        own = ((debt.debtor, amount_rub) for debt, amount_rub in self._own(self.day))
        return self._shares([*sums, *taken_back, *own])

    @cached_property
    def creditors(self) -> list[Share]:
        """Of the same debts, so both lists have one total. Money through ЦФР counts for its final creditor."""
        later = [each for each in self._moved if each.day > self.day]  # so only these debtors' months are read
        obligations = Obligation.objects.filter(
            self._counted(), period__in={each.period for each in later}, debtor__in={each.debtor for each in later}
        )
        since = _dated_entries().filter(obligation__in=obligations, day__gt=self.day)
        moved = since.values_list("obligation__creditor", "movement").annotate(Sum("amount_rub"))
        taken_back = ((code, -_unpaid_change(movement, amount_rub)) for code, movement, amount_rub in moved)
        own = ((debt.creditor, amount_rub) for debt, amount_rub in self._own(self.day))
        return self._shares([*self._claims_now(), *taken_back, *own])

    def _counted(self) -> Q:
        counted = Q(late_after__lt=self.day) & ~Q(market__in=self._other_markets) & ~Q(debtor__in=self._left_out)
        return counted if self._only is None else counted & Q(debtor__in=self._only)

    def _claims_now(self) -> Iterator[tuple[str, Decimal]]:
        """The totals do not say who the debtor is, so obligations are read for the few that are picked or left out."""
        late = DebtTotal.objects.filter(late_on(self.day), unpaid_rub__gt=0).exclude(market__in=self._other_markets)
        named = self._left_out if self._only is None else self._only - self._left_out
        periods = periods_of(late.filter(owes=True, participant__in=named))
        obligations = Obligation.objects.filter(late_on(self.day), period__in=periods, debtor__in=named)
        of_named = obligations.exclude(market__in=self._other_markets).values_list("creditor").annotate(sum=Sum(UNPAID))
        if self._only is not None:
            yield from of_named
            return
        yield from late.filter(owes=False).values_list("participant").annotate(Sum("unpaid_rub"))
        yield from ((code, -amount_rub) for code, amount_rub in of_named)

    def _shares(self, amounts: list[tuple[str, Decimal]]) -> list[Share]:
        sums: dict[str, Decimal] = defaultdict(Decimal)
        for code, amount_rub in amounts:
            sums[self._successors.get(code, code)] += amount_rub
        whole = total(sums.values())
        ranked = sorted((code for code in sums if sums[code]), key=lambda code: (-sums[code], code))
        return [Share(code, self._names.get(code, code), sums[code], percent(sums[code], whole)) for code in ranked]

    @cached_property
    def _names(self) -> dict[str, str]:
        return party_names()

    @property
    def overdue_rub(self) -> Decimal:
        return total(each.overdue_rub for each in self.debtors)

    @property
    def concentration_percent(self) -> Decimal | None:
        return percent(total(each.overdue_rub for each in self.debtors[:LARGEST_COUNTED]), self.overdue_rub)

    @cached_property
    def trend(self) -> list[TrendPoint]:
        """At the end of each month since the first payment fell due, a year at most, and on the day itself."""
        unpaid = dict(self._debts.values_list("late_after").annotate(Sum("unpaid_rub")))
        month = Period.of(self.day)
        ends = (each.last_day for each in (month - (MONTHS_SHOWN - 1)).through(month - 1))
        days = [*(end for end in ends if unpaid and end > min(unpaid)), self.day]

        def overdue_on(day: date) -> Decimal:
            since = (each for each in self._moved if each.late_after < day < each.day)
            now = total(amount_rub for late_after, amount_rub in unpaid.items() if late_after < day)
            now += total(amount_rub for _debt, amount_rub in self._own(day))
            return now - total(_unpaid_change(each.movement, each.amount_rub) for each in since)

        return [TrendPoint(day, overdue_on(day)) for day in days]
