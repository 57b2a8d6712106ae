"""How far a job has read.

A job's heartbeat stores its progress, but SQLite admits no other writer while a load's transaction is open. There,
where the portal and its worker share a machine, progress goes through a small file instead.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.db import connection

from settlement.runs.jobs.runner import Work
from settlement.runs.models import Job


def _path(job: Job) -> Path:
    return Path(settings.OREM_HOME, f"load-{job.pk}.progress")


def _heartbeat_is_blocked() -> bool:
    return connection.vendor == "sqlite"


@contextmanager
def reporting(work: Work) -> Iterator[Callable[[int, int], None]]:
    def report(done: int, total: int) -> None:
        work.report(done, total)
        if _heartbeat_is_blocked():
            with suppress(OSError):
                _path(work.job).write_text(f"{done} {total}")

    try:
        yield report
    finally:
        _path(work.job).unlink(missing_ok=True)


def percent_of(job: Job) -> int:
    with suppress(OSError, ValueError):
        job.done, job.total = map(int, _path(job).read_text().split())
    return job.percent
