"""Seeing one cause behind many lines.

A line is `MW × share × price`. So in a table of "theirs over ours", with a row for each supply and a column for each
buyer, a wrong price or MW scales a row and a wrong peak scales a column. These ratios only point to a cause and are
never money, so they are floats, each with the error that rounding allows it.
"""

from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Generic, TypeVar

_FLOAT_ERROR = 1e-13
_Row = TypeVar("_Row", bound=Hashable)


@dataclass(slots=True)
class Ratio:
    value: float
    error: float = 0.0

    def is_near(self, other: "Ratio") -> bool:
        return abs(self.value - other.value) <= self.error + other.error + _FLOAT_ERROR

    @property
    def is_one(self) -> bool:
        return self.is_near(SAME)

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.value * other.value, self.error * abs(other.value) + other.error * abs(self.value))

    def __truediv__(self, other: "Ratio") -> "Ratio":
        if other is SAME:
            return self
        if not other.value:
            return Ratio(1.0, float("inf"))  # anything, times nothing, is nothing
        value = self.value / other.value
        return Ratio(value, (self.error + other.error * abs(value)) / abs(other.value))


SAME = Ratio(1.0)


def typical(ratios: Sequence[Ratio], *, leans_high: bool = False) -> Ratio:
    """What at least half of them share, or else `SAME`, which also wins a tie."""
    same = sum(ratio.is_near(SAME) for ratio in ratios)
    if same == len(ratios):
        return SAME
    ordered = sorted(ratios, key=attrgetter("value"))
    middle = ordered[(len(ordered) - (not leans_high)) // 2]
    best = min((ratio for ratio in ratios if ratio.is_near(middle)), key=attrgetter("error"))
    support = sum(ratio.is_near(best) for ratio in ratios)
    return best if support > same and 2 * support >= len(ratios) and not best.is_one else SAME


class _Cells(Generic[_Row]):
    """One row or one column. A zone has a quarter of a million cells, so their ratios are kept as bare floats."""

    def __init__(self) -> None:
        self.keys: list[_Row] = []
        self._values = array("d")
        self._errors = array("d")

    def add(self, key: _Row, ratio: Ratio) -> None:
        self.keys.append(key)
        self._values.append(ratio.value)
        self._errors.append(ratio.error)

    def __iter__(self) -> Iterator[tuple[_Row, Ratio]]:
        return zip(self.keys, map(Ratio, self._values, self._errors), strict=True)

    def __len__(self) -> int:
        return len(self.keys)


class Table(Generic[_Row]):
    def __init__(self) -> None:
        self.rows: dict[_Row, _Cells[str]] = defaultdict(_Cells)
        self.columns: dict[str, _Cells[_Row]] = defaultdict(_Cells)

    def add(self, row: _Row, column: str, ratio: Ratio) -> None:
        self.rows[row].add(column, ratio)
        self.columns[column].add(row, ratio)

    def factors(self, *, leans_high: bool) -> tuple[dict[_Row, Ratio], dict[str, Ratio]]:
        """Each row's and each column's, whose product is most cells. `leans_high` decides between two halves."""
        of_rows = {
            row: typical([ratio for _, ratio in cells], leans_high=leans_high) for row, cells in self.rows.items()
        }
        of_columns = {
            column: typical([ratio / of_rows[row] for row, ratio in cells]) for column, cells in self.columns.items()
        }
        for row, cells in self.rows.items():
            if any(of_columns[column] is not SAME for column in cells.keys):
                of_rows[row] = typical([ratio / of_columns[column] for column, ratio in cells], leans_high=leans_high)
        return of_rows, of_columns
