from datetime import datetime
from typing import Any

from registries.work import PUBLISH
from settlement.rules.messages import refuse_if
from settlement.runs.decisions import obstacles_to_publishing
from settlement.runs.jobs.queue import enqueue
from settlement.runs.models import Job, Run
from settlement.runs.selectors import job_key


def start_publication(run: Run, *, user: Any = None, as_of: datetime | None = None) -> Job:
    """With `as_of`, the run counts as published at that past moment. Its signatures keep the true time."""
    refuse_if(obstacles_to_publishing(run, user))
    arguments = {"run": run.pk, "as_of": as_of.isoformat()} if as_of else {"run": run.pk}
    return enqueue(PUBLISH, arguments, key=job_key("publish", run.period, run.stage), user=user)
