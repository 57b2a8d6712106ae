"""Building a matrix: volumes by a proportional fit, then costs on the cells that got a volume."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from settlement.rules.matrices.fitting import Real, around, proportional_fit, rounded
from settlement.rules.matrices.flow import Blockage, Bounds, Margins, Mask, Whole, balance, usable_cells
from settlement.rules.matrices.positions import Market, Position, faults_of, named
from settlement.rules.matrices.requirements import (
    Matrix,
    allowed_cells,
    broken_requirements,
    cost_margins,
    volume_margins,
)
from settlement.rules.messages import Message, Refusal, phrase, refuse_if, say
from settlement.rules.numbers import from_units

# How far a cell may stray from the fit: to the next whole number, then to the one after it, then as far as it must.
NEXT = 0.999999
NEAR = 1.99
ANYWHERE = 1e17
FEWEST_TRIALS = 100
MOST_TRIALS = 1500
TRIAL_CELLS = 10**7

_Trial = dict[tuple[int, int], bool]  # the cells that it opens (True) or closes (False)


def build_matrix(market: Market) -> Matrix:
    """A matrix that meets the requirements, or a `Refusal` that names who cannot be placed."""
    refuse_if(faults_of(market))
    if not market.sellers:
        return Matrix(market, *np.zeros((2, 0, 0), np.int64))
    allowed = allowed_cells(market)
    volumes = volume_margins(market)
    costs = cost_margins(market)
    allowed, fit = _volume_fit(market, allowed, volumes)
    search = _Search(fit, allowed, volumes, costs)
    found = search.first()
    if found is None:
        _feasible(market, allowed, costs, phrase("%(amount)s RUB"), places=2)
        found = search.near_the_fit() or _with_fewer_cells(search).anywhere()
    if found is None:
        raise Refusal(_no_costs(market, search.first_blockage))
    matrix = Matrix(market, *found)
    refuse_if(broken_requirements(matrix))
    return matrix


def strays(matrix: Matrix) -> tuple[int, int]:
    """How far the worst cell is from the proportional fit, in kWh and in kopecks, rounded up (requirement 9)."""
    market = matrix.market
    if not market.sellers:
        return 0, 0
    _, volume_fit = _volume_fit(market, allowed_cells(market), volume_margins(market))
    cost_fit = proportional_fit(matrix.volumes_kwh, cost_margins(market)).cells
    by_volume = np.abs(matrix.volumes_kwh - volume_fit).max()
    by_cost = np.abs(matrix.costs_kop - cost_fit).max()
    return int(by_volume + 0.99), int(by_cost + 0.99)


def _open_bounds(cells: Mask, margins: Margins, lowest: int = 0) -> Bounds:
    ones = cells.astype(np.int64)
    return Bounds(ones * lowest, ones * margins.columns.sum())


def _volume_fit(market: Market, allowed: Mask, margins: Margins) -> tuple[Mask, Real]:
    """The cells that can hold a volume, and the fit on them. A fit that is slow to settle is near a dead end."""
    if allowed.any(0).all() and allowed.any(1).all() and (fit := proportional_fit(allowed, margins)).converged:
        return allowed, fit.cells
    allowed = usable_cells(_feasible(market, allowed, margins, phrase("%(amount)s kWh"), places=0), allowed)
    return allowed, proportional_fit(allowed, margins, patient=True).cells


def _feasible(market: Market, allowed: Mask, margins: Margins, unit: str, places: int) -> Whole:
    """Any matrix on the allowed cells that adds up."""
    cells = np.zeros(allowed.shape, np.int64)
    if blockage := balance(cells, margins, _open_bounds(allowed, margins)):
        raise Refusal(
            say(
                "No matrix exists: %(amount)s cannot be placed. The sellers %(sellers)s have more than their permitted "
                "buyers take, and the buyers %(buyers)s need more than their permitted sellers have.",
                amount=say(unit, amount=from_units(blockage.units, places)),
                sellers=_named(market.sellers, blockage.surplus.rows),
                buyers=_named(market.buyers, blockage.wanting.columns),
            )
        )
    return cells


def _named(positions: Sequence[Position], chosen: Mask) -> Message | str:
    return named(list(compress(positions, chosen)))


def _no_costs(market: Market, blockage: Blockage) -> Message:
    rows, columns = min(blockage.surplus, blockage.wanting, key=lambda group: group.rows.sum() + group.columns.sum())
    return say(
        "No matrix was found in which every volume has a cost: %(amount)s RUB cannot be placed among %(who)s. "
        "Their positions are too small to be split as their prices require.",
        amount=from_units(blockage.units, 2),
        who=named([*compress(market.sellers, rows), *compress(market.buyers, columns)]),
    )


def _balance_near(cells: Whole, fit: Real, margins: Margins, limits: Bounds, furthest: float) -> Blockage | None:
    blockage = None
    for reach in (NEXT, NEAR, ANYWHERE):
        if reach > furthest or not (blockage := balance(cells, margins, around(fit, reach, limits))):
            break
    return blockage


class _Search:
    """Looks for volumes whose cells can also carry the costs, each at least a kopeck.

    The first rounding nearly always can. If it cannot, the blockage shows the only remedies: open a cell that leads
    out of the group with too much money, or close one that brings it more. Tiny positions make this a subset-sum
    problem, so the trials are counted.
    """

    first_blockage: Blockage

    def __init__(self, fit: Real, allowed: Mask, volumes: Margins, costs: Margins) -> None:
        self.fit = fit
        self.allowed = allowed
        self.volume_margins = volumes
        self.cost_margins = costs

    def first(self) -> tuple[Whole, Whole] | None:
        volumes = self._rounded_volumes()
        costs = self._costs_on(volumes)
        if isinstance(costs, Blockage):
            self.first_blockage = costs
            return None
        return volumes, costs

    def near_the_fit(self) -> tuple[Whole, Whole] | None:
        return self._search(NEAR)

    def anywhere(self) -> tuple[Whole, Whole] | None:
        return self._search(ANYWHERE)

    def _rounded_volumes(self) -> Whole:
        volumes = rounded(self.fit, self.volume_margins.rows)
        margins = self.volume_margins
        _balance_near(volumes, self.fit, margins, _open_bounds(self.allowed, margins), ANYWHERE)
        return volumes

    def _costs_on(self, volumes: Whole) -> Whole | Blockage:
        margins = self.cost_margins
        fit = proportional_fit(volumes, margins).cells
        costs = rounded(fit, margins.rows)
        return _balance_near(costs, fit, margins, _open_bounds(volumes > 0, margins, 1), ANYWHERE) or costs

    def _search(self, furthest: float) -> tuple[Whole, Whole] | None:
        """Depth first."""
        start = self._rounded_volumes()
        remedies: list[Iterator[_Trial]] = [iter([{}])]
        for _ in range(max(FEWEST_TRIALS, min(MOST_TRIALS, TRIAL_CELLS // start.size))):
            while remedies and (trial := next(remedies[-1], None)) is None:
                remedies.pop()
            if trial is None:
                break
            volumes = start.copy()
            limits = _open_bounds(self.allowed, self.volume_margins)
            for cell, opened in trial.items():
                if opened:
                    limits.lowest[cell] = 1
                else:
                    limits.highest[cell] = 0
            if _balance_near(volumes, self.fit, self.volume_margins, limits, furthest):
                continue
            costs = np.zeros_like(volumes)
            margins = self.cost_margins
            blockage = balance(costs, margins, _open_bounds(volumes > 0, margins, 1))
            if blockage is None:
                fitted = self._costs_on(volumes)
                return volumes, costs if isinstance(fitted, Blockage) else fitted
            remedies.append(self._remedies(trial, volumes > 0, blockage, furthest))
        return None

    def _remedies(self, trial: _Trial, used: Mask, blockage: Blockage, furthest: float) -> Iterator[_Trial]:
        """Each also rules out those before it, which have failed, so no trial is made twice."""
        rows = blockage.surplus.rows[:, None]
        columns = blockage.surplus.columns
        openings = np.argwhere(self.allowed & ~used & rows & ~columns)
        closings = np.argwhere(used & ~rows & columns & (self.fit <= furthest))
        for cells, opened in ((openings, True), (closings, False)):
            shares = self.fit[tuple(cells.T)]
            for row, column in cells[np.argsort(-shares if opened else shares, kind="stable")]:
                if (row, column) not in trial:
                    yield trial | {(row, column): opened}
                    trial = trial | {(row, column): not opened}


def _with_fewer_cells(search: _Search) -> _Search:
    """A position has no more cells than kopecks: keep its largest, if a matrix is left, and fit again."""
    fit = search.fit
    allowed = search.allowed.copy()
    costs = search.cost_margins
    for shares, kept, kopecks in ((fit, allowed, costs.rows), (fit.T, allowed.T, costs.columns)):
        for line in np.flatnonzero(kept.sum(1) > kopecks):
            largest_first = np.argsort(-np.where(kept[line], shares[line], 0), kind="stable")
            kept[line, largest_first[kopecks[line] :]] = False
    for margins in (search.volume_margins, costs):
        if balance(np.zeros(fit.shape, np.int64), margins, _open_bounds(allowed, margins)):
            return search
    return _Search(proportional_fit(allowed, search.volume_margins).cells, allowed, search.volume_margins, costs)
