"""Undoing payments, assignments and offsets, on a few kopecks."""

from collections import Counter

import pytest

from settlement.rules.clearing import reversing
from settlement.rules.clearing.debts import CFR, GUARANTEE
from settlement.rules.clearing.offsetting import is_owed_back, offset
from tests.rules.clearing.books import M, changed, covered, figures
from tests.rules.clearing.cases import book_of, debt


def test_a_reversal_takes_only_what_still_stands():
    moves, standing = Counter({(1, M.PAID): 4}), Counter({(1, M.PAID): 10, (2, M.PAID): 20})
    assert reversing.take(moves, standing, standing, 15) == 0
    assert moves == {(1, M.PAID): 10, (2, M.PAID): 9}
    assert reversing.take(moves, standing, standing, 15) == 4


def paid_through_cfr(book, cell):
    """Of 100 paid, 60 went on to the creditor, 30 were deferred and 10 are in transit."""
    for movement, kop in ((M.PAID, 100), (M.PASSED_ON, 60), (M.DEFERRED, 30)):
        book.post(cell, movement, kop)


@pytest.mark.parametrize(("undone", "returned", "short"), [(100, 0, [60]), (100, 25, [35]), (65, 25, []), (10, 0, [])])
def test_a_reversal_falls_short_by_what_cfr_has_passed_on(undone, returned, short):
    cell, direct = debt("A", "S", 100, "day_ahead"), debt("A", "S", 100)
    book = book_of(cell, direct)
    paid_through_cfr(book, cell)
    moves = Counter({(cell.id, M.PAID): undone, (cell.id, M.PASSED_ON): returned, (direct.id, M.PAID): 100})
    assert [kop for _, kop in reversing.shortfalls(book.debts, moves)] == short


@pytest.mark.parametrize(("undone", "transit", "deferred"), [(4, 6, 30), (25, 0, 15)])
def test_a_reversed_payment_comes_out_of_transit_and_then_of_deferred_money(undone, transit, deferred):
    cell = debt("A", "S", 100, "day_ahead")
    book = book_of(cell)
    paid_through_cfr(book, cell)
    reversing.undo(book, Counter({(cell.id, M.PAID): undone}))
    assert (cell.open, cell.transit, cell.deferred, len(book.debts)) == (undone, transit, deferred, 1)


def test_the_debtor_owes_cfr_what_it_passed_on_until_that_is_undone_too():
    cell = debt("A", "S", 100, "day_ahead")
    book = book_of(cell)
    paid_through_cfr(book, cell)
    reversing.undo(book, Counter({(cell.id, M.PAID): 100}))
    _, claim = book.debts.values()
    assert (cell.open, cell.held, claim.open) == (40, 0, 60)
    assert (claim.terms.debtor, claim.terms.creditor, claim.terms.via_cfr) == ("A", CFR, False)
    reversing.undo(book, Counter({(cell.id, M.PASSED_ON): 45}), [claim])
    assert (cell.open, cell.held, claim.open) == (85, 0, 15)


def test_a_banks_payment_that_is_reversed_leaves_cfr_a_claim_for_the_fine():
    book, fine, cover = covered(GUARANTEE, "S", 100)
    paid_through_cfr(book, cover)
    reversing.undo(book, Counter({(cover.id, M.PAID): 100}))
    claim = book.debts[cover.id + 1]
    assert (claim.terms.kind, claim.terms.parent_id, claim.open) == ("shortfall_fine", fine.id, 60)


def test_an_assignment_is_undone_whole():
    owed = debt("A", "B", 100)
    book = book_of(owed)
    new = book.assign(owed, "C", 30)
    reversing.undo(book, Counter({(owed.id, M.ASSIGNED): 30, (new.id, M.ACQUIRED): 30}))
    assert (owed.open, new.amount) == (100, 0)


def test_a_refund_and_a_returned_payment_are_owed_back():
    payment, refund = (debt("A", "B", 1, kind=kind).terms for kind in ("final", "refund"))
    assert [is_owed_back(each) for each in (payment, refund, payment.reversed())] == [False, True, True]


def test_correcting_a_late_fee_leaves_its_debt_alone():
    owed = debt("A", "B", 100)
    fee = changed(debt("A", "B", 5), kind="late_fee", parent_id=owed.id)
    book_of(owed, fee).post(fee, M.CORRECTED, 1)
    assert figures(owed) == {"amount": 100, "open": 100}


def test_a_lapse_is_undone_only_as_far_as_it_must_be():
    advance = debt("A", "B", 100, kind="advance_1")
    refunds = [debt("B", "A", 20, kind="refund") for _ in range(2)]
    book = book_of(advance, *refunds)
    book.post(advance, M.WAIVED, 100)
    offset(book, [advance, *refunds])
    book.post(advance, M.WAIVED, -25)
    book.moves.clear()
    offset(book, [advance, *refunds])
    assert [(debt_id, kop) for debt_id, movement, kop in book.moves if movement == M.LAPSED] == [
        (refunds[1].id, -20),
        (refunds[0].id, -5),
    ]


def test_a_deferral_is_undone_with_its_payment_while_older_money_stays_deferred():
    cell = debt("A", "S", 100, "day_ahead", deferred=7)
    book = book_of(cell)
    paid_through_cfr(book, cell)
    reversing.undo(book, Counter({(cell.id, M.DEFERRED): 30}))
    assert (cell.transit, cell.deferred) == (40, 7)


def test_only_a_claim_that_cfr_took_over_is_handed_back():
    cell = debt("A", "S", 100, "day_ahead")
    fee = changed(debt("A", "S", 5, "day_ahead"), kind="late_fee", parent_id=cell.id)
    book = book_of(cell, fee)
    paid_through_cfr(book, cell)
    reversing.undo(book, Counter(), [fee])
    assert (fee.open, cell.transit) == (5, 10)
