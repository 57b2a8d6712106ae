"""When each period's documents are due, and whether they were in time. Each area adds its own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import StrEnum

from django.utils import timezone

from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import Run
from settlement.runs.moving_in import billed_by_old_system


class Standing(StrEnum):
    KEPT = "kept"
    LATE = "late"  # done, after the date
    OPEN = "open"
    MISSED = "missed"


def standing_of(due: date, done_at: datetime | None, today: date) -> Standing:
    if done_at:
        return Standing.KEPT if timezone.localdate(done_at) <= due else Standing.LATE
    return Standing.OPEN if today <= due else Standing.MISSED


@dataclass(frozen=True)
class Deadline:
    title: Message
    period: Period
    due: date
    clause: str  # a phrase
    done_at: datetime | None
    for_participants: bool = True  # whether it belongs in a participant's calendar
    warning: Message | None = None  # why the date may be wrong
    stage: str = ""  # of advances, whose deadline lapses if the old system billed them

    def standing(self, today: date) -> Standing:
        return standing_of(self.due, self.done_at, today)


Source = Callable[[Period, WorkingCalendar], Iterable[Deadline]]
_SOURCES: list[Source] = []


def deadline_source(source: Source) -> Source:
    """A source gives nothing for a period in which its kind of contract has no part."""
    _SOURCES.append(source)
    return source


def deadlines_of(period: Period, calendar: WorkingCalendar) -> list[Deadline]:
    if billed_by_old_system(period):
        return []
    found = (_with_warning(deadline, calendar) for source in _SOURCES for deadline in source(period, calendar))
    ours = (each for each in found if not (each.stage and billed_by_old_system(period, each.stage)))
    return sorted(ours, key=lambda deadline: deadline.due)


def _with_warning(deadline: Deadline, calendar: WorkingCalendar) -> Deadline:
    year = deadline.due.year
    if calendar.knows(year):
        return deadline
    warning = say("The production calendar of %(year)s is not loaded, so a deadline may be wrong.", year=year)
    return replace(deadline, warning=warning)


def first_published_at(period: Period, stage: str) -> datetime | None:
    runs = Run.objects.filter(period=period, stage=stage, version=1, state__in=Run.EVER_PUBLISHED)
    return runs.values_list("published_at", flat=True).first()
