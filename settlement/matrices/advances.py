"""The advances that a month's matrix is set against: those published here, and those that the old system billed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from settlement.matrices.billing import version_of
from settlement.matrices.frozen import FrozenMatrices, MatrixKey, billed_versions
from settlement.matrices.markets import MARKETS
from settlement.matrices.models import Cell
from settlement.matrices.selectors import cell_rows
from settlement.rules.clearing.debts import CFR
from settlement.rules.matrices.old_advances import Pair, Party
from settlement.rules.matrices.positions import Side, matrix_of, territory_in
from settlement.rules.numbers import from_units, to_units
from settlement.rules.period import Period
from settlement.runs.old_advances import OLD_ADVANCES, old_advances
from settlement.runs.snapshot import Snapshot


@dataclass(frozen=True)
class OldAdvances:
    """All that one party was billed, or was to get, under one contract with ЦФР."""

    side: str
    participant: str
    market: str
    contract: str  # "<territory>/<sector>"
    kop: int

    @property
    def party(self) -> Party:
        return self.participant, self.market if self.side == Side.BUY else self.contract.partition("/")[2]


def published_advances(frozen: FrozenMatrices, key: MatrixKey) -> Counter[Pair]:
    advances: Counter[Pair] = Counter()
    territory, sector = key
    for stage, version in billed_versions(frozen.snapshot).items():
        run = version_of(frozen.period, stage, version)
        for row in cell_rows(Cell.objects.filter(matrix__run=run, matrix__territory=territory, matrix__sector=sector)):
            advances[row[:4]] += row[5]
    return advances


def freeze_old_advances(snapshot: Snapshot, period: Period) -> set[str]:
    """Returns the parties."""
    sums: Counter[tuple[str, str, str, str]] = Counter()
    for each in old_advances(period, MARKETS):
        side, participant = (Side.SELL, each.payee) if each.payer == CFR else (Side.BUY, each.payer)
        sums[side, participant, each.market, each.contract] += each.gross_kop
    for key, kop in sums.items():
        snapshot.add(OLD_ADVANCES, " ".join(key), {"billed": from_units(kop, 2)}, audience=key[1])
    return {participant for _, participant, _, _ in sums}


def frozen_old_advances(frozen: FrozenMatrices, key: MatrixKey) -> Iterator[OldAdvances]:
    for name, row in sorted(frozen.snapshot.rows(OLD_ADVANCES).items()):
        side, participant, market, contract = name.split(" ", 3)
        territory, _, sector = contract.partition("/")
        if (territory_in(frozen.period, territory), matrix_of(sector)) == key:
            yield OldAdvances(side, participant, market, contract, to_units(row.number("billed"), 2))
