from collections.abc import Iterator

from django.utils import timezone

from portal.demo.stage import Demo, Event
from registries.discipline.publisher import start_report
from registries.measures.publisher import confirm_and_send
from settlement.capacity.models import KommodMeasure
from settlement.runs.jobs.embedded import run_to_end


def events(demo: Demo) -> Iterator[Event]:
    def report() -> None:
        run_to_end(start_report(demo.closed_periods[-1], today=timezone.localdate()))

    def confirm() -> None:
        """The main measure that awaits confirmation is left for the Council."""
        today = timezone.localdate()
        measure = KommodMeasure.objects.filter(confirmed_on=None, main=False).latest("typical_cost_rub")
        confirm_and_send(measure, today, "Правление, протокол № 12", today=today, user=demo.user("council"))

    yield Event(demo.open_period.day(1), report)
    yield Event(demo.today, confirm)
