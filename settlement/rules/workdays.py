from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

import holidays

from settlement.rules.period import Period

ONE_DAY = timedelta(days=1)
SHIPPED_CORRECTIONS = {date(2014, 3, 10): False}  # a moved holiday that the library misses


@cache
def _public_holidays(year: int) -> holidays.HolidayBase:
    return holidays.country_holidays("RU", years=year)


def library_knows(year: int) -> bool:
    """Whether the library has the year's decree on moved days off, and not just the fixed holidays."""
    return year <= max(_public_holidays(year).special_public_holidays)


@dataclass(frozen=True)
class WorkingCalendar:
    """Russia's production calendar; `corrections` says, for a date, whether it is a working day."""

    corrections: Mapping[date, bool] = field(default_factory=dict)

    def is_working(self, day: date) -> bool:
        corrected = self.corrections.get(day, SHIPPED_CORRECTIONS.get(day))
        return _public_holidays(day.year).is_working_day(day) if corrected is None else corrected

    def knows(self, year: int) -> bool:
        return library_knows(year) or any(day.year == year for day in self.corrections)

    def on_or_after(self, day: date) -> date:
        while not self.is_working(day):
            day += ONE_DAY
        return day

    def on_or_before(self, day: date) -> date:
        while not self.is_working(day):
            day -= ONE_DAY
        return day

    def shift(self, day: date, working_days: int) -> date:
        """The date that many working days later, or earlier if negative."""
        for _ in range(abs(working_days)):
            day = self.on_or_after(day + ONE_DAY) if working_days > 0 else self.on_or_before(day - ONE_DAY)
        return day

    def nth_working_day(self, period: Period, number: int) -> date:
        return self.shift(period.first_day - ONE_DAY, number)
