"""Every change of a job's state. Each is a conditional update, so two workers cannot both make it."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any
from uuid import uuid4

from celery import current_app
from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import F, Min, QuerySet
from django.utils import timezone

from settlement.rules.messages import Message, Refusal, say
from settlement.runs.jobs import context
from settlement.runs.jobs.kinds import KINDS, JobKind
from settlement.runs.models import Job, Pulse
from settlement.storage.text import stored_messages

logger = logging.getLogger(__name__)

RUN_JOB_TASK = "orem.run_job"
_MOST_JOBS_A_COMPANY = 50


class ClaimLost(Exception):
    """The job was cancelled, or went quiet and was given to another worker, so this one must store nothing."""


def enqueue(kind: JobKind, arguments: Mapping[str, Any], *, key: str = "", user: Any = None, company: str = "") -> Job:
    """Queue a job. While one with the same `key` is unfinished, that one is returned instead.

    Work that a participant asks for names its `company`: it waits for staff's, and takes turns with other companies'.
    """
    turn = _next_turn(company, key) if company else 0
    try:
        with transaction.atomic():
            job = Job.objects.create(
                kind=kind.name,
                arguments=arguments,
                key=key,
                company=company,
                turn=turn,
                requested_by=user,
                request_id=context.request_id.get(),
            )
    except IntegrityError:
        if not key:
            raise
        return Job.objects.filter(key=key).latest("id")
    _announce([job.pk])
    return job


def _next_turn(company: str, key: str) -> int:
    """After the company's own last job, but level with the first that any company has waiting."""
    waiting = Job.objects.filter(state__in=Job.UNFINISHED, parent=None).exclude(company="")
    own = list(waiting.filter(company=company).values_list("turn", "key"))
    if len(own) >= _MOST_JOBS_A_COMPANY and not (key and any(key == each for _, each in own)):
        problem = say("Your company has %(count)s jobs waiting. Ask again when some have ended.", count=len(own))
        raise Refusal(problem)
    return max(own)[0] + 1 if own else waiting.aggregate(first=Min("turn", default=1))["first"]


def _announce(job_ids: Sequence[int], delay_s: int = 0) -> None:
    def send() -> None:
        try:
            for job_id in job_ids:
                current_app.send_task(RUN_JOB_TASK, [job_id], countdown=delay_s or None, retry=False)
        except Exception:
            logger.warning("The broker took no message; the sweeper will send it again", exc_info=True)

    if settings.CELERY_BROKER_URL:
        transaction.on_commit(send)


def claimable() -> QuerySet[Job]:
    """The first to be done comes first. A company has one worker at a time, so it cannot hold them all."""
    served = Job.objects.filter(state=Job.State.RUNNING).exclude(company="").values("company")
    due = Job.objects.filter(state=Job.State.QUEUED, due_at__lte=timezone.now())
    return due.exclude(company__in=served).order_by("turn", "id")


def announce_next() -> None:
    """A message that came while its company had a worker started nothing, so another is sent in its place."""
    _announce(list(claimable().exclude(company="").values_list("id", flat=True)[:1]))


def claim(job_id: int) -> Job | None:
    token = uuid4()
    running = {"state": Job.State.RUNNING, "attempts": F("attempts") + 1, "heartbeat_at": timezone.now()}
    try:
        taken = claimable().filter(pk=job_id).update(claim=token, **running)
    except IntegrityError:  # another worker has just taken a job of the same company
        return None
    return Job.objects.filter(pk=job_id, claim=token).first() if taken else None


def held(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, claim=job.claim)


def hold(job: Job) -> None:
    """Lock the job's row until the transaction ends, if it is still this worker's."""
    if not held(job).update(heartbeat_at=timezone.now()):
        raise ClaimLost(job.pk)


def finish_step(job: Job, parts: Sequence[tuple[JobKind, Mapping[str, Any]]]) -> None:
    row = Job.objects.filter(pk=job.pk)
    row.update(step=job.step + 1, attempts=0, claim=None, result=job.result)
    job.step += 1
    if parts:
        row.update(state=Job.State.WAITING, done=0, total=len(parts) + 1)
        spawned = Job.objects.bulk_create(
            Job(
                kind=kind.name,
                arguments=arguments,
                parent=job,
                company=job.company,
                turn=job.turn,
                request_id=job.request_id,
            )
            for kind, arguments in parts
        )
        _announce([part.pk for part in spawned])
    else:
        _go_on(job)


def _go_on(job: Job) -> None:
    if job.step < len(KINDS[job.kind].steps):
        _requeue(job)
    else:
        _end(job, Job.State.DONE)


def _requeue(job: Job, delay_s: int = 0) -> None:
    due_at = timezone.now() + timedelta(seconds=delay_s)
    Job.objects.filter(pk=job.pk).update(state=Job.State.QUEUED, claim=None, due_at=due_at, heartbeat_at=due_at)
    _announce([job.pk], delay_s)


def _record_end(job: Job, state: Job.State, problems: Iterable[Message]) -> None:
    job.stored_problems = stored_messages(problems)
    Job.objects.filter(pk=job.pk).update(
        state=state, claim=None, finished_at=timezone.now(), stored_problems=job.stored_problems
    )
    if state == Job.State.FAILED and job.kind in KINDS and (on_failure := KINDS[job.kind].on_failure):
        on_failure(job)


def _end(job: Job, state: Job.State, problems: Iterable[Message] = ()) -> None:
    _record_end(job, state, problems)
    if job.parent_id:
        _wake(job.parent_id)


def _wake(parent_id: int) -> None:
    # The update locks the parent first, so of two parts that end at once the later sees the earlier.
    Job.objects.filter(pk=parent_id).update(done=F("done") + 1)
    parts = Job.objects.filter(parent_id=parent_id)
    if parts.filter(state__in=Job.UNFINISHED).exists():
        return
    parent = Job.objects.get(pk=parent_id)
    if failed := list(parts.filter(state=Job.State.FAILED).order_by("id")):
        _end(parent, Job.State.FAILED, Refusal(*(problem for part in failed for problem in part.problems)).problems)
    else:
        _go_on(parent)


def fail(job: Job, problems: Sequence[Message]) -> None:
    with transaction.atomic():
        hold(job)
        _end(job, Job.State.FAILED, problems)


def retry_or_fail(job: Job, cause: Message) -> None:
    with transaction.atomic():
        hold(job)
        if job.attempts < KINDS[job.kind].max_attempts:
            _requeue(job, settings.OREM_JOB_RETRY_S * 3 ** (job.attempts - 1))
        else:
            problem = say("The work failed %(attempts)s times: %(cause)s", attempts=job.attempts, cause=cause)
            _end(job, Job.State.FAILED, [problem])


@transaction.atomic
def cancel(job: Job, *, by: object) -> None:
    """Fail the job, as if its step had been refused. A step that is storing its result is waited for."""
    cause = say("%(user)s cancelled this work.", user=by)
    _cancel_parts(job, cause)  # a part locks its own row and then its parent's, so the parts come first here too
    job.refresh_from_db(from_queryset=Job.objects.select_for_update())
    if job.finished:
        raise Refusal(say("This work has already ended."))
    _cancel_parts(job, cause)  # those that it spawned meanwhile
    _end(job, Job.State.FAILED, [cause])


def _cancel_parts(job: Job, cause: Message) -> None:
    for part in job.parts.filter(state__in=Job.UNFINISHED).select_for_update().order_by("id"):
        _cancel_parts(part, cause)
        _record_end(part, Job.State.FAILED, [cause])


def sweep() -> None:
    """Take back jobs whose worker went quiet, and announce again those whose message may be lost."""
    quiet_since = timezone.now() - timedelta(seconds=settings.OREM_JOB_LEASE_S)
    for job in Job.objects.filter(state=Job.State.RUNNING, heartbeat_at__lt=quiet_since):
        with transaction.atomic():
            # A locked row belongs to a live worker that is storing its result.
            if held(job).filter(heartbeat_at__lt=quiet_since).select_for_update(skip_locked=True).first():
                logger.warning("Job %s went quiet on attempt %s", job.pk, job.attempts)
                retry_or_fail(job, say("its worker stopped answering."))
    if settings.CELERY_BROKER_URL:
        unclaimed = list(claimable().filter(heartbeat_at__lt=quiet_since).values_list("id", flat=True))
        claimable().filter(pk__in=unclaimed).update(heartbeat_at=timezone.now())
        _announce(unclaimed)


def sweep_as_worker() -> None:
    sweep()
    Pulse.objects.update_or_create(pk=1, defaults={"at": timezone.now()})


def workers_are_alive() -> bool:
    """Busy workers may be late to sweep, so a recent heartbeat of any job also counts."""
    lately = timezone.now() - timedelta(seconds=2 * settings.OREM_JOB_LEASE_S)
    running = Job.objects.filter(state=Job.State.RUNNING, heartbeat_at__gte=lately)
    return Pulse.objects.filter(at__gte=lately).exists() or running.exists()


def stuck() -> QuerySet[Job]:
    """Steps that outlived their longest time, and that no worker has managed to stop or take over."""
    silent_for = timedelta(seconds=settings.OREM_JOB_LONGEST_S + 2 * settings.OREM_JOB_LEASE_S)
    return Job.objects.filter(state=Job.State.RUNNING, heartbeat_at__lt=timezone.now() - silent_for)
