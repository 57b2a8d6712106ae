"""What the capacity rules are given."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from settlement.rules.capacity.mechanisms import Mechanism
from settlement.rules.period import Period


class Kind(StrEnum):
    ADVANCE_1 = "advance_1"
    ADVANCE_2 = "advance_2"
    FINAL = "final"
    SHORTFALL_FINE = "shortfall_fine"
    UNREADINESS_FINE = "unreadiness_fine"
    WITHDRAWAL = "withdrawal"
    SHORTENING = "shortening"
    LACK_PURCHASE = "lack_purchase"  # the seller buys what it lacks for its regulated contracts


ADVANCES = (Kind.ADVANCE_1, Kind.ADVANCE_2)
FINES = (Kind.SHORTFALL_FINE, Kind.UNREADINESS_FINE)
EXIT_SUMS = (Kind.WITHDRAWAL, Kind.SHORTENING)
PAID_BY_SELLER = (*FINES, *EXIT_SUMS, Kind.LACK_PURCHASE)


def supply_key(gtp: str, mechanism: str) -> str:
    return f"{gtp} {mechanism}"


@dataclass(frozen=True)
class Supply:
    """One generation ГТП selling under one mechanism."""

    gtp: str
    mechanism: Mechanism
    seller: str
    starts: Period
    installed_mw: Decimal
    attested_from: Period | None
    trading_from: Period | None
    modernised: bool = False

    @property
    def key(self) -> str:
        return supply_key(self.gtp, self.mechanism.key)

    @property
    def first_month(self) -> Period | None:
        """The first month of real supply. None while a modernised unit awaits attestation or the right to trade."""
        known = [month for month in (self.attested_from, self.trading_from) if month]
        if self.mechanism.calculated_price and len(known) < 2:
            return None
        return max([self.starts, *known])

    def has_begun(self, period: Period) -> bool:
        return self.first_month is not None and period >= self.first_month


@dataclass(frozen=True)
class Volumes:
    """The system operator's figures for a month. The last two are unknown until it ends."""

    obligation_mw: Decimal
    limit_mw: Decimal
    delivered_mw: Decimal | None = None
    unreadiness_mw: Decimal | None = None
    corrected_limit_mw: Decimal | None = None
    corrected_on: date | None = None
    corrected_by_board: bool = True


@dataclass(frozen=True)
class Commitment:
    """Capacity that a ГТП owes under a regulated or a free contract."""

    contract: str
    buyer: str
    regulated: bool
    mw: Decimal


@dataclass(frozen=True)
class BuyerGtp:
    gtp: str
    buyer: str
    peak_mw: Decimal


@dataclass(frozen=True)
class Pool:
    """The buyer ГТП that share a supply: those of its price zone, or of a region or a free-flow zone."""

    key: str
    buyers: tuple[BuyerGtp, ...]
    total_peak_mw: Decimal
