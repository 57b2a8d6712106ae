"""The job that publishes a run: all of its documents and obligations, or none."""

from collections.abc import Sequence
from datetime import datetime
from math import ceil
from typing import Any

from registries import issuing
from registries.publishers import PUBLISHERS, publishers_of
from settlement.rules.messages import Message, Refusal, say
from settlement.runs import selectors, services
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.runner import Work
from settlement.runs.models import OPERATOR, Job, Run
from settlement.runs.notices import notify

_PARTS_A_JOB = 4
_ENOUGH_JOBS = 8  # to keep a few workers busy


def _backdated_to(job: Job) -> datetime | None:
    as_of = (job.parent or job).arguments.get("as_of")
    return datetime.fromisoformat(as_of) if as_of else None


def _check_inputs(work: Work) -> None:
    run = Run.objects.get(pk=work.arguments["run"])
    if not selectors.has_current_inputs(run):
        Run.objects.filter(pk=run.pk).update(outdated=True)
        raise Refusal(say("The inputs have changed since this run was calculated. Calculate it again."))


def _plan(work: Work) -> None:
    run = Run.objects.get(pk=work.arguments["run"])
    services.check_publishable(run)
    if run.outdated:
        _check_inputs(work)  # it will most likely refuse, so nothing is written in vain
    else:
        work.spawn(CHECK_INPUTS, {"run": run.pk})
    for publisher in publishers_of(run):
        for parts in _dealt(publisher.parts(run)):
            work.spawn(RENDER, {"run": run.pk, "calculator": publisher.calculator, "parts": parts})


def _dealt(parts: Sequence[Any]) -> list[Sequence[Any]]:
    """Each job waits for the disk, so parts share jobs. Dealt in turn, the longest go to different ones."""
    jobs = max(min(len(parts), _ENOUGH_JOBS), ceil(len(parts) / _PARTS_A_JOB))
    return [parts[first::jobs] for first in range(jobs)]


def _render(work: Work) -> None:
    run = Run.objects.get(pk=work.arguments["run"])
    run.published_at = _backdated_to(work.job)  # not saved: papers that name a day to pay by count from it
    publisher = PUBLISHERS[work.arguments["calculator"]]
    parts = work.arguments.get("parts") or [work.arguments["part"]]  # the first release queued one at a time
    drafts = (draft for part in parts for draft in publisher.drafts(run, part))
    work.result["documents"] = issuing.prepare_all(drafts)


def _publish(work: Work) -> None:
    run = Run.objects.get(pk=work.arguments["run"])
    rendered = work.job.parts.filter(kind=RENDER.name).values_list("result", flat=True)
    prepared = [each for result in rendered for each in result["documents"]]
    with work.committing():
        services.mark_published(run, at=_backdated_to(work.job))
        issuing.issue(f"run {run.period} {run.stage}", run.version, prepared, run=run)
        recipients = {each["recipient"] for each in prepared}
        if earlier := selectors.previous_version(run):
            # Someone whom the correction leaves with no document must still hear of it.
            recipients |= set(earlier.publication.documents.values_list("recipient", flat=True))
        notify(recipients | {OPERATOR}, _announcement(run), "documents:period", run.period)
        work.job.parts.update(result={})
        work.result.update(run=run.pk, documents=len(prepared))


def _announcement(run: Run) -> Message:
    facts = {"stage": run.stage_title, "period": run.period, "version": run.version}
    if run.version == 1:
        return say("%(stage)s, %(period)s: the documents are published.", **facts)
    return say("%(stage)s, %(period)s: corrected version %(version)s is published.", **facts)


PUBLISH = JobKind("registries.publish", (_plan, _publish))
CHECK_INPUTS = JobKind("registries.check_inputs", (_check_inputs,))
RENDER = JobKind("registries.render", (_render,))
