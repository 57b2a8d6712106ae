"""ЦФР keeps its gain out of a seller's proceeds. What has been passed on already, the seller returns. It is assumed."""

from collections.abc import Sequence

from settlement.rules.clearing.book import Book
from settlement.rules.clearing.debts import Debt, Movement, Terms
from settlement.rules.clearing.lateness import NEVER


def is_kept(terms: Terms) -> bool:
    """Whether it is a gain that the seller never pays from its account, and is never late with."""
    return terms.is_gain and terms.late_after in (None, NEVER)


def divide(book: Book, gains: Sequence[Debt], unreceived_kop: int) -> None:
    """Leave to be kept as much as the seller has not received of the month. The rest is due with its refunds.

    `gains` are the obligations of one seller's gain in one matrix.
    """
    kept = [debt for debt in gains if is_kept(debt.terms)]
    returned = [debt for debt in gains if not is_kept(debt.terms)]
    excess_kop = sum(debt.free for debt in kept) - max(0, unreceived_kop)
    terms = gains[-1].terms
    if excess_kop > 0:
        _move(book, kept, returned, terms._replace(late_after=book.last_day_to_pay(terms.due)), excess_kop)
    else:
        _move(book, returned, kept, terms._replace(late_after=NEVER), -excess_kop)


def _move(book: Book, sources: Sequence[Debt], targets: Sequence[Debt], terms: Terms, most_kop: int) -> None:
    kop = 0
    for debt in reversed(sources):
        kop += book.take_back(debt, most_kop - kop)
    if target := next((debt for debt in targets if debt.terms == terms), None):
        book.post(target, Movement.CORRECTED, kop)
    elif kop:
        book.open(terms, kop, Movement.CORRECTED)
