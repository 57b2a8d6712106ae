"""A contract's month: the sum of its legs (Regulation 14, 6.8.1.2; Regulation 16, 7.4.15)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from settlement.bilateral.models import Leg
from settlement.rules.numbers import ZERO


@dataclass(frozen=True)
class LegTotals:
    legs: Sequence[Leg]

    @property
    def first(self) -> Leg:
        """Every leg of a contract names the same contract and parties."""
        return self.legs[0]

    @property
    def kwh(self) -> int:
        return sum(leg.kwh for leg in self.legs)

    @property
    def net_rub(self) -> Decimal:
        return sum((leg.net_rub for leg in self.legs), ZERO)

    @property
    def vat_rub(self) -> Decimal | None:
        charged = [leg.vat_rub for leg in self.legs if leg.vat_rub is not None]
        return sum(charged, ZERO) if charged else None

    @property
    def gross_rub(self) -> Decimal:
        return sum((leg.gross_rub for leg in self.legs), ZERO)


def by_contract(legs: Iterable[Leg]) -> list[LegTotals]:
    """Sorted here, since databases differ in how they order text."""
    in_order = sorted(legs, key=lambda leg: (leg.contract, leg.station))
    return [LegTotals(list(own)) for _, own in groupby(in_order, lambda leg: leg.contract)]


def delivering(legs: Iterable[Leg]) -> list[LegTotals]:
    return [contract for contract in by_contract(legs) if contract.kwh]
