"""The ledger's rules in memory, where a life is quick enough for `OREM_SEEDS=0-4999`.

Claims are published and corrected in any order, sessions pay them, and any payment may be undone at any later time.
The model knows only the claims as they finally stand, and the cash that the bank moved.
"""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from itertools import permutations
from random import Random

import pytest

from settlement.rules.clearing import reversing
from settlement.rules.clearing.book import Book
from settlement.rules.clearing.debts import CFR, Movement, Terms, claim_key
from settlement.rules.clearing.lateness import is_late
from settlement.rules.clearing.offsetting import account_key, is_owed_back, offset
from settlement.rules.clearing.registry import merge_payments
from settlement.rules.clearing.session import Conditions, plan_session
from tests.rules.clearing.cases import seeds

PARTIES = ("A", "B", "C")
ADVANCES_DUE, FINAL_DUE = date(2025, 4, 14), date(2025, 5, 21)
CLAIMS = [
    Terms("2025-04", "run", market, kind, "1", debtor, creditor, due, via_cfr=market == "day_ahead")
    for debtor, creditor in permutations(PARTIES, 2)
    for market, kind, due in (
        ("kom", "advance_1", ADVANCES_DUE),
        ("kom", "true_up", FINAL_DUE),
        ("day_ahead", "advance_1", ADVANCES_DUE),
        ("day_ahead", "final", FINAL_DUE),
        ("day_ahead", "refund", FINAL_DUE),
    )
] + [Terms("2025-04", "run", "day_ahead", "cfr_gain", "1", seller, CFR, FINAL_DUE) for seller in PARTIES]


class Life:
    def __init__(self, seed):
        self.random, self.book = Random(seed), Book(date(2025, 4, 9), 1)
        self.claimed, self.cash = {}, Counter()
        self.sessions = []  # the moves of each that still stand

    def debts(self):
        return list(self.book.debts.values())

    def accounts(self):
        accounts = {}
        for debt in self.debts():
            accounts.setdefault(account_key(debt.terms), []).append(debt)
        return accounts.values()

    def publish(self):
        late_before = self.overdue()
        for terms in self.random.sample(CLAIMS, 8):
            kop = self.random.choice((0, self.random.randint(1, 9), self.random.randint(1, 10**6)))
            self.claimed[terms] = -kop if terms.kind == "true_up" and self.random.random() < 0.5 else kop
            family = [debt for debt in self.debts() if debt.terms.stage and claim_key(debt.terms) == claim_key(terms)]
            self.book.restate(family, terms, self.claimed[terms])
        assert not self.overdue() - late_before, "somebody is late for a bill that has only just come"

    def overdue(self):
        tomorrow = self.book.day + timedelta(days=1)
        return Counter({debt.id: debt.open for debt in self.debts() if is_late(debt.terms, tomorrow)})

    def at_the_bank(self, moves, sign):
        entries = ((self.book.debts[debt_id].terms, movement, kop) for (debt_id, movement), kop in moves.items())
        for key, kop in merge_payments(entries).items():
            self.cash[key.payer] -= sign * kop
            self.cash[key.payee] += sign * kop

    def session(self, balances=None):
        present = (code for code in PARTIES if self.random.random() < 0.8)
        balances = balances or {CFR: 0} | {code: self.random.choice((0, 1, 10**5, 10**6)) for code in present}
        moves = Counter()
        for debt_id, movement, kop in plan_session(self.debts(), Conditions(self.book.day, balances, {})):
            self.book.post(self.book.debts[debt_id], movement, kop)
            moves[debt_id, movement] += kop
        self.at_the_bank(moves, +1)
        self.sessions.append(moves)

    def undo(self, moves):
        taken_over = [debt for debt in self.debts() if debt.terms.parent_id]
        reversing.undo(self.book, moves, taken_over)
        self.at_the_bank(moves, -1)

    def session_from_a_wrong_file(self):
        before = [replace(debt, settled_on=None) for debt in self.debts()]
        self.session()
        self.undo(self.sessions.pop())
        assert [replace(debt, settled_on=None) for debt in self.debts()] == before

    def return_some_orders(self):
        if self.sessions:
            standing = self.random.choice(self.sessions)
            orders = [move for move in standing if move[1] in reversing.AT_THE_BANK and self.random.random() < 0.4]
            self.undo(Counter({move: standing.pop(move) for move in orders}))

    def reverse_an_old_session(self):
        if self.sessions:
            self.undo(self.sessions.pop(self.random.randrange(len(self.sessions))))

    def check(self):
        gap = Counter()
        for terms, kop in self.claimed.items():
            gap[terms.debtor] -= kop
            gap[terms.creditor] += kop
        gap.subtract(self.cash)
        for debt in self.debts():
            gap[debt.terms.debtor] += debt.open
            gap[debt.terms.creditor] -= debt.open + debt.held
            gap[CFR] += debt.held
        assert not any(gap.values()), "the cash and the open debts do not add up to the claims"
        for account in self.accounts():
            assert len({is_owed_back(debt.terms) for debt in account if debt.open}) < 2, "it is owed both ways"


@pytest.mark.parametrize("seed", seeds(usually=20))
def test_the_cash_and_the_open_debts_add_up_to_the_final_claims(seed):
    life = Life(seed)
    undoings = (life.session_from_a_wrong_file, life.return_some_orders, life.reverse_an_old_session)
    for _ in range(12):
        for act in (life.publish, life.session, life.random.choice(undoings)):
            act()
            for account in life.accounts():
                offset(life.book, account)
            life.check()
        life.book = next_day(life.book, life.random.randint(1, 12))
    life.book = next_day(life.book, 60)
    life.session(dict.fromkeys((*PARTIES, CFR), 10**12))
    life.check()
    assert not [debt for debt in life.debts() if debt.held or (debt.open and not debt.terms.is_gain)]
    assert not [
        move for move in life.book.moves if move.movement == Movement.PAID and life.book.debts[move[0]].terms.is_gain
    ]


def next_day(book, days):
    """Each operation has a book of its own."""
    following = Book(book.day + timedelta(days=days), book.next_id)
    for debt in book.debts.values():
        following.add(debt)
    return following
