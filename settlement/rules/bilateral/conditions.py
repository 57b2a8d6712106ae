"""A contract's essential conditions, as its parties file them (Regulation 14, 6.2.3.1)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, Self

from settlement.rules.numbers import plain
from settlement.rules.period import Period

FIXED_PRICE, NOTIFIED_PRICE = 1, 2  # the variants of the standard form's clause 2.5


class Term(NamedTuple):
    """One month of a leg, which is one station of one contract."""

    limit_mwh: Decimal
    price: Decimal


class Shares(NamedTuple):
    hydro_percent: Decimal
    thermal_percent: Decimal

    @classmethod
    def of(cls, hydro_percent: Decimal, thermal_percent: Decimal | None = None) -> Self:
        return cls(hydro_percent, 100 - hydro_percent if thermal_percent is None else thermal_percent)


@dataclass(frozen=True)
class Conditions:
    number: str
    signed_on: date
    seller: str
    buyer_gtp: str
    starts: Period
    ends: Period
    priority: int
    price_variant: int
    terms: Mapping[tuple[str, Period], Term]  # by station, or by the import ГТП in its place
    other_export_gtps: tuple[str, ...] = ()
    package: str = ""
    shares: Mapping[Period, Shares] = field(default_factory=dict)
    generation_gtps: tuple[str, ...] = ()

    @cached_property
    def buyer_gtps(self) -> frozenset[str]:
        return frozenset((self.buyer_gtp, *self.other_export_gtps))

    @cached_property
    def months(self) -> list[Period]:
        return self.starts.through(self.ends)

    @cached_property
    def stations(self) -> list[str]:
        return sorted({station for station, _ in self.terms})

    def stations_in(self, month: Period) -> list[str]:
        return [station for station in self.stations if (station, month) in self.terms]

    def overlaps(self, other: "Conditions") -> bool:
        return self.starts <= other.ends and other.starts <= self.ends

    def stations_shared_with(self, other: "Conditions") -> list[str]:
        """Those that both contracts have in some one month."""
        return sorted({station for station, _ in self.terms.keys() & other.terms.keys()})

    def months_changed_from(self, earlier: "Conditions") -> list[Period]:
        terms = {month for (_, month), _ in self.terms.items() ^ earlier.terms.items()}
        return sorted(terms | {month for month, _ in self.shares.items() ^ earlier.shares.items()})

    def first_month_changed_from(self, earlier: "Conditions") -> Period | None:
        return min(self.months_changed_from(earlier), default=None)

    def as_json(self) -> dict[str, Any]:
        return {
            "number": self.number,
            "signed_on": str(self.signed_on),
            "seller": self.seller,
            "buyer_gtp": self.buyer_gtp,
            "other_export_gtps": list(self.other_export_gtps),
            "generation_gtps": list(self.generation_gtps),
            "starts": str(self.starts),
            "ends": str(self.ends),
            "priority": self.priority,
            "price_variant": self.price_variant,
            "package": self.package,
            "terms": [[station, str(month), *map(plain, t)] for (station, month), t in sorted(self.terms.items())],
            "shares": [[str(month), *map(plain, shares)] for month, shares in sorted(self.shares.items())],
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        typed = {
            "signed_on": date.fromisoformat(stored["signed_on"]),
            "other_export_gtps": tuple(stored["other_export_gtps"]),
            "generation_gtps": tuple(stored["generation_gtps"]),
            "starts": Period.parse(stored["starts"]),
            "ends": Period.parse(stored["ends"]),
            "terms": {(code, Period.parse(month)): Term(*map(Decimal, t)) for code, month, *t in stored["terms"]},
            "shares": {Period.parse(month): Shares(*map(Decimal, shares)) for month, *shares in stored["shares"]},
        }
        return cls(**{**stored, **typed})
