import csv
import io
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from registries.sheets import Sheet
from settlement.storage.bulk import batched

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_cell(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS):
        return f"'{value}"
    return "" if value is None else str(value)


def csv_chunks(sheet: Sheet) -> Iterator[bytes]:
    """UTF-8 with a mark, by which Excel knows it."""
    yield "\N{ZERO WIDTH NO-BREAK SPACE}".encode()
    header = [", ".join(filter(None, (column.title, column.unit))) for column in sheet.columns]
    yield _lines([header])
    for batch in batched(sheet.rows):
        yield _lines(batch)


def _lines(rows: list[Any]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(csv_cell, row) for row in rows)
    return text.getvalue().encode()
