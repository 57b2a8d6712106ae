"""A matrix straight from a file of positions, with nothing stored."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from settlement.intake import kinds
from settlement.intake.reading import Field, InputFile, read_table
from settlement.rules.matrices.positions import Market, Position, Sector, Side, matrix_of
from settlement.rules.messages import Message, refuse_if, say
from settlement.rules.numbers import to_units

if TYPE_CHECKING:
    from settlement.rules.matrices.requirements import Matrix

SECTOR_WORDS = {"РСВ": "day_ahead", "БР": "balancing", "регулируемые цены": "regulated", "НЦЗ": "non_price"}
SIDE_WORDS = {"продажа": "sell", "покупка": "buy"}
FIELDS = (
    Field("participant", "Код участника", kinds.Code(), aliases=("Участник",)),
    Field("sector", "Сектор", kinds.Choice({each.value: each.value for each in Sector} | SECTOR_WORDS)),
    Field("side", "Сторона", kinds.Choice({each.value: each.value for each in Side} | SIDE_WORDS)),
    Field("volume_kwh", "Объем, кВт·ч", kinds.Number(places=0)),
    Field("cost_rub", "Стоимость, руб.", kinds.Number(places=2)),
    Field("consumption_only", "В реестре 45", kinds.YES_OR_NO),
    Field("debtor", "В реестре 46", kinds.YES_OR_NO),
)
HEADER = "seller,seller_sector,buyer,buyer_sector,volume_kwh,cost_rub\n"
KOPECKS = [f".{kopecks:02}\n" for kopecks in range(100)]


def one_without_the_other() -> Message:
    return say("A position needs both a volume and a cost, or neither.")


def read_markets(file: InputFile, remarks: list[Message] | None = None) -> list[Market]:
    """One for each matrix that the file's sectors make."""
    rows = read_table(file, FIELDS, key=("participant", "sector", "side"), remarks=remarks)
    refuse_if(row.problem(one_without_the_other()) for row in rows if bool(row["volume_kwh"]) != bool(row["cost_rub"]))
    positions = defaultdict(list)
    for row in rows:
        who = row["participant"], row["sector"], row["side"]
        figures = int(row["volume_kwh"]), to_units(row["cost_rub"], 2)
        positions[matrix_of(row["sector"])].append(Position(*who, *figures, row["consumption_only"], row["debtor"]))
    return [Market.of(positions[sector]) for sector in sorted(positions)]


def matrices_as_csv(path: Path, remarks: list[Message] | None = None) -> Iterator[str]:
    """Every matrix is built, or refused, before the first line is given. Django need not be set up."""
    from settlement.rules.matrices.building import build_matrix  # NumPy is slow to load

    matrices = [build_matrix(market) for market in read_markets(InputFile.from_path(path), remarks)]
    return chain([HEADER], *map(_lines, matrices))


def _lines(matrix: "Matrix") -> Iterator[str]:
    """A seller's lines at a time. Codes and sectors need no quoting."""
    buyers = [f"{buyer.participant},{buyer.sector}," for buyer in matrix.market.buyers]
    for seller, cells in matrix.rows():
        start = f"{seller.participant},{seller.sector},"
        yield "".join([f"{start}{buyers[at]}{kwh},{kop // 100}{KOPECKS[kop % 100]}" for at, kwh, kop in cells])
