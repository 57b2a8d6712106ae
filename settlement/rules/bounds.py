"""Between which days, or months, something may be dated. Forms and services hold a date to the same bounds."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Generic, TypeVar

from settlement.rules.messages import Message, say
from settlement.rules.period import Period

_When = TypeVar("_When", date, Period)


@dataclass(frozen=True)
class Bounds(Generic[_When]):
    """Both ends are allowed. [assumed]"""

    earliest: _When
    latest: _When
    likely: _When | None = None  # what a form starts at; an optional field may start empty
    why_not_earlier: Message | None = None  # a sentence, such as "The debt arose on that day."
    why_not_later: Message | None = None
    is_due_date: bool = False  # a form moves it from a day off to the next working day

    def problems(self, value: _When | None, place: str = "") -> Iterator[Message]:
        if value is None:
            return
        if value < self.earliest:
            problem = say("%(value)s is too early: the earliest is %(limit)s.", value=value, limit=self.earliest)
            yield _explained(problem, self.why_not_earlier).at(place)
        elif value > self.latest:
            problem = say("%(value)s is too far ahead: the latest is %(limit)s.", value=value, limit=self.latest)
            yield _explained(problem, self.why_not_later).at(place)


def _explained(problem: Message, why: Message | None) -> Message:
    return say("%(problem)s %(why)s", problem=problem, why=why) if why else problem


def months_later(day: date, months: int) -> date:
    """The same day of a later month, or that month's last. A negative number goes back."""
    month = Period.of(day) + months
    return month.day(min(day.day, month.days))
