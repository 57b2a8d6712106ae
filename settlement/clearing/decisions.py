"""Reversals and waivers take two ЦФР users: one proposes, with a reason, and another approves or rejects."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from settlement.clearing import covers, reversals, sessions, waivers
from settlement.clearing.lapsing import end_decisions_about
from settlement.clearing.ledger import kop_of, lock_ledger, refuse_while_with_the_bank
from settlement.clearing.models import Decision, Operation, Session
from settlement.clearing.services import check_amount
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import Refusal, say
from settlement.runs.notices import notify

Kind = Decision.Kind
State = Decision.State

_SUBJECT = ("kind", "operation", "session", "obligation", "participant")


@transaction.atomic
def propose(kind: str, *, reason: str, user: Any, **subject: Any) -> Decision:
    """`subject` is the fields of a `Decision` that its kind needs. What cannot be done is refused at once."""
    lock_ledger()
    decision = _new(kind, reason, user, subject)
    check_proposable(decision)
    _try_out(decision)
    decision.save()
    notify(
        CFR, say("Decision %(number)s waits for a second user.", number=decision.pk), "clearing:decision", decision.pk
    )
    return decision


def check_proposable(decision: Decision) -> None:
    """By its kind and subject alone."""
    same = {name: getattr(decision, name) for name in _SUBJECT}
    if earlier := Decision.objects.filter(state=State.PROPOSED, **same).first():
        raise Refusal(say("Decision %(number)s on this already waits for a second user.", number=earlier.pk))
    _check_subject(decision)


def check_approvable(decision: Decision, user: Any) -> None:
    check_waiting(decision)
    if user and user.pk == decision.proposed_by_id:
        raise Refusal(say("A decision is approved by a second user, not by the one who proposed it."))
    _check_subject(decision)
    _check_extent(decision)


@transaction.atomic
def approve(decision: Decision, *, user: Any) -> None:
    lock_ledger()
    decision.refresh_from_db()
    check_approvable(decision, user)
    decision.result = _carry_out(decision, user)
    _close(decision, State.DONE, user)
    if decision.session and decision.kind == Kind.REVERSE_SESSION:
        end_decisions_about(decision.session)


@transaction.atomic
def reject(decision: Decision, *, reason: str, user: Any) -> None:
    """Its author may do so too, to take it back."""
    lock_ledger()
    decision.refresh_from_db()
    check_waiting(decision)
    decision.objection = reason
    _close(decision, State.REJECTED, user)
    if decision.proposed_by and decision.proposed_by != user:
        message = say(
            "Decision %(number)s, which %(author)s proposed, is rejected. The reason: %(reason)s",
            number=decision.pk,
            author=decision.proposed_by.get_username(),
            reason=reason,
        )
        notify(CFR, message, "clearing:decision", decision.pk)


@transaction.atomic
def decide_in_shell(kind: str, *, reason: str, **subject: Any) -> Decision:
    """The shell is its own approval."""
    decision = _new(kind, reason, None, subject)
    decision.save()
    approve(decision, user=None)
    return decision


def _new(kind: str, reason: str, user: Any, subject: dict[str, Any]) -> Decision:
    longest = Decision._meta.get_field("reason").max_length or 0
    if not 0 < len(reason.strip()) <= longest:
        raise Refusal(say("Give a reason, of at most %(longest)s characters.", longest=longest).at("reason"))
    return Decision(kind=kind, reason=reason.strip(), proposed_by=user, **subject)


def check_waiting(decision: Decision) -> None:
    if decision.state != State.PROPOSED:
        raise Refusal(say("This decision is already carried out or rejected."))


def _close(decision: Decision, state: str, user: Any) -> None:
    decision.state = state
    decision.decided_by = user
    decision.decided_at = timezone.now()
    decision.save()


def _check_subject(decision: Decision) -> None:
    match decision:
        case Decision(kind=Kind.REVERSE_OPERATION, operation=operation) if operation:
            reversals.check_reversible(operation)
        case Decision(kind=Kind.REVERSE_SESSION, session=session) if session:
            reversals.check_session_reversible(session)
        case Decision(kind=Kind.REFUSE_ORDERS, session=session) if session:
            sessions.check_executable(session)
        case Decision(kind=Kind.WAIVE, obligation=obligation) if obligation:
            waivers.check_waivable(obligation)
    answers_the_bank = decision.session and decision.session.state == Session.State.RECORDED
    if decision.kind != Kind.STOP_FEES and not answers_the_bank:
        refuse_while_with_the_bank()


def _check_extent(decision: Decision) -> None:
    if decision.session and decision.kind == Kind.REFUSE_ORDERS:
        reversals.check_orders(decision.session, decision.orders)
    if decision.obligation and decision.amount_rub is not None:
        check_amount(decision.amount_rub, kop_of(decision.obligation.unpaid_rub))


def _try_out(decision: Decision) -> None:
    """A session is too large for this. Anything else is done and rolled back."""
    _check_extent(decision)
    if not decision.session:
        with transaction.atomic():
            _carry_out(decision, decision.proposed_by)
            transaction.set_rollback(True)


def _carry_out(decision: Decision, user: Any) -> Operation | None:
    reason = decision.reason
    match decision:
        case Decision(kind=Kind.REVERSE_OPERATION, operation=operation) if operation:
            for guarantee in covers.spent_guarantees_paid_by(operation):
                covers.tell_it_is_not_spent(guarantee)
            return reversals.reverse_operation(operation, reason=reason, user=user)
        case Decision(kind=Kind.REVERSE_SESSION, session=session) if session:
            return reversals.reverse_session(session, reason=reason, user=user)
        case Decision(kind=Kind.REFUSE_ORDERS, session=session) if session:
            return reversals.refuse_orders(session, decision.orders, reason=reason, user=user)
        case Decision(kind=Kind.WAIVE, obligation=obligation, day=day) if obligation and day:
            return waivers.waive(obligation, day=day, amount_rub=decision.amount_rub, reason=reason, user=user)
        case Decision(kind=Kind.STOP_FEES, day=day) if day:
            waivers.stop_fees(decision.participant, day=day, reason=reason)
            return None
    raise ValueError(f"decision {decision} lacks its subject")
