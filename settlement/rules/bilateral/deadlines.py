"""When applications, notices, documents and payments are due."""

from datetime import date
from decimal import Decimal

from settlement.rules.messages import phrase
from settlement.rules.parameters import Parameter, Parameters, always
from settlement.rules.period import Period
from settlement.rules.trace import Mark
from settlement.rules.workdays import WorkingCalendar

AMENDED_FROM = Period(2018, 1)  # several stations to a contract, and a new rule for the turn of the year
APPLICATION_DAY = 25
CHANGE_DAY = 5
DOCUMENTS_DAY = 17

NOTICE_DAY = Parameter(
    "bilateral_notice_day",
    phrase("Last day of the next month for a bilateral price notice"),
    phrase("Regulation 14, 6.2.2.2"),
    Mark.ASSUMED,
    always("5"),
    lowest=Decimal(1),
    highest=Decimal(28),
    whole=True,
)
PAYMENT_DAY = Parameter(
    "bilateral_payment_day",
    phrase("Day of the next month on which a bilateral contract is paid"),
    phrase("Regulation 16, section 7"),
    Mark.ASSUMED,
    always("21"),
    lowest=Decimal(1),
    highest=Decimal(28),
    whole=True,
)


def application_due(starts: Period) -> date:
    """Regulation 14, 6.2.3.1."""
    return (starts - 1).day(APPLICATION_DAY)


def change_due(since: Period, calendar: WorkingCalendar) -> date:
    """For a change that takes effect from `since` (Regulation 14, 6.2.4.2)."""
    if since >= AMENDED_FROM and since.month == 12:
        return calendar.on_or_before(since.last_day)
    if since < AMENDED_FROM and since.month == 1:
        return calendar.on_or_before((since - 1).last_day)
    return (since + 1).day(CHANGE_DAY)


def notice_due(period: Period, parameters: Parameters) -> date:
    return (period + 1).day(int(parameters[NOTICE_DAY]))


def nominal_payment_date(period: Period, parameters: Parameters) -> date:
    return (period + 1).day(int(parameters[PAYMENT_DAY]))


def documents_due(period: Period) -> date:
    """Regulation 16, 7.6 and 7.10."""
    return (period + 1).day(DOCUMENTS_DAY)
