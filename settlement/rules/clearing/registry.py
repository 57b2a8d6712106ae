"""Merging a session's payments into the consolidated registry (appendix 53.2)."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from settlement.rules.clearing.debts import CFR, Movement, Terms


class PaymentKey(NamedTuple):
    """The attributes in which merged payments agree. The text's other two, the accounts, follow from the parties."""

    payer: str
    payee: str
    market: str
    contract: str
    due: date
    period: str
    kind: str
    reverse: bool


# The market and the contract of a debt, as its debtor knows them (True) or its creditor.
Naming = Callable[[Terms, bool], tuple[str, str]]


def merge_payments(moves: Iterable[tuple[Terms, int, int]], naming: Naming | None = None) -> dict[PaymentKey, int]:
    """Deferred payments and set-offs move no money at the bank, so they stay out."""
    merged: dict[PaymentKey, int] = defaultdict(int)
    for terms, movement, kop in moves:
        if movement == Movement.PAID:
            payer, payee = terms.debtor, CFR if terms.via_cfr else terms.creditor
        elif movement in (Movement.PASSED_ON, Movement.RELEASED):
            payer, payee = CFR, terms.creditor
        else:
            continue
        market, contract = naming(terms, movement == Movement.PAID) if naming else (terms.market, terms.contract)
        key = PaymentKey(
            payer=payer,
            payee=payee,
            market=market,
            contract=contract,
            due=terms.due,
            period=terms.period,
            kind=terms.kind,
            reverse=terms.reverse,
        )
        merged[key] += kop
    return merged
