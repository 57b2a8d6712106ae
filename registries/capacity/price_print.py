"""The price report in print: a line for each parameter, and the seller's ГТП side by side."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import IO, Any

from registries.sheets import Sheet, spell_number
from settlement.storage.bulk import batched

GTPS_ACROSS = 5
APPENDIX = "28.13, "  # its clauses are printed without its name
_APPENDIX_NOTE = "Пункты без названия регламента относятся к приложению 28.13 к Регламенту № 16."

# Released names. Lines are broken by their measured width, so nothing here reads them.
LINES_A_BLOCK = 36
TITLE_CHARACTERS = 50
BASIS_CHARACTERS = 24

Parameter = tuple[str, str, int]  # its title, its basis, and which of that title it is
Values = dict[Parameter, Decimal | str]


def _values(rows: Iterator[Sequence[Any]]) -> Values:
    values: Values = {}
    seen: Counter[str] = Counter()
    for _, name, unit, value, clause, mark, *_ in rows:
        title = ", ".join(filter(None, (name, unit)))
        seen[title] += 1
        values[title, ", ".join(filter(None, (clause and clause.rpartition(APPENDIX)[2], mark))), seen[title]] = value
    return values


def _merged(columns: Sequence[Values]) -> list[Parameter]:
    """Every ГТП's parameters in one order. One that only some have stands after the one that it follows there."""
    order: list[Parameter] = []
    for values in columns:
        place = 0
        for parameter in values:
            if parameter not in order:
                order.insert(place, parameter)
            place = order.index(parameter) + 1
    return order


def _spelled(value: Decimal | str) -> str:
    return value if isinstance(value, str) else spell_number(value)


def _table(by_gtp: Mapping[str, Values]) -> list[list[str]]:
    rows = [["Параметр", "Основание", *by_gtp]]
    for parameter in _merged(list(by_gtp.values())):
        title, basis, _ = parameter
        rows.append([title, basis, *(_spelled(values.get(parameter, "—")) for values in by_gtp.values())])
    return rows


def write_price_pdf(file: IO[bytes], sheet: Sheet) -> None:
    """From the workbook's own sheet, whose rows start with ГТП, parameter, unit, value, clause and mark."""
    from registries.writers.pdf_figures import write_figures_pdf  # slow to import, and most commands print nothing

    columns = [(gtp, _values(rows)) for gtp, rows in groupby(sheet.rows, itemgetter(0))]
    write_figures_pdf(
        file,
        title=sheet.title,
        captions=sheet.captions,
        tables=[_table(dict(side_by_side)) for side_by_side in batched(columns, GTPS_ACROSS)],
        notes=[_APPENDIX_NOTE, *sheet.notes] if sheet.notes else [],
    )
