"""Moving whole units between a matrix's cells until its rows and columns add up.

This is Dinic's maximum flow on a dense graph. The libraries' hold 32 bits, and a month's kopecks need 64.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Whole = NDArray[np.int64]
Mask = NDArray[np.bool_]

UNREACHED = -1


class Margins(NamedTuple):
    rows: Whole
    columns: Whole


class Bounds(NamedTuple):
    lowest: Whole
    highest: Whole


class Group(NamedTuple):
    rows: Mask
    columns: Mask


class Blockage(NamedTuple):
    """Why nothing within the bounds adds up: `units` cannot leave the `surplus` group, nor reach the `wanting` one."""

    units: int
    surplus: Group
    wanting: Group


def balance(cells: Whole, margins: Margins, bounds: Bounds) -> Blockage | None:
    """Change `cells` in place, within the bounds, along the shortest chains of cells that there are."""
    np.clip(cells, *bounds, out=cells)
    count = len(margins.rows)
    # Rows and columns are nodes. A unit sent from a row to a column raises their cell; one sent back lowers it.
    excess = np.concatenate([margins.rows - cells.sum(1), cells.sum(0) - margins.columns])
    if not excess.any():
        return None
    room = np.zeros((len(excess), len(excess)), np.int64)  # [to, from]
    room[count:, :count] = (bounds.highest - cells).T
    room[:count, count:] = cells - bounds.lowest
    while True:
        levels = _levels(room > 0, excess > 0)
        sinks = np.flatnonzero((excess < 0) & (levels != UNREACHED))
        if not len(sinks):
            break
        for sink in sinks.tolist():
            _fill(sink, room, excess, levels)
    cells[:] = bounds.lowest + room[:count, count:]
    if not excess.any():
        return None
    surplus = levels != UNREACHED
    wanting = _levels(room.T > 0, excess < 0) != UNREACHED
    return Blockage(int(excess[excess > 0].sum()), *(Group(each[:count], each[count:]) for each in (surplus, wanting)))


def _levels(edges: Mask, start: Mask) -> Whole:
    levels = np.full(len(start), UNREACHED, np.int64)
    frontier = start
    level = 0
    while frontier.any():
        levels[frontier] = level
        frontier = (edges & frontier).any(1) & (levels == UNREACHED)
        level = level + 1
    return levels


def _fill(sink: int, room: Whole, excess: Whole, levels: Whole) -> None:
    """Walk back from the sink by the widest edges. A node that leads nowhere, or is spent, loses its level."""
    path = [sink]
    while path and excess[sink] < 0:
        node = path[-1]
        if levels[node] > 0 and (widths := room[node] * (levels == levels[node] - 1)).any():
            path.append(int(widths.argmax()))
        elif levels[node] == 0 and excess[node] > 0:
            heads, tails = path[:-1], path[1:]
            units = min(excess[node], -excess[sink], room[heads, tails].min())
            room[heads, tails] -= units
            room[tails, heads] += units
            excess[node] -= units
            excess[sink] += units
            path = [sink]
        else:
            levels[path.pop()] = UNREACHED


def usable_cells(cells: Whole, allowed: Mask) -> Mask:
    """The allowed cells inside the strongly connected blocks of a balanced matrix. Any other is zero in all of them."""
    count = len(cells)
    edges = np.zeros((sum(cells.shape),) * 2, np.bool_)  # [from, to]
    edges[:count, count:] = allowed
    edges[count:, :count] = cells.T > 0
    blocks = _strong_components(edges)
    return allowed & (blocks[:count, None] == blocks[None, count:])


def _strong_components(edges: Mask) -> Whole:
    """Kosaraju's method. Nodes that can reach each other get the same number."""
    backwards = edges.T.copy()
    blocks = np.full(len(edges), UNREACHED, np.int64)
    for root in reversed(_finishing_order(edges)):
        frontier = np.array([root] if blocks[root] == UNREACHED else [], np.int64)
        while len(frontier):
            blocks[frontier] = root
            frontier = np.flatnonzero(backwards[frontier].any(0) & (blocks == UNREACHED))
    return blocks


def _finishing_order(edges: Mask) -> list[int]:
    """The nodes, in the order in which a depth-first search leaves them."""
    unseen = np.ones(len(edges), np.bool_)
    finished: list[int] = []
    path: list[int] = []
    while len(finished) < len(edges):
        ahead = edges[path[-1]] & unseen if path else unseen
        if ahead.any():
            path.append(int(ahead.argmax()))
            unseen[path[-1]] = False
        else:
            finished.append(path.pop())
    return finished
