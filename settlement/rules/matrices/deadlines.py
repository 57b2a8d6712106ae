"""When lists and registries of positions are due (Regulation 16, 2.8, 4.4.2, 4.4.3 and 7.6)."""

from datetime import date

from settlement.rules.capacity.amounts import nominal_advance_dates
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar


def no_advances_list_due(period: Period) -> date:
    return period.day(3)


def debtors_list_due(period: Period, calendar: WorkingCalendar) -> date:
    return calendar.nth_working_day(period, 3)


def debtors_publication_due(received_on: date, calendar: WorkingCalendar) -> date:
    return calendar.shift(received_on, 3)


def consumers_list_due(period: Period) -> date:
    return period.day(10)


def nominal_payment_date(period: Period, payment: int | None) -> date:
    """`None` is the month, paid from the 21st (4.4.3). The text has no dates for advances: we take capacity's."""
    return nominal_advance_dates(period)[f"advance_{payment}"] if payment else (period + 1).day(21)


def day_ahead_advance_due(period: Period, payment: int, calendar: WorkingCalendar) -> date:
    if (period.month, payment) == (1, 1):
        return calendar.shift(calendar.on_or_after(nominal_payment_date(period, payment)), -4)
    return calendar.on_or_after(period.day(9 if payment == 1 else 23))


def day_ahead_final_due(period: Period, calendar: WorkingCalendar) -> date:
    return calendar.on_or_after((period + 1).day(8 if period.month == 12 else 7))


def bankrupts_registry_due(period: Period) -> date:
    return (period + 1).day(16)


def non_price_advance_due(period: Period, calendar: WorkingCalendar) -> date:
    return calendar.nth_working_day(period, 1) if period.month == 1 else period.day(8)


def non_price_final_due(period: Period) -> date:
    return (period + 1).day(14)


def zone_advance_forms_due(period: Period) -> date:
    """Participants' forms (7.10). Unlike ЦФР's, they have no earlier date in January."""
    return period.day(8)


def zone_reports_due(period: Period) -> date:
    return (period + 1).day(17)
