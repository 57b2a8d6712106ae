"""What a participant asks to have estimated."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from typing import Self

from settlement.rules.lost_revenue.hours import Hours
from settlement.rules.period import Period

FIRST_PERIOD = Period(2011, 1)


class Part(StrEnum):
    """Items 8 to 12 of appendix 1. Each is also the name of its field on the form."""

    CAPACITY_REVENUE = "capacity_revenue"
    CAPACITY_OBLIGATIONS = "capacity_obligations"
    PURCHASE = "day_ahead_purchase_hours"
    BALANCING = "balancing_purchase_hours"
    SALE = "lost_revenue_hours"


CAPACITY_PARTS = (Part.CAPACITY_REVENUE, Part.CAPACITY_OBLIGATIONS)
ENERGY_PARTS = (Part.PURCHASE, Part.BALANCING, Part.SALE)
PLANNED_PARTS = (Part.PURCHASE, Part.SALE)  # the balancing market's part does not read the assumed output


@dataclass(frozen=True)
class AssumedCapacity:
    """Appendix 2: what would have been, but for the outside company's fault."""

    delivered_mw: Decimal
    limit_mw: Decimal
    unreadiness_mw: Decimal | None = None  # if it is not stated, it falls as the delivery rises


@dataclass(frozen=True)
class Claim:
    gtp: str
    period: Period
    hours: Mapping[Part, Hours] = field(default_factory=dict)  # of each energy part that is asked for
    plan_kwh: Mapping[int, Decimal] = field(default_factory=dict)  # appendix 3
    capacity_parts: tuple[Part, ...] = ()
    capacity: AssumedCapacity | None = None

    @property
    def parts(self) -> tuple[Part, ...]:
        return (*self.capacity_parts, *self.hours)

    @property
    def planned_hours(self) -> Hours:
        return tuple(sorted({hour for part in PLANNED_PARTS for hour in self.hours.get(part, ())}))

    def without(self, parts: Collection[str]) -> Self:
        return replace(
            self,
            hours={part: hours for part, hours in self.hours.items() if part not in parts},
            capacity_parts=tuple(part for part in self.capacity_parts if part not in parts),
        )

    def without_hours(self, left_out: Collection[int]) -> Self:
        kept = {part: tuple(hour for hour in hours if hour not in left_out) for part, hours in self.hours.items()}
        return replace(self, hours=kept)
