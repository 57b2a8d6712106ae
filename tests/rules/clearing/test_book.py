"""Corrections, cover, netting and reversals, each on a few kopecks."""

from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

from settlement.rules.clearing import netting, reversing
from settlement.rules.clearing.book import Book, LedgerError, claimed_by
from settlement.rules.clearing.covers import call_date, cover_fine, fines_date, shares_to_call, surety_date
from settlement.rules.clearing.debts import CFR, GUARANTEE, SURETY, Debt, Movement, Nature, claim_key, nature_of
from settlement.rules.clearing.lateness import NEVER
from settlement.rules.clearing.monitoring import unmonitored_markets
from settlement.rules.clearing.offsetting import account_key, is_owed_back, offset
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from tests.rules.clearing.cases import DAY, book_of, debt, unpaid

M = Movement
COMING = date(2025, 5, 28)
FIGURES = ("amount", "open", "blocked", "transit", "deferred", "forgiven", "lapsed")


def figures(each):
    return {name: getattr(each, name) for name in FIGURES if getattr(each, name)}


def changed(each, **terms):
    return replace(each, terms=each.terms._replace(**terms))


def test_stored_movements_keep_their_numbers():
    names = (
        "accrued corrected paid paid_outside set_off netted assigned acquired blocked covered passed_on deferred "
        "released released_outside used_in_set_off offset waived lapsed kept kept_back kept_deferred unfunded"
    )
    assert [Movement[name] for name in names.upper().split()] == list(range(1, 23))


@pytest.mark.parametrize(
    ("movements", "change"),
    [
        ((M.ACCRUED, M.CORRECTED, M.ACQUIRED), {"amount": 3, "open": 3}),
        ((M.PAID, M.PAID_OUTSIDE, M.SET_OFF), {"open": -3, "transit": 3}),
        ((M.NETTED, M.ASSIGNED, M.OFFSET, M.KEPT), {"open": -3}),
        ((M.BLOCKED,), {"blocked": 3}),
        ((M.COVERED,), {"open": -3, "blocked": -3}),
        ((M.PASSED_ON, M.KEPT_BACK), {"transit": -3}),
        ((M.DEFERRED,), {"transit": -3, "deferred": 3}),
        ((M.RELEASED, M.RELEASED_OUTSIDE, M.USED_IN_SET_OFF, M.KEPT_DEFERRED), {"deferred": -3}),
        ((M.WAIVED,), {"open": -3, "forgiven": 3}),
        ((M.LAPSED,), {"open": -3, "lapsed": 3}),
        ((M.UNFUNDED,), {"transit": 3}),
    ],
)
def test_what_each_movement_changes(movements, change):
    for movement in movements:
        cell = Debt(1, debt("A", "B", 0, "day_ahead").terms)
        cell.apply(movement, 3, DAY)
        assert figures(cell) == change
        assert cell.settled_on == (DAY if change.get("open") == -3 else None)


def test_a_debt_was_last_settled_on_the_latest_of_its_days():
    owed, days = debt("A", "B", 9), []
    for day in (DAY, COMING, DAY):
        owed.apply(M.PAID, 1, day)
        days.append(owed.settled_on)
    assert (days, owed.transit) == ([DAY, COMING, COMING], 0)


def test_what_is_blocked_or_in_a_registry_is_not_free():
    assert replace(debt("A", "B", 100), blocked=30, reserved=5).free == 65


@pytest.mark.parametrize(
    ("movement", "kop"), [(M.PAID, 11), (M.PAID, -1), (M.BLOCKED, 11), (M.BLOCKED, -1), (M.RELEASED, 1)]
)
def test_nothing_is_paid_twice(movement, kop):
    owed = debt("A", "B", 10)
    with pytest.raises(LedgerError):
        book_of(owed).post(owed, movement, kop)


def test_money_with_no_debt_to_pay_is_a_fault():
    with pytest.raises(LedgerError, match="1 kopecks are left"):
        book_of().pay_in_turn([debt("A", "B", 10)], M.PAID, 11)


@pytest.mark.parametrize(
    ("kind", "forth", "back"),
    [
        ("final", Nature.PRINCIPAL, Nature.REFUND),
        ("refund", Nature.REFUND, Nature.PRINCIPAL),
        ("withdrawal", Nature.SUM, Nature.REFUND),
        ("cfr_gain", Nature.COMMISSION, Nature.COMMISSION),
    ],
)
def test_the_nature_of_a_debt_and_of_its_return(kind, forth, back):
    assert (nature_of(kind, False), nature_of(kind, True)) == (forth, back)


def test_a_claim_is_known_by_its_gtp_or_else_by_its_contract_whichever_way_it_is_owed():
    terms = debt("A", "B", 1).terms
    assert claim_key(terms) == claim_key(terms.reversed()) == ("kom", "final", "C-1", "A", "B")
    assert claim_key(terms._replace(gtp="G")) == ("kom", "final", "G", "A", "B")


def test_an_account_holds_a_contracts_month_and_each_fine_apart():
    terms = debt("A", "B", 1).terms
    alike = [terms.reversed(), terms._replace(kind="advance_1"), debt("B", "A", 1, kind="refund").terms]
    assert {account_key(each) for each in alike} == {account_key(terms)}
    others = [terms._replace(**{name: name}) for name in ("kind", "contract", "gtp", "debtor", "creditor")]
    assert len({account_key(each) for each in (terms, *others)}) == 6


def restated(book, terms, kop):
    book.restate(list(book.debts.values()), terms, kop)
    assert claimed_by(book.debts.values()) == kop
    return [(each.terms.debtor, each.amount, each.open, each.terms.late_after) for each in book.debts.values()]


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


def test_counter_obligations_cancel_in_the_order_given():
    ours, theirs = [debt("A", "B", 30), debt("A", "B", 50)], [debt("B", "A", 40)]
    assert book_of(*ours, *theirs).net(ours, theirs) == 40
    assert unpaid(ours + theirs) == [0, 40, 0]


def amounts_of(opposed):
    return [[[each.open for each in side] for side in sides] for sides in opposed]


def test_mutual_debts_meet_only_their_like():
    debts = [debt("A", "B", 1), debt("B", "A", 2), debt("B", "A", 0), debt("B", "A", 3, kind=SURETY)]
    assert amounts_of(netting.mutual_debts([*debts, debt("A", "B", 4, "day_ahead")])) == [[[2], [1]]]
    assert amounts_of(netting.mutual_debts([*debts, debt("C", "B", 5)], first_party="AC")) == [[[1, 5], [2]]]


def test_a_refund_meets_only_its_own_contracts_month():
    refund, own = debt("B", "A", 1, kind="refund"), debt("A", "B", 2)
    others = [changed(debt("A", "B", 3), contract="C-2"), changed(debt("B", "A", 4), contract="C-2")]
    others += [changed(debt("A", "B", 5), gtp="G"), debt("A", "B", 6, kind="shortfall_fine"), debt("A", "C", 7)]
    assert amounts_of(netting.refunds_against_debts([refund, own, *others])) == [[[1], [2]]]


def test_a_refund_cancels_the_latest_unpaid_advance_first():
    debts = [debt("A", "B", 50, kind="advance_2", due=COMING), debt("A", "B", 50, kind="advance_1", due=DAY)]
    debts.append(debt("B", "A", 70, kind="refund"))
    offset(book_of(*debts), debts)
    assert unpaid(debts) == [0, 30, 0]


def test_the_refund_of_a_forgiven_advance_lapses_and_comes_back_with_it():
    advance = debt("A", "B", 100, kind="advance_1")
    refunds = [debt("B", "A", 50, kind="refund"), debt("B", "A", 30, kind="refund")]
    book = book_of(advance, *refunds)
    book.post(advance, M.PAID, 40)

    def after_waiving(kop):
        book.post(advance, M.WAIVED, kop)
        offset(book, [advance, *refunds])
        return [(each.open, each.lapsed) for each in (advance, *refunds)]

    assert after_waiving(60) == [(0, 0), (20, 30), (0, 30)]
    assert after_waiving(0) == [(0, 0), (20, 30), (0, 30)]
    assert after_waiving(-40) == [(0, 0), (20, 20), (0, 0)]
    assert after_waiving(-20) == [(0, 0), (20, 0), (0, 0)]


def test_no_more_lapses_than_is_left_to_return():
    advance, refund = debt("A", "B", 100, kind="advance_1"), debt("B", "A", 30, kind="refund")
    book = book_of(advance, refund)
    book.post(advance, M.WAIVED, 100)
    offset(book, [advance, refund])
    assert (refund.open, refund.lapsed) == (0, 30)
    book.post(advance, M.WAIVED, -20)
    offset(book, [advance, refund])
    assert (advance.open, refund.open, refund.lapsed) == (0, 0, 10)


def test_a_claim_that_is_open_both_ways_is_lowered_from_its_latest_part():
    debts = [debt("A", "B", 100), debt("A", "B", 20), changed(debt("B", "A", 30), reverse=True)]
    offset(book_of(*debts), debts)
    assert [each.amount for each in debts] == unpaid(debts) == [90, 0, 0]


def covered(kind, payer, *parts):
    fine = debt("S", "B", 100, "kommod", "shortfall_fine")
    book = book_of(fine)
    for kop in parts:
        cover_fine(book, fine, kop, kind=kind, payer=payer, due=COMING, call_id=1)
    return book, *book.debts.values()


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


def test_a_book_that_forgets_has_no_debts_moves_or_covers():
    book, fine, cover = covered(SURETY, "X", 60)
    book.forget()
    assert (book.debts, book.moves) == ({}, [])
    assert (book.take_back(book.add(fine), 100), cover.open) == (40, 60)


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


def test_a_late_bills_last_day_follows_the_operators_calendar():
    book = Book(DAY, 1, WorkingCalendar({COMING: False}))
    assert book.late_after(debt("A", "B", 1).terms) == date(2025, 5, 29)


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


def test_modernisation_debts_are_monitored_from_april_2021():
    assert [unmonitored_markets(day) for day in (date(2021, 3, 31), date(2021, 4, 1))] == [("kommod",), ()]
