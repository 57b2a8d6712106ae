"""A fine that a surety or a guarantee covers."""

from dataclasses import replace

import pytest

from settlement.rules.clearing.covers import call_date, fines_date, shares_to_call, surety_date
from settlement.rules.clearing.debts import GUARANTEE, SURETY
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from tests.rules.clearing.books import M, covered
from tests.rules.clearing.cases import DAY, book_of, debt


def test_a_suretys_block_lifts_as_it_pays():
    book, fine, cover = covered(SURETY, "X", 60)
    assert (fine.open, fine.blocked, cover.open) == (100, 60, 60)
    assert (cover.terms.debtor, cover.terms.creditor, cover.terms.via_cfr) == ("X", "B", False)
    book.post(cover, M.PAID, 25)
    assert (fine.open, fine.blocked) == (75, 35)
    book.post(cover, M.PAID, 35)
    assert (fine.open, fine.blocked) == (40, 0)


def test_a_surety_owes_itself_nothing():
    _, fine, cover = covered(SURETY, "B", 60)
    assert (fine.open, fine.blocked, cover.open) == (40, 0, 0)


def test_a_guarantees_block_lifts_once_the_creditor_has_it_all_and_returns_with_a_reversal():
    book, fine, cover = covered(GUARANTEE, "S", 60)
    seen = []
    for movement, kop in ((M.PAID, 20), (M.PASSED_ON, 20), (M.PAID, 40), (M.PASSED_ON, 40), (M.PASSED_ON, -40)):
        book.post(cover, movement, kop)
        seen.append((fine.open, fine.blocked))
    assert seen == [(100, 60), (100, 60), (100, 60), (40, 0), (100, 60)]


def test_a_lower_fine_comes_off_the_debtors_own_part_and_then_the_latest_cover():
    book, fine, first, second = covered(SURETY, "X", 30, 20)
    book.add(replace(second))
    assert book.take_back(fine, 75) == 75
    assert (fine.amount, fine.blocked, first.amount, second.amount) == (25, 25, 25, 0)
    assert book.take_back(fine, 99) == 25


def test_a_lower_fine_leaves_an_assigned_part_alone():
    owed = debt("A", "B", 100)
    book = book_of(owed)
    new = book.assign(owed, "C", 30)
    assert (book.take_back(owed, 100), new.open) == (70, 30)


@pytest.mark.parametrize(
    ("left", "shares"), [(-5, [0, 0, 0]), (0, [0, 0, 0]), (100, [67, 33, 0]), (999, [200, 100, 0])]
)
def test_cover_is_called_up_to_what_is_left_and_unpaid(left, shares):
    fines = [
        debt("S", creditor, kop, "kommod", "shortfall_fine") for creditor, kop in (("A", 200), ("B", 100), ("C", 0))
    ]
    assert shares_to_call(left, fines, {"A"}, DAY) == shares
    assert shares_to_call(left, fines, {"A", "B"}, DAY) == [0, 0, 0]


@pytest.mark.parametrize(("month", "days"), [(5, (21, 22, 28)), (6, (23, 24, 30))])  # 21 and 28 June are Saturdays
def test_cover_is_called_the_working_day_after_the_21st_and_paid_on_the_28th(month, days):
    period, calendar = Period(2025, month), WorkingCalendar()
    found = fines_date(period, calendar), call_date(period, calendar), surety_date(period.day(24), calendar)
    assert found == tuple(map(period.day, days))
    assert surety_date(period.day(30), calendar) == period.day(30)
