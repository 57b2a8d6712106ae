"""What "late" means, for fees, ageing, list 46, cover and pages alike. The texts are silent, so it is assumed."""

from datetime import date
from typing import Protocol

from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar

PAYMENT_DAYS = (14, 21, 28)
NEVER = date.max


class _Dated(Protocol):
    @property
    def late_after(self) -> date | None: ...

    @property
    def due(self) -> date: ...


def next_payment_date(day: date, calendar: WorkingCalendar) -> date:
    """The first one after `day`. Days off may move last month's 28th into this month."""
    month = Period.of(day)
    dates = (calendar.on_or_after(each.day(n)) for each in (month - 1, month, month + 1) for n in PAYMENT_DAYS)
    return next(each for each in dates if each > day)


def last_day_to_pay(due: date, billed_on: date, calendar: WorkingCalendar) -> date:
    """Nobody is late for a bill that it had not got: one that comes on or after its date has until the next one."""
    return due if billed_on < due else next_payment_date(billed_on, calendar)


def is_late(debt: _Dated, day: date) -> bool:
    """Whether what is unpaid of an obligation, or of a total of them, is overdue on `day`."""
    return (debt.late_after or debt.due) < day
