from typing import Any

from registries.work import PUBLISH
from settlement.runs.jobs.queue import enqueue
from settlement.runs.models import Job, Run
from settlement.runs.selectors import job_key
from settlement.runs.services import check_publishable


def start_publication(run: Run, *, user: Any = None) -> Job:
    check_publishable(run)
    return enqueue(PUBLISH, {"run": run.pk}, key=job_key("publish", run.period, run.stage), user=user)
