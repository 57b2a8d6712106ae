"""Who a contract's parties are in each month. The texts are silent, so these rules are assumed.

A contract names its seller, whom only a successor replaces. It names its buyer by ГТП, so the buyer is that ГТП's
owner in the month. A company sees only the months in which it, or one that merged into it, is a party.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from settlement.market.ownership import Ownership
from settlement.rules.bilateral.conditions import Conditions
from settlement.rules.period import Period


class Parties(NamedTuple):
    seller: str
    buyer: str


class PartiesByMonth:
    def __init__(
        self, seller: str, buyer_gtp: str, months: Iterable[Period], ownership: Ownership | None = None
    ) -> None:
        self._seller = seller
        self._buyer_gtp = buyer_gtp
        self._ownership = ownership or Ownership([buyer_gtp])
        self.months = list(months)

    @classmethod
    def of(cls, contract: Conditions) -> "PartiesByMonth":
        return cls(contract.seller, contract.buyer_gtp, contract.months)

    def in_month(self, month: Period) -> Parties:
        seller = self._ownership.succession.in_month(self._seller, month)
        return Parties(seller, self._ownership.owner(self._buyer_gtp, month))

    @property
    def everyone(self) -> list[str]:
        """The seller that signed, and all who are a party in some month."""
        return sorted({self._seller, *(code for month in self.months for code in self.in_month(month))})

    def months_of(self, companies: Collection[str] | None) -> list[Period]:
        """The months that these companies may see; all of them for `None`, the operator."""
        if companies is None:
            return self.months
        return [month for month in self.months if not set(companies).isdisjoint(self.in_month(month))]

    def nearest(self, month: Period, companies: Collection[str] | None = None) -> Parties:
        """The parties in the month closest to this one that the companies may see."""
        seen = self.months_of(companies) or self.months
        return self.in_month(min(seen, key=lambda each: abs(each.months_since(month))))


def only_months(contract: Conditions, months: Collection[Period]) -> Conditions:
    """The conditions without the limits, prices and shares of any other month."""
    return replace(
        contract,
        terms={(station, month): term for (station, month), term in contract.terms.items() if month in months},
        shares={month: shares for month, shares in contract.shares.items() if month in months},
    )


def with_other_months(changed: Conditions, registered: Conditions, own_months: Collection[Period]) -> Conditions:
    """A party's change of its own months, completed with the registered figures of the months that it cannot see."""
    hidden = only_months(registered, set(registered.months) - set(own_months))
    return replace(changed, terms={**changed.terms, **hidden.terms}, shares={**changed.shares, **hidden.shares})
