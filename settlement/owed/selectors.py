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

from settlement.clearing.models import DebtTotal, Obligation
from settlement.clearing.own_debts import with_owed
from settlement.clearing.selectors import IS_CREDIT, holders, periods_of
from settlement.owed.repeats import repeats
from settlement.rules.clearing.debts import CREDIT, GUARANTEE, SURETY, Nature, nature_of
from settlement.rules.clearing.lateness import NEVER, is_late
from settlement.rules.period import Period
from settlement.storage.fields import money_field

NOTHING = Decimal("0.00")
UNPAID = ExpressionWrapper(F("open_rub") - F("blocked_rub"), money_field())
HELD = ExpressionWrapper(F("transit_rub") + F("deferred_rub"), money_field())


_Sums = defaultdict[tuple[Any, ...], Decimal]


class Companies:
    """Some companies, and the codes under which their obligations stand."""

    def __init__(self, companies: Collection[str], day: date) -> None:
        self.day = day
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
    paid_by_others_rub: Decimal  # of a debtor's unpaid: a bank's guarantee, a gain that ЦФР keeps back, or `own_rub`
    own_rub: Decimal = NOTHING  # of what is unpaid: between companies that have merged
    with_surety_rub: Decimal = NOTHING  # a debtor's fines that its surety has yet to pay

    @property
    def open_rub(self) -> Decimal:
        return self.unpaid_rub + self.held_rub

    def overdue_rub(self, day: date) -> Decimal:
        return self.unpaid_rub - self.own_rub if is_late(self, day) else NOTHING


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, NOTHING)


def owed_by_and_to(companies: Companies, which: Q | None = None) -> list[Owed]:
    """`which` narrows the ledger's totals, by period or date for instance. Credits are left out."""
    rows = DebtTotal.objects.filter(which or Q(), ~IS_CREDIT, participant__in=companies.codes).order_by("due", "id")
    rebilled = _Sums(Decimal)
    guaranteed = _Sums(Decimal)
    with_surety = _Sums(Decimal)
    for each in repeats():
        debt = each.obligation
        rebilled[_place_of(debt, owes=each.owes)] += each.billed_rub
        if debt.kind == GUARANTEE and each.owes:
            guaranteed[_place_of(debt, owes=True)] += debt.unpaid_rub
        elif debt.kind == SURETY and debt.parent:
            with_surety[_place_of(debt.parent, owes=True)] += debt.unpaid_rub
    found = []
    for row in with_owed(rows, companies.day):
        place = (row.participant, row.owes, row.period, row.market, row.nature, row.due, row.late_after)
        own_rub = row.unpaid_rub - row.owed_rub
        by_others = row.unpaid_rub if row.late_after == NEVER else guaranteed[place] + own_rub
        found.append(
            Owed(
                companies.holder_of(row.participant),
                *place[1:],
                billed_rub=row.amount_rub - rebilled[place],
                unpaid_rub=row.unpaid_rub,
                held_rub=NOTHING if row.owes else row.held_rub,
                paid_by_others_rub=by_others if row.owes else NOTHING,
                own_rub=own_rub,
                with_surety_rub=with_surety[place],
            )
        )
    return found


def _place_of(obligation: Obligation, *, owes: bool) -> tuple[Any, ...]:
    party = obligation.debtor if owes else obligation.creditor
    nature = nature_of(obligation.kind, obligation.reverse).value
    return party, owes, obligation.period, obligation.market, nature, obligation.due, obligation.late_after


def obligations_of(companies: Companies, *, owes: bool, which: Q | None = None) -> QuerySet[Obligation]:
    """One side's, but for credits. `which` picks the totals whose months are read, and filters nothing in a month."""
    periods = periods_of(DebtTotal.objects.filter(which or Q(), participant__in=companies.codes, owes=owes))
    whose = Q(debtor__in=companies.codes) if owes else Q(creditor__in=companies.codes)
    return Obligation.objects.filter(whose, period__in=periods).exclude(kind=CREDIT)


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
    repeated = _Sums(Decimal)
    for each in repeats():
        if each.party in companies.codes:
            debt = each.obligation
            repeated[Payment(debt.due, debt.period, debt.kind, debt.reverse), each.owes] += each.settled_rub
    for owes in (True, False):
        sums = (
            obligations_of(companies, owes=owes, which=dates)
            .filter(dates, amount_rub__gt=0)
            .values_list(*Payment._fields)
            .annotate(billed=Sum("amount_rub"), still_open=Sum("open_rub"), unpaid=Sum(UNPAID), held=Sum(HELD))
        )
        for *name, billed_rub, open_rub, unpaid_rub, held_rub in sums:
            payment = Payment(*name)
            settled_rub = billed_rub - open_rub - repeated[payment, owes]
            if owes:
                found[payment].to_pay_rub = unpaid_rub
                found[payment].settled_by_it_rub = settled_rub
            else:
                found[payment].to_receive_rub = unpaid_rub + held_rub
                found[payment].settled_to_it_rub = settled_rub - held_rub
    return dict(found)


def market_by_date() -> QuerySet[DebtTotal, dict[str, Any]]:
    """What is still to be paid across the market."""
    unpaid = DebtTotal.objects.filter(~IS_CREDIT, owes=True, unpaid_rub__gt=0)
    return unpaid.values("due").annotate(pays=Sum("unpaid_rub"), receives=Sum("unpaid_rub")).order_by("due")


def billed_by_month(companies: Companies | None) -> list[dict[str, Any]]:
    """What they were billed to pay and to receive for each settlement month; with `None`, the whole market."""
    if companies is None:
        billed = DebtTotal.objects.filter(~IS_CREDIT, owes=True).exclude(nature=Nature.COVER).values_list("period")
        sums = dict(billed.annotate(Sum("amount_rub")))
        for repeat in repeats():
            if repeat.owes and repeat.obligation.nature != Nature.COVER:
                sums[repeat.obligation.period] -= repeat.billed_rub
        return [{"period": period, "pays": sums[period], "receives": sums[period]} for period in sorted(sums)]
    months: dict[Period, dict[str, Any]] = {}
    for each in owed_by_and_to(companies):
        month = months.setdefault(each.period, {"period": each.period, "pays": NOTHING, "receives": NOTHING})
        month["pays" if each.owes else "receives"] += each.billed_rub
    return [months[period] for period in sorted(months)]
