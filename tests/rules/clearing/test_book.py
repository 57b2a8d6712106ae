"""Correcting and assigning a claim, on a few kopecks."""

from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

from settlement.rules.clearing import reversing
from settlement.rules.clearing.book import Book
from settlement.rules.clearing.debts import CFR, SURETY
from settlement.rules.clearing.lateness import NEVER
from settlement.rules.messages import Refusal
from settlement.rules.workdays import WorkingCalendar
from tests.rules.clearing.books import COMING, M, changed, covered, restated
from tests.rules.clearing.cases import DAY, book_of, debt


def test_a_correction_adds_the_difference_and_what_was_paid_is_owed_back():
    book, terms = book_of(), debt("A", "B", 0, due=COMING).terms
    assert restated(book, terms, 0) == []
    assert restated(book, terms, 100) == [("A", 100, 100, COMING)]
    assert restated(book, terms._replace(contract="renumbered"), 120) == [("A", 120, 120, COMING)]
    book.pay_in_turn(book.debts.values(), M.PAID, 90)
    assert restated(book, terms, 70) == [("A", 90, 0, COMING), ("B", 20, 20, COMING)]
    assert restated(book, terms, 95) == [("A", 95, 5, COMING), ("B", 0, 0, COMING)]


def test_a_late_rise_has_its_own_date_and_is_the_first_to_be_taken_back():
    first = changed(debt("A", "B", 100, due=DAY), late_after=DAY)
    book = book_of(first)
    assert restated(book, first.terms, 130) == [("A", 100, 100, DAY), ("A", 30, 30, COMING)]
    assert restated(book, first.terms, 110) == [("A", 100, 100, DAY), ("A", 10, 10, COMING)]


def test_a_seller_is_never_late_with_cfrs_gain():
    gain = debt("S", CFR, 0, kind="cfr_gain").terms
    assert [book_of().late_after(each) for each in (gain, gain.reversed())] == [NEVER, COMING]


def test_a_claim_whose_date_moves_is_withdrawn_from_the_old_one():
    debts = [replace(debt("A", "B", 100), open=60), debt("A", "B", 7, due=DAY)]
    book_of(*debts).withdraw_other_dates(debts, DAY)
    assert [(each.amount, each.open) for each in debts] == [(40, 0), (7, 7)]


def test_an_assigned_part_is_owed_to_the_new_creditor_on_the_same_date():
    owed = debt("A", "B", 100)
    book = book_of(owed)
    new = book.assign(owed, "C", 30)
    assert (owed.open, new.open, new.terms.creditor, new.terms.late_after) == (70, 30, "C", owed.terms.due)
    assert book.moves == [(owed.id, M.ASSIGNED, 30), (new.id, M.ACQUIRED, 30)]
    book.post(new, M.PAID, 1)
    with pytest.raises(Refusal, match="Reverse that first"):
        reversing.undo(book, Counter({(new.id, M.ACQUIRED): 30}))


def test_a_book_that_forgets_has_no_debts_moves_or_covers():
    book, fine, cover = covered(SURETY, "X", 60)
    book.forget()
    assert (book.debts, book.moves) == ({}, [])
    assert (book.take_back(book.add(fine), 100), cover.open) == (40, 60)


def test_a_late_bills_last_day_follows_the_operators_calendar():
    book = Book(DAY, 1, WorkingCalendar({COMING: False}))
    assert book.late_after(debt("A", "B", 1).terms) == date(2025, 5, 29)
