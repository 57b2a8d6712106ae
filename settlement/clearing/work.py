"""Clearing's long work, its monthly chore and its part of `orem verify`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils import timezone

from settlement.clearing import covers, dating, decisions, late_fees, sessions
from settlement.clearing.auditing import faults_of_ledger
from settlement.clearing.models import Decision, Operation, Session
from settlement.rules.messages import Message, refuse_if, say, say_roubles
from settlement.runs.jobs.kinds import JobKind, periodic
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.models import Job
from settlement.runs.verifying import audit_check

audit_check(faults_of_ledger)


def _preview(work: Work) -> None:
    with work.committing():
        sessions.calculate(Session.objects.get(pk=work.arguments["session"]))


def _execute(work: Work) -> None:
    with work.committing():
        sessions.execute(Session.objects.get(pk=work.arguments["session"]), user=work.job.requested_by)


def _charge(work: Work) -> None:
    days = {name: date.fromisoformat(work.arguments[name]) for name in ("day", "due")}
    with work.committing():
        charging = late_fees.charge_late_fees(**days, user=work.job.requested_by)
        work.conclude(_outcome_of(charging, days["day"]))


def _outcome_of(charging: Operation | None, day: date) -> Message:
    if charging is None:
        return say("No late fees are left to charge through %(day)s. Nothing is entered.", day=day)
    return say(
        "Late fees through %(day)s are charged, as operation %(number)s: %(amount)s RUB.",
        day=day,
        number=charging.pk,
        amount=say_roubles(charging.amount_rub or Decimal(0)),
    )


def _approve(work: Work) -> None:
    with work.committing():
        decisions.approve(Decision.objects.get(pk=work.arguments["decision"]), user=work.job.requested_by)


PREVIEW = JobKind("clearing.preview", (_preview,))
EXECUTE = JobKind("clearing.execute", (_execute,))
CHARGE = JobKind("clearing.late_fees", (_charge,))
APPROVE = JobKind("clearing.approve", (_approve,))


def start_preview(day: date, balances: dict[str, int], *, user: Any, remarks: Sequence[Message] = ()) -> Job:
    refuse_if(dating.days_of_session().problems(day, "day"))
    session = sessions.open_session(day, balances, user=user, remarks=remarks)
    return enqueue(PREVIEW, {"session": session.pk}, user=user)


def start_execution(session: Session, *, user: Any) -> Job:
    sessions.check_wholly_executable(session)
    return enqueue(EXECUTE, {"session": session.pk}, key=f"execute session {session.pk}", user=user)


def start_charging(*, day: date, due: date, user: Any) -> Job:
    late_fees.check_charge(day, due)
    return enqueue(CHARGE, {"day": str(day), "due": str(due)}, key=f"late fees {day} {due}", user=user)


def start_approval(decision: Decision, *, user: Any) -> Job:
    decisions.check_approvable(decision, user)
    return enqueue(APPROVE, {"decision": decision.pk}, key=f"approve decision {decision.pk}", user=user)


@periodic
def call_covers_when_due() -> None:
    covers.call_covers_unasked(timezone.localdate())
