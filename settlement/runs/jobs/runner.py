"""Doing one step of one job, the same under Celery and under the embedded worker."""

import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection, transaction
from django.utils import timezone

from settlement.rules.messages import Refusal, say
from settlement.runs.jobs import context, queue
from settlement.runs.jobs.kinds import KINDS, PERIODIC, JobKind
from settlement.runs.models import Job

logger = logging.getLogger(__name__)

HEARTBEATS_A_LEASE = 6


class Work:
    """What a step is given: its job, and the means to store its outcome exactly once."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.arguments: dict[str, Any] = job.arguments
        self.result: dict[str, Any] = job.result
        self.committed = False
        self.progress: dict[str, int] = {}
        self._parts: list[tuple[JobKind, Mapping[str, Any]]] = []

    def spawn(self, kind: JobKind, arguments: Mapping[str, Any]) -> None:
        """Add a part, which any worker may take once this step has committed."""
        self._parts.append((kind, arguments))

    def report(self, done: int, total: int) -> None:
        """Note progress; the next heartbeat stores it."""
        self.progress = {"done": done, "total": total}

    @contextmanager
    def committing(self) -> Iterator[None]:
        """The step's last act: what is written here commits together with the step's end, or not at all."""
        with transaction.atomic():
            queue.hold(self.job)
            yield
            queue.finish_step(self.job, self._parts)
        self.committed = True


@contextmanager
def _heartbeat(work: Work) -> Iterator[None]:
    stopped = threading.Event()

    def beat() -> None:
        while not stopped.wait(min(2, settings.OREM_JOB_LEASE_S / HEARTBEATS_A_LEASE)):
            try:
                queue.held(work.job).update(heartbeat_at=timezone.now(), **work.progress)
            except (DatabaseError, InterfaceError):
                connection.close()
        connection.close()

    thread = threading.Thread(target=beat, daemon=True)
    # Inside a caller's transaction no other connection can see the job, so there is nobody to reassure.
    if beating := not connection.in_atomic_block:
        thread.start()
    try:
        yield
    finally:
        stopped.set()
        if beating:
            thread.join()


def run_job(job_id: int) -> bool:
    """Do the job's next step, unless another worker has it. Says whether this one did."""
    job = queue.claim(job_id)
    if job is None:
        return False
    job_token, request_token = context.job_id.set(job.pk), context.request_id.set(job.request_id)
    try:
        with suppress(queue.ClaimLost):
            _attempt(Work(job))
    finally:
        context.job_id.reset(job_token)
        context.request_id.reset(request_token)
    return True


def _attempt(work: Work) -> None:
    job = work.job
    try:
        with _heartbeat(work):
            KINDS[job.kind].steps[job.step](work)
            if not work.committed:
                with work.committing():
                    pass
    except queue.ClaimLost:
        raise
    except Refusal as refusal:
        queue.fail(job, refusal.problems)
    except Exception as error:
        logger.exception("Job %s failed on attempt %s", job, job.attempts)
        drop_broken_connection()
        queue.retry_or_fail(job, say("%(error)s", error=f"{type(error).__name__}: {error}"))


def drop_broken_connection() -> None:
    if not connection.in_atomic_block and connection.connection and not connection.is_usable():
        connection.close()


def run_chores() -> None:
    for chore in PERIODIC:
        try:
            chore()
        except Exception:
            logger.exception("The chore %s failed", chore.__name__)
            drop_broken_connection()
