"""Working without a broker: polling the job table, and running one job to its end from a command."""

import logging
import multiprocessing
import time
from collections.abc import Callable
from multiprocessing.process import BaseProcess

from django.conf import settings
from django.db import DatabaseError, InterfaceError, OperationalError, connection, connections
from django.db.models import Q, QuerySet

from settlement.rules.messages import Refusal
from settlement.runs.jobs import queue
from settlement.runs.jobs.runner import drop_broken_connection, run_chores, run_job
from settlement.runs.models import Job

logger = logging.getLogger(__name__)

POLL_S = 0.3
WAIT_POLL_S = 0.1
OWN_HELPERS_POLL_S = 0.02
CHORES_EVERY_S = 60
CANDIDATES = 8
PARTS_WORTH_A_PROCESS = 4


def run_first(jobs: QuerySet[Job]) -> bool:
    """Do a step of the first of them that no other worker takes meanwhile. Says whether there was one."""
    return any(run_job(job_id) for job_id in jobs.values_list("id", flat=True)[:CANDIDATES])


def drain(among: Q | None = None) -> None:
    """Run the jobs that are due, here and now, until none is left."""
    while run_first(queue.claimable().filter(among or Q())):
        pass


def poll(should_stop: Callable[[], bool], *, with_chores: bool = True) -> None:
    """The embedded worker's loop."""
    chores_due = sweep_due = time.monotonic()
    while not should_stop():
        try:
            if time.monotonic() >= sweep_due:
                sweep_due = time.monotonic() + settings.OREM_JOB_LEASE_S / 2
                queue.sweep_as_worker()
            if with_chores and time.monotonic() >= chores_due:
                chores_due = time.monotonic() + CHORES_EVERY_S
                run_chores()
            if run_first(queue.claimable()):
                continue
        except (DatabaseError, InterfaceError):
            logger.exception("The worker lost the database; it will try again")
            drop_broken_connection()
        time.sleep(POLL_S)


def _help_with(parts: Q, parent: BaseProcess | None) -> None:
    while parent and parent.is_alive() and run_first(queue.claimable().filter(parts)):
        pass
    connections.close_all()


def _start_helpers(job: Job) -> list[BaseProcess]:
    """Share a job's parts over the machine's other cores."""
    parts = Q(parent=job)
    if (
        settings.OREM_WORKERS < 2
        or connection.in_atomic_block
        or "fork" not in multiprocessing.get_all_start_methods()
        or queue.claimable().filter(parts).count() < PARTS_WORTH_A_PROCESS
    ):
        return []
    connections.close_all()  # a forked process must not share a connection
    helpers: list[BaseProcess] = [
        multiprocessing.get_context("fork").Process(
            target=lambda: _help_with(parts, multiprocessing.parent_process()), daemon=True
        )
        for _ in range(settings.OREM_WORKERS - 1)
    ]
    for helper in helpers:
        helper.start()
    return helpers


def run_to_end(job: Job, on_progress: Callable[[Job], None] = lambda job: None) -> Job:
    """Return once the job is done, or raise its problems. With no broker, this process does the work itself."""
    family = Q(pk=job.pk) | Q(parent=job)
    embedded = not settings.CELERY_BROKER_URL
    helpers: list[BaseProcess] = []
    sweep_due = answered_at = time.monotonic()
    while not job.finished:
        try:
            if time.monotonic() >= sweep_due:
                sweep_due = time.monotonic() + settings.OREM_JOB_LEASE_S / 2
                queue.sweep()
            if embedded and job.state == Job.State.WAITING and not any(helper.is_alive() for helper in helpers):
                helpers = _start_helpers(job)
            if not (embedded and run_first(queue.claimable().filter(family))):
                time.sleep(OWN_HELPERS_POLL_S if embedded else WAIT_POLL_S)
            job.refresh_from_db()
            answered_at = time.monotonic()
        except (OperationalError, InterfaceError):
            if time.monotonic() - answered_at > settings.OREM_JOB_LEASE_S:
                raise
            drop_broken_connection()
            time.sleep(POLL_S)
        on_progress(job)
    for helper in helpers:
        helper.join()
    if job.state == Job.State.FAILED:
        raise Refusal(*job.problems)
    return job


see_through = run_to_end  # its released name
