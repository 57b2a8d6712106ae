import os
from datetime import date
from itertools import count

from settlement.rules.clearing.book import Book
from settlement.rules.clearing.debts import Debt, Movement, Terms
from settlement.rules.clearing.order import ranks_on
from settlement.rules.clearing.session import Conditions, plan_session

DAY = date(2025, 5, 21)
MATRIX_MARKETS = ("day_ahead", "balancing", "regulated", "non_price")
_ids = count(1)


def debt(debtor, creditor, kop, market="kom", kind="final", due=date(2021, 1, 21), period="2020-12", deferred=0):
    terms = Terms(period, "final", market, kind, "C-1", debtor, creditor, due, via_cfr=market in MATRIX_MARKETS)
    return Debt(next(_ids), terms, amount=kop + deferred, open=kop, deferred=deferred)


def book_of(*debts, day=DAY):
    book = Book(day, 10**9)
    for each in debts:
        book.add(each)
    return book


def conditions(balances, day=DAY, **more):
    return Conditions(day, balances, {key: rank.rank for key, rank in ranks_on(day).items()}, **more)


def pay(debts, balances, day=DAY, **more):
    """Run a session, apply it to the debts, and return the closing balances."""
    book, closing = book_of(*debts, day=day), dict(balances)
    for debt_id, movement, kop in plan_session(debts, conditions(balances, day, **more)):
        terms = book.debts[debt_id].terms
        book.post(book.debts[debt_id], movement, kop)
        if movement == Movement.PAID:
            closing[terms.debtor] -= kop
        if movement in (Movement.PASSED_ON, Movement.RELEASED) or (movement == Movement.PAID and not terms.via_cfr):
            closing[terms.creditor] += kop
    return closing


def unpaid(debts):
    return [each.open for each in debts]


def seeds(usually):
    """A few, or those of `OREM_SEEDS=0-499`."""
    first, last = os.environ.get("OREM_SEEDS", f"0-{usually - 1}").split("-")
    return range(int(first), int(last) + 1)
