"""What the tests of a book's entries share."""

from dataclasses import replace
from datetime import date

from settlement.rules.clearing.book import claimed_by
from settlement.rules.clearing.covers import cover_fine
from settlement.rules.clearing.debts import Movement
from tests.rules.clearing.cases import book_of, debt

M = Movement
COMING = date(2025, 5, 28)
FIGURES = ("amount", "open", "blocked", "transit", "deferred", "forgiven", "lapsed")


def figures(each):
    return {name: getattr(each, name) for name in FIGURES if getattr(each, name)}


def changed(each, **terms):
    return replace(each, terms=each.terms._replace(**terms))


def restated(book, terms, kop):
    book.restate(list(book.debts.values()), terms, kop)
    assert claimed_by(book.debts.values()) == kop
    return [(each.terms.debtor, each.amount, each.open, each.terms.late_after) for each in book.debts.values()]


def covered(kind, payer, *parts):
    fine = debt("S", "B", 100, "kommod", "shortfall_fine")
    book = book_of(fine)
    for kop in parts:
        cover_fine(book, fine, kop, kind=kind, payer=payer, due=COMING, call_id=1)
    return book, *book.debts.values()
