"""What a file of opening balances comes to: the preview, which is kept with it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import Any, Self

from settlement.rules.messages import Message
from settlement.rules.numbers import from_units
from settlement.storage.text import read_messages, stored_messages


@dataclass
class _MarketTotal:
    """Kopecks. Billed less paid is unpaid less overpaid."""

    rows: int = 0
    billed: int = 0
    paid: int = 0
    unpaid: int = 0
    overpaid: int = 0


@dataclass
class _CompanyTotal:
    """Kopecks."""

    owes: int = 0
    is_owed: int = 0
    has_overpaid: int = 0
    was_overpaid: int = 0


@dataclass
class Summary:
    """Of the rows that have not moved in before."""

    markets: defaultdict[str, _MarketTotal] = field(default_factory=lambda: defaultdict(_MarketTotal))
    companies: defaultdict[str, _CompanyTotal] = field(default_factory=lambda: defaultdict(_CompanyTotal))
    advances: set[tuple[str, str]] = field(default_factory=set)  # the months and stages whose advances they are
    already_in: int = 0  # how many of the file's rows have moved in before
    warnings: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)

    def add(self, market: str, debtor: str, creditor: str, billed_kop: int, paid_kop: int) -> None:
        unpaid, overpaid = max(billed_kop - paid_kop, 0), max(paid_kop - billed_kop, 0)
        total = self.markets[market]
        total.rows += 1
        total.billed += billed_kop
        total.paid += paid_kop
        total.unpaid += unpaid
        total.overpaid += overpaid
        self.companies[debtor].owes += unpaid
        self.companies[debtor].has_overpaid += overpaid
        self.companies[creditor].is_owed += unpaid
        self.companies[creditor].was_overpaid += overpaid

    @property
    def rows(self) -> int:
        return sum(total.rows for total in self.markets.values())

    @property
    def unpaid_rub(self) -> Decimal:
        return from_units(sum(total.unpaid for total in self.markets.values()), 2)

    @property
    def overpaid_rub(self) -> Decimal:
        return from_units(sum(total.overpaid for total in self.markets.values()), 2)

    def by_market(self) -> list[dict[str, Any]]:
        return [{"market": market, **_in_roubles(total)} for market, total in sorted(self.markets.items())]

    def by_company(self) -> list[dict[str, Any]]:
        return [{"company": code, **_in_roubles(total)} for code, total in sorted(self.companies.items())]

    def has_figures_of(self, other: "Summary") -> bool:
        return (self.markets, self.companies, self.advances) == (other.markets, other.companies, other.advances)

    def as_json(self) -> dict[str, Any]:
        return {
            "markets": {market: asdict(total) for market, total in self.markets.items()},
            "companies": {code: asdict(total) for code, total in self.companies.items()},
            "rows": self.rows,
            "advances": sorted(self.advances),
            "already_in": self.already_in,
            "warnings": stored_messages(self.warnings),
            "notes": stored_messages(self.notes),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        summary = cls(already_in=stored["already_in"], advances={(month, stage) for month, stage in stored["advances"]})
        summary.markets.update((market, _MarketTotal(**total)) for market, total in stored["markets"].items())
        summary.companies.update((code, _CompanyTotal(**total)) for code, total in stored["companies"].items())
        summary.warnings = read_messages(stored["warnings"])
        summary.notes = read_messages(stored["notes"])
        return summary


def _in_roubles(total: _MarketTotal | _CompanyTotal) -> dict[str, Any]:
    figures = asdict(total)
    counts = {"rows": figures.pop("rows")} if "rows" in figures else {}
    return counts | {f"{name}_rub": from_units(kop, 2) for name, kop in figures.items()}
