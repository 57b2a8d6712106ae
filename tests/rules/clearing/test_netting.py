"""Counter-obligations, and refunds offset against unpaid advances."""

from settlement.rules.clearing import netting
from settlement.rules.clearing.debts import SURETY
from settlement.rules.clearing.offsetting import account_key, offset
from tests.rules.clearing.books import COMING, M, changed
from tests.rules.clearing.cases import DAY, book_of, debt, unpaid


def test_an_account_holds_a_contracts_month_and_each_fine_apart():
    terms = debt("A", "B", 1).terms
    alike = [terms.reversed(), terms._replace(kind="advance_1"), debt("B", "A", 1, kind="refund").terms]
    assert {account_key(each) for each in alike} == {account_key(terms)}
    others = [terms._replace(**{name: name}) for name in ("kind", "contract", "gtp", "debtor", "creditor")]
    assert len({account_key(each) for each in (terms, *others)}) == 6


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
