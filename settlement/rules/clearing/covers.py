"""Fines under a surety or a bank guarantee (Regulation 16, appendix 89)."""

from collections.abc import Collection, Sequence
from datetime import date

from settlement.rules.clearing.book import Book
from settlement.rules.clearing.debts import GUARANTEE, Debt, Movement
from settlement.rules.clearing.lateness import last_day_to_pay
from settlement.rules.clearing.order import APRIL_2025
from settlement.rules.numbers import apportion
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar

FINES_DAY = 21
SURETY_DAY = 28


def fines_date(month: Period, calendar: WorkingCalendar) -> date:
    return calendar.on_or_after(month.day(FINES_DAY))


def call_date(month: Period, calendar: WorkingCalendar) -> date:
    """Cover is called on the results of the working day after the fines' payment date."""
    return calendar.shift(fines_date(month, calendar), 1)


def surety_date(day: date, calendar: WorkingCalendar, month: Period | None = None) -> date:
    """The 28th of the call's month, or as soon as may be for a call that comes after it."""
    return calendar.on_or_after(max(day, (month or Period.of(day)).day(SURETY_DAY)))


def shares_to_call(left_kop: int, fines: Sequence[Debt], outside_bank: Collection[str], day: date) -> list[int]:
    """`min(cover left, unpaid fines not yet covered)`, pro rata over those fines.

    From April 2025 nothing is called if they are all owed to parties that settle outside the bank: such a fine may
    well be paid already, and the cover would pay it again.
    """
    if day >= APRIL_2025 and all(fine.terms.creditor in outside_bank for fine in fines if fine.free):
        return [0] * len(fines)
    unpaid = [fine.free for fine in fines]
    return apportion(min(max(0, left_kop), sum(unpaid)), unpaid)


def cover_fine(book: Book, fine: Debt, kop: int, *, kind: str, payer: str, due: date, call_id: int) -> None:
    """Block the fine. A surety then owes the creditor; under a guarantee the debtor owes ЦФР, and ЦФР the creditor.

    A debtor is no less late because its bank has been asked, so under a guarantee the fine's dates stay.
    """
    book.post(fine, Movement.BLOCKED, kop)
    terms = fine.terms._replace(stage="", kind=kind, debtor=payer, via_cfr=kind == GUARANTEE)
    terms = terms._replace(parent_id=fine.id, call_id=call_id)
    if kind != GUARANTEE:
        terms = terms._replace(due=due, late_after=last_day_to_pay(due, book.day, book.calendar))
    cover = book.open(terms, kop)
    if payer == terms.creditor:  # a surety owes itself nothing
        book.post(cover, Movement.NETTED, kop)
