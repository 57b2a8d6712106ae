from datetime import date, datetime, time
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.utils import timezone

from portal.kit import commands
from portal.runs.shell import approve_and_publish, finish_reviews
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.jobs.queue import workers_are_alive
from settlement.runs.models import Run, Stage
from settlement.runs.moving_in import billed_by_old_system
from settlement.runs.readiness import readiness_of
from settlement.runs.selectors import current_inputs
from settlement.runs.services import check_backdating, start_run
from settlement.storage.text import translated

STAGES = {
    "price": (Stage.PRICE,),
    "advance": (Stage.ADVANCE, Stage.MATRIX_ADVANCE_1, Stage.MATRIX_ADVANCE_2),
    "final": (Stage.MATRIX_FINAL, Stage.FINAL),  # the final's monthly report reads the published matrices
}
_NOTHING_DUE = {"price": "no price is calculated here", "advance": "no advances are due"}


class Command(commands.Command):
    help = "Calculate a period, for every kind of contract that it has."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("period", type=commands.period_argument, metavar="PERIOD", help="such as 2024-03")
        parser.add_argument("--stage", choices=STAGES, help="only this stage; by default the advances and the final")
        parser.add_argument("--publish", action="store_true", help="approve as the shell, and publish")
        parser.add_argument("--reason", default="", help="why a published stage is corrected; recipients read it")
        parser.add_argument(
            "--as-of",
            type=commands.date_argument,
            metavar="DATE",
            help="publish a past month as of that date",
        )

    def handle(self, *args: Any, period: Period, stage: str | None, publish: bool, reason: str, **options: Any) -> None:
        stages = STAGES[stage] if stage else STAGES["advance"] + STAGES["final"]
        if publish or not stage:
            stages = self._ours_among(stages, period, publish=publish)
        as_of = _backdating(options.get("as_of"), period, stages, publish=publish)
        if len(reason) > 1000:
            raise Refusal(say("The reason is longer than 1000 characters."))
        refuse_if(_all_that_is_missing(period, stages))
        if settings.CELERY_BROKER_URL and not workers_are_alive():
            self.stderr.write("No worker has reported lately. This waits until one takes the work.", self.style.WARNING)
        jobs = (self.wait_for(start_run(period, each, reason=reason), f"Calculating {each}") for each in stages)
        settled = [self._finish(job.result, publish=publish, as_of=as_of) for job in jobs if job.result]
        if not settled and stage not in _NOTHING_DUE:
            raise Refusal(say("There is nothing to settle in %(period)s: no contract is in force.", period=period))
        if not settled:
            self.stdout.write(f"{period}: {_NOTHING_DUE[str(stage)]}")
        finish_reviews()

    def _ours_among(self, stages: tuple[Stage, ...], period: Period, *, publish: bool) -> tuple[Stage, ...]:
        """Without the advances that moved in. A month of the old system's may be calculated, to be compared."""
        if billed_by_old_system(period) and not publish:
            return stages
        theirs = {stage: problem for stage in stages if (problem := billed_by_old_system(period, stage))}
        ours = tuple(stage for stage in stages if stage not in theirs)
        if theirs and not any(readiness_of(period, stage).applies for stage in ours):
            raise Refusal(*theirs.values())
        for problem in theirs.values():
            self.stdout.write(translated(problem))
        return ours

    def _finish(self, result: dict[str, Any], *, publish: bool, as_of: datetime | None) -> Run:
        run = Run.objects.get(pk=result["run"])
        outcome = f"{run.state}, unchanged" if result["unchanged"] else "calculated"
        for warning in run.warnings:
            self.stderr.write(f"Warning: {translated(warning)}", self.style.WARNING)
        if publish and (job := approve_and_publish(run, as_of)):
            job = self.wait_for(job, f"Publishing {run.stage}")
            outcome = f"published, {job.result['documents']} documents"
        self.stdout.write(f"{run}: {outcome}")
        return run


def _backdating(day: date | None, period: Period, stages: tuple[Stage, ...], *, publish: bool) -> datetime | None:
    if day is None:
        return None
    if not publish:
        raise Refusal(say("--as-of goes with --publish."))
    for stage in stages:
        check_backdating(period, stage, day)
    return min(timezone.make_aware(datetime.combine(day, time(12))), timezone.now())


def _all_that_is_missing(period: Period, stages: tuple[Stage, ...]) -> list[Message]:
    """Later stages are checked before any is calculated, so one refusal lists it all and no result is stored.

    If they lack nothing, the first is left to its own job, which refuses in the same words.
    """
    later = _missing(period, stages[1:])
    return _missing(period, stages[:1]) + later if later else []


def _missing(period: Period, stages: tuple[Stage, ...]) -> list[Message]:
    return [problem for stage in stages for each in current_inputs(period, stage).values() for problem in each.missing]
