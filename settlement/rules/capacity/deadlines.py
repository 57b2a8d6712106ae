"""When capacity documents are due (Regulation 16, 28.1.5, 28.1.6, 28.2.4; appendix 28.13, clause 15)."""

from datetime import date

from settlement.rules.capacity.amounts import nominal_advance_dates
from settlement.rules.capacity.supply import Kind, Supply
from settlement.rules.capacity.volumes import advance_price_period, is_newly_modernised
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar

PRICE_DAY = 7
ADVANCES_DAY = 10
FINALS_DAY = 16
TRUE_UPS_DAY = 17
SUMS_DAY = 18
WORKING_DAYS_BEFORE_JANUARYS_PAYMENT = 4
COUNCIL_REPORTS_BY_DAY = 5
LAST_DAY_OF_LONGER_TERM = date(2022, 7, 31)


def advances_due(period: Period, calendar: WorkingCalendar) -> date:
    if period.month != 1:
        return period.day(ADVANCES_DAY)
    first_payment = calendar.on_or_after(nominal_advance_dates(period)[Kind.ADVANCE_1])
    return calendar.shift(first_payment, -WORKING_DAYS_BEFORE_JANUARYS_PAYMENT)


def price_due(period: Period, calendar: WorkingCalendar) -> date:
    return advances_due(period + 1, calendar) if period.month == 12 else (period + 1).day(PRICE_DAY)


def dpm_price_waits_for_months_end(supply: Supply, period: Period) -> bool:
    """A modernised object's first two months, and July 2016 (Regulation 19.6, clause 7)."""
    return is_newly_modernised(supply, period) or advance_price_period(supply, period) != period


def dpm_price_due(supply: Supply, period: Period) -> date | None:
    """None before the first month of real supply (Regulation 19.6, clause 7)."""
    if not supply.has_begun(period):
        return None
    return (period + 1 if dpm_price_waits_for_months_end(supply, period) else period).day(PRICE_DAY)


def confirmation_due(decided_on: date, calendar: WorkingCalendar) -> date:
    """The Council's form 5 (Regulation 19.3.1, appendix 10.2, clause 6)."""
    working_days = 4 if decided_on <= LAST_DAY_OF_LONGER_TERM else 2
    return min(calendar.shift(decided_on, working_days), (Period.of(decided_on) + 1).day(COUNCIL_REPORTS_BY_DAY))
