"""The job that compares files sent to the portal. They are kept only until it ends."""

from collections.abc import Sequence
from functools import partial
from typing import Any
from uuid import uuid4

from django.core.files import File
from django.core.files.storage import default_storage

from registries.comparing import services
from registries.comparing.reading import check_hints
from settlement.intake import limits
from settlement.intake.files import InputFile, printable
from settlement.intake.hints import Hints
from settlement.intake.problems import Place
from settlement.rules.messages import refuse_if
from settlement.rules.period import Period
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.models import Job


def start_comparison(period: Period, sent: Sequence[File], *, stage: str, hints: Hints, user: Any) -> Job:
    """The job's result names the `comparison`."""
    refuse_if(services.obstacles_to_comparing(period))
    check_hints(hints)
    budget = limits.Budget(limits.UPLOAD)
    for file in sent:
        budget.spend(Place(printable(file.name or "")), size=file.size, files=1)
    files = [
        [printable(file.name or ""), file.size, default_storage.save(f"comparing/{uuid4().hex}", file)] for file in sent
    ]
    arguments = {"period": str(period), "stage": stage, "columns": hints.columns, "files": files}
    return enqueue(_COMPARE, arguments, user=user)


def _compare(work: Work) -> None:
    arguments = work.arguments
    period = Period.parse(arguments["period"])
    files = [InputFile(name, size, partial(default_storage.open, stored)) for name, size, stored in arguments["files"]]
    hints = Hints(columns=arguments["columns"])
    outcome = services.compare_month(period, files, stage=arguments["stage"], within=limits.UPLOAD, hints=hints)
    with work.committing():
        work.result["comparison"] = services.keep(period, outcome, files, user=work.job.requested_by).pk


def _remove_files(job: Job) -> None:
    for _, _, stored in job.arguments["files"]:
        default_storage.delete(stored)


def _finish(work: Work) -> None:
    _remove_files(work.job)


_COMPARE = JobKind("comparing.compare", (_compare, _finish), on_failure=_remove_files)
