"""Undoing entries, so that debts stand as they would have without them. The texts are silent: this is assumed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from settlement.rules.clearing.book import Book
from settlement.rules.clearing.debts import CFR, GUARANTEE, Debt, Movement
from settlement.rules.messages import Refusal, say

Moves = Counter[tuple[int, int]]  # kopecks by obligation and movement

AT_THE_BANK = (Movement.PAID, Movement.PASSED_ON, Movement.RELEASED)
# How ЦФР spends a creditor's money on that creditor's own debts, and how those are then settled.
SPENT_ON = {
    Movement.USED_IN_SET_OFF: Movement.SET_OFF,
    Movement.KEPT_BACK: Movement.KEPT,
    Movement.KEPT_DEFERRED: Movement.KEPT,
}

_INCOMING = (Movement.PAID, Movement.PAID_OUTSIDE, Movement.SET_OFF, Movement.CREDITED)
_OUTGOING = (Movement.PASSED_ON, Movement.RELEASED, Movement.RELEASED_OUTSIDE, *SPENT_ON)
_WITHOUT_MONEY = (Movement.NETTED, Movement.KEPT, Movement.WAIVED, Movement.ASSIGNED, Movement.CREDIT_USED)
OPENED = (Movement.ACQUIRED, Movement.OVERPAID, Movement.ACCRUED)


def take(moves: Moves, standing: Moves, candidates: Iterable[tuple[int, int]], kop: int) -> int:
    """Add up to `kop` of what still stands of `candidates` to `moves`. Returns what could not be found."""
    for move in candidates:
        part = min(kop, standing[move] - moves[move])
        moves[move] += part
        kop -= part
    return kop


def shortfalls(debts: Mapping[int, Debt], moves: Moves) -> Iterator[tuple[Debt, int]]:
    """The debts whose payments are to be undone although ЦФР no longer holds the money, and by how much."""
    for debt in debts.values():
        if debt.terms.via_cfr:
            leaving = sum(moves[debt.id, movement] for movement in _INCOMING)
            returning = sum(moves[debt.id, movement] for movement in _OUTGOING)
            if leaving > returning + debt.held:
                yield debt, leaving - returning - debt.held


def undo(book: Book, moves: Moves, taken_over: Iterable[Debt] = ()) -> None:
    """Money comes back to ЦФР before it goes back to its payer. Blocks on fines follow their cover by themselves.

    `taken_over` is what these debts' payers have come to owe ЦФР by earlier reversals.
    """

    def of(*movements: Movement) -> Iterator[tuple[Debt, int, int]]:
        return ((book.debts[debt_id], moved, kop) for (debt_id, moved), kop in moves.items() if moved in movements)

    for debt, movement, kop in of(*OPENED):
        if debt.free < kop:
            raise Refusal(
                say("Part of obligation %(number)s is settled or passed on. Reverse that first.", number=debt.id)
            )
        book.post(debt, movement, -kop)
    for debt, movement, kop in of(*_OUTGOING, *_WITHOUT_MONEY):
        book.post(debt, movement, -kop)
    for debt, movement, kop in of(Movement.DEFERRED):
        book.post(debt, movement, -min(kop, debt.deferred))
    for debt, movement, kop in of(*_INCOMING):
        _undo_payment(book, debt, movement, kop)
    for claim in taken_over:
        _hand_back(book, claim)


def _recall(book: Book, debt: Debt, kop: int) -> int:
    """Have `kop` in transit, out of deferred money if need be. Returns what ЦФР does not hold."""
    book.post(debt, Movement.DEFERRED, -min(debt.deferred, max(0, kop - debt.transit)))
    return max(0, kop - debt.transit)


def _undo_payment(book: Book, debt: Debt, movement: int, kop: int) -> None:
    """A creditor keeps what ЦФР has passed on to it. ЦФР takes over that much of its claim on the debtor."""
    unfunded = _recall(book, debt, kop) if debt.terms.via_cfr else 0
    book.post(debt, Movement.UNFUNDED, unfunded)
    book.post(debt, movement, -kop)
    if unfunded:
        book.post(debt, Movement.ASSIGNED, unfunded)
        owed = book.debts[debt.terms.parent_id or 0] if debt.terms.kind == GUARANTEE else debt
        terms = owed.terms._replace(stage="", creditor=CFR, via_cfr=False, parent_id=owed.id)
        book.open(terms, unfunded, Movement.ACQUIRED)


def _hand_back(book: Book, claim: Debt) -> None:
    """Once ЦФР's own payment is undone too, the creditor has its claim again."""
    debt = book.debts[claim.terms.parent_id or 0]
    if debt.terms.via_cfr and claim.terms.kind == debt.terms.kind:
        kop = min(claim.free, debt.transit)
        for each, movement in ((claim, Movement.ACQUIRED), (debt, Movement.ASSIGNED), (debt, Movement.UNFUNDED)):
            book.post(each, movement, -kop)
