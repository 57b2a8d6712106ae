"""A payment session: preview it, record it for the bank, and record the bank's execution."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from django.conf import settings
from django.db import transaction
from django.dispatch import Signal
from django.utils import timezone

from settlement.clearing import selectors
from settlement.clearing.contracts import SessionOrders, registered_numbers
from settlement.clearing.following_up import follow_up
from settlement.clearing.lapsing import end_decisions_about
from settlement.clearing.ledger import (
    lock_ledger,
    posting,
    read_debts,
    refuse_while_with_the_bank,
    rub,
    without_collecting,
)
from settlement.clearing.models import Decision, Operation, Payment, Session, SessionAccount
from settlement.clearing.offsetting import offset_reopened
from settlement.clearing.warnings import unplayable, warnings_about
from settlement.market.selectors import working_calendar
from settlement.rules.clearing.debts import Debt, Move, Movement
from settlement.rules.clearing.registry import PaymentKey
from settlement.rules.clearing.session import as_held, plan_session
from settlement.rules.messages import Message, Refusal, say
from settlement.runs.notices import notify
from settlement.storage.bulk import insert_rows
from settlement.storage.text import stored_messages

# Sent with `session` inside the transaction that records its execution.
session_executed = Signal()

State = Session.State


def _fingerprint(day: date, balances: Mapping[str, int]) -> str:
    return hashlib.sha256(json.dumps([str(day), sorted(balances.items())]).encode()).hexdigest()


def _last_operation() -> int:
    return Operation.objects.order_by("id").values_list("id", flat=True).last() or 0


def _twin(fingerprint: str) -> Session | None:
    return Session.objects.filter(fingerprint=fingerprint, state__in=Session.BINDING).first()


def _reread(session: Session) -> None:
    lock_ledger()
    session.refresh_from_db(from_queryset=Session.objects.defer(None), fields=[f.name for f in session._meta.fields])


@transaction.atomic
def open_session(
    day: date, balances: Mapping[str, int], *, user: Any = None, remarks: Sequence[Message] = ()
) -> Session:
    """`remarks` say how the file of balances was read. They come first among the warnings."""
    lock_ledger()
    if twin := _twin(_fingerprint(day, balances)):
        raise Refusal(say("Session %(session)s already has this date and these balances.", session=twin))
    refuse_while_with_the_bank()
    follow_up(min(day, timezone.localdate()), user=user)
    session = Session(day=day, fingerprint=_fingerprint(day, balances), created_by=user)
    session.stored_warnings = stored_messages(remarks)
    session.conditions = selectors.conditions_on(day, balances)
    session.stored_conditions["energy_contracts"] = registered_numbers()
    session.save()
    return session


@transaction.atomic
@without_collecting()
def calculate(session: Session) -> None:
    """Make the preview. It changes nothing in the ledger."""
    _reread(session)
    if session.state != State.CALCULATING:
        return
    conditions = session.conditions
    debts = sorted(read_debts(selectors.unsettled_obligations(session.day)), key=lambda debt: debt.id)
    moves = plan_session(debts, conditions)
    billed = {debt.id: debt.terms for debt in debts}
    payments = SessionOrders(session).merge((billed[debt_id], movement, kop) for debt_id, movement, kop in moves)
    debts = list(as_held(debts, conditions))
    by_id = {debt.id: debt for debt in debts}
    lines = ((session.pk, *key, number, payments[key]) for number, key in enumerate(sorted(payments), 1))
    insert_rows(Payment, ("session_id", *PaymentKey._fields, "number", "amount_rub"), lines)
    SessionAccount.objects.bulk_create(_accounts(session, by_id, moves), batch_size=500)
    moved: Counter[int] = Counter()
    for _, movement, kop in moves:
        moved[movement] += kop
    session.payment_count = len(payments)
    session.paid_rub = rub(sum(payments.values()))
    session.deferred_rub = rub(moved[Movement.DEFERRED])
    session.released_rub = rub(moved[Movement.RELEASED])
    session.set_off_rub = rub(moved[Movement.SET_OFF])
    session.stored_warnings += stored_messages(
        [*warnings_about(conditions, debts), *unplayable(payments, conditions, debts)]
    )
    session.state = State.PREVIEW
    session.moves = moves
    session.last_operation = _last_operation()
    session.save()


def _accounts(session: Session, debts: Mapping[int, Debt], moves: Sequence[Move]) -> Iterator[SessionAccount]:
    conditions = session.conditions
    balances = conditions.balances
    sums: dict[str, Counter[str]] = defaultdict(Counter, {code: Counter() for code in balances})
    for debt in debts.values():
        if debt.free and conditions.asks_for(debt.terms):
            sums[debt.terms.debtor]["unpaid_rub"] += debt.free
    for debt_id, movement, kop in moves:
        terms = debts[debt_id].terms
        if movement == Movement.NETTED:
            sums[terms.debtor]["unpaid_rub"] -= kop
            continue
        if movement in (Movement.PAID, Movement.SET_OFF):
            sums[terms.debtor]["paid_rub" if movement == Movement.PAID else "set_off_rub"] += kop
            sums[terms.debtor]["unpaid_rub"] -= kop
        if movement in (Movement.PASSED_ON, Movement.RELEASED) or not terms.via_cfr:
            sums[terms.creditor]["received_rub"] += kop
        elif movement == Movement.DEFERRED:
            sums[terms.creditor]["deferred_rub"] += kop
    names = ("paid_rub", "received_rub", "deferred_rub", "set_off_rub", "unpaid_rub")
    for code in sorted(sums):
        opening = rub(balances[code]) if code in balances else None
        figures = {name: rub(sums[code][name]) for name in names}
        yield SessionAccount(session=session, participant=code, opening_rub=opening, **figures)


def is_stale(session: Session) -> bool:
    """Whether the ledger, the ranks, the arrangements or the energy contracts have changed since the preview."""
    conditions = session.conditions
    if session.last_operation != _last_operation() or session.energy_contracts != registered_numbers():
        return True
    today = selectors.conditions_on(session.day, conditions.balances)
    return replace(today, debits_gains=conditions.debits_gains) != conditions


def check_recordable(session: Session, user: Any) -> None:
    if session.state != State.PREVIEW:
        raise Refusal(say("Only a preview can be recorded. Start a new session."))
    if settings.SESSIONS_NEED_SECOND_USER and user and user.pk == session.created_by_id:
        raise Refusal(say("A session is recorded by a second user, not by the one who started it."))
    refuse_while_with_the_bank()
    if is_stale(session) or _twin(session.fingerprint):
        raise Refusal(say("The ledger or the order of payment has changed since this preview. Start a new session."))
    if session.day > working_calendar().shift(timezone.localdate(), 1):
        raise Refusal(say("A session is recorded no earlier than the working day before its date."))


@transaction.atomic
def record(session: Session, *, user: Any = None) -> None:
    """From now the consolidated registry is the bank's to execute. Recording it again does nothing."""
    _reread(session)
    if session.state in Session.BINDING:
        return
    check_recordable(session, user)
    session.state = State.RECORDED
    session.recorded_at = timezone.now()
    session.stored_parties = selectors.details_to_record(session.accounts.values_list("participant", flat=True))
    session.save(update_fields=["state", "recorded_at", "stored_parties"])
    for other in Session.objects.filter(state__in=(State.CALCULATING, State.PREVIEW)):
        _discard(other, "")


def check_executable(session: Session) -> None:
    if session.state not in Session.BINDING:
        raise Refusal(say("Only a session that is with the bank can be executed."))
    if session.day > timezone.localdate():
        raise Refusal(say("The bank cannot have executed this session before its date, %(day)s.", day=session.day))


def check_wholly_executable(session: Session) -> None:
    """Otherwise the parties would be told that orders are paid, which ЦФР knows the bank to have refused."""
    check_executable(session)
    refusals = session.decisions.filter(kind=Decision.Kind.REFUSE_ORDERS, state=Decision.State.PROPOSED)
    if session.state == State.RECORDED and (waiting := refusals.first()):
        problem = say(
            "Decision %(number)s says that the bank refused some orders. Approve or reject it first.", number=waiting.pk
        )
        raise Refusal(problem)


@transaction.atomic
def execute(session: Session, *, user: Any = None) -> None:
    """The bank has executed the whole registry, so the obligations count as paid. Saying so again does nothing."""
    _reread(session)
    if session.state == State.EXECUTED:
        return
    check_wholly_executable(session)
    post_execution(session, user=user)
    follow_up(session.day, user=user)
    announce_execution(session)


@without_collecting()
def post_execution(session: Session, *, user: Any) -> None:
    _reread(session)
    check_executable(session)
    moves = session.moves
    session.state = State.EXECUTED
    session.executed_at = timezone.now()
    session.packed_moves = b""
    session.save(update_fields=["state", "executed_at", "packed_moves"])
    with posting(Operation.Kind.SESSION, session.day, user=user, amount_rub=session.paid_rub) as work:
        work.load_ids({move.debt_id for move in moves})
        for debt_id, movement, kop in moves:
            work.book.post(work.book.debts[debt_id], movement, kop)
    if work.entry_count:
        session.operation = work.operation
        session.save(update_fields=["operation"])


def announce_execution(session: Session) -> None:
    if deferred := list(session.accounts.filter(deferred_rub__gt=0).values_list("participant", flat=True)):
        message = say("In session %(session)s ЦФР deferred a payment to you.", session=session)
        notify(deferred, message, "clearing:session", session.pk)
    session_executed.send(Session, session=session)


@transaction.atomic
def cancel(session: Session, *, reason: str) -> None:
    """For a preview that is not wanted, or a registry that the bank refused."""
    _reread(session)
    if session.state in Session.EVER_EXECUTED:
        raise Refusal(say("An executed session cannot be cancelled."))
    if session.state != State.CANCELLED:
        _discard(session, reason)
        # A correction that came meanwhile took the registry for paid.
        offset_reopened(session.payments.values_list("period", flat=True).distinct())
        follow_up(timezone.localdate())


def _discard(session: Session, reason: str) -> None:
    """A registry that went to the bank is kept as a record; a mere preview's lines are not."""
    if session.state != State.RECORDED:
        session.payments.all().delete()
    session.state = State.CANCELLED
    session.reason = reason
    session.packed_moves = b""
    session.save(update_fields=["state", "reason", "packed_moves"])
    end_decisions_about(session)


@transaction.atomic
def pay(
    day: date, balances: Mapping[str, int], *, user: Any = None, remarks: Sequence[Message] = ()
) -> tuple[Session, bool]:
    """All three steps at once. Also says whether this call paid: the same day and balances act only once."""
    lock_ledger()
    twin = _twin(_fingerprint(day, balances))
    if twin and twin.state == State.EXECUTED:
        return twin, False
    session = open_session(day, balances, user=user, remarks=remarks)
    calculate(session)
    record(session)
    execute(session, user=user)
    return session, True
