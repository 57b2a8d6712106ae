from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from portal.kit import commands
from portal.runs.shell import approve_and_publish, finish_reviews
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.jobs.queue import workers_are_alive
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import current_inputs
from settlement.runs.services import start_run
from settlement.storage.text import translated

STAGES = {
    "advance": (Stage.ADVANCE, Stage.MATRIX_ADVANCE_1, Stage.MATRIX_ADVANCE_2),
    "final": (Stage.FINAL, Stage.MATRIX_FINAL),
}


class Command(commands.Command):
    help = "Calculate a period, for every kind of contract that it has."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("period", type=commands.period_argument, metavar="PERIOD", help="such as 2024-03")
        parser.add_argument("--stage", choices=STAGES, help="only this stage; by default both")
        parser.add_argument("--publish", action="store_true", help="approve as the shell, and publish")
        parser.add_argument("--reason", default="", help="why a published stage is corrected; recipients read it")

    def handle(self, *args: Any, period: Period, stage: str | None, publish: bool, reason: str, **options: Any) -> None:
        stages = STAGES[stage] if stage else STAGES["advance"] + STAGES["final"]
        if len(reason) > 1000:
            raise Refusal(say("The reason is longer than 1000 characters."))
        refuse_if(_all_that_is_missing(period, stages))
        if settings.CELERY_BROKER_URL and not workers_are_alive():
            self.stderr.write("No worker has reported lately. This waits until one takes the work.", self.style.WARNING)
        jobs = (self.wait_for(start_run(period, each, reason=reason), f"Calculating {each}") for each in stages)
        settled = [self._finish(job.result, publish=publish) for job in jobs if job.result]
        if not settled and stage != "advance":
            raise Refusal(say("There is nothing to settle in %(period)s: no contract is in force.", period=period))
        if not settled:
            self.stdout.write(f"{period}: no advances are due")
        finish_reviews()

    def _finish(self, result: dict[str, Any], *, publish: bool) -> Run:
        run = Run.objects.get(pk=result["run"])
        outcome = f"{run.state}, unchanged" if result["unchanged"] else "calculated"
        for warning in run.warnings:
            self.stderr.write(f"Warning: {translated(warning)}", self.style.WARNING)
        if publish and (job := approve_and_publish(run)):
            job = self.wait_for(job, f"Publishing {run.stage}")
            outcome = f"published, {job.result['documents']} documents"
        self.stdout.write(f"{run}: {outcome}")
        return run


def _all_that_is_missing(period: Period, stages: tuple[Stage, ...]) -> list[Message]:
    """Later stages are checked before any is calculated, so one refusal lists it all and no result is stored.

    If they lack nothing, the first is left to its own job, which refuses in the same words.
    """
    later = _missing(period, stages[1:])
    return _missing(period, stages[:1]) + later if later else []


def _missing(period: Period, stages: tuple[Stage, ...]) -> list[Message]:
    return [problem for stage in stages for each in current_inputs(period, stage).values() for problem in each.missing]
