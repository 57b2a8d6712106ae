"""Which counter-obligations cancel out (Regulation 16, 2.3.4). The clause is not in our text, so this is assumed."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

from settlement.rules.clearing.debts import Debt, Nature, Terms

Sides = tuple[list[Debt], list[Debt]]


def _opposed(debts: Iterable[Debt], group_of: Callable[[Terms], Hashable]) -> Iterator[Sides]:
    groups: dict[Hashable, Sides] = defaultdict(lambda: ([], []))
    for debt in debts:
        if debt.free:
            groups[group_of(debt.terms)][debt.terms.debtor < debt.terms.creditor].append(debt)
    return (sides for sides in groups.values() if all(sides))


def _contract_of(terms: Terms) -> Hashable:
    return terms.period, terms.market, terms.contract, *sorted((terms.debtor, terms.creditor))


def refunds_against_debts(debts: Sequence[Debt]) -> Iterator[Sides]:
    """A refund, and what the other party has not paid under the same contract for the same period."""
    refunded = {_contract_of(debt.terms) for debt in debts if debt.terms.nature == Nature.REFUND}
    candidates = (debt for debt in debts if debt.terms.nature in (Nature.PRINCIPAL, Nature.REFUND))
    return _opposed((debt for debt in candidates if _contract_of(debt.terms) in refunded), _contract_of)


def mutual_debts(debts: Iterable[Debt]) -> Iterator[Sides]:
    """All that two parties owe each other. Debts through ЦФР meet only their like, and cover meets nothing."""
    return _opposed((debt for debt in debts if debt.terms.nature != Nature.COVER), lambda terms: terms.via_cfr)
