"""Which counter-obligations cancel out (Regulation 16, 2.3.4). The clause is not in our text, so this is assumed."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence

from settlement.rules.clearing.debts import CREDIT, Debt, Nature, Terms

Sides = tuple[list[Debt], list[Debt]]


def _opposed(
    debts: Iterable[Debt], group_of: Callable[[Terms], Hashable], first_party: Collection[str] = ()
) -> Iterator[Sides]:
    groups: dict[Hashable, Sides] = defaultdict(lambda: ([], []))
    for debt in (debt for debt in debts if debt.free):
        terms = debt.terms
        ours, theirs = groups[group_of(terms)]
        is_ours = terms.debtor in first_party if first_party else terms.debtor > terms.creditor
        (ours if is_ours else theirs).append(debt)
    return (sides for sides in groups.values() if all(sides))


def _contract_of(terms: Terms) -> Hashable:
    return terms.period, terms.market, terms.gtp or terms.contract, *sorted((terms.debtor, terms.creditor))


def refunds_against_debts(debts: Sequence[Debt]) -> Iterator[Sides]:
    """A refund, and what the other party has not paid under the same contract for the same period."""
    refunded = {_contract_of(debt.terms) for debt in debts if debt.terms.nature == Nature.REFUND}
    candidates = (debt for debt in debts if debt.terms.nature in (Nature.PRINCIPAL, Nature.REFUND))
    return _opposed((debt for debt in candidates if _contract_of(debt.terms) in refunded), _contract_of)


def mutual_debts(debts: Iterable[Debt], first_party: Collection[str] = ()) -> Iterator[Sides]:
    """All that two parties owe each other. Debts through ЦФР meet only their like, cover and credits nothing.

    `first_party` is the codes of one of the two, where mergers have given it several.
    """
    uncovered = (debt for debt in debts if debt.terms.nature != Nature.COVER and debt.terms.kind != CREDIT)
    return _opposed(uncovered, lambda terms: terms.via_cfr, first_party)
