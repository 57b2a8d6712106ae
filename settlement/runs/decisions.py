"""Why a run cannot be published, and an operator's word on one that is not to be published or corrected."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from settlement.rules.messages import Message, Refusal, say
from settlement.runs import closing
from settlement.runs.models import OPERATOR, ClosedMonth, Run, RunDecision
from settlement.runs.moving_in import billed_by_old_system
from settlement.runs.notices import notify
from settlement.runs.readiness import is_outdated, readiness_of
from settlement.runs.work import lock_stage


def obstacles_to_publishing(run: Run) -> list[Message]:
    """What would stop the publishing job, found before anybody approves the run."""
    if problem := billed_by_old_system(run.period, run.stage):
        return [problem]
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
    if run.state not in Run.UNPUBLISHED:
        raise Refusal(say("Only a run that waits to be approved or published can be rejected."))
    run.state = Run.State.REJECTED
    run.save(update_fields=["state"])
    run.decisions.create(kind=RunDecision.Kind.REJECTED, reason=reason, made_by=user, inputs_sha256=run.inputs_sha256)
    notify(OPERATOR, say("%(run)s is rejected: %(reason)s", run=run.title, reason=reason), "runs:detail", run.pk)


@transaction.atomic
def accept_as_it_is(run: Run, *, reason: str, user: Any) -> None:
    """It stops being outdated, until its inputs change again."""
    _reread(run, reason)
    if run.state != Run.State.PUBLISHED or not is_outdated(run):
        raise Refusal(say("Only a published run whose inputs have changed can be accepted as it is."))
    inputs_sha256 = readiness_of(run.period, run.stage).inputs_sha256
    run.decisions.create(kind=RunDecision.Kind.ACCEPTED, reason=reason, made_by=user, inputs_sha256=inputs_sha256)
    run.outdated = False
    run.save(update_fields=["outdated"])
    notify(
        OPERATOR, say("%(run)s is accepted as it is: %(reason)s", run=run.title, reason=reason), "runs:detail", run.pk
    )
