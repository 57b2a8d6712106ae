"""One contract's month in memory: its bill changes, and its debts are paid, bounced, assigned and written off."""

from collections import Counter
from datetime import date
from random import Random

import pytest

from settlement.rules.clearing import gains, reversing
from settlement.rules.clearing.book import Book
from settlement.rules.clearing.credits import open_credit, uses
from settlement.rules.clearing.debts import CFR, Movement, Terms
from settlement.rules.clearing.lateness import NEVER
from settlement.rules.clearing.write_offs import Account, settle
from settlement.rules.matrices.old_advances import spread
from tests.rules.clearing.books import changed
from tests.rules.clearing.cases import DAY, book_of, conditions, debt, seeds

ADVANCE = Terms("2025-04", "advance", "day_ahead", "advance_1", "1", "B", "S", date(2025, 4, 14), via_cfr=True)
TRUE_UP = ADVANCE._replace(stage="final", kind="true_up", due=DAY)


class Month:
    """B buys from S. F takes over claims, and stands on the side of whoever had the claim before."""

    def __init__(self, advance):
        self.book, self.worth = Book(date(2025, 4, 9), 1), advance
        self.book.open(ADVANCE, advance)
        self.cash, self.written_off = Counter(), Counter()

    def debts(self, which=lambda each: True):
        return [each for each in self.book.debts.values() if which(each)]

    def account(self):
        billed = self.debts(lambda each: each.terms.stage)
        formed = self.debts(lambda each: not each.terms.stage)
        recoveries = [each for each in formed if each.terms.kind == "recovery"]
        return Account(billed, [each for each in formed if each not in recoveries], recoveries)

    def side_of_creditor(self, each):
        return (
            self.side_of_creditor(self.book.debts[each.terms.parent_id])
            if each.terms.creditor == "F"
            else each.terms.creditor
        )

    def final(self, worth):
        self.worth = worth
        family = self.debts(lambda each: each.terms.stage == "final")
        self.book.restate(family, TRUE_UP, worth - self.book.debts[1].amount)

    def pay(self, each, kop):
        self.book.post(each, Movement.PAID, kop)
        self.book.post(each, Movement.PASSED_ON, each.transit)
        self.cash[each.terms.debtor] -= kop
        self.cash[self.side_of_creditor(each)] += kop

    def bounce(self, each, kop):
        if each.terms.via_cfr and each.terms.creditor != "F":
            self.pay(each, kop)
            reversing.undo(self.book, Counter({(each.id, Movement.PAID): kop}))
            self.cash[each.terms.debtor] += kop
            self.cash[CFR] -= kop

    def assign(self, each, kop):
        self.book.assign(each, "F", kop)

    def write_off(self, each, kop):
        self.book.post(each, Movement.WAIVED, kop)
        self.written_off[each.terms.debtor, self.side_of_creditor(each) == CFR] += kop

    def finish(self):
        for each in self.debts():
            self.pay(each, each.free)
        return -self.cash["B"], self.cash["S"], self.cash[CFR]


@pytest.mark.parametrize("seed", seeds(usually=3))
def test_nobody_gets_back_more_than_it_paid_or_keeps_the_centres_money(seed):
    random = Random(seed)
    for _ in range(200):
        month = Month(random.randint(1, 20))
        for _ in range(10):
            unpaid = month.debts(lambda each: each.free and each.terms.kind != "recovery")
            if unpaid and random.random() < 0.7:
                chosen = random.choice(unpaid)
                act = random.choice((month.pay, month.bounce, month.assign, month.write_off))
                act(chosen, random.choice((chosen.free, random.randint(1, chosen.free))))
            else:
                month.final(random.randint(0, 25))
            settle(month.book, month.account())
            assert not month.account().unrecovered_kop()
        (pays, gets, centre), off, worth = month.finish(), month.written_off, month.worth
        assert max(0, worth - off["B", False] - off["B", True]) <= pays <= worth + off["S", False]
        assert max(0, worth - off["B", False]) <= gets <= worth + off["S", False] + off["S", True]
        assert -off["B", True] - off["S", True] <= centre <= 0


def test_the_sellers_own_loss_is_made_up_before_the_centres():
    month = Month(1000)
    advance = month.book.debts[1]
    month.bounce(advance, 600)
    month.write_off(advance, 400)
    month.write_off(month.book.debts[2], 600)
    month.final(300)
    settle(month.book, month.account())
    assert month.finish() == (0, 300, -300)


def test_a_refund_that_the_centre_paid_and_wrote_off_is_returned_to_it_if_the_bill_rises_again():
    month = Month(1000)
    month.pay(month.book.debts[1], 1000)
    month.final(300)
    month.bounce(month.book.debts[2], 700)
    month.write_off(month.book.debts[3], 700)
    month.final(800)
    settle(month.book, month.account())
    assert month.finish() == (800, 1000, -200)


def test_a_gain_is_kept_as_far_as_proceeds_are_to_come_and_is_otherwise_due():
    gain = changed(debt("S", CFR, 100, kind="cfr_gain", due=date(2025, 5, 28)), late_after=NEVER)
    book = book_of(gain)
    for unreceived, kept in ((500, 100), (30, 30), (-5, 0), (80, 80), (100, 100)):
        gains.divide(book, list(book.debts.values()), unreceived)
        found = Counter({each.terms.late_after: each.open for each in book.debts.values()})
        assert +found == +Counter({NEVER: kept, date(2025, 5, 28): 100 - kept})
    assert len(book.debts) == 2


def test_a_credit_pays_its_own_contract_before_another_credit_does():
    first, second = (changed(debt("B", "S", 50), contract=number) for number in "12")
    book = book_of(first, second)
    of_second, of_neither = (open_credit(book, second.terms._replace(contract=name), 60, DAY) for name in "23")
    assert list(uses([of_neither, of_second], [first, second])) == [(of_second, second, 50), (of_neither, first, 50)]
    assert not conditions({"B": 0, "S": 100}).admits(of_second.terms)


@pytest.mark.parametrize(
    ("letter", "admitted"), [("S kommod", []), ("S kommod G1", ["G2"]), ("S kom G1", ["G1", "G2"])]
)
def test_a_letter_of_credit_keeps_out_the_fines_of_its_own_gtp(letter, admitted):
    fine = debt("S", "B", 10, "kommod", "shortfall_fine").terms
    session = conditions({"S": 0, "B": 0}, credited=frozenset([letter]))
    assert [gtp for gtp in ("G1", "G2") if session.admits(fine._replace(gtp=gtp))] == admitted


def test_old_advances_go_to_the_cells_pro_rata():
    unpaid = {("S", "", "A", ""): 60, ("S", "", "B", ""): 40, ("T", "", "A", ""): 120, ("T", "", "B", ""): 80}
    placed = spread(unpaid, {("S", ""): 50, ("T", ""): 100}, {("A", ""): 90, ("B", ""): 60})
    assert placed == {pair: kop // 2 for pair, kop in unpaid.items()}


@pytest.mark.parametrize("seed", seeds(usually=10))
def test_every_partys_cells_get_its_old_advances(seed):
    random = Random(seed)
    sellers, buyers = ([(code, "") for code in codes] for codes in ("STU", "ABCD"))
    unpaid = {(*seller, *buyer): random.randint(-20, 99) for seller in sellers for buyer in buyers}
    sold, bought = (Counter(random.choices(side, k=400)) for side in (sellers, buyers))
    found = Counter()
    for pair, kop in spread(unpaid, sold, bought).items():
        found.update({pair[:2]: kop, pair[2:]: kop})
    assert found == sold + bought
