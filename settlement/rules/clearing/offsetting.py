"""A contract's month is owed one way only, so that nobody refunds money that it never got. This is assumed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from settlement.rules.clearing.book import Book
from settlement.rules.clearing.debts import Debt, Movement, Terms, claim_key

REFUND = "refund"
# The advances and what settles them. Every other kind of claim stands alone.
MONTHS_KINDS = ("advance_1", "advance_2", "true_up", "final", REFUND)

AccountKey = tuple[object, ...]


def is_owed_back(terms: Terms) -> bool:
    """Whether it runs against the way in which its contract is paid."""
    return terms.reverse != (terms.kind == REFUND)


def account_key(terms: Terms) -> AccountKey:
    """The same for all that one buyer and one seller owe each other under a contract for a month."""
    parties = (terms.creditor, terms.debtor) if is_owed_back(terms) else (terms.debtor, terms.creditor)
    kind = "" if terms.kind in MONTHS_KINDS else terms.kind
    return terms.period, terms.market, kind, terms.gtp or terms.contract, *parties, terms.parent_id


def offset(book: Book, account: Sequence[Debt], assigned: Sequence[Debt] = ()) -> None:
    """Cancel what is unpaid both ways, and let the refund of what was written off lapse.

    `account` is the obligations that share an `account_key`, and `assigned` what other creditors have had of them.
    """
    forth, back = _both_ways(account)
    lapsing = []
    if any(debt.forgiven or debt.lapsed for debt in (*account, *assigned)):
        forgiven = Counter[bool]()
        for debt in (*account, *assigned):
            forgiven[is_owed_back(debt.terms)] += debt.forgiven
        lapsing = [(forth, back, forgiven[True]), (back, forth, forgiven[False])]
    for side, other, forgiven_kop in lapsing:
        _revive(book, side, _lapsed(side) - _to_lapse(side, other, forgiven_kop))
    cancel_unpaid(book, account)
    for side, other, forgiven_kop in lapsing:
        book.pay_in_turn(side, Movement.LAPSED, max(0, _to_lapse(side, other, forgiven_kop) - _lapsed(side)))


def cancel_unpaid(book: Book, account: Sequence[Debt]) -> None:
    """The latest first. It is all that `offset` does where nothing was written off."""
    _cancel_within_claims(book, account)
    sides = _both_ways(account)
    kop = min(map(_free, sides))
    for side in sides:
        book.pay_in_turn(side, Movement.OFFSET, kop)


def _both_ways(account: Iterable[Debt]) -> tuple[list[Debt], list[Debt]]:
    in_order = sorted(account, key=lambda debt: (debt.terms.due, debt.id), reverse=True)
    forth = [debt for debt in in_order if not is_owed_back(debt.terms)]
    return forth, [debt for debt in in_order if is_owed_back(debt.terms)]


def _free(debts: Iterable[Debt]) -> int:
    return sum(debt.free for debt in debts)


def _lapsed(debts: Iterable[Debt]) -> int:
    return sum(debt.lapsed for debt in debts)


def _to_lapse(side: Sequence[Debt], other: Sequence[Debt], forgiven_kop: int) -> int:
    """A debt that was forgiven brought no money, so its refund lapses."""
    left_to_return = _free(side) + _lapsed(side) - _free(other)
    return max(0, min(left_to_return, forgiven_kop))


def _revive(book: Book, debts: Iterable[Debt], kop: int) -> None:
    for debt in debts:
        part = max(0, min(kop, debt.lapsed))
        book.post(debt, Movement.LAPSED, -part)
        kop -= part


def _cancel_within_claims(book: Book, account: Iterable[Debt]) -> None:
    """A claim is open both ways when a payment is reversed after the claim was lowered."""
    claims: dict[object, list[Debt]] = defaultdict(list)
    for debt in account:
        claims[claim_key(debt.terms)].append(debt)
    for debts in claims.values():
        charged = [debt for debt in debts if not debt.terms.reverse]
        for returned in (debt for debt in debts if debt.terms.reverse):
            for debt in reversed(charged):
                book.post(returned, Movement.CORRECTED, -book.take_back(debt, returned.free))
