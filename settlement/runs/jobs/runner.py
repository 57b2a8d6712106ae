"""Doing one step of one job, the same under Celery and under the embedded worker."""

import logging
from contextlib import suppress

from django.conf import settings
from django.db import connection

from settlement.rules.messages import Refusal, say
from settlement.runs.jobs import context, queue
from settlement.runs.jobs.kinds import KINDS, PERIODIC
from settlement.runs.jobs.step import Work
from settlement.runs.jobs.watching import HEARTBEATS_A_LEASE, Interrupted, time_limit, watched  # noqa: F401 (released here)
from settlement.storage.transactions import WaitedTooLong

logger = logging.getLogger(__name__)


def run_job(job_id: int) -> bool:
    """Do the job's next step, unless another worker has it. Says whether this one did."""
    job = queue.claim(job_id)
    if job is None:
        return False
    job_token = context.job_id.set(job.pk)
    request_token = context.request_id.set(job.request_id)
    try:
        with suppress(queue.ClaimLost):
            _attempt(Work(job))
    finally:
        context.job_id.reset(job_token)
        context.request_id.reset(request_token)
    return True


def _attempt(work: Work) -> None:
    job = work.job
    if job.kind not in KINDS:
        queue.fail(job, [say("The worker does not know this kind of work. Restart the workers, and ask again.")])
        return
    try:
        with watched(work):
            KINDS[job.kind].steps[job.step](work)
            if not work.committed:
                with work.committing():
                    pass
    except queue.ClaimLost:
        raise
    except WaitedTooLong as refusal:
        queue.retry_or_fail(job, *refusal.problems)
    except Refusal as refusal:
        queue.fail(job, refusal.problems)
    except Interrupted:
        logger.warning("Job %s was interrupted on attempt %s", job, job.attempts)
        if not connection.in_atomic_block:
            connection.close()  # it may have been in the middle of a query
        # For a cancelled job this finds the claim lost, and does nothing.
        queue.retry_or_fail(job, say("a step took more than %(seconds)s seconds.", seconds=settings.OREM_JOB_LONGEST_S))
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
            with time_limit():
                chore()
        except (Exception, Interrupted):
            logger.exception("The chore %s failed", chore.__name__)
            drop_broken_connection()
