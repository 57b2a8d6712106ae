"""The months and days that a form of the register believes. All are assumed."""

from datetime import date

from settlement.rules.bounds import Bounds, months_later
from settlement.rules.period import Period

MARKET_BEGAN = Period(2006, 9)
_MONTHS_SIGNED_AHEAD = 3  # contracts for a new year are often dated its first day


def believable_months(today: date, *, years_ahead: int, likely: Period | None = None) -> Bounds[Period]:
    return Bounds(MARKET_BEGAN, Period.of(today) + 12 * years_ahead, likely)


def believable_days(
    today: date, *, months_ahead: int = _MONTHS_SIGNED_AHEAD, likely: date | None = None
) -> Bounds[date]:
    return Bounds(MARKET_BEGAN.first_day, months_later(today, months_ahead), likely)
