"""What must be paid on each date, and whether the trading account will hold enough.

A session collects everything that is due by its date, so arrears are added to the first date to come. The top-up never
counts on money expected in: a debtor may fail to pay.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import OuterRef, Q, Subquery

from settlement.clearing.models import Session, SessionAccount
from settlement.market.models import Gtp, Participant
from settlement.market.ownership import Ownership
from settlement.market.selectors import working_calendar
from settlement.owed.selectors import NOTHING, Companies, Owed, owed_by_and_to, total
from settlement.rules.clearing.debts import Nature
from settlement.rules.clearing.lateness import PAYMENT_DAYS, next_payment_date
from settlement.rules.period import Period
from settlement.rules.workdays import ONE_DAY, WorkingCalendar

MONTHS_AHEAD = 1  # estimates reach to the end of next month
MONTHS_BACK = 2  # and rest on a bill no older than this
_FINALS_DAY = 21  # it settles the month before


class Balance(NamedTuple):
    """After the last session in which the bank gave this account. The portal learns of no later movement."""

    day: date
    amount_rub: Decimal


@dataclass(frozen=True)
class CashDay:
    date: date
    billed_rub: Decimal = NOTHING
    late_fees_rub: Decimal = NOTHING  # of what is billed
    to_pay_rub: Decimal = NOTHING
    overdue_rub: Decimal = NOTHING  # of what is to pay
    to_receive_rub: Decimal = NOTHING
    overdue_to_it_rub: Decimal = NOTHING  # of what is to receive
    arrears_rub: Decimal = NOTHING  # unpaid from earlier dates, and collected on this one
    needed_rub: Decimal = NOTHING  # from the account itself, arrears included
    top_up_rub: Decimal = NOTHING  # given that the earlier dates' top-ups were made
    estimate_to_pay_rub: Decimal = NOTHING
    estimate_to_receive_rub: Decimal = NOTHING
    with_surety_rub: Decimal = NOTHING  # of what is billed: neither settled nor for the company to pay

    @property
    def paid_rub(self) -> Decimal:
        return self.billed_rub - self.to_pay_rub - self.with_surety_rub

    @property
    def is_estimate(self) -> bool:
        return bool(self.estimate_to_pay_rub or self.estimate_to_receive_rub)

    @property
    def is_open(self) -> bool:
        return bool(self.to_pay_rub or self.to_receive_rub)

    def __add__(self, other: "CashDay") -> "CashDay":
        return CashDay(self.date, *(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)[1:]))


@dataclass(frozen=True)
class CashPlan:
    company: str
    first_day: date  # today, or tomorrow once today's session is executed
    balance: Balance | None  # with none known, the top-up is all that is needed
    days: list[CashDay]
    held_rub: Decimal

    @property
    def next_payment(self) -> CashDay | None:
        return next((day for day in self.days if day.needed_rub), None)

    @property
    def next_estimate(self) -> CashDay | None:
        return next((day for day in self.days if day.estimate_to_pay_rub), None)

    @property
    def next_receipt(self) -> CashDay | None:
        return next((day for day in self.days if day.to_receive_rub and day.date >= self.first_day), None)

    @property
    def first_shortfall(self) -> CashDay | None:
        return next((day for day in self.days if day.top_up_rub), None)

    @property
    def overdue_rub(self) -> Decimal:
        return total(day.overdue_rub for day in self.days)

    @property
    def overdue_to_it_rub(self) -> Decimal:
        return total(day.overdue_to_it_rub for day in self.days)


class _Now(NamedTuple):
    today: date
    first_day: date
    calendar: WorkingCalendar


def cash_plans(companies: Collection[str], today: date, *, which: Q | None = None) -> list[CashPlan]:
    """One for each company that still exists, since each has an account of its own."""
    return _plans(companies, today, which, estimated=True)


def _plans(companies: Collection[str], today: date, which: Q | None, *, estimated: bool) -> list[CashPlan]:
    whose = Companies(companies, today)
    owed: dict[str, list[Owed]] = defaultdict(list)
    for each in owed_by_and_to(whose, which):
        owed[each.company].append(each)
    balances = last_balances(whose.living)
    is_collected = Session.objects.filter(state=Session.State.EXECUTED, day=today).exists()
    now = _Now(today, today + ONE_DAY if is_collected else today, working_calendar())
    last_months = _last_trading_months(whose.living) if estimated else {}
    plans = []
    for company in whose.living:
        estimates = _estimates(owed[company], today, now.calendar, last_months.get(company)) if estimated else ()
        plans.append(_plan(company, owed[company], estimates, balances.get(company), now))
    return plans


def funding_plans(today: date) -> list[CashPlan]:
    """Every participant's, from its unpaid debts alone: good for what is needed and the top-up, and nothing else."""
    codes = set(Participant.objects.values_list("code", flat=True))
    return _plans(codes, today, Q(owes=True, unpaid_rub__gt=0), estimated=False)


def together(plans: Iterable[CashPlan]) -> list[CashDay]:
    """One company's spare money does not lower another's top-up."""
    return _merged(day for plan in plans for day in plan.days)


def last_balances(companies: Collection[str]) -> dict[str, Balance]:
    known = SessionAccount.objects.filter(session__state=Session.State.EXECUTED, opening_rub__isnull=False)
    latest = known.filter(participant=OuterRef("code")).order_by("-session__day", "-session_id").values("pk")[:1]
    ids = Participant.objects.filter(code__in=companies).annotate(account_id=Subquery(latest)).values("account_id")
    columns = ("participant", "session__day", "opening_rub", "paid_rub", "received_rub")
    return {
        code: Balance(day, opening_rub - paid_rub + received_rub)
        for code, day, opening_rub, paid_rub, received_rub in known.filter(pk__in=ids).values_list(*columns)
    }


def _last_trading_months(companies: Collection[str]) -> dict[str, Period]:
    """For each company all of whose ГТП are sold or stop trading."""
    stopping = Gtp.objects.exclude(trades_until=None).values_list("code", "trades_until")
    stops = {gtp: Period.of(day) for gtp, day in stopping if day}
    ends: dict[str, list[Period | None]] = defaultdict(list)
    for gtp, tenures in Ownership().held_by(companies).items():
        for tenure in tenures:
            ends[tenure.owner].append(min(filter(None, (tenure.last, stops.get(gtp))), default=None))
    return {company: max(filter(None, months)) for company, months in ends.items() if all(months)}


def _merged(days: Iterable[CashDay]) -> list[CashDay]:
    by_date: dict[date, CashDay] = {}
    for day in days:
        by_date[day.date] = by_date[day.date] + day if day.date in by_date else day
    return [by_date[each] for each in sorted(by_date)]


def _plan(
    company: str, owed: Sequence[Owed], estimates: Iterable[CashDay], balance: Balance | None, now: _Now
) -> CashPlan:
    billed = [_as_day(each, now) for each in owed if each.billed_rub or each.open_rub]
    days = _merged([*billed, *estimates, *_arrears(owed, now)])
    return CashPlan(
        company,
        now.first_day,
        balance,
        list(_with_top_ups(days, balance.amount_rub if balance else NOTHING)),
        held_rub=total(each.held_rub for each in owed),
    )


def _as_day(owed: Owed, now: _Now) -> CashDay:
    if not owed.owes:
        return CashDay(owed.due, to_receive_rub=owed.open_rub, overdue_to_it_rub=owed.overdue_rub(now.today))
    return CashDay(
        owed.due,
        billed_rub=owed.billed_rub,
        late_fees_rub=owed.billed_rub if owed.nature == Nature.LATE_FEE else NOTHING,
        to_pay_rub=owed.open_rub,
        with_surety_rub=owed.with_surety_rub,
        overdue_rub=owed.overdue_rub(now.today),
        needed_rub=owed.open_rub - owed.paid_by_others_rub if owed.due >= now.first_day else NOTHING,
    )


def _arrears(owed: Sequence[Owed], now: _Now) -> Iterator[CashDay]:
    debts = [each for each in owed if each.owes and each.open_rub]
    if arrears_rub := total(each.open_rub - each.paid_by_others_rub for each in debts if each.due < now.first_day):
        usual = next_payment_date(now.first_day - ONE_DAY, now.calendar)
        collected_on = min([usual, *(each.due for each in debts if each.due >= now.first_day)])
        yield CashDay(collected_on, arrears_rub=arrears_rub, needed_rub=arrears_rub)


def _with_top_ups(days: Iterable[CashDay], balance_rub: Decimal) -> Iterator[CashDay]:
    for day in days:
        top_up_rub = max(NOTHING, day.needed_rub - balance_rub)
        balance_rub += top_up_rub - day.needed_rub
        yield replace(day, top_up_rub=top_up_rub) if top_up_rub else day


def _estimates(
    owed: Sequence[Owed], today: date, calendar: WorkingCalendar, last_month: Period | None
) -> Iterator[CashDay]:
    """A market with no bill yet for a usual payment date is expected to repeat its last bill for that date."""
    bills: dict[date, dict[str, list[Owed]]] = defaultdict(lambda: defaultdict(list))
    for each in owed:
        if each.nature in (Nature.PRINCIPAL, Nature.REFUND):
            bills[each.due][each.market].append(each)
    this_month = Period.of(today)
    for month in this_month.through(this_month + MONTHS_AHEAD):
        for number in PAYMENT_DAYS:
            day, *earlier = (calendar.on_or_after((month - back).day(number)) for back in range(MONTHS_BACK + 1))
            billed_month = month - 1 if number == _FINALS_DAY else month
            if day <= today or (last_month and billed_month > last_month):
                continue
            latest = {market: bill for past in reversed(earlier) for market, bill in bills[past].items()}
            expected = [each for market, bill in latest.items() if market not in bills[day] for each in bill]
            estimate = CashDay(
                day,
                estimate_to_pay_rub=total(each.billed_rub for each in expected if each.owes),
                estimate_to_receive_rub=total(each.billed_rub for each in expected if not each.owes),
            )
            if estimate.is_estimate:
                yield estimate
