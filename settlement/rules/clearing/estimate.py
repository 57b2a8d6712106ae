"""Where endless rounds of payment would end. Floats only guide: the caller pays, and checks, in whole kopecks."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Tier = Sequence[tuple[int, int]]  # whom it pays, and how much
Shares = dict[int, tuple[NDArray[np.intp], NDArray[np.float64]]]  # by purse: its tier's payees and their shares

LEAK = 1e-12  # keeps a closed circle solvable
DUST_KOP = 1e-3


def estimate_spending(cash_kop: Sequence[int], tiers_of: Sequence[Iterable[Tier]]) -> list[int]:
    """What each purse would pay in all.

    While nobody finishes a tier, the flows are linear: `spent = cash + sharesᵀ × spent`. So each step solves that, and
    goes as far as the first tier that runs out.
    """
    count = len(cash_kop)
    coming = [iter(tiers) for tiers in tiers_of]
    shares: Shares = {}
    left = np.zeros(count)
    spent = np.zeros(count)

    def next_tier(purse: int) -> None:
        left[purse] = 0
        if tier := next(coming[purse], None):
            targets, places = np.unique([target for target, _ in tier], return_inverse=True)
            amounts = np.bincount(places, [float(kop) for _, kop in tier])
            left[purse] = amounts.sum()
            shares[purse] = targets, amounts / left[purse]

    for purse in range(count):
        next_tier(purse)
    cash = np.array(cash_kop, dtype=float)
    while (moving := _reached(shares, (cash > DUST_KOP) & (left > 0), left > 0)).size:
        passed_on = _among(moving, shares, count)
        flow = np.linalg.solve(np.eye(moving.size) - (1 - LEAK) * passed_on, cash[moving]).clip(0)
        step = 1 / max(1.0, (flow / left[moving]).max())
        spent[moving] += step * flow
        cash[moving] = (1 - step) * cash[moving] + step * LEAK * (passed_on @ flow)
        finished = moving[step * flow >= left[moving] * (1 - 1e-14)]
        left[moving] -= step * flow
        for purse in finished.tolist():
            next_tier(purse)
    return [round(kop) for kop in spent.tolist()]


def _reached(shares: Shares, funded: NDArray[np.bool_], owing: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The owing purses that money can get to. A circle with no money in it stays unpaid."""
    reached = funded.copy()
    newest = np.flatnonzero(funded)
    while newest.size:
        targets = np.zeros_like(reached)
        targets[np.concatenate([shares[purse][0] for purse in newest.tolist()])] = True
        newest = np.flatnonzero(targets & owing & ~reached)
        reached[newest] = True
    return np.flatnonzero(reached)


def _among(moving: NDArray[np.intp], shares: Shares, count: int) -> NDArray[np.float64]:
    """The share of a column's spending that goes to a row."""
    rows = np.zeros((moving.size, count))
    for row, purse in enumerate(moving.tolist()):
        rows[row, shares[purse][0]] = shares[purse][1]
    return rows[:, moving].T
