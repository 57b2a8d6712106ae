"""The schedule: start what is ready, and warn of what is nearly due. It never approves or publishes."""

from datetime import date, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from registries.deadlines import deadlines_of
from settlement.market.selectors import working_calendar
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.runs import selectors
from settlement.runs.closing import is_closed
from settlement.runs.jobs.kinds import periodic
from settlement.runs.models import OPERATOR, DataChange, Job, Notice, Stage
from settlement.runs.models.run import STAGE_TITLES
from settlement.runs.moving_in import billed_by_old_system
from settlement.runs.notices import notify
from settlement.runs.readiness import readiness_of
from settlement.runs.services import start_run
from settlement.storage.transactions import lock

WARN_WORKING_DAYS_AHEAD = 2
WARN_DAYS_PAST = 7
ADVANCES_BEFORE = {
    Stage.FINAL: (Stage.ADVANCE,),
    Stage.MATRIX_FINAL: (Stage.MATRIX_ADVANCE_1, Stage.MATRIX_ADVANCE_2),
}
_AFTER_THE_MONTH = (Stage.PRICE, *ADVANCES_BEFORE)


@periodic
def keep_schedule() -> None:
    if settings.OREM_SCHEDULE:
        start_ready_stages(timezone.localdate())
        warn_of_deadlines(timezone.localdate())


def start_ready_stages(today: date) -> None:
    this_month = Period.of(today)
    for period in (this_month - 1, this_month):
        for stage in Stage:
            is_over = period < this_month
            if (is_over or stage not in _AFTER_THE_MONTH) and _should_start(period, stage):
                with transaction.atomic():
                    start_run(period, stage)
                    facts = {"stage": say(STAGE_TITLES[stage]), "period": period}
                    notice = say(
                        "%(stage)s, %(period)s: the inputs are complete, and the calculation has started.", **facts
                    )
                    notify(OPERATOR, notice, "runs:board", period)


def _should_start(period: Period, stage: Stage) -> bool:
    """A correction needs a person's reason, and a person's own draft is theirs to recalculate."""
    if selectors.is_overtaken(period, stage) or is_closed(period) or billed_by_old_system(period, stage):
        return False
    draft, job = selectors.unpublished_run(period, stage), selectors.latest_job(period, stage)
    if selectors.published_run(period, stage) or (draft and (draft.started_by_id or not draft.outdated)):
        return False
    if job and not job.finished:
        return False
    if job and job.state == Job.State.FAILED and not DataChange.objects.filter(at__gt=job.created_at).exists():
        return False
    advances_pending = any(
        readiness_of(period, advance).applies
        and not (selectors.published_run(period, advance) or billed_by_old_system(period, advance))
        for advance in ADVANCES_BEFORE.get(stage, ())
    )
    if advances_pending:
        return False
    readiness = readiness_of(period, stage)
    return readiness.complete and not selectors.was_rejected(period, stage, readiness.inputs_sha256)


@transaction.atomic
def warn_of_deadlines(today: date) -> None:
    calendar, this_month = working_calendar(), Period.of(today)
    first, last = today - timedelta(days=WARN_DAYS_PAST), calendar.shift(today, WARN_WORKING_DAYS_AHEAD)
    near = [
        deadline
        for period in (this_month - 1).through(this_month + 1)
        for deadline in deadlines_of(period, calendar)
        if not deadline.done_at and first <= deadline.due <= last
    ]
    lock("deadline warnings")
    recent = Notice.objects.filter(recipient=OPERATOR, created_at__gte=timezone.now() - timedelta(days=60))
    said = list(recent.values_list("stored_message", flat=True))
    for deadline in near:
        facts = {"title": deadline.title, "period": deadline.period, "due": f"{deadline.due:%d.%m.%Y}"}
        if deadline.due >= today:
            warning = say("%(title)s, %(period)s: due on %(due)s, and not yet done.", **facts)
        else:
            warning = say("%(title)s, %(period)s: the deadline of %(due)s has passed.", **facts)
        if warning.as_json() not in said:
            notify(OPERATOR, warning, "runs:board", deadline.period)
