"""A participant's positions and cells as sheets."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from registries.matrices.forms import SECTORS_IN_RUSSIAN, SIDES_IN_RUSSIAN, TERRITORIES_IN_RUSSIAN
from registries.sheets import Column, Sheet, Total, money
from settlement.clearing.contracts import ContractNames, registered_numbers
from settlement.matrices import selectors
from settlement.matrices.models import Margin, Matrix
from settlement.rules.clearing.energy import EnergyContractKey
from settlement.rules.matrices.positions import Sector, Side
from settlement.rules.numbers import from_units
from settlement.storage.bulk import raw_rows

TERRITORY = Column("Территория")
VOLUME = Column("Объем", "кВт·ч", 0)
COST = money("Стоимость с НДС")
DUE = Column("Дата платежа", holds="date")
METHOD_NOTE = (
    "Требования к матрице — по приложению 53 к Регламенту финансовых расчетов. Способ пропорционального "
    "распределения и округления — допущение: он может отличаться от регламента."
)
DIFFERENCE_NOTE = "Величина D больше нуля остается у ЦФР, меньше нуля — возмещается комитенту за счет ЦФР."
TOP_UP_NOTE = "Доплату вносит покупатель; сумму меньше нуля возвращает продавец."


def positions_sheet(title: str, captions: Sequence[str], margins: Sequence[Margin], *, advance: bool) -> Sheet:
    columns = [(VOLUME, "volume_kwh"), (COST, "cost_rub")]
    if not advance:
        columns.append((money("Величина D"), "difference_rub"))
    if margins[0].sector == Sector.NON_PRICE:
        columns.append((money("Стоимость мощности"), "capacity_cost_rub"))
    names = ContractNames(numbers=registered_numbers(participant=margins[0].participant))

    def contract(margin: Margin) -> str:
        key = EnergyContractKey(margin.participant, margin.matrix.territory, margin.sector, margin.side)
        name = names.name(key, str(margin.matrix.run.period))
        return SIDES_IN_RUSSIAN[margin.side] + ("" if name == key.in_words else f" № {name}")

    rows = [
        (
            TERRITORIES_IN_RUSSIAN[margin.matrix.territory],
            contract(margin),
            margin.matrix.due,
            *(getattr(margin, name) for _, name in columns),
        )
        for margin in margins
    ]
    headings = [TERRITORY, Column("Договор"), DUE, *(column for column, _ in columns)]
    return Sheet(title, headings, rows, captions, [] if advance else [DIFFERENCE_NOTE])


def cells_sheets(
    title: str,
    captions: Sequence[str],
    matrices: Sequence[Matrix],
    participant: str,
    names: Mapping[str, str],
    *,
    advance: bool,
) -> Iterator[Sheet]:
    """Its rows on one sheet and its columns on another: sales and purchases cannot share a total."""
    figures = [VOLUME, COST] if advance else [VOLUME, COST, money("Авансы"), money("Доплата (возврат)")]
    notes = [METHOD_NOTE] if advance else [TOP_UP_NOTE, METHOD_NOTE]
    lines = _own_lines(matrices, participant, names)
    for side, name, other in ((Side.SELL, "Продажа", "покупателя"), (Side.BUY, "Покупка", "продавца")):
        if rows := lines[side]:
            parties = [Column(f"Код {other}"), Column(f"Наименование {other}")]
            leading = [TERRITORY, Column("Продано"), Column("Куплено"), *parties, DUE]
            sums = [sum(column) for column in list(zip(*rows, strict=True))[len(leading) :]]
            total = Total(("Итого:", *[None] * (len(leading) - 1), *sums))
            yield Sheet(f"{title}: {name.lower()}", leading + figures, [*rows, total], captions, notes, name)


def _own_lines(
    matrices: Sequence[Matrix], participant: str, names: Mapping[str, str]
) -> dict[Side, list[Sequence[Any]]]:
    lines: dict[Side, list[Sequence[Any]]] = {side: [] for side in Side}
    by_id = {matrix.pk: matrix for matrix in matrices}
    cells = selectors.cells_of(matrices, participant).order_by("matrix__territory", "matrix__sector", "id")
    for matrix_id, *cell in raw_rows(cells.values_list("matrix", *selectors.CELL_COLUMNS)):
        matrix = by_id[matrix_id]
        seller, sold, buyer, bought, volume_kwh, cost_kop, advances_kop = cell
        side, other = (Side.SELL, buyer) if seller == participant else (Side.BUY, seller)
        kopecks = [cost_kop] if advances_kop is None else [cost_kop, advances_kop, cost_kop - advances_kop]
        where = TERRITORIES_IN_RUSSIAN[matrix.territory], SECTORS_IN_RUSSIAN[sold], SECTORS_IN_RUSSIAN[bought]
        roubles = (from_units(kop, 2) for kop in kopecks)
        lines[side].append((*where, other, names[other], matrix.due, volume_kwh, *roubles))
    return lines
