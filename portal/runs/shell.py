"""What commands do in the shell's own name."""

from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.db.models import Q

from portal.identity.audit import audit
from registries.services import start_publication
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Job, Run
from settlement.runs.services import approve
from settlement.runs.work import REVIEW, lock_stage


@transaction.atomic
def approve_and_publish(run: Run, as_of: datetime | None = None) -> Job | None:
    """Returns nothing if somebody else has published the run meanwhile."""
    lock_stage(run.period, run.stage)
    run.refresh_from_db()
    if run.state == Run.State.PUBLISHED:
        return None
    if run.state == Run.State.DRAFT:
        approve(run, user=None)
        audit(None, "runs:approve_from_shell", run)
    audit(None, "runs:publish", run)
    if as_of:
        audit(None, "runs:publish_as_of", f"{run} {as_of:%Y-%m-%d}")
    return start_publication(run, as_of=as_of)


def finish_reviews() -> None:
    """With no worker about, mark the outdated runs before the command returns."""
    if not settings.CELERY_BROKER_URL:
        drain(Q(kind=REVIEW.name))
