import calendar
import re
from dataclasses import dataclass
from datetime import date
from typing import Self

HOURS_A_DAY = 24  # market time is Moscow time, which has no clock changes
FIRST_YEAR, LAST_YEAR = 1900, 2199
PERIOD_PATTERN = "(?:19|20|21)[0-9]{2}-(?:0[1-9]|1[0-2])"


@dataclass(frozen=True, order=True, slots=True)
class Period:
    """A settlement period (расчетный период): one calendar month."""

    year: int
    month: int

    def __post_init__(self) -> None:
        if not 1 <= self.month <= 12:
            raise ValueError(f"there is no month {self.month}")

    @classmethod
    def parse(cls, text: str) -> Self:
        if not re.fullmatch(PERIOD_PATTERN, text):
            raise ValueError(f"{text!r} is not a period such as 2024-03")
        return cls(int(text[:4]), int(text[5:]))

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, day.month)

    def __str__(self) -> str:
        return f"{self.year:04}-{self.month:02}"

    def __add__(self, months: int) -> "Period":
        year, month_index = divmod(self.year * 12 + self.month - 1 + months, 12)
        return Period(year, month_index + 1)

    def __sub__(self, months: int) -> "Period":
        return self + -months

    def months_since(self, earlier: "Period") -> int:
        return (self.year - earlier.year) * 12 + self.month - earlier.month

    def through(self, last: "Period") -> list["Period"]:
        return [self + offset for offset in range(last.months_since(self) + 1)]

    def day(self, number: int) -> date:
        return date(self.year, self.month, number)

    @property
    def days(self) -> int:
        return calendar.monthrange(self.year, self.month)[1]

    @property
    def hours(self) -> int:
        return self.days * HOURS_A_DAY

    @property
    def first_day(self) -> date:
        return self.day(1)

    @property
    def last_day(self) -> date:
        return self.day(self.days)

    @property
    def compact(self) -> str:
        return f"{self.year:04}{self.month:02}"


def hour_of_month(day: date, hour: int) -> int:
    """The place of an hour in its month's series."""
    return (day.day - 1) * HOURS_A_DAY + hour


def day_of(period: Period, hour: int) -> date:
    """The day of an hour of the month's series."""
    return period.day(hour // HOURS_A_DAY + 1)
