"""Calling sureties and bank guarantees for unpaid fines (Regulation 16, appendix 89)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import ExpressionWrapper, F, OuterRef, Q, QuerySet, Subquery, Sum, Value
from django.db.models.functions import Coalesce
from django.dispatch import Signal
from django.utils import timezone

from settlement.capacity.models import Contract
from settlement.clearing import selectors
from settlement.clearing.ledger import Posting, kop_of, lock_ledger, posting, rub
from settlement.clearing.models import Arrangement, Call, Cover, Obligation, Operation, Session
from settlement.clearing.services import check_amount, check_day, check_paper_is_new
from settlement.market.ownership import owner_of
from settlement.market.selectors import working_calendar
from settlement.rules.clearing import covers as rules
from settlement.rules.clearing.debts import CFR, FINE_KINDS, Debt, Movement
from settlement.rules.messages import Message, Refusal, phrase, refuse_if, say, say_roubles
from settlement.rules.numbers import apportion
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import COUNCIL, OPERATOR
from settlement.runs.notices import notify
from settlement.storage.fields import money_field

# Sent inside the transaction that records it: with `call`, and for a default also with `day` and `unpaid_rub`.
cover_spent = Signal()
bank_defaulted = Signal()


def _sum(obligations: QuerySet[Obligation], per: str, field: str) -> Coalesce:
    total = Subquery(obligations.values(per).annotate(total=Sum(field)).values("total"))
    return Coalesce(total, Value(0), output_field=money_field())


def covers_with_use() -> QuerySet[Any]:
    """With `used_rub`: the obligations formed under each, since its count was last reset."""
    since = Coalesce(OuterRef("counted_from"), Value(date.min))
    formed = Obligation.objects.filter(call__cover=OuterRef("pk"), call__day__gte=since)
    return Cover.objects.annotate(used_rub=_sum(formed, "call__cover", "amount_rub"))


def calls_with_standing() -> QuerySet[Any]:
    """With what the surety or the bank has yet to pay, and what ЦФР has yet to pass on."""
    formed = Obligation.objects.filter(call=OuterRef("pk"))
    held = _sum(
        formed.annotate(held=ExpressionWrapper(F("transit_rub") + F("deferred_rub"), money_field())), "call", "held"
    )
    return Call.objects.select_related("cover").annotate(unpaid_rub=_sum(formed, "call", "open_rub"), held_rub=held)


def _faults_of(cover: Cover) -> Iterator[Message]:
    is_surety = cover.kind == Cover.Kind.SURETY
    if is_surety != bool(cover.surety_id) or cover.surety_id == cover.debtor_id:
        yield say("Name a surety for a surety agreement only, and not the debtor itself.").at("surety")
    if is_surety == bool(cover.bank):
        yield say("Name a bank for a bank guarantee, and for nothing else.").at("bank")
    if cover.additional and not is_surety:
        yield say("Only a surety can be additional cover.").at("additional")
    if cover.amount_rub <= 0:
        yield say("The amount must be above zero.").at("amount_rub")
    if cover.valid_until and cover.valid_until < cover.valid_from:
        yield say("It cannot end before it begins.").at("valid_until")
    months = Period.of(cover.valid_from), Period.of(timezone.localdate())
    if cover.gtp_id and all(owner_of(cover.gtp_id, month) != cover.debtor_id for month in months):
        yield say("This ГТП is not the debtor's.").at("gtp")
    if Cover.objects.filter(debtor=cover.debtor, number=cover.number).exclude(pk=cover.pk).exists():
        yield say("The debtor already has cover with this number.").at("number")


@transaction.atomic
def save_cover(cover: Cover) -> Cover:
    lock_ledger()
    refuse_if(_faults_of(cover))
    cover.save()
    return cover


@transaction.atomic
def change_cover(cover: Cover, *, valid_until: date | None = None, counted_from: date | None = None) -> Cover:
    """`counted_from` is when an amendment moved the supply start later: earlier calls no longer count (1.2)."""
    if counted_from and cover.kind != Cover.Kind.SURETY:
        raise Refusal(say("A later supply start resets only a surety's count.").at("counted_from"))
    if counted_from and counted_from > timezone.localdate():
        raise Refusal(say("The date is in the future.").at("counted_from"))
    lock_ledger()
    cover.refresh_from_db()
    cover.valid_until = valid_until or cover.valid_until
    cover.counted_from = counted_from or cover.counted_from
    return save_cover(cover)


def covers_awaiting_call(day: date) -> QuerySet[Any]:
    in_force = covers_with_use().filter(Q(valid_until=None) | Q(valid_until__gte=day), valid_from__lte=day)
    return in_force.exclude(calls__month=Period.of(day)).order_by("additional", "id")


def obstacle_to_call(day: date, calendar: WorkingCalendar) -> Message | None:
    """The debtor must have had its chance: a session on the working day after the fines fell due, or later."""
    first = rules.call_date(Period.of(day), calendar)
    if day < first:
        return say("This month's cover is called from %(day)s.", day=first)
    if not Session.objects.filter(state=Session.State.EXECUTED, day__range=(first, day)).exists():
        return say("Cover is called on the results of a session, and none has been executed since %(day)s.", day=first)
    return None


def call_covers(*, day: date, user: Any = None) -> list[Call]:
    """Each cover is called at most once a month."""
    check_day(day)
    calendar = working_calendar()
    with posting(Operation.Kind.COVER_CALL, day, user=user) as work:
        if obstacle := obstacle_to_call(day, calendar):
            raise Refusal(obstacle.at("day"))
        outside, stopped = (selectors.arranged(Arrangement.Kind(kind), day) for kind in ("outside_bank", "stopped"))
        caller = _Caller(work, day, calendar, outside, stopped)
        calls = [call for cover in list(covers_awaiting_call(day)) if (call := caller.call(cover))]
        work.operation.amount_rub = sum((call.amount_rub for call in calls), Decimal(0))
    return calls


@dataclass
class _Caller:
    work: Posting
    day: date
    calendar: WorkingCalendar
    outside: frozenset[str]
    stopped: frozenset[str]

    def call(self, cover: Any) -> Call | None:
        if {cover.debtor_id, cover.surety_id} & self.stopped or (cover.additional and self._first_cover_is_left(cover)):
            return None
        fines = self._fines_under(cover)
        left_kop = kop_of(cover.amount_rub - cover.used_rub)
        shares = rules.shares_to_call(left_kop, fines, self.outside, self.day)
        if not any(shares):
            return None
        call = Call.objects.create(
            cover=cover,
            month=Period.of(self.day),
            day=self.day,
            due=rules.surety_date(self.day, self.calendar) if cover.surety_id else self.day,
            fines_rub=rub(sum(fine.free for fine in fines)),
            cover_left_rub=rub(left_kop),
            amount_rub=rub(sum(shares)),
        )
        terms = {"kind": cover.kind, "payer": cover.surety_id or cover.debtor_id, "due": call.due, "call_id": call.pk}
        for fine, kop in zip(fines, shares, strict=True):
            if kop:
                rules.cover_fine(self.work.book, fine, kop, **terms)
        self.work.flush()
        self._tell(call)
        return call

    def _first_cover_is_left(self, cover: Cover) -> bool:
        first = covers_with_use().filter(debtor=cover.debtor_id, market=cover.market, additional=False)
        first = first.filter(Q(valid_until=None) | Q(valid_until__gte=self.day), valid_from__lte=self.day)
        overlapping = (each for each in first if not each.gtp_id or not cover.gtp_id or each.gtp_id == cover.gtp_id)
        return any(each.used_rub < each.amount_rub for each in overlapping)

    def _fines_under(self, cover: Cover) -> list[Debt]:
        due_by = rules.fines_date(Period.of(self.day), self.calendar)
        fines = selectors.unpaid_by(cover.debtor_id).filter(
            selectors.late_on(self.day), market=cover.market, kind__in=FINE_KINDS, reverse=False, due__lte=due_by
        )
        if cover.gtp_id:
            contracts = Contract.objects.filter(gtp=cover.gtp_id, mechanism=cover.market)
            fines = fines.filter(Q(gtp=cover.gtp_id) | Q(gtp="", contract__in=contracts.values("number")))
        return self.work.load(fines.exclude(creditor__in=self.stopped).order_by("id"))

    def _tell(self, call: Call) -> None:
        cover = call.cover
        facts = {"amount": say_roubles(call.amount_rub), "debtor": cover.debtor_id, "number": cover.number}
        if cover.surety_id:
            text = phrase(
                "Fines of %(debtor)s for %(amount)s RUB are blocked. Under surety %(number)s they are due on %(due)s."
            )
            notify(
                [cover.debtor_id, cover.surety_id],
                say(text, **facts, due=f"{call.due:%d.%m.%Y}"),
                "clearing:call",
                call.pk,
            )
        else:
            text = phrase(
                "Fines of %(debtor)s for %(amount)s RUB are blocked, and demanded under bank guarantee %(number)s."
            )
            notify([cover.debtor_id, CFR], say(text, **facts), "clearing:call", call.pk)
        if call.amount_rub == call.cover_left_rub:
            spent = say("Cover %(number)s for the fines of %(debtor)s is spent.", **facts)
            notify(OPERATOR, spent, "clearing:covers")
            cover_spent.send(Call, call=call)


def receive_guarantee(call: Call, *, day: date, amount_rub: Decimal, reference: str, user: Any = None) -> Operation:
    """The bank's money has reached ЦФР. The next session passes it on, which is due within a working day (3.3)."""
    check_day(day)
    if call.cover.kind != Cover.Kind.GUARANTEE:
        raise Refusal(say("This is a surety's call: the surety pays in a session, or outside the bank."))
    if day < call.day:
        raise Refusal(say("The date is before the demand.").at("day"))
    paper = {"payer": call.cover.debtor_id, "payee": CFR, "amount_rub": amount_rub, "reference": reference}
    with posting(Operation.Kind.OUTSIDE_PAYMENT, day, user=user, **paper) as work:
        check_paper_is_new(work.operation)
        debts = work.load(call.obligations.order_by("id"))
        unpaid = [debt.free for debt in debts]
        for debt, kop in zip(debts, apportion(check_amount(amount_rub, sum(unpaid)), unpaid), strict=True):
            work.book.post(debt, Movement.PAID_OUTSIDE, kop)
        facts = {"number": call.cover.number, "day": f"{working_calendar().shift(day, 1):%d.%m.%Y}"}
        message = say("Money under bank guarantee %(number)s has come. Pass it on in a session by %(day)s.", **facts)
        notify(CFR, message, "clearing:call", call.pk)
    return work.operation


@transaction.atomic
def record_default(call: Call, *, day: date) -> None:
    """The bank's term is in a regulation that we do not have, so ЦФР says when it has run out (3.4)."""
    check_day(day)
    lock_ledger()
    call.refresh_from_db()
    unpaid_rub = selectors.sum_of(call.obligations.all(), "open_rub")
    if call.cover.kind != Cover.Kind.GUARANTEE or not unpaid_rub or call.defaulted_on:
        raise Refusal(say("A default is recorded once, for a demand on a bank that is not paid in full."))
    if day < call.day:
        raise Refusal(say("The date is before the demand.").at("day"))
    Call.objects.filter(pk=call.pk).update(defaulted_on=day)
    cover = call.cover
    facts = {"bank": cover.bank, "amount": say_roubles(unpaid_rub), "number": cover.number, "debtor": cover.debtor_id}
    message = say("%(bank)s has failed to pay %(amount)s RUB under guarantee %(number)s for %(debtor)s.", **facts)
    notify([COUNCIL, cover.debtor_id], message, "clearing:call", call.pk)
    bank_defaulted.send(Call, call=call, day=day, unpaid_rub=unpaid_rub)


def withdraw_call(call: Call, *, day: date, reference: str, user: Any = None) -> Operation:
    """Cancel a call's unpaid part, so that the debtor's fines are collected from the debtor again."""
    check_day(day)
    with posting(Operation.Kind.COVER_WITHDRAWAL, day, user=user, reference=reference) as work:
        debts = work.load(call.obligations.order_by("id"))
        if not (kop := sum(debt.free for debt in debts)):
            raise Refusal(say("Nothing is unpaid under this call."))
        for debt in debts:
            work.book.post(debt, Movement.CORRECTED, -debt.free)
        work.operation.amount_rub = rub(kop)
        message = say("The unpaid part of the call of %(number)s is withdrawn.", number=call.cover.number)
        notify(filter(None, (call.cover.debtor_id, call.cover.surety_id)), message, "clearing:call", call.pk)
    return work.operation
