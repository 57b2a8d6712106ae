from datetime import datetime
from typing import Any

from registries.work import PUBLISH
from settlement.rules.messages import refuse_if
from settlement.runs.decisions import obstacles_to_publishing
from settlement.runs.jobs.queue import enqueue
from settlement.runs.models import Job, Run
from settlement.runs.moving_in import refuse_if_old_systems
from settlement.runs.selectors import job_key
from settlement.runs.services import check_publishable, check_publisher


def start_publication(run: Run, *, user: Any = None, as_of: datetime | None = None) -> Job:
    """With `as_of`, the run counts as published at that past moment. Its signatures keep the true time."""
    check_publishable(run)
    check_publisher(run, user)
    refuse_if_old_systems(run.period, run.stage)
    if user:  # the shell has only just calculated it
        refuse_if(obstacles_to_publishing(run))
    arguments = {"run": run.pk, "as_of": as_of.isoformat()} if as_of else {"run": run.pk}
    return enqueue(PUBLISH, arguments, key=job_key("publish", run.period, run.stage), user=user)
