from collections.abc import Iterator

from django.utils import timezone

from portal.demo.stage import Demo, Event
from registries.discipline.publisher import start_report
from settlement.runs.jobs.embedded import run_to_end


def events(demo: Demo) -> Iterator[Event]:
    def report() -> None:
        run_to_end(start_report(demo.closed_periods[-1], today=timezone.localdate()))

    yield Event(demo.open_period.day(1), report)
