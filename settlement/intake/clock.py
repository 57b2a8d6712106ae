"""How a block counts its hours, and how parts of an hour add up."""

from collections import deque
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from typing import Any

from settlement.intake.kinds import Habits, Kind
from settlement.intake.kinds.calendar import clock_minutes, hour_number, minute_interval, time_of
from settlement.intake.problems import BadValue
from settlement.intake.spelling import tidy
from settlement.rules.messages import Message, say
from settlement.rules.numbers import CONTEXT, plain
from settlement.rules.period import HOURS_A_DAY

_MINUTES_A_DAY = 60 * HOURS_A_DAY
_MOST_ROWS_OF_A_TIME = 5000  # a file may list every ГТП before its next time
_LAST = HOURS_A_DAY - 1
_Rows = Iterable[tuple[int, list[str]]]


@lru_cache(maxsize=1000)
def _number(cell: str) -> int | None:
    return hour_number(tidy(cell))


def _unclear_midnight() -> BadValue:
    return BadValue(
        say("Hour 0 comes last, so it may be the day's first hour or its last. Write the hours as intervals: 23-24.")
    )


def settle_hours(rows: _Rows, position: int, others: Sequence[int], habits: Habits) -> None:
    """Find whether a day's first hour is 0 or 1. `others` are the cells that say whose day a row belongs to."""
    runs: dict[tuple[str, ...], list[int] | None] = {}  # each day's first and latest hours, while they run in order
    remaining = iter(rows)
    for _, cells in remaining:
        number = _number(cells[position])
        if number is None:
            continue
        if number == HOURS_A_DAY:
            habits.first_hour = 1
            return
        day = tuple(cells[at].removesuffix(time_of(cells[at]) or "") for at in others)
        run = runs.get(day, [number, number - 1])
        if number:
            runs[day] = [run[0], number] if run and run[1] == number - 1 else None
            continue
        habits.first_hour = 0
        by_clock = clock_minutes(tidy(cells[position])) is not None
        if run and run[0] < run[1] == _LAST:  # 01:00 … 23:00, 00:00 are the ends of a day's hours
            if not by_clock:
                raise _unclear_midnight()
            habits.first_hour = 1
            habits.midnight_ends = True
        elif by_clock and (run == [_LAST, _LAST] or [1, _LAST] in runs.values()):
            # So they may be after 23:00 alone, or with the next day's date, if the rows end at midnight.
            last_rows = deque(remaining, maxlen=1)
            if not last_rows or _number(last_rows[0][1][position]) == 0:
                raise _unclear_midnight()
        return


@dataclass(frozen=True)
class HourPart(Kind):
    """A half or a quarter of an hour, read as the minute of the day at which it starts.

    The part that ends at 00:00 starts before minute 0: `HourSums` finds which day it closes.
    """

    minutes: int
    by_end: bool  # a lone time is the part's end

    def read(self, text: str, habits: Habits) -> int:
        time = clock_minutes(text)
        if interval := minute_interval(text):
            start = interval[0] if (interval[1] - interval[0]) % _MINUTES_A_DAY == self.minutes else None
        elif time is not None and self.by_end:
            start = time - self.minutes
        else:
            start = time
        if start is None or start % self.minutes or not -self.minutes <= start < _MINUTES_A_DAY:
            raise BadValue(say("Expected a time in steps of %(minutes)s minutes.", minutes=self.minutes))
        return start


def hour_part(rows: _Rows, position: int) -> HourPart | None:
    """The kind of the block's times, if its first rows show parts of an hour."""
    texts: dict[str, None] = {}
    for _, cells in islice(rows, _MOST_ROWS_OF_A_TIME):
        text = tidy(cells[position])
        texts[time_of(text) or text] = None
        if len(texts) == 4:
            break
    times = [time for text in texts for time in minute_interval(text) or [clock_minutes(text)] if time is not None]
    if not any(time % 60 for time in times) or any(time % 15 for time in times):
        return None
    runs_back = len(times) > 1 and (times[1] - times[0]) % _MINUTES_A_DAY > _MINUTES_A_DAY // 2
    return HourPart(15 if any(time % 30 for time in times) else 30, by_end=bool(times[0] % 60) != runs_back)


class HourSums:
    """Adds rows of `HourPart`s up into rows of hours. `faults` has the row and the cause where that cannot be done."""

    def __init__(self, part: HourPart, hour_at: int, summed: Sequence[int], day_at: int | None = None) -> None:
        self.count = 60 // part.minutes
        self.hour_at = hour_at
        self.summed = summed
        self.day_at = day_at
        self.faults: list[tuple[int, Message]] = []

    def of(self, rows: Iterable[tuple[int, list[Any]]]) -> Iterator[tuple[int, list[Any]]]:
        unfinished: dict[tuple[Any, ...], dict[int, tuple[int, list[Any]]]] = {}
        for number, minute, values in self._placed(rows, unfinished):
            key = self._key(values)
            parts = unfinished.setdefault(key, {})
            if parts.setdefault(minute, (number, values))[1] is not values:
                self.faults.append((number, say("This part of the hour is given twice.")))
            elif len(parts) == self.count:
                yield self._sum(list(unfinished.pop(key).values()))
        self.faults += [(min(number for number, _ in parts.values()), _lacks_a_part()) for parts in unfinished.values()]

    def _key(self, values: list[Any]) -> tuple[Any, ...]:
        return tuple(value for at, value in enumerate(values) if at not in self.summed)

    def _placed(
        self, rows: Iterable[tuple[int, list[Any]]], unfinished: Container[tuple[Any, ...]]
    ) -> Iterator[tuple[int, int, list[Any]]]:
        """Parts that end at 00:00 come last: they bear the day's own date or the next, whichever completes the days."""
        closing = []
        for number, values in rows:
            hour, minute = divmod(values[self.hour_at], 60)
            values[self.hour_at] = hour % HOURS_A_DAY
            if hour < 0:
                closing.append((number, minute, values))
            else:
                yield number, minute, values
        earlier = [
            (number, minute, [value - timedelta(1) if at == self.day_at else value for at, value in enumerate(values)])
            for number, minute, values in closing
        ]
        yield from max(closing, earlier, key=lambda parts: sum(self._key(values) in unfinished for *_, values in parts))

    def _sum(self, parts: Sequence[tuple[int, list[Any]]]) -> tuple[int, list[Any]]:
        number, hour = parts[0]
        for at in self.summed:
            known = [values[at] for _, values in parts if values[at] is not None]
            if len(known) == self.count:
                total = Decimal(0)
                for value in known:
                    total = CONTEXT.add(total, Decimal(value))
                hour[at] = plain(total) if isinstance(known[0], str) else total
            elif known:
                self.faults.append((number, _lacks_a_part()))
        return number, hour


def _lacks_a_part() -> Message:
    return say("A part of this hour has no value, so the hour cannot be added up.")
