"""The requirements of appendix 53, clause 4. The first eight are checked in whole numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from settlement.rules.matrices.flow import Margins, Mask, Whole
from settlement.rules.matrices.positions import Market, Position, Sector, costs_of, sellers_costs, volumes_of
from settlement.rules.messages import Message, phrase, say


@dataclass(frozen=True)
class Matrix:
    market: Market
    volumes_kwh: Whole  # X
    costs_kop: Whole  # Y

    def rows(self) -> Iterator[tuple[Position, Iterator[tuple[int, int, int]]]]:
        """Each seller with its cells that are not zero: the buyer's place in the market, kWh and kopecks."""
        for seller, volumes, costs in zip(self.market.sellers, self.volumes_kwh, self.costs_kop, strict=True):
            places = np.flatnonzero(volumes)
            yield seller, zip(places.tolist(), volumes[places].tolist(), costs[places].tolist(), strict=True)


def _whole(numbers: Sequence[int]) -> Whole:
    return np.array(numbers, np.int64)


def volume_margins(market: Market) -> Margins:
    return Margins(*(_whole(volumes_of(side)) for side in market))


def cost_margins(market: Market) -> Margins:
    return Margins(_whole(sellers_costs(market)), _whole(costs_of(market.buyers)))


def allowed_cells(market: Market) -> Mask:
    if not market.sellers:
        return np.zeros((0, len(market.buyers)), bool)

    def sellers(fact: str) -> np.ndarray:
        return np.array([getattr(each, fact) for each in market.sellers])[:, None]

    def buyers(fact: str) -> np.ndarray:
        return np.array([getattr(each, fact) for each in market.buyers])[None, :]

    itself = sellers("participant") == buyers("participant")
    balancing_to_day_ahead = (sellers("sector") == Sector.BALANCING) & (buyers("sector") == Sector.DAY_AHEAD)
    list_45_to_46 = (sellers("sector") == Sector.DAY_AHEAD) & sellers("consumption_only") & buyers("debtor")
    return ~(itself | balancing_to_day_ahead | list_45_to_46)


def broken_requirements(matrix: Matrix) -> list[Message]:
    volumes = matrix.volumes_kwh
    costs = matrix.costs_kop
    market = matrix.market
    both = (volumes, volume_margins(market)), (costs, cost_margins(market))
    holds = {
        phrase("A cell is negative."): all((cells >= 0).all() for cells, _ in both),
        phrase("A row does not add up."): all((cells.sum(1) == sums.rows).all() for cells, sums in both),
        phrase("A column does not add up."): all((cells.sum(0) == sums.columns).all() for cells, sums in both),
        phrase("A cell has a volume and no cost, or a cost and no volume."): ((volumes > 0) == (costs > 0)).all(),
        phrase("A forbidden pair is attached."): not volumes[~allowed_cells(market)].any(),
    }
    return [say(fault) for fault, met in holds.items() if not met]
