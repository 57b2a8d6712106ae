from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from settlement.rules.messages import Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs import closing, decisions, selectors
from settlement.runs.calculators import all_calculators, run_published
from settlement.runs.changing import changing_inputs, review_after_upgrade
from settlement.runs.jobs.queue import enqueue
from settlement.runs.models import DataChange, Job, Run, Stage
from settlement.runs.moving_in import refuse_if_old_systems
from settlement.runs.work import CALCULATE, lock_stage


def start_run(period: Period, stage: str, *, user: Any = None, reason: str = "") -> Job:
    """Queue a calculation. Its job's result names the `run`, which is an existing one if nothing has changed."""
    closing.refuse_if_closed(period)
    if user and not reason and selectors.published_run(period, stage):
        raise Refusal(say("This stage is already published, so a new version needs a reason.").at("reason"))
    arguments = {"period": str(period), "stage": stage, "reason": reason}
    return enqueue(CALCULATE, arguments, key=selectors.job_key("calculate", period, stage), user=user)


@transaction.atomic
def approve(run: Run, *, user: Any) -> None:
    """`user=None` is the shell's own approval."""
    lock_stage(run.period, run.stage)
    run.refresh_from_db()
    refuse_if(decisions.obstacles_to_approving(run, user))
    run.state = Run.State.APPROVED
    run.approved_by = user
    run.approved_at = timezone.now()
    run.save(update_fields=["state", "approved_by", "approved_at"])


def check_publishable(run: Run) -> None:
    refuse_if(decisions.unless_approved(run))


def check_publisher(run: Run, user: Any) -> None:
    refuse_if(decisions.unless_second_operator(run, user))


def check_backdating(period: Period, stage: str, day: date) -> None:
    current = selectors.published_run(period, stage)
    if not period.first_day <= day <= timezone.localdate():
        raise Refusal(say("--as-of must lie between the first day of %(period)s and today.", period=period))
    if current and current.published_at and day < timezone.localdate(current.published_at):
        raise Refusal(say("%(run)s was published after that date.", run=current.title))


def mark_published(run: Run, *, at: datetime | None = None) -> None:
    """Make the run the current version, now or as of a past moment. The caller's transaction stores the documents."""
    with changing_inputs(user=run.approved_by, reason=run.reason) as change:
        closing.lock_month(run.period)
        closing.refuse_if_closed(run.period)
        refuse_if_old_systems(run.period, run.stage)
        lock_stage(run.period, run.stage)
        run.refresh_from_db()
        check_publishable(run)
        current = Run.objects.filter(period=run.period, stage=run.stage, state=Run.State.PUBLISHED)
        current.update(state=Run.State.SUPERSEDED, outdated=False)
        run.state = Run.State.PUBLISHED
        run.published_at = at or timezone.now()
        run.save(update_fields=["state", "published_at"])
        refuse_if(problem for each in all_calculators() for problem in each.objections_to_publishing(run))
        for calculator in all_calculators():
            calculator.after_publication(run)
        run_published.send(Run, run=run)
        if _runs_after(run).exists():
            change.reaches(run.period, DataChange.PUBLICATION)
        else:
            change.reaches_no_run(DataChange.PUBLICATION)


def _runs_after(run: Run) -> QuerySet[Run]:
    """Those that may read this one: a final its advances, next month's advances its prices."""
    later_stages = Stage.values[Stage.values.index(run.stage) + 1 :]
    return Run.objects.filter(Q(period__gt=run.period) | Q(period=run.period, stage__in=later_stages))


def review_runs(since: Period | None) -> None:
    """For other programs, in the transaction of their change. The portal's own go through `changing_inputs`."""
    with changing_inputs() as change:
        change.reaches(since, "")


def review_runs_after_upgrade() -> None:
    review_after_upgrade()
