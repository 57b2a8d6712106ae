"""Which covers a call would reach, and for how much. It changes nothing, so a page can show it first."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet

from settlement.capacity.models import Contract
from settlement.clearing import selectors
from settlement.clearing.cover_standing import calls_with_standing, covers_awaiting_call, covers_in_force
from settlement.clearing.ledger import kop_of, read_debts, rub
from settlement.clearing.models import Arrangement, Cover, Operation, Session
from settlement.intake.spelling import fold
from settlement.rules.clearing import covers as rules
from settlement.rules.clearing.debts import FINE_KINDS, Debt, Terms
from settlement.rules.clearing.session import Conditions
from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar


@dataclass(frozen=True)
class PlannedCall:
    cover: Cover
    cover_left_rub: Decimal
    fines_rub: Decimal
    shares: dict[int, int]  # kopecks by fine
    doubt: Message | None  # why it is called only if ЦФР chooses it
    is_chosen: bool

    @property
    def amount_rub(self) -> Decimal:
        return rub(sum(self.shares.values()))


def month_called(day: date, calendar: WorkingCalendar) -> Period:
    """Until this month's day of the call, a call makes up for last month's."""
    month = Period.of(day)
    return month if day >= rules.call_date(month, calendar) else month - 1


def sessions_behind(day: date, calendar: WorkingCalendar) -> QuerySet[Session]:
    """Those on whose results cover is called."""
    first = rules.call_date(month_called(day, calendar), calendar)
    return Session.objects.filter(state=Session.State.EXECUTED, day__range=(first, day))


def plan_calls(day: date, calendar: WorkingCalendar, chosen: Collection[int] | None = None) -> list[PlannedCall]:
    """Every cover that has fines to be called for. With none `chosen`, those that are in no doubt are."""
    planner = _Planner(day, calendar, chosen)
    return [call for cover in covers_awaiting_call(day, planner.month) if (call := planner.plan(cover))]


def _collects(conditions: Conditions, fine: Terms) -> bool:
    """Whether sessions ask the debtor for the fine. `shares_to_call` deals with creditors that have no account."""
    terms = conditions.held_as(fine)
    return replace(conditions, balances={terms.creditor: 0}).admits(terms)


class _Planner:
    def __init__(self, day: date, calendar: WorkingCalendar, chosen: Collection[int] | None) -> None:
        self.day = day
        self.calendar = calendar
        self.chosen = chosen
        self.month = month_called(day, calendar)
        self.today = selectors.conditions_on(day, {})
        self.outside = selectors.arranged(Arrangement.Kind.OUTSIDE_BANK, day)
        self.fines: dict[int, Debt] = {}
        self.called_kop = Counter[int]()

    def plan(self, cover: Any) -> PlannedCall | None:
        if cover.surety_id in self.today.stopped or (cover.additional and self._first_cover_is_left(cover)):
            return None
        fines = self._fines_under(cover)
        left_kop = self._left_kop(cover)
        kops = rules.shares_to_call(left_kop, fines, self.outside, self.day)
        if not any(kops):
            return None
        doubt = self._doubt_about(cover)
        call = PlannedCall(
            cover,
            rub(left_kop),
            rub(sum(fine.free for fine in fines)),
            {fine.id: kop for fine, kop in zip(fines, kops, strict=True) if kop},
            doubt,
            is_chosen=not doubt if self.chosen is None else cover.pk in self.chosen,
        )
        if call.is_chosen:
            self.called_kop[cover.pk] = sum(kops)
            for fine, kop in zip(fines, kops, strict=True):
                fine.blocked += kop
        return call

    def _left_kop(self, cover: Any) -> int:
        return kop_of(cover.amount_rub - cover.used_rub) - self.called_kop[cover.pk]

    def _first_cover_is_left(self, cover: Cover) -> bool:
        first = covers_in_force(self.day).filter(debtor=cover.debtor_id, market=cover.market, additional=False)
        overlapping = (each for each in first if not each.gtp_id or not cover.gtp_id or each.gtp_id == cover.gtp_id)
        return any(self._left_kop(each) > 0 for each in overlapping)

    def _fines_under(self, cover: Cover) -> list[Debt]:
        due_by = rules.fines_date(self.month, self.calendar)
        fines = selectors.unpaid_by(cover.debtor_id).filter(
            selectors.late_on(self.day), market=cover.market, kind__in=FINE_KINDS, reverse=False, due__lte=due_by
        )
        if cover.gtp_id:
            contracts = Contract.objects.filter(gtp=cover.gtp_id, mechanism=cover.market)
            fines = fines.filter(Q(gtp=cover.gtp_id) | Q(gtp="", contract__in=contracts.values("number")))
        stored = read_debts(fines.order_by("id"))
        return [self.fines.setdefault(fine.id, fine) for fine in stored if self._was_asked_for(fine)]

    def _was_asked_for(self, fine: Debt) -> bool:
        """A session has tried to collect the fine, and the next one would too."""
        tried = any(fine.id < unseen and _collects(conditions, fine.terms) for conditions, unseen in self._sessions)
        terms = self.today.held_as(fine.terms)
        return tried and terms.debtor != terms.creditor and _collects(self.today, fine.terms)

    @cached_property
    def _sessions(self) -> list[tuple[Conditions, int]]:
        """Each one's conditions, and the first obligation that came too late for it."""
        sessions = list(sessions_behind(self.day, self.calendar))
        seen = Operation.objects.in_bulk([session.last_operation for session in sessions])
        return [
            (each.conditions, seen[each.last_operation].next_obligation) for each in sessions if each.last_operation
        ]

    def _doubt_about(self, cover: Cover) -> Message | None:
        if cover.bank and (day := self._defaults.get(fold(cover.bank))):
            return say("This bank defaulted on %(day)s, and has not paid since.", day=day)
        if cover.calls.filter(month=self.month).exists():
            return say("Its call for this month was withdrawn.")
        return None

    @cached_property
    def _defaults(self) -> dict[str, date]:
        """By bank, under any of its guarantees. A withdrawn demand was not paid either."""
        defaulted = calls_with_standing().filter(Q(unpaid_rub__gt=0) | Q(is_withdrawn=True), cover__withdrawn_on=None)
        days = defaulted.exclude(defaulted_on=None).order_by("defaulted_on").values_list("cover__bank", "defaulted_on")
        return {fold(bank): day for bank, day in days}
