"""What companies owe and are owed.

A debtor's open amount leaves out what is blocked under cover, since the surety's or the bank's obligation counts
instead. A creditor's also has what ЦФР holds for it. A reorganised company's amounts are its successor's.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import ExpressionWrapper, F, Q, QuerySet, Sum

from settlement.clearing.models import Call, DebtTotal, Entry, Obligation, Operation
from settlement.clearing.selectors import holders, periods_of
from settlement.rules.clearing.debts import GUARANTEE, Movement, Nature, nature_of
from settlement.rules.clearing.lateness import NEVER, is_late
from settlement.rules.period import Period
from settlement.storage.fields import money_field

NOTHING = Decimal("0.00")
UNPAID = ExpressionWrapper(F("open_rub") - F("blocked_rub"), money_field())
HELD = ExpressionWrapper(F("transit_rub") + F("deferred_rub"), money_field())


class Companies:
    """Some companies, and the codes under which their obligations stand."""

    def __init__(self, companies: Collection[str], day: date) -> None:
        self._successors = holders(day)
        self.living = [code for code in companies if code not in self._successors]
        self.codes = {*companies, *(old for old, new in self._successors.items() if new in companies)}

    def holder_of(self, code: str) -> str:
        return self._successors.get(code, code)

    def with_predecessors(self, code: str) -> set[str]:
        return {code, *(old for old, new in self._successors.items() if new == code)}


@dataclass(frozen=True)
class Owed:
    """One company's obligations (`owes`) or claims of one month, market, nature and date."""

    company: str
    owes: bool
    period: Period
    market: str
    nature: str
    due: date
    late_after: date
    billed_rub: Decimal
    unpaid_rub: Decimal
    held_rub: Decimal  # for a creditor
    paid_by_others_rub: Decimal  # of what a debtor has unpaid: a bank's guarantee, or a gain that ЦФР keeps back

    @property
    def open_rub(self) -> Decimal:
        return self.unpaid_rub + self.held_rub

    def overdue_rub(self, day: date) -> Decimal:
        return self.unpaid_rub if is_late(self, day) else NOTHING


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, NOTHING)


def owed_by_and_to(companies: Companies, which: Q | None = None) -> list[Owed]:
    """`which` narrows the ledger's totals, by period or date for instance."""
    rows = DebtTotal.objects.filter(which or Q(), participant__in=companies.codes).order_by("due", "id")
    assigned = _assigned()
    guaranteed = _guaranteed()
    found = []
    for row in rows:
        place = (row.participant, row.owes, row.period, row.market, row.nature, row.due, row.late_after)
        by_others = row.unpaid_rub if row.owes and row.late_after == NEVER else guaranteed.get(place, NOTHING)
        found.append(
            Owed(
                companies.holder_of(row.participant),
                *place[1:],
                billed_rub=row.amount_rub - row.blocked_rub - assigned.get(place, NOTHING),
                unpaid_rub=row.unpaid_rub,
                held_rub=NOTHING if row.owes else row.held_rub,
                paid_by_others_rub=by_others,
            )
        )
    return found


def _place_of(obligation: Obligation, *, owes: bool) -> tuple[Any, ...]:
    party = obligation.debtor if owes else obligation.creditor
    nature = nature_of(obligation.kind, obligation.reverse).value
    return party, owes, obligation.period, obligation.market, nature, obligation.due, obligation.late_after


def _assignments() -> QuerySet[Entry]:
    """An assigned debt becomes a second obligation. Left in, it would count as billed twice and paid once."""
    operations = Operation.objects.filter(kind=Operation.Kind.ASSIGNMENT)
    with_reversals = Operation.objects.filter(Q(pk__in=operations) | Q(reverses__in=operations))
    return Entry.objects.filter(operation__in=with_reversals, movement=Movement.ASSIGNED).select_related("obligation")


def _assigned() -> dict[tuple[Any, ...], Decimal]:
    sums: dict[tuple[Any, ...], Decimal] = defaultdict(Decimal)
    for entry in _assignments():
        for owes in (True, False):
            sums[_place_of(entry.obligation, owes=owes)] += entry.amount_rub
    return sums


def _guaranteed() -> dict[tuple[Any, ...], Decimal]:
    sums: dict[tuple[Any, ...], Decimal] = defaultdict(Decimal)
    for obligation in Obligation.objects.filter(call__in=Call.objects.all(), kind=GUARANTEE, open_rub__gt=0):
        sums[_place_of(obligation, owes=True)] += obligation.unpaid_rub
    return sums


def obligations_of(companies: Companies, *, owes: bool, which: Q | None = None) -> QuerySet[Obligation]:
    """One side's. `which` picks the totals whose months are read; it does not filter within a month."""
    periods = periods_of(DebtTotal.objects.filter(which or Q(), participant__in=companies.codes, owes=owes))
    whose = Q(debtor__in=companies.codes) if owes else Q(creditor__in=companies.codes)
    return Obligation.objects.filter(whose, period__in=periods)


class Payment(NamedTuple):
    """What names one line of a calendar."""

    due: date
    period: Period
    kind: str
    reverse: bool


@dataclass
class BothWays:
    """`None` where there is no obligation that way."""

    to_pay_rub: Decimal | None = None
    to_receive_rub: Decimal | None = None
    settled_by_it_rub: Decimal | None = None
    settled_to_it_rub: Decimal | None = None


def payments_between(companies: Companies, first: date, last: date) -> dict[Payment, BothWays]:
    found: dict[Payment, BothWays] = defaultdict(BothWays)
    dates = Q(due__range=(first, last))
    assigned: dict[tuple[Payment, bool], Decimal] = defaultdict(Decimal)
    for entry in _assignments():
        debt = entry.obligation
        for owes, party in ((True, debt.debtor), (False, debt.creditor)):
            if party in companies.codes:
                assigned[Payment(debt.due, debt.period, debt.kind, debt.reverse), owes] += entry.amount_rub
    for owes in (True, False):
        sums = (
            obligations_of(companies, owes=owes, which=dates)
            .filter(dates, amount_rub__gt=0)
            .values_list(*Payment._fields)
            .annotate(billed=Sum("amount_rub"), still_open=Sum("open_rub"), unpaid=Sum(UNPAID), held=Sum(HELD))
        )
        for *name, billed_rub, open_rub, unpaid_rub, held_rub in sums:
            payment = Payment(*name)
            settled_rub = billed_rub - open_rub - assigned[payment, owes]
            if owes:
                found[payment].to_pay_rub = unpaid_rub
                found[payment].settled_by_it_rub = settled_rub
            else:
                found[payment].to_receive_rub = unpaid_rub + held_rub
                found[payment].settled_to_it_rub = settled_rub - held_rub
    return dict(found)


def market_by_date() -> QuerySet[DebtTotal, dict[str, Any]]:
    """What is still to be paid across the market."""
    unpaid = DebtTotal.objects.filter(owes=True, unpaid_rub__gt=0)
    return unpaid.values("due").annotate(pays=Sum("unpaid_rub"), receives=Sum("unpaid_rub")).order_by("due")


def billed_by_month(companies: Companies | None) -> list[dict[str, Any]]:
    """What they were billed to pay and to receive for each settlement month; with `None`, the whole market."""
    if companies is None:
        billed = DebtTotal.objects.filter(owes=True).exclude(nature=Nature.COVER).values("period")
        return list(billed.annotate(pays=Sum("amount_rub"), receives=Sum("amount_rub")).order_by("period"))
    months: dict[Period, dict[str, Any]] = {}
    for each in owed_by_and_to(companies):
        month = months.setdefault(each.period, {"period": each.period, "pays": NOTHING, "receives": NOTHING})
        month["pays" if each.owes else "receives"] += each.billed_rub
    return [months[period] for period in sorted(months)]
