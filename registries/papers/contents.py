"""All that an invoice says. It is kept from the moment the invoice is numbered, since it may have been sent."""

from dataclasses import asdict, dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, Self

from registries.papers.companies import Company
from registries.papers.supplies import Bill, Contract, Item, Unit
from settlement.rules.messages import phrase

PRINTED_DETAILS = ("inn", "kpp", "address")

CAUSES = {
    "details": phrase("a party's details have changed"),
    "rate": phrase("the VAT rate was wrong"),
    "amount": phrase("the amount received has changed"),
    "payments": phrase("the payments that it cites have changed"),
}


@dataclass(frozen=True)
class Cited:
    """Another paper, by its own number and date."""

    number: str
    day: date

    def __str__(self) -> str:
        return f"№ {self.number} от {self.day:%d.%m.%Y}"


@dataclass(frozen=True)
class Content:
    """A corrective invoice's `bill` is the supply after the change, and `before` is what it was."""

    is_advance: bool
    seller: Company
    buyer: Company
    bill: Bill
    payments: tuple[Cited, ...] = ()
    advances: tuple[Cited, ...] = ()
    before: Bill | None = None
    corrects: str = ""  # the УПД, with its latest исправление

    @property
    def net_rub(self) -> Decimal:
        return self.bill.net_rub - (self.before.net_rub if self.before else 0)

    @property
    def gross_rub(self) -> Decimal:
        return self.bill.gross_rub - (self.before.gross_rub if self.before else 0)

    def errors_against(self, right: Self) -> list[str]:
        """Keys of `CAUSES`. Another signer or contract number is none: the invoice still tells the tax (169, 2)."""
        is_same_rate = self.bill.vat_rate == right.bill.vat_rate
        differs = {
            "details": _details(self) != _details(right),
            "rate": not is_same_rate,
            "amount": is_same_rate and self.gross_rub != right.gross_rub,
            "payments": (self.payments, self.advances) != (right.payments, right.advances),
        }
        return [cause for cause, found in differs.items() if found]

    def signed_by(self, seller: Company) -> Self:
        signer = replace(self.seller, signer_name=seller.signer_name, signer_position=seller.signer_position)
        return replace(self, seller=signer)

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(
            is_advance=stored["is_advance"],
            seller=Company(**stored["seller"]),
            buyer=Company(**stored["buyer"]),
            bill=_read_bill(stored["bill"]),
            payments=tuple(map(_read_cited, stored["payments"])),
            advances=tuple(map(_read_cited, stored["advances"])),
            before=_read_bill(stored["before"]) if stored["before"] else None,
            corrects=stored["corrects"],
        )


def as_printed(company: Company) -> Company:
    """Without the details that no invoice shows."""
    return Company(company.code, company.name, **{detail: getattr(company, detail) for detail in PRINTED_DETAILS})


def _details(content: Content) -> tuple[Company, Company]:
    return as_printed(content.seller), as_printed(content.buyer)


def _read_number(stored: str | None) -> Decimal | None:
    return None if stored is None else Decimal(stored)


def _read_cited(stored: dict[str, Any]) -> Cited:
    return Cited(stored["number"], date.fromisoformat(str(stored["day"])))


def _read_item(stored: dict[str, Any]) -> Item:
    return Item(
        name=stored["name"],
        net_rub=Decimal(stored["net_rub"]),
        vat_rub=_read_number(stored["vat_rub"]),
        unit=Unit(*stored["unit"]) if stored["unit"] else None,
        quantity=_read_number(stored["quantity"]),
        price=_read_number(stored["price"]),
    )


def _read_bill(stored: dict[str, Any]) -> Bill:
    contract = stored["contract"] | {"signed_on": date.fromisoformat(str(stored["contract"]["signed_on"]))}
    return Bill(Contract(**contract), _read_number(stored["vat_rate"]), list(map(_read_item, stored["items"])))
