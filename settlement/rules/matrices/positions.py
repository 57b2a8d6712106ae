"""What a matrix is built from: who sells and who buys, and who may be attached to whom."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from settlement.rules.messages import Message, say
from settlement.rules.numbers import apportion
from settlement.rules.period import Period

PRICE_ZONES = "main"
FAR_EAST = "far_east"
FAR_EAST_APART_UNTIL = date(2028, 12, 31)
LARGEST_TOTAL = 10**15  # whole units up to here are exact in the floats that guide the fit


class Sector(StrEnum):
    DAY_AHEAD = "day_ahead"
    BALANCING = "balancing"
    REGULATED = "regulated"
    NON_PRICE = "non_price"


class Side(StrEnum):
    SELL = "sell"
    BUY = "buy"


@dataclass(frozen=True, order=True)
class Position:
    participant: str
    sector: str
    side: str
    volume_kwh: int
    cost_kop: int
    consumption_only: bool = False  # on list 45
    debtor: bool = False  # on list 46

    def __str__(self) -> str:
        return f"{self.participant} ({self.sector})"


class Market(NamedTuple):
    """The rows and the columns of one matrix."""

    sellers: Sequence[Position]
    buyers: Sequence[Position]

    @classmethod
    def of(cls, positions: Iterable[Position]) -> "Market":
        """Sorted, so that the order of a file's rows cannot move a kopeck. A zero contract takes no part."""
        trading = sorted(each for each in positions if each.volume_kwh or each.cost_kop)
        return cls(*([each for each in trading if each.side == side] for side in Side))


def matrix_of(sector: str) -> str:
    """Balancing shares the day-ahead matrix; the other sectors have one each."""
    return Sector.DAY_AHEAD.value if sector == Sector.BALANCING else sector


def territory_in(period: Period, territory: str) -> str:
    """The Far East joins the price zones' matrix in 2029 (4.4.2)."""
    return PRICE_ZONES if territory == FAR_EAST and period.first_day > FAR_EAST_APART_UNTIL else territory


def successor_of(participant: str, successors: Mapping[str, str]) -> str:
    """Who stands in after every reorganisation (4.4.2). A circle of them ends on one of its own members."""
    for _ in successors:
        if participant not in successors:
            break
        participant = successors[participant]
    return participant


def volumes_of(positions: Iterable[Position]) -> list[int]:
    return [each.volume_kwh for each in positions]


def costs_of(positions: Iterable[Position]) -> list[int]:
    return [each.cost_kop for each in positions]


def share_out(total: int, weights: Sequence[int]) -> list[int]:
    """Pro rata, but with one unit for everybody if there is enough: a volume needs a cost, and a cost a volume."""
    shares = apportion(total, weights)
    if total < len(shares):
        return shares
    weight_sum = sum(weights)
    for empty in [index for index, share in enumerate(shares) if not share]:
        donors = (index for index, share in enumerate(shares) if share > 1)
        shares[max(donors, key=lambda index: shares[index] * weight_sum - total * weights[index])] -= 1
        shares[empty] = 1
    return shares


def sellers_costs(market: Market) -> list[int]:
    """The rows' totals: what the buyers owe, shared by the sellers' claims. Less the claim, it is D (4.4.3)."""
    return share_out(sum(costs_of(market.buyers)), costs_of(market.sellers))


def equalised(market: Market) -> Market:
    """An advance's two sides are equal (4.3.3.2). We scale the larger down, in volume and in cost."""
    volume_kwh, cost_kop = (min(sum(figures(side)) for side in market) for figures in (volumes_of, costs_of))
    return Market.of(
        replace(position, volume_kwh=volume, cost_kop=cost)
        for side in market
        for position, volume, cost in zip(
            side, share_out(volume_kwh, volumes_of(side)), share_out(cost_kop, costs_of(side)), strict=True
        )
    )


def faults_of(market: Market) -> Iterator[Message]:
    """What rules a matrix out before any is tried."""
    for position in (*market.sellers, *market.buyers):
        if position.volume_kwh <= 0 or position.cost_kop <= 0:
            yield say("%(who)s needs both a volume and a cost above zero, or neither.", who=position)
    sold, bought = (sum(volumes_of(side)) for side in market)
    if sold != bought:
        left = market.sellers if sold > bought else market.buyers
        yield say(
            "%(sold)s kWh are sold and %(bought)s kWh are bought, so %(left)s kWh of %(who)s cannot be placed.",
            sold=sold,
            bought=bought,
            left=abs(sold - bought),
            who=named(left),
        )
    if max(sold, bought, *(sum(costs_of(side)) for side in market)) > LARGEST_TOTAL:
        yield say("The positions add up to more than any market trades. Check their units.")


def named(positions: Sequence[Position], most: int = 30) -> Message | str:
    names = ", ".join(map(str, positions[:most]))
    return say("%(names)s and %(count)s more", names=names, count=len(positions) - most) if positions[most:] else names
