"""The price report in print: a line for each parameter, and the seller's ГТП side by side.

Every column is one block of ready-broken lines. As a table with a cell for each figure it takes several times as long
to lay out, and these PDFs would be most of a month's publication.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby, zip_longest
from operator import itemgetter
from textwrap import wrap
from typing import IO, Any

from registries.sheets import Sheet, spell_number
from registries.writers.pdf import write_pdf_from
from settlement.storage.bulk import batched

GTPS_ACROSS = 5
LINES_A_BLOCK = 36
TITLE_CHARACTERS = 50
BASIS_CHARACTERS = 24
APPENDIX = "28.13, "  # its clauses are printed without its name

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


def _lines(columns: Sequence[Values]) -> Iterator[tuple[str, ...]]:
    for parameter in _merged(columns):
        title, basis, _ = parameter
        figures = ([_spelled(values.get(parameter, "—"))] for values in columns)
        yield from zip_longest(wrap(title, TITLE_CHARACTERS), wrap(basis, BASIS_CHARACTERS), *figures, fillvalue="")


def write_price_pdf(file: IO[bytes], sheet: Sheet) -> None:
    """From the workbook's own sheet, whose rows start with ГТП, parameter, unit, value, clause and mark."""
    by_gtp = {gtp: _values(rows) for gtp, rows in groupby(sheet.rows, itemgetter(0))}
    blocks = [
        {"gtps": gtps, "columns": ["\n".join(column) for column in zip(*lines, strict=True)]}
        for gtps in batched(by_gtp, GTPS_ACROSS)
        for lines in batched(_lines([by_gtp[gtp] for gtp in gtps]), LINES_A_BLOCK)
    ]
    write_pdf_from(file, "pdf/price.html", {"title": sheet.title, "landscape": True, "sheet": sheet, "blocks": blocks})
