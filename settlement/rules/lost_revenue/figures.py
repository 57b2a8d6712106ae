"""Everything that an estimate finds, in the form in which it is stored."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self, get_type_hints

from settlement.rules.lost_revenue.capacity import FreeContractLoss, SupplyLoss
from settlement.rules.lost_revenue.claim import Part
from settlement.rules.lost_revenue.energy import Balancing, Purchase, Sale
from settlement.rules.messages import spell

NO_RUB = Decimal("0.00")
_ROWS: dict[str, Any] = {
    "purchases": Purchase,
    "balancing": Balancing,
    "sales": Sale,
    "supplies": SupplyLoss,
    "free_contracts": FreeContractLoss,
}
# The names that the API and `estimate` give to each part's amount.
TOTAL_NAMES = {
    Part.PURCHASE: "day_ahead_purchase",
    Part.BALANCING: "balancing_purchase",
    Part.SALE: "lost_day_ahead_revenue",
    Part.CAPACITY_REVENUE: "lost_capacity_revenue",
    Part.CAPACITY_OBLIGATIONS: "capacity_obligations",
}
LOST_REVENUE_PARTS = (Part.SALE, Part.CAPACITY_REVENUE)
OBLIGATION_PARTS = (Part.PURCHASE, Part.BALANCING, Part.CAPACITY_OBLIGATIONS)


@dataclass(frozen=True)
class Figures:
    parts: Sequence[Part]
    purchases: Sequence[Purchase] = ()
    balancing: Sequence[Balancing] = ()
    sales: Sequence[Sale] = ()
    supplies: Sequence[SupplyLoss] = ()
    free_contracts: Sequence[FreeContractLoss] = ()

    @property
    def hourly(self) -> dict[Part, Sequence[Purchase | Balancing | Sale]]:
        return {Part.PURCHASE: self.purchases, Part.BALANCING: self.balancing, Part.SALE: self.sales}

    @property
    def totals(self) -> dict[Part, Decimal]:
        """Of the parts that were estimated. A month's amount is the sum of its hours (4.1, 5)."""
        amounts = {part: [row.total_rub for row in rows] for part, rows in self.hourly.items()}
        amounts[Part.CAPACITY_REVENUE] = [each.lost_revenue_rub for each in self.supplies]
        amounts[Part.CAPACITY_OBLIGATIONS] = [each.extra_obligations_rub for each in self.supplies]
        return {part: sum(rub, NO_RUB) for part, rub in amounts.items() if part in self.parts}

    @property
    def total_rub(self) -> Decimal:
        return sum(self.totals.values(), NO_RUB)

    def total_of(self, parts: Iterable[Part]) -> Decimal | None:
        amounts = [rub for part, rub in self.totals.items() if part in parts]
        return sum(amounts, NO_RUB) if amounts else None

    @property
    def by_hour(self) -> dict[int, dict[Part, Decimal]]:
        hours: dict[int, dict[Part, Decimal]] = {}
        for part, rows in self.hourly.items():
            for row in rows:
                hours.setdefault(row.hour, {})[part] = row.total_rub
        return dict(sorted(hours.items()))

    @property
    def outputs_mwh(self) -> dict[int, tuple[Decimal, Decimal]]:
        """The planned and the assumed output of each hour that has both."""
        rows: list[Purchase | Sale] = [*self.purchases, *self.sales]
        return dict(sorted({row.hour: (row.planned_mwh, row.assumed_mwh) for row in rows}.items()))

    def as_json(self) -> dict[str, Any]:
        def spelled(row: Any) -> dict[str, str]:
            return {name: spell(value) for name, value in row._asdict().items()}

        return {"parts": list(self.parts), **{name: list(map(spelled, getattr(self, name))) for name in _ROWS}}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        def typed(kind: Any, rows: Iterable[Mapping[str, str]]) -> list[Any]:
            types = get_type_hints(kind)
            return [kind(**{name: types[name](text) for name, text in row.items()}) for row in rows]

        parts = [Part(part) for part in stored["parts"]]
        return cls(parts, **{name: typed(kind, stored[name]) for name, kind in _ROWS.items()})
