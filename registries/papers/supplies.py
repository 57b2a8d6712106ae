"""What a published run says was supplied, and billed in advance, under each of a company's contracts."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from registries.papers.numbers import BilateralNumbers
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.bilateral.selectors import legs_of
from settlement.capacity.selectors import lines_of
from settlement.rules.bilateral.prices import KWH_PLACES
from settlement.rules.capacity import amounts
from settlement.rules.capacity.supply import Kind
from settlement.runs.models import Run

NOTHING = Decimal("0.00")


class Unit(NamedTuple):
    okei: str
    name: str


MEGAWATT = Unit("215", "МВт")
KILOWATT_HOUR = Unit("245", "кВт·ч")


@dataclass(frozen=True, order=True)
class Contract:
    """Equal in every version of a month, whatever became of its number or date."""

    seller: str
    buyer: str
    market: str
    place: str  # a capacity contract's ГТП, or a bilateral contract's identity
    number: str = field(compare=False)
    signed_on: date = field(compare=False)

    @property
    def key(self) -> str:
        return f"{self.seller} {self.buyer} {self.market} {self.place}"

    @property
    def goods(self) -> str:
        return "Электрическая энергия" if self.market == BILATERAL else "Мощность"


@dataclass(frozen=True)
class Item:
    """A line of an invoice. An advance's has no unit, quantity or price."""

    name: str
    net_rub: Decimal
    vat_rub: Decimal | None
    unit: Unit | None = None
    quantity: Decimal | None = None
    price: Decimal | None = None

    @property
    def gross_rub(self) -> Decimal:
        return self.net_rub + (self.vat_rub or NOTHING)


@dataclass(frozen=True)
class Bill:
    contract: Contract
    vat_rate: Decimal | None  # none: the seller is in liquidation
    items: list[Item]

    @property
    def net_rub(self) -> Decimal:
        return sum((item.net_rub for item in self.items), NOTHING)

    @property
    def vat_rub(self) -> Decimal | None:
        return None if self.vat_rate is None else self.gross_rub - self.net_rub

    @property
    def gross_rub(self) -> Decimal:
        return sum((item.gross_rub for item in self.items), NOTHING)

    def taxed_as(self, other: "Bill") -> "Bill":
        """The same goods at the other's rate. A line that both have takes the other's own VAT."""
        if self.vat_rate == other.vat_rate:
            return self
        known = {(item.name, item.net_rub): item.vat_rub for item in other.items}
        items = [
            replace(item, vat_rub=known.get((item.name, item.net_rub), amounts.vat_rub(item.net_rub, other.vat_rate)))
            for item in self.items
        ]
        return Bill(self.contract, other.vat_rate, items)

    def under(self, contract: Contract) -> "Bill":
        return replace(self, contract=contract)


def changed_items(before: Bill, after: Bill) -> list[tuple[Item, Item]]:
    """Each line that differs, before and after. One that a bill lacks stands at nothing."""
    old, new = ({item.name: item for item in bill.items} for bill in (before, after))

    def nothing(item: Item, bill: Bill) -> Item:
        return replace(item, net_rub=NOTHING, vat_rub=None if bill.vat_rate is None else NOTHING, quantity=Decimal(0))

    return [
        (old.get(name) or nothing(new[name], before), new.get(name) or nothing(old[name], after))
        for name in sorted(old.keys() | new.keys())
        if old.get(name) != new.get(name)
    ]


def supplies_in(run: Run, company: str) -> dict[Contract, Bill]:
    """A final run's contracts, on both sides. One with nothing to pay has a bill with no items."""
    bills: dict[Contract, Bill] = {}
    lines = lines_of([run], company).filter(charge__kind=Kind.FINAL).order_by("id")
    columns = ("charge__vat_rate", "charge__price", "buyer_gtp", "volume_mw", "net_rub", "vat_rub")
    for row in lines.values_list(*_CONTRACT_COLUMNS, *columns):
        contract = Contract(*row[: len(_CONTRACT_COLUMNS)])
        rate, price, buyer_gtp, volume_mw, net_rub, vat_rub = row[len(_CONTRACT_COLUMNS) :]
        bill = bills.setdefault(contract, Bill(contract, rate, []))
        if net_rub:
            name = f"{contract.goods}, ГТП генерации {contract.place}, ГТП покупателя {buyer_gtp}"
            bill.items.append(Item(name, net_rub, vat_rub, MEGAWATT, volume_mw, price))
    numbers = BilateralNumbers()
    for leg in legs_of([run], company):
        identity = numbers.identity(leg.contract, run.created_at)
        contract = Contract(leg.seller, leg.buyer, BILATERAL, identity, leg.contract, leg.signed_on)
        bill = bills.setdefault(contract, Bill(contract, leg.vat_rate, []))
        if leg.net_rub:
            name = f"{contract.goods}, станция {leg.station}"
            price_a_kwh = leg.price.scaleb(-KWH_PLACES)
            bill.items.append(Item(name, leg.net_rub, leg.vat_rub, KILOWATT_HOUR, Decimal(leg.kwh), price_a_kwh))
    return bills


def advances_billed_in(run: Run, company: str) -> dict[Contract, Decimal]:
    """Both advances of each contract, with VAT."""
    billed: dict[Contract, Decimal] = defaultdict(lambda: NOTHING)
    for *contract, net_rub, vat_rub in lines_of([run], company).values_list(*_CONTRACT_COLUMNS, "net_rub", "vat_rub"):
        billed[Contract(*contract)] += net_rub + (vat_rub or NOTHING)
    return billed


_CONTRACT_COLUMNS = ("charge__seller", "buyer", "charge__mechanism", "charge__gtp", "contract", "signed_on")
