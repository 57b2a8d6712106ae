"""Reversals and waivers take two ЦФР users: one proposes, with a reason, and another approves or rejects."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from settlement.clearing import reversals, waivers
from settlement.clearing.ledger import lock_ledger
from settlement.clearing.models import Decision, Operation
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
    same = {name: getattr(decision, name) for name in _SUBJECT}
    if earlier := Decision.objects.filter(state=State.PROPOSED, **same).first():
        raise Refusal(say("Decision %(number)s on this already waits for a second user.", number=earlier.pk))
    _check(decision)
    decision.save()
    notify(
        CFR, say("Decision %(number)s waits for a second user.", number=decision.pk), "clearing:decision", decision.pk
    )
    return decision


def check_approvable(decision: Decision, user: Any) -> None:
    _check_waiting(decision)
    if user and user.pk == decision.proposed_by_id:
        raise Refusal(say("A decision is approved by a second user, not by the one who proposed it."))


@transaction.atomic
def approve(decision: Decision, *, user: Any) -> None:
    lock_ledger()
    decision.refresh_from_db()
    check_approvable(decision, user)
    decision.result = _carry_out(decision, user)
    _close(decision, State.DONE, user)


@transaction.atomic
def reject(decision: Decision, *, reason: str, user: Any) -> None:
    """Its author may do so too, to take it back."""
    lock_ledger()
    decision.refresh_from_db()
    _check_waiting(decision)
    decision.objection = reason
    _close(decision, State.REJECTED, user)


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


def _check_waiting(decision: Decision) -> None:
    if decision.state != State.PROPOSED:
        raise Refusal(say("This decision is already carried out or rejected."))


def _close(decision: Decision, state: str, user: Any) -> None:
    decision.state = state
    decision.decided_by = user
    decision.decided_at = timezone.now()
    decision.save()


def _check(decision: Decision) -> None:
    """A session is too large to try out. Anything else is done and rolled back."""
    if decision.session and decision.kind == Kind.REVERSE_SESSION:
        reversals.check_session_reversible(decision.session)
    elif decision.session:
        reversals.check_orders(decision.session, decision.orders)
    else:
        with transaction.atomic():
            _carry_out(decision, decision.proposed_by)
            transaction.set_rollback(True)


def _carry_out(decision: Decision, user: Any) -> Operation | None:
    reason = decision.reason
    match decision:
        case Decision(kind=Kind.REVERSE_OPERATION, operation=operation) if operation:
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
