"""Which contract with ЦФР each party has for a debt that a matrix gave.

The ledger files a cell under `<territory>/<the seller's sector>`, and its market is the buyer's sector. That key is no
contract: the buyer pays under its contract of purchase, and the seller is paid under its contract of commission.
"""

from dataclasses import dataclass
from functools import cache

from settlement.rules.clearing.debts import CFR, CFR_GAIN, Terms
from settlement.rules.matrices.positions import FAR_EAST, PRICE_ZONES, Sector, Side

# Recorded sessions are checked against these words, so they never change.
SECTORS_IN_RUSSIAN: dict[str, str] = {
    Sector.DAY_AHEAD: "на РСВ",
    Sector.BALANCING: "на БР",
    Sector.REGULATED: "по регулируемым ценам",
    Sector.NON_PRICE: "в НЦЗ",
}
SIDES_IN_RUSSIAN: dict[str, str] = {Side.BUY: "купли-продажи", Side.SELL: "комиссии"}
TERRITORIES_IN_RUSSIAN = {PRICE_ZONES: "ценовые зоны", FAR_EAST: "Дальний Восток"} | {
    f"ncz-{number}": f"неценовая зона {number}" for number in range(1, 6)
}
MATRIX_KEYS = {
    f"{territory}/{sector}": (territory, str(sector)) for territory in TERRITORIES_IN_RUSSIAN for sector in Sector
}

_PAID_BY_SELLERS = ("refund", CFR_GAIN)


@dataclass(frozen=True)
class EnergyContractKey:
    participant: str
    territory: str
    sector: str
    side: str

    def __str__(self) -> str:
        return f"{self.participant} {self.territory} {self.sector} {self.side}"

    @property
    def in_words(self) -> str:
        """What follows the word «договор» when the contract's number is not known."""
        territory = TERRITORIES_IN_RUSSIAN[self.territory]
        return f"{SIDES_IN_RUSSIAN[self.side]} {SECTORS_IN_RUSSIAN[self.sector]} ({territory})"


_key = cache(EnergyContractKey)  # a session names a few thousand contracts a million times
Legs = tuple[EnergyContractKey, EnergyContractKey]  # the debtor's contract and the creditor's


def is_of_a_matrix(terms: Terms) -> bool:
    return terms.contract in MATRIX_KEYS and terms.market in SECTORS_IN_RUSSIAN


def seller_pays(terms: Terms) -> bool:
    return (terms.kind in _PAID_BY_SELLERS) != bool(terms.reverse)


def legs_of(terms: Terms, *, from_seller: bool) -> Legs:
    """Of a debt that was billed. Where ЦФР is itself a party, both are the other party's contract."""
    territory, sold_on = MATRIX_KEYS[terms.contract]
    seller, buyer = (terms.debtor, terms.creditor) if from_seller else (terms.creditor, terms.debtor)
    sale = _key(seller, territory, sold_on, "sell")
    purchase = _key(buyer, territory, terms.market, "buy")
    if CFR in (seller, buyer):
        return (sale, sale) if buyer == CFR else (purchase, purchase)
    return (sale, purchase) if from_seller else (purchase, sale)


def legs_from_parent(terms: Terms, parent: Terms, parents_legs: Legs) -> Legs:
    """A late fee, an assigned debt or a recovery stays under the contracts of the debt that it came from."""
    owing, owed = parents_legs
    if terms.debtor == parent.creditor or terms.creditor == parent.debtor:
        owing, owed = owed, owing
    if CFR in (terms.debtor, terms.creditor):
        return (owed, owed) if terms.debtor == CFR else (owing, owing)
    return owing, owed
