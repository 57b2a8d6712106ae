"""When capacity documents are due (Regulation 16, 28.1.5, 28.1.6, 28.2.4; appendix 28.13, clause 15)."""

from datetime import date

from settlement.rules.capacity.amounts import nominal_advance_dates
from settlement.rules.capacity.supply import Kind
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar

PRICE_DAY, ADVANCES_DAY, FINALS_DAY, TRUE_UPS_DAY, SUMS_DAY = 7, 10, 16, 17, 18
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


def confirmation_due(decided_on: date, calendar: WorkingCalendar) -> date:
    """The Council's form 5 (Regulation 19.3.1, appendix 10.2, clause 6)."""
    working_days = 4 if decided_on <= LAST_DAY_OF_LONGER_TERM else 2
    return min(calendar.shift(decided_on, working_days), (Period.of(decided_on) + 1).day(COUNCIL_REPORTS_BY_DAY))
