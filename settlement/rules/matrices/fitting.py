"""The proportional fit, in floats, and its rounding. Floats only guide: `flow.balance` has the last word."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from settlement.rules.matrices.flow import Bounds, Margins, Mask, Whole

Real = NDArray[np.float64]

QUICK_ROUNDS = 300
MOST_ROUNDS = 50_000
MOST_CELL_VISITS = 10**9
TOLERANCE = 1e-4
FLOAT_NOISE = 1e-14
RUNAWAY = 1e100  # factors grow without end when no matrix exists


class Fit(NamedTuple):
    cells: Real
    converged: bool


def proportional_fit(weights: Mask | Whole, margins: Margins, *, patient: bool = False) -> Fit:
    """Scale rows and columns in turn until both add up. Every row and column needs a weight above zero."""
    shape = weights.astype(float)
    rows = margins.rows.astype(float)
    columns = margins.columns.astype(float)
    rounds = max(QUICK_ROUNDS, min(MOST_ROUNDS, MOST_CELL_VISITS // shape.size)) if patient else QUICK_ROUNDS
    tolerance = TOLERANCE + FLOAT_NOISE * rows.max()
    row_sums = shape.sum(1)
    converged = False
    for _ in range(rounds):
        row_factors = rows / row_sums
        column_factors = columns / np.einsum("i,ij->j", row_factors, shape)  # BLAS's threads cost more than they save
        row_sums = np.einsum("ij,j->i", shape, column_factors)
        converged = bool(np.abs(row_factors * row_sums - rows).max() < tolerance)
        if converged or max(row_factors.max(), column_factors.max()) > RUNAWAY:
            break
    return Fit(row_factors[:, None] * shape * column_factors, converged)


def rounded(fit: Real, row_totals: Whole) -> Whole:
    """Round row by row, carrying each column's error on, so that little is left to balance.

    Small rows go first: they take large columns, and small columns are left for large rows. Two tiny positions that
    had only each other would need the same cost to the kopeck.
    """
    cells = fit.astype(np.int64)
    fractions = fit - cells
    carried = np.zeros(fit.shape[1])
    lacking = np.clip(row_totals - cells.sum(1), 0, np.count_nonzero(fractions, axis=1))
    for row in np.argsort(row_totals, kind="stable").tolist():
        carried += fractions[row]
        if count := lacking[row]:
            raised = np.argpartition(np.where(fractions[row] > 0, -carried, np.inf), count - 1)[:count]
            cells[row, raised] += 1
            carried[raised] -= 1
    return cells


def around(fit: Real, reach: float, limits: Bounds) -> Bounds:
    """The whole numbers within `reach` of the fit, as far as the limits allow."""
    ends = np.ceil(fit - reach), np.floor(fit + reach)
    return Bounds(*(np.clip(end.astype(np.int64), *limits) for end in ends))
