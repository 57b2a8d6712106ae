"""What a payer has paid above its debts pays its next bills from the same payee. This is assumed."""

from collections.abc import Iterator, Sequence
from datetime import date

from settlement.rules.clearing.book import Book
from settlement.rules.clearing.debts import CFR, COVER_KINDS, CREDIT, Debt, Movement, Terms
from settlement.rules.clearing.gains import is_kept
from settlement.rules.clearing.lateness import NEVER


def payee_of(terms: Terms) -> str:
    return CFR if terms.via_cfr else terms.creditor


def open_credit(book: Book, paid: Terms, kop: int, day: date) -> Debt:
    """`paid` is the bill that was overpaid. Nobody is late with a credit, and no session collects it."""
    named = paid.period, "", paid.market, CREDIT, paid.contract
    terms = Terms(*named, debtor=payee_of(paid), creditor=paid.debtor, due=day, gtp=paid.gtp, late_after=NEVER)
    return book.open(terms, kop, Movement.OVERPAID)


def takes_credit(terms: Terms) -> bool:
    return terms.kind not in (CREDIT, *COVER_KINDS) and not is_kept(terms)


def _contract_of(terms: Terms) -> tuple[str, str]:
    return terms.market, terms.gtp or terms.contract


def uses(credits: Sequence[Debt], bills: Sequence[Debt]) -> Iterator[tuple[Debt, Debt, int]]:
    """Which credit pays how much of which bill: its own contract's first, and then any, in the order given."""
    left = {debt.id: debt.free for debt in (*credits, *bills)}
    for of_own_contract in (True, False):
        for credit in credits:
            contract = _contract_of(credit.terms)
            for bill in bills:
                if not left[credit.id]:
                    break
                kop = min(left[credit.id], left[bill.id])
                if kop and (not of_own_contract or _contract_of(bill.terms) == contract):
                    left[credit.id] -= kop
                    left[bill.id] -= kop
                    yield credit, bill, kop
