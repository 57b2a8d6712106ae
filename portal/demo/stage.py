from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import Any, NamedTuple

from portal.identity.models import User
from registries.services import start_publication
from settlement.rules.period import HOURS_A_DAY, Period
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.models import Run
from settlement.runs.services import approve, start_run

CLOSED_MONTHS = 3
FINALS_DAY = 14

Rows = dict[str, list[dict[str, Any]]]


class Event(NamedTuple):
    """Done with the clock set to `day`. One that lies after today is left out."""

    day: date
    act: Callable[[], object]


@dataclass(frozen=True)
class Demo:
    """An area's `demo` module may have `tables(demo) -> Rows`, loaded first, and `events(demo) -> Iterable[Event]`."""

    today: date

    @property
    def open_period(self) -> Period:
        """Its advances are published; its actual figures are not yet known."""
        return Period.of(self.today) - (0 if self.today.day >= FINALS_DAY else 1)

    @property
    def closed_periods(self) -> Sequence[Period]:
        return (self.open_period - CLOSED_MONTHS).through(self.open_period - 1)

    @property
    def periods(self) -> Sequence[Period]:
        return [*self.closed_periods, self.open_period]

    def user(self, name: str) -> User:
        return User.objects.get(username=name)

    def calculate(self, period: Period, stage: str, reason: str = "") -> Run:
        job = run_to_end(start_run(period, stage, user=self.user("operator"), reason=reason))
        return Run.objects.get(pk=job.result["run"])

    def settle(self, period: Period, stage: str, reason: str = "") -> Run:
        run = self.calculate(period, stage, reason)
        approver = self.user("operator2")
        approve(run, user=approver)
        run_to_end(start_publication(run, user=approver))
        run.refresh_from_db()
        return run


def between(random: Random, lowest: int | str, highest: int | str, places: int) -> Decimal:
    return Decimal(random.randint(*(int(Decimal(end).scaleb(places)) for end in (lowest, highest)))).scaleb(-places)


def hours_of(period: Period) -> Iterator[tuple[date, int]]:
    for offset in range(period.days):
        for hour in range(HOURS_A_DAY):
            yield period.first_day + timedelta(days=offset), hour
