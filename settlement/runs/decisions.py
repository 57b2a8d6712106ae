"""An operator's word on a run that is not to be published, or not to be corrected."""

from typing import Any

from django.db import transaction

from settlement.rules.messages import Refusal, say
from settlement.runs.models import OPERATOR, Run, RunDecision
from settlement.runs.notices import notify
from settlement.runs.readiness import is_outdated, readiness_of
from settlement.runs.work import lock_stage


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
