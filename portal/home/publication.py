"""The operator's question: what stands between me and this month's publication?"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext

from portal.kit.explaining import table_title
from settlement.intake.schema import TABLES
from settlement.rules.period import Period
from settlement.runs import selectors
from settlement.runs.models import Job, Run, Stage
from settlement.runs.moving_in import billed_by_old_system
from settlement.runs.readiness import readiness_of


@dataclass(frozen=True)
class Obstacle:
    period: Period
    stage: str
    state: str
    detail: str
    url: str

    @property
    def stage_title(self) -> str:
        return str(Stage(self.stage).label)


def obstacles(today: date, user: Any) -> list[Obstacle]:
    """Unpublished stages of last month and this one, and corrections of any month. The oldest month comes first."""
    drafts = {(run.period, run.stage): run for run in Run.objects.filter(state__in=Run.UNPUBLISHED)}
    found = [_of_draft(run, user) for run in drafts.values()]
    for run in selectors.runs_to_correct():
        if (run.period, run.stage) not in drafts:
            detail = gettext("Its inputs have changed. Correct it, or accept it as it is.")
            found.append(Obstacle(run.period, run.stage, "outdated", detail, reverse("runs:detail", args=[run.pk])))
    found += [each for each in _not_calculated(Period.of(today)) if (each.period, each.stage) not in drafts]
    ours = (each for each in found if not billed_by_old_system(each.period, each.stage))
    return sorted(ours, key=lambda each: (each.period, Stage.values.index(each.stage)))


def _of_draft(run: Run, user: Any) -> Obstacle:
    url = reverse("runs:detail", args=[run.pk])
    if run.outdated:
        return Obstacle(run.period, run.stage, "outdated", gettext("Its inputs have changed. Calculate it again."), url)
    if run.state == Run.State.APPROVED:
        return Obstacle(run.period, run.stage, "approved", gettext("Publish it."), url)
    is_own = run.started_by_id == user.pk
    detail = gettext("A second operator must approve it.") if is_own else gettext("Review and approve it.")
    return Obstacle(run.period, run.stage, "draft", detail, url)


def _not_calculated(this_month: Period) -> Iterator[Obstacle]:
    months = (this_month - 1, this_month)
    published = set(Run.objects.filter(period__in=months, state=Run.State.PUBLISHED).values_list("period", "stage"))
    for period in months:
        for stage in Stage.values:
            if (period, stage) in published or selectors.is_overtaken(period, stage):
                continue
            if obstacle := _of_inputs(period, stage):
                yield obstacle


def _of_inputs(period: Period, stage: str) -> Obstacle | None:
    readiness = readiness_of(period, stage)
    if not readiness.applies:
        return None
    board = reverse("runs:board", args=[period])
    if readiness.missing:
        lacking = readiness.lacking_tables
        tables = [table_title(table) for table in TABLES if table in lacking]
        return Obstacle(period, stage, "missing", "; ".join(tables) or gettext("See the board."), board)
    job = selectors.latest_job(period, stage)
    if job and job.state == Job.State.FAILED:
        return Obstacle(
            period, stage, "failed", gettext("Why the last attempt failed"), reverse("runs:job", args=[job.pk])
        )
    if job and not job.finished:
        return Obstacle(period, stage, "running", gettext("Work in progress"), reverse("runs:job", args=[job.pk]))
    if readiness.omissions:
        detail = gettext("Something that last month had is missed. See the board before you calculate.")
        return Obstacle(period, stage, "ready", detail, board)
    return Obstacle(period, stage, "ready", gettext("Calculate it."), board)
