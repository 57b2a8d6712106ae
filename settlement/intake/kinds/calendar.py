import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from settlement.intake.kinds.base import Habits, Kind
from settlement.intake.problems import BadValue
from settlement.intake.spelling import DASHES, fold
from settlement.rules.messages import Message, say
from settlement.rules.period import FIRST_YEAR, HOURS_A_DAY, LAST_YEAR, Period

_MONTH_NAMES = (
    "январь января january",
    "февраль февраля february",
    "март марта march",
    "апрель апреля april",
    "май мая may",
    "июнь июня june",
    "июль июля july",
    "август августа august",
    "сентябрь сентября september",
    "октябрь октября october",
    "ноябрь ноября november",
    "декабрь декабря december",
)
MONTHS = {
    fold(name)[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
}
# Serial numbers of 1954 to 2119. A smaller number in a date column is a year or a slip, not a date.
_SERIALS = range(20_000, 80_000)
_NOON = 12
_YEAR_WORD = re.compile(r" ?(?:г\.?|года?)\Z", re.IGNORECASE)
_TIME = re.compile(
    r"(?:T|,? )(?P<time>[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.0+)?)?(?: ?[AP]M)?)(?P<zone>Z|[-+][0-9:]{2,5})?\Z", re.I
)
_CLOCK = re.compile(r"([0-9]{1,2}):00(?::00(?:\.0+)?)?(?: ?([AP])M)?", re.IGNORECASE)
_INTERVAL = re.compile(r"(?:с )?([0-9]{1,2})(?:[:.]00)? ?(?:-|до) ?([0-9]{1,2})(?:[:.](00|59))?")
_TIME_OF_DAY = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::00(?:\.0+)?)?")
_MINUTE_INTERVAL = re.compile(r"(?:с )?([0-9]{1,2})[:.]([0-5][05]) ?(?:-|до) ?([0-9]{1,2})[:.]([0-5][05])")
# How accounting systems write "no end". 2958465 is the last date that a spreadsheet has.
_NO_END = re.compile(r"(?:[0-9]{1,2}[-./]){1,2}[239]999|[239]999(?:-[0-9]{2}){1,2}|2958465|бессрочно", re.IGNORECASE)
_NUMBERED = re.compile(r"(?:h|hour|ч|час)?[ _.]?([0-9]{1,2})(?:[.,]0+)?(?: ?(?:h|ч\.?|час))?", re.IGNORECASE)


def _parts(text: str) -> list[str]:
    return re.findall(r"[0-9]+|[^\W0-9_]+", text) if re.fullmatch(r"[\w ./,«»\"-]+", text) else []


def _is_digits(part: str) -> bool:
    return part.isascii() and part.isdigit() and len(part) <= 8


def _year(part: str) -> int:
    if not _is_digits(part) or len(part) not in (2, 4):
        raise ValueError(part)
    year = int(part) if len(part) == 4 else int(part) + (2000 if int(part) < 70 else 1900)
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(part)
    return year


def _month(part: str) -> int:
    return int(part) if _is_digits(part) else MONTHS.get(fold(part), 0)


def _date(text: str, habits: Habits) -> date:
    if re.fullmatch(r"[0-9]{5}(?:[.,]0+)?", text) and int(text[:5]) in _SERIALS:
        return (date(1904, 1, 1) if habits.epoch_1904 else date(1899, 12, 30)) + timedelta(int(text[:5]))
    parts = [text[:4], text[4:6], text[6:]] if re.fullmatch("[0-9]{8}", text) else _parts(text)
    first, second, third = parts
    if not _is_digits(first):  # March 1, 2024
        first, second = second, first
    year, day = (first, third) if len(first) == 4 else (third, first)
    if not _is_digits(day):
        raise ValueError(text)
    found = date(_year(year), _month(second), int(day))
    if "/" in text and day is first and _is_digits(parts[0]) and _is_digits(second) and found.day != found.month:
        habits.slashed_dates.setdefault(found.day > 12, text)
    return found


def two_way_date(habits: Habits) -> str | None:
    """A date such as 3/1/2024 in a sheet where no other shows that the day comes first."""
    return None if True in habits.slashed_dates else habits.slashed_dates.get(False)


def evening_date(habits: Habits) -> str | None:
    """A date that looks like a Russian midnight saved in UTC, in a sheet that has no morning times."""
    if any(0 < hour < _NOON for hour in habits.dropped_times):
        return None
    return next((text for hour, text in habits.dropped_times.items() if _NOON <= hour < HOURS_A_DAY), None)


def is_day_number(text: str) -> bool:
    return bool(re.fullmatch("0?[1-9]|[12][0-9]|3[01]", text))


def _no_end() -> BadValue:
    return BadValue(say("This stands for “no end”, which this column cannot have. Give the real date."))


def _without_time(text: str, habits: Habits) -> str:
    text = text.translate(DASHES).removeprefix("'")
    if time := _TIME.search(text):
        if time["zone"] not in (None, "+03", "+0300", "+03:00"):
            raise BadValue(say("Market time is Moscow time. Remove the time zone, or convert the time."))
        if not time["zone"] and (hour := _clock_hour(text)) is not None:
            habits.dropped_times.setdefault(hour, text)
        text = text[: time.start()]
    return _YEAR_WORD.sub("", text)


def time_of(text: str) -> str | None:
    """The time of day in a cell that holds a date and a time."""
    return time["time"] if (time := _TIME.search(text)) else None


@dataclass(frozen=True)
class Day(Kind):
    """A `date`. The day always comes before the month."""

    open_ended: bool = False  # a blank means "no end", and so does 31.12.9999

    def expected(self) -> Message:
        return say("a date: 01.03.2024")

    def read(self, text: str, habits: Habits) -> Any:
        text = _without_time(text, habits)
        if _NO_END.fullmatch(text):
            if self.open_ended:
                return None
            raise _no_end()
        if is_day_number(text) and habits.month:
            if int(text) > habits.month.days:
                raise BadValue(say("The month %(month)s has no such day.", month=habits.month))
            return habits.month.day(int(text))
        try:
            return _date(text, habits)
        except ValueError:
            raise BadValue(say("Expected a date such as 2024-03-01 or 01.03.2024, day first.")) from None


@dataclass(frozen=True)
class Month(Kind):
    """A `Period`, named or given by any date in it."""

    open_ended: bool = False

    def expected(self) -> Message:
        return say("a month: 03.2024")

    def read(self, text: str, habits: Habits) -> Any:
        text = _without_time(text, habits)
        if _NO_END.fullmatch(text):
            if self.open_ended:
                return None
            raise _no_end()
        with suppress(ValueError):
            return Period.of(_date(text, habits))
        with suppress(ValueError):
            first, second = [text[:4], text[4:]] if re.fullmatch("[0-9]{6}", text) else _parts(text)
            if _is_digits(first) and len(first) == 4:
                if len(second) == 1 and "." in text:  # October, once a spreadsheet took 2024.10 for a number
                    raise ValueError(text)
                return Period(_year(first), _month(second))
            if len(second) == 4 or not _is_digits(first):  # 03.24 could as well be a day and a month
                return Period(_year(second), _month(first))
        raise BadValue(say("Expected a period such as 2024-03, 03.2024 or март 2024."))


@dataclass(frozen=True)
class FirstDay(Day):
    """A date that may be given as a month, which then means its first day."""

    def expected(self) -> Message:
        return Month().expected()

    def read(self, text: str, habits: Habits) -> Any:
        with suppress(BadValue):
            return super().read(text, habits)
        return Month().read(text, habits).first_day


def _clock_hour(text: str) -> int | None:
    clock = _CLOCK.fullmatch(time_of(text) or text)
    if clock is None:
        return None
    hour = int(clock[1])
    if not clock[2]:
        return hour
    return hour % 12 + (12 if clock[2].upper() == "P" else 0)


def clock_minutes(text: str) -> int | None:
    """The minute of the day meant by `07:30`, alone or after a date."""
    clock = _TIME_OF_DAY.fullmatch(time_of(text) or text)
    return int(clock[1]) * 60 + int(clock[2]) if clock else None


def minute_interval(text: str) -> tuple[int, int] | None:
    """The minutes of the day at which `07:00-07:30` starts and ends."""
    interval = _MINUTE_INTERVAL.fullmatch(text.translate(DASHES))
    if interval is None:
        return None
    return int(interval[1]) * 60 + int(interval[2]), int(interval[3]) * 60 + int(interval[4])


def hour_number(text: str) -> int | None:
    """The number of an hour given as `7`, `h7` or `07:00`, before it is known where the count starts."""
    numbered = _NUMBERED.fullmatch(text)
    return int(numbered[1]) if numbered else _clock_hour(text)


def interval_start(text: str) -> int | None:
    """The hour meant by `07-08`, `23-00`, `23-24` or `07:00-07:59`."""
    interval = _INTERVAL.fullmatch(text.translate(DASHES))
    if interval is None or (start := int(interval[1])) >= HOURS_A_DAY:
        return None
    ends = (start,) if interval[3] == "59" else (start + 1, (start + 1) % HOURS_A_DAY)
    return start if int(interval[2]) in ends else None


class UnsettledHours(BadValue):
    def __init__(self) -> None:
        super().__init__(
            say(
                "The hours include neither 0 nor 24, so they may be counted from 0 or from 1. "
                "Write them as intervals, such as 15-16."
            )
        )


@dataclass(frozen=True)
class Hour(Kind):
    """An hour of the day, from 0 to 23, however the sheet numbers them."""

    def expected(self) -> Message:
        return say("an hour: 0 to 23, 1 to 24, or 15-16")

    def read(self, text: str, habits: Habits) -> int:
        if (start := interval_start(text)) is not None:
            return start
        number = hour_number(text)
        if number is None or number > HOURS_A_DAY:
            raise BadValue(
                say("Expected an hour: 0 to 23, 1 to 24, an interval such as 15-16, or a time such as 15:00.")
            )
        if habits.first_hour is None and _clock_hour(text) is None:
            raise UnsettledHours
        if habits.midnight_ends and not number:
            number = HOURS_A_DAY
        hour = number - (habits.first_hour or 0)
        if not 0 <= hour < HOURS_A_DAY:
            raise BadValue(say("The hours include both 0 and 24. Count them from 0 to 23, or from 1 to 24."))
        return hour
