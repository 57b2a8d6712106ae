"""Calling sureties and bank guarantees for unpaid fines (Regulation 16, appendix 89)."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.dispatch import Signal
from django.utils import timezone

from settlement.clearing import dating, selectors
from settlement.clearing.call_plan import PlannedCall, month_called, plan_calls, sessions_behind
from settlement.clearing.cover_standing import calls_with_standing as calls_with_standing
from settlement.clearing.cover_standing import covers_awaiting_call as covers_awaiting_call
from settlement.clearing.cover_standing import covers_with_use as covers_with_use
from settlement.clearing.cover_standing import day_spent
from settlement.clearing.ledger import Posting, lock_ledger, posting, session_with_the_bank
from settlement.clearing.models import Call, Cover, Operation
from settlement.clearing.services import check_amount, check_day, check_paper_is_new
from settlement.market.ownership import owner_of
from settlement.market.selectors import working_calendar
from settlement.rules.bounds import Bounds
from settlement.rules.clearing import covers as rules
from settlement.rules.clearing.debts import CFR, Movement
from settlement.rules.messages import Message, Refusal, phrase, refuse_if, say, say_roubles
from settlement.rules.numbers import apportion
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import COUNCIL, OPERATOR
from settlement.runs.notices import notify

# Sent inside the transaction that records it: with `call` and `day`, and for a default also with `unpaid_rub`.
cover_spent = Signal()
bank_defaulted = Signal()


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
    if cover.pk is None:
        yield from dating.first_days().problems(cover.valid_from, "valid_from")
    yield from dating.last_days(cover.valid_from).problems(cover.valid_until, "valid_until")
    months = Period.of(cover.valid_from), Period.of(timezone.localdate())
    if cover.gtp_id and all(owner_of(cover.gtp_id, month) != cover.debtor_id for month in months):
        yield say("This ГТП is not the debtor's.").at("gtp")
    if Cover.objects.filter(debtor=cover.debtor, number=cover.number, withdrawn_on=None).exclude(pk=cover.pk).exists():
        yield say("The debtor already has cover with this number.").at("number")


@transaction.atomic
def save_cover(cover: Cover) -> Cover:
    lock_ledger()
    refuse_if(_faults_of(cover))
    cover.save()
    return cover


def check_stands(cover: Cover) -> None:
    if cover.withdrawn_on:
        raise Refusal(say("This cover was withdrawn on %(day)s.", day=cover.withdrawn_on))


@transaction.atomic
def change_cover(
    cover: Cover,
    *,
    valid_until: date | None = None,
    counted_from: date | None = None,
    amount_rub: Decimal | None = None,
) -> Cover:
    """`counted_from` is when an amendment moved the supply start later: earlier calls no longer count (1.2)."""
    if counted_from and cover.kind != Cover.Kind.SURETY:
        raise Refusal(say("A later supply start resets only a surety's count.").at("counted_from"))
    refuse_if(dating.days_since(cover.valid_from).problems(counted_from, "counted_from"))
    lock_ledger()
    cover.refresh_from_db()
    check_stands(cover)
    cover.valid_until = valid_until or cover.valid_until
    cover.counted_from = counted_from or cover.counted_from
    if amount_rub is not None and amount_rub != cover.amount_rub:
        _correct_amount(cover, amount_rub)
    return save_cover(cover)


def _correct_amount(cover: Cover, amount_rub: Decimal) -> None:
    used_rub = covers_with_use().get(pk=cover.pk).used_rub
    if amount_rub < used_rub:
        problem = say("%(amount)s RUB is already called. Withdraw a call first.", amount=say_roubles(used_rub))
        raise Refusal(problem.at("amount_rub"))
    was_spent = used_rub >= cover.amount_rub if cover.surety_id else bool(day_spent(cover))
    if was_spent:
        tell_it_is_not_spent(cover)
    cover.amount_rub = amount_rub


@transaction.atomic
def withdraw_cover(cover: Cover, *, reason: str, user: Any = None) -> None:
    """For one entered wrongly: its unpaid calls are withdrawn, and its number may be entered again."""
    lock_ledger()
    cover.refresh_from_db()
    check_stands(cover)
    cover.withdrawn_on = timezone.localdate()
    cover.withdrawal_reason = reason
    cover.save()
    for call in calls_with_standing().filter(cover=cover, unpaid_rub__gt=0).order_by("id"):
        withdraw_call(call, day=cover.withdrawn_on, reference=reason, user=user)
    message = say(
        "Cover %(number)s for %(debtor)s is withdrawn. The reason: %(reason)s", **_named(cover), reason=reason
    )
    notify(_parties_of(cover), message, "clearing:covers")


def _named(cover: Cover) -> dict[str, Any]:
    return {"number": cover.number, "debtor": cover.debtor_id}


def _parties_of(cover: Cover) -> list[str]:
    successors = selectors.holders()
    return [successors.get(code, code) for code in (cover.debtor_id, cover.surety_id) if code]


def obstacle_to_call(day: date, calendar: WorkingCalendar) -> Message | None:
    """The debtor must have had its chance: a session on the working day after the fines fell due, or later."""
    first = rules.call_date(Period.of(day), calendar)
    if day < first and not plan_calls(day, calendar):
        return say("This month's cover is called from %(day)s.", day=first)
    if not sessions_behind(day, calendar).exists():
        return say("Cover is called on the results of a session, and none has been executed since %(day)s.", day=first)
    return None


def call_covers(*, day: date, user: Any = None, chosen: Collection[int] | None = None) -> list[Call]:
    """Each cover has one call standing a month. A bank that has defaulted is called only if its cover is `chosen`."""
    check_day(day)
    calendar = working_calendar()
    with posting(Operation.Kind.COVER_CALL, day, user=user) as work:
        if obstacle := obstacle_to_call(day, calendar):
            raise Refusal(obstacle.at("day"))
        calls = [_call(work, planned) for planned in plan_calls(day, calendar, chosen) if planned.is_chosen]
        work.operation.amount_rub = sum((call.amount_rub for call in calls), Decimal(0))
    return calls


def call_covers_unasked(today: date) -> list[Call]:
    """On any day after the day of the call, unless ЦФР has made that month's call itself."""
    calendar = working_calendar()
    month = month_called(today, calendar)

    def is_due() -> bool:
        is_time = today >= calendar.shift(rules.call_date(month, calendar), 1)
        if not is_time or Call.objects.filter(month=month).exists() or session_with_the_bank():
            return False
        return any(planned.is_chosen for planned in plan_calls(today, calendar))

    if not is_due():
        return []
    with transaction.atomic():
        lock_ledger()
        return call_covers(day=today) if is_due() else []  # ЦФР may have made the call meanwhile


def _call(work: Posting, planned: PlannedCall) -> Call:
    cover = planned.cover
    day = work.operation.day
    month = month_called(day, work.book.calendar)
    call = Call.objects.create(
        cover=cover,
        month=month,
        day=day,
        due=rules.surety_date(day, work.book.calendar, month) if cover.surety_id else day,
        fines_rub=planned.fines_rub,
        cover_left_rub=planned.cover_left_rub,
        amount_rub=planned.amount_rub,
    )
    payer = cover.surety_id or cover.debtor_id
    work.load_ids(planned.shares)
    for fine, kop in planned.shares.items():
        rules.cover_fine(
            work.book, work.book.debts[fine], kop, kind=cover.kind, payer=payer, due=call.due, call_id=call.pk
        )
    work.flush()
    _tell_of_call(call)
    return call


def _tell_of_call(call: Call) -> None:
    cover = call.cover
    facts = {"amount": say_roubles(call.amount_rub), **_named(cover)}
    if cover.surety_id:
        text = phrase(
            "Fines of %(debtor)s for %(amount)s RUB are blocked. Under surety %(number)s they are due on %(due)s."
        )
        notify(_parties_of(cover), say(text, **facts, due=f"{call.due:%d.%m.%Y}"), "clearing:call", call.pk)
        if call.amount_rub == call.cover_left_rub:
            _tell_it_is_spent(call, call.day)
    else:
        text = phrase(
            "Fines of %(debtor)s for %(amount)s RUB are blocked, and demanded under bank guarantee %(number)s."
        )
        notify([*_parties_of(cover), CFR], say(text, **facts), "clearing:call", call.pk)


def _tell_it_is_spent(call: Call, day: date) -> None:
    notify(
        OPERATOR, say("Cover %(number)s for the fines of %(debtor)s is spent.", **_named(call.cover)), "clearing:covers"
    )
    cover_spent.send(Call, call=call, day=day)


def tell_it_is_not_spent(cover: Cover) -> None:
    message = say("Cover %(number)s for the fines of %(debtor)s is not spent after all.", **_named(cover))
    notify(OPERATOR, message, "clearing:covers")


def spent_guarantees_paid_by(payment: Operation) -> list[Cover]:
    paid = Cover.objects.filter(kind=Cover.Kind.GUARANTEE, calls__obligations__entries__operation=payment)
    return [cover for cover in paid.distinct() if day_spent(cover)]


def days_of_call(call: Call) -> Bounds[date]:
    return dating.days_since(call.day, say("The date is before the demand."))


def check_unpaid(call: Call) -> Decimal:
    if not (unpaid_rub := selectors.sum_of(call.obligations.all(), "open_rub")):
        raise Refusal(say("Nothing is unpaid under this call."))
    return unpaid_rub


def check_is_demand(call: Call) -> None:
    if call.cover.kind != Cover.Kind.GUARANTEE:
        raise Refusal(say("This is a surety's call: the surety pays in a session, or outside the bank."))


@transaction.atomic
def receive_guarantee(
    call: Call,
    *,
    day: date,
    amount_rub: Decimal,
    reference: str,
    user: Any = None,
    is_further_part: bool = False,
    dated: date | None = None,
) -> Operation:
    """The bank's money has reached ЦФР. The next session passes it on, which is due within a working day (3.3)."""
    check_is_demand(call)
    refuse_if(days_of_call(call).problems(day, "day"))
    if dated and dated > day:
        raise Refusal(say("The order cannot be dated after the day on which it was paid.").at("dated"))
    paper = {"payer": call.cover.debtor_id, "payee": CFR, "amount_rub": amount_rub, "reference": reference}
    with posting(Operation.Kind.OUTSIDE_PAYMENT, day, user=user, dated=dated, **paper) as work:
        if not is_further_part:
            check_paper_is_new(work.operation)
        debts = work.load(call.obligations.order_by("id"))
        unpaid = [debt.free for debt in debts]
        for debt, kop in zip(debts, apportion(check_amount(amount_rub, sum(unpaid)), unpaid), strict=True):
            work.book.post(debt, Movement.PAID_OUTSIDE, kop)
        facts = {"number": call.cover.number, "day": f"{working_calendar().shift(day, 1):%d.%m.%Y}"}
        message = say("Money under bank guarantee %(number)s has come. Pass it on in a session by %(day)s.", **facts)
        notify(CFR, message, "clearing:call", call.pk)
    if spent_on := day_spent(call.cover):
        _tell_it_is_spent(call, spent_on)
    return work.operation


def check_may_default(call: Call) -> Decimal:
    unpaid_rub = selectors.sum_of(call.obligations.all(), "open_rub")
    if call.cover.kind != Cover.Kind.GUARANTEE or not unpaid_rub or call.defaulted_on:
        raise Refusal(say("A default is recorded once, for a demand on a bank that is not paid in full."))
    return unpaid_rub


@transaction.atomic
def record_default(call: Call, *, day: date) -> None:
    """The bank's term is in a regulation that we do not have, so ЦФР says when it has run out (3.4)."""
    lock_ledger()
    call.refresh_from_db()
    unpaid_rub = check_may_default(call)
    refuse_if(days_of_call(call).problems(day, "day"))
    Call.objects.filter(pk=call.pk).update(defaulted_on=day)
    facts = {"bank": call.cover.bank, "amount": say_roubles(unpaid_rub), **_named(call.cover)}
    message = say("%(bank)s has failed to pay %(amount)s RUB under guarantee %(number)s for %(debtor)s.", **facts)
    notify([COUNCIL, *_parties_of(call.cover)], message, "clearing:call", call.pk)
    bank_defaulted.send(Call, call=call, day=day, unpaid_rub=unpaid_rub)


def check_has_defaulted(call: Call) -> None:
    if not call.defaulted_on:
        raise Refusal(say("No default is recorded for this call."))


@transaction.atomic
def withdraw_default(call: Call, *, reason: str) -> None:
    """For one recorded by mistake."""
    lock_ledger()
    call.refresh_from_db()
    check_has_defaulted(call)
    Call.objects.filter(pk=call.pk).update(defaulted_on=None)
    message = say(
        "ЦФР takes back its notice that %(bank)s failed to pay under guarantee %(number)s. The reason: %(reason)s",
        bank=call.cover.bank,
        number=call.cover.number,
        reason=reason,
    )
    notify([COUNCIL, *_parties_of(call.cover)], message, "clearing:call", call.pk)


def withdraw_call(call: Call, *, day: date, reference: str, user: Any = None) -> Operation:
    """Cancel a call's unpaid part, so that the debtor's fines are collected from the debtor again."""
    refuse_if(days_of_call(call).problems(day, "day"))
    with posting(Operation.Kind.COVER_WITHDRAWAL, day, user=user, reference=reference) as work:
        work.operation.amount_rub = check_unpaid(call)
        cover = covers_with_use().get(pk=call.cover_id)
        for debt in work.load(call.obligations.order_by("id")):
            work.book.post(debt, Movement.CORRECTED, -debt.free)
        message = say("The unpaid part of the call of %(number)s is withdrawn.", number=cover.number)
        told = [*_parties_of(cover), *([COUNCIL] if call.defaulted_on else [])]
        notify(told, message, "clearing:call", call.pk)
        if cover.surety_id and cover.used_rub >= cover.amount_rub and call.day >= (cover.counted_from or date.min):
            tell_it_is_not_spent(cover)
    return work.operation
