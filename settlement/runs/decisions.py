"""What stands in the way of each step of a run, and rejecting a run or accepting it as it is."""

from collections.abc import Iterator
from typing import Any

from django.db import transaction
from django.utils import timezone

from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs import closing
from settlement.runs.models import OPERATOR, ClosedMonth, Run, RunDecision
from settlement.runs.moving_in import billed_by_old_system
from settlement.runs.notices import notify
from settlement.runs.readiness import is_outdated, readiness_of
from settlement.runs.work import lock_stage


def obstacles_to_calculating(period: Period, stage: str) -> list[Message]:
    try:
        closing.refuse_if_closed(period)
    except Refusal as refusal:
        return refusal.problems
    return readiness_of(period, stage).missing


def obstacles_to_approving(run: Run, user: Any) -> list[Message]:
    if run.state != Run.State.DRAFT:
        return [say("Only a draft can be approved.")]
    problems = _what_would_fail(run, user)
    if not problems and user and user.pk == run.started_by_id:
        return [say("A run is approved by a second operator, not by the one who started it.")]
    return problems


def obstacles_to_publishing(run: Run, user: Any) -> list[Message]:
    return [*unless_approved(run)] or _what_would_fail(run, user) or [*unless_second_operator(run, user)]


def obstacles_to_next_step(run: Run, user: Any) -> list[Message]:
    """Why this operator can take a waiting run no further."""
    if run.state == Run.State.DRAFT:
        return obstacles_to_approving(run, user)
    return obstacles_to_publishing(run, user) if run.state == Run.State.APPROVED else []


def obstacles_to_rejecting(run: Run) -> Iterator[Message]:
    if run.state not in Run.UNPUBLISHED:
        yield say("Only a run that waits to be approved or published can be rejected.")


def obstacles_to_accepting(run: Run) -> Iterator[Message]:
    if run.state != Run.State.PUBLISHED or not is_outdated(run):
        yield say("Only a published run whose inputs have changed can be accepted as it is.")


def unless_approved(run: Run) -> Iterator[Message]:
    if run.state != Run.State.APPROVED:
        yield say("Only an approved run can be published.")


def unless_second_operator(run: Run, user: Any) -> Iterator[Message]:
    """Two operators take part in every publication. `user=None` is the shell, which is its own approval."""
    if user and run.started_by_id is None and run.approved_by_id == user.pk:
        yield say("No operator started this run and you approved it, so another operator must publish it.")


def _what_would_fail(run: Run, user: Any) -> list[Message]:
    """What the publishing job would refuse. The shell publishes at once, so it is left to hear that from the job."""
    if problem := billed_by_old_system(run.period, run.stage):
        return [problem]
    if user is None:
        return []
    if is_outdated(run):
        return [say("The inputs have changed since this run was calculated. Calculate it again.")]
    try:
        closing.refuse_if_closed(run.period)
        if ClosedMonth.objects.filter(period__gt=run.period).exists():
            _try_on_closed_months(run)
    except Refusal as refusal:
        return refusal.problems
    return []


@transaction.atomic
def _try_on_closed_months(run: Run) -> None:
    """Later months read this one's results, so it is made current for a moment that nobody else sees."""
    versions = Run.objects.filter(period=run.period, stage=run.stage)
    versions.filter(state=Run.State.PUBLISHED).update(state=Run.State.SUPERSEDED)
    versions.filter(pk=run.pk).update(state=Run.State.PUBLISHED, published_at=timezone.now())
    closing.refuse_changes_to_closed_months(run.period + 1)
    transaction.set_rollback(True)


def _reread(run: Run, reason: str) -> None:
    if not reason.strip():
        raise Refusal(say("Give a reason.").at("reason"))
    lock_stage(run.period, run.stage)
    run.refresh_from_db()


@transaction.atomic
def reject(run: Run, *, reason: str, user: Any) -> None:
    _reread(run, reason)
    refuse_if(obstacles_to_rejecting(run))
    run.state = Run.State.REJECTED
    run.save(update_fields=["state"])
    run.decisions.create(kind=RunDecision.Kind.REJECTED, reason=reason, made_by=user, inputs_sha256=run.inputs_sha256)
    notify(OPERATOR, say("%(run)s is rejected: %(reason)s", run=run.title, reason=reason), "runs:detail", run.pk)


@transaction.atomic
def accept_as_it_is(run: Run, *, reason: str, user: Any) -> None:
    """It stops being outdated, until its inputs change again."""
    _reread(run, reason)
    refuse_if(obstacles_to_accepting(run))
    inputs_sha256 = readiness_of(run.period, run.stage).inputs_sha256
    run.decisions.create(kind=RunDecision.Kind.ACCEPTED, reason=reason, made_by=user, inputs_sha256=inputs_sha256)
    run.outdated = False
    run.save(update_fields=["outdated"])
    notify(
        OPERATOR, say("%(run)s is accepted as it is: %(reason)s", run=run.title, reason=reason), "runs:detail", run.pk
    )
