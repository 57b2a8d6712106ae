"""One matrix of a run as the rows to store, and the check of what was stored."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from settlement.matrices import models
from settlement.matrices.advances import frozen_old_advances, published_advances
from settlement.matrices.frozen import FrozenMatrices, MatrixKey
from settlement.matrices.selectors import CELL_COLUMNS, MARGIN_COLUMNS, CellRow, cell_rows
from settlement.rules.matrices.building import build_matrix, strays
from settlement.rules.matrices.old_advances import Pair, Party, spread
from settlement.rules.matrices.positions import Market, Side, sellers_costs
from settlement.rules.matrices.requirements import Matrix, broken_requirements
from settlement.rules.messages import Message, say
from settlement.rules.numbers import from_units, to_units
from settlement.runs.models import Run
from settlement.storage.bulk import insert_rows, raw_rows


@dataclass(frozen=True)
class MatrixRows:
    record: models.Matrix
    margins: Sequence[tuple[Any, ...]]
    cells: Sequence[CellRow]

    def store(self) -> None:
        self.record.save()
        for model, columns, rows in (
            (models.Margin, MARGIN_COLUMNS, self.margins),
            (models.Cell, CELL_COLUMNS, self.cells),
        ):
            insert_rows(model, ("matrix_id", *columns), ((self.record.pk, *row) for row in rows))


class MatrixCalculation:
    def __init__(self, run: Run, frozen: FrozenMatrices, key: MatrixKey) -> None:
        self.run = run
        self.frozen = frozen
        self.key = key
        self.market = frozen.market(key)

    def rows(self) -> MatrixRows:
        matrix = build_matrix(self.market)
        stray_kwh, stray_kop = strays(matrix)
        record = models.Matrix(
            run=self.run,
            territory=self.key[0],
            sector=self.key[1],
            due=self.frozen.due,
            stray_kwh=stray_kwh,
            stray_rub=from_units(stray_kop, 2),
            cells_sha256=_sha256(matrix),
        )
        return MatrixRows(record, list(self._margins()), list(self._cells(matrix)))

    def faults_of(self, record: models.Matrix) -> Iterator[Message]:
        """Another processor may round the guiding floats to another matrix that is just as right. So the stored one
        is not built again: it is held to the requirements and to its hash, and all else is derived from it anew.
        """
        cells = list(cell_rows(record.cells.all()))
        matrix = _as_matrix(self.market, cells)
        if broken := broken_requirements(matrix):
            yield from broken
            return
        recorded = record.stray_kwh, to_units(record.stray_rub, 2)
        if any(found > allowed + 1 for found, allowed in zip(strays(matrix), recorded, strict=True)):
            yield say("A cell is further from the proportional fit than the run recorded.")
        if _sha256(matrix) != record.cells_sha256:
            yield say("The cells do not match their hash.")
        margins = list(raw_rows(record.margins.order_by("id").values_list(*MARGIN_COLUMNS)))
        if (record.due, margins, cells) != (self.frozen.due, list(self._margins()), list(self._cells(matrix))):
            yield say("The stored positions, advances or date differ from the replay.")

    def _margins(self) -> Iterator[tuple[Any, ...]]:
        owed = {(each.participant, each.sector, each.side): each for side in self.market for each in side}
        attached = dict(zip(self.market.sellers, sellers_costs(self.market), strict=True))
        for who, loaded in sorted(self.frozen.loaded[self.key].items()):
            position = owed.get(who)
            volume_kwh, cost_kop = (position.volume_kwh, position.cost_kop) if position else (0, 0)
            difference_kop = attached[position] - cost_kop if position and position.side == Side.SELL else 0
            capacity_kop = None if self.frozen.has_no_advance(who) else loaded.capacity_kop
            if loaded.volume_kwh or capacity_kop:
                yield *who, loaded.volume_kwh, loaded.cost_kop, volume_kwh, cost_kop, difference_kop, capacity_kop

    def _cells(self, matrix: Matrix) -> Iterator[CellRow]:
        is_advance = self.frozen.is_advance
        advances = Counter[Pair]() if is_advance else self._advances(matrix)
        for pair, volume_kwh, cost_kop in self._pairs(matrix):
            yield *pair, volume_kwh, cost_kop, None if is_advance else advances.pop(pair, 0)
        for pair, advances_kop in sorted(advances.items()):
            yield *pair, 0, 0, advances_kop

    def _pairs(self, matrix: Matrix) -> Iterator[tuple[Pair, int, int]]:
        buyers = [(buyer.participant, buyer.sector) for buyer in self.market.buyers]
        for seller, cells in matrix.rows():
            for place, volume_kwh, cost_kop in cells:
                yield (seller.participant, seller.sector, *buyers[place]), volume_kwh, cost_kop

    def _advances(self, matrix: Matrix) -> Counter[Pair]:
        advances = published_advances(self.frozen, self.key)
        old: dict[str, Counter[Party]] = {side: Counter() for side in Side}
        for each in frozen_old_advances(self.frozen, self.key):
            old[each.side][each.party] += each.kop
        if all(old.values()):
            unpaid = {pair: cost_kop - advances[pair] for pair, _, cost_kop in self._pairs(matrix)}
            advances.update(spread(unpaid, old[Side.SELL], old[Side.BUY]))
        return advances


def _sha256(matrix: Matrix) -> str:
    return hashlib.sha256(np.array([matrix.volumes_kwh, matrix.costs_kop], "<i8").tobytes()).hexdigest()


def _as_matrix(market: Market, cells: Sequence[CellRow]) -> Matrix:
    """A cell of a pair that is not in the market stays out; the comparison of the rows finds it."""
    rows, columns = ({(each.participant, each.sector): at for at, each in enumerate(side)} for side in market)
    volumes, costs = np.zeros((2, len(rows), len(columns)), np.int64)
    for cell in cells:
        if cell[:2] in rows and cell[2:4] in columns:
            place = rows[cell[:2]], columns[cell[2:4]]
            volumes[place], costs[place] = cell[4:6]
    return Matrix(market, volumes, costs)
