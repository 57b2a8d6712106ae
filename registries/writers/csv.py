import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from registries.sheets import Sheet
from settlement.storage.bulk import batched

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class CsvStyle:
    delimiter: str
    decimal_mark: str
    date_format: str


PLAIN_CSV = CsvStyle(delimiter=",", decimal_mark=".", date_format="%Y-%m-%d")
RUSSIAN_CSV = CsvStyle(delimiter=";", decimal_mark=",", date_format="%d.%m.%Y")  # as a Russian Excel reads it
CSV_STYLES = {"plain": PLAIN_CSV, "ru": RUSSIAN_CSV}


def csv_cell(value: Any, style: CsvStyle = PLAIN_CSV) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, Decimal):
        return f"{value:f}".replace(".", style.decimal_mark)
    if isinstance(value, date) and not isinstance(value, datetime):
        return value.strftime(style.date_format)
    if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS):
        return f"'{value}"
    return "" if value is None else str(value)


def csv_chunks(sheet: Sheet, style: CsvStyle = PLAIN_CSV) -> Iterator[bytes]:
    """UTF-8 with a mark, by which Excel knows it."""
    yield "\N{ZERO WIDTH NO-BREAK SPACE}".encode()
    header = [", ".join(filter(None, (column.title, column.unit))) for column in sheet.columns]
    yield _lines([header], style)
    for batch in batched(sheet.rows):
        yield _lines(batch, style)


def _lines(rows: list[Any], style: CsvStyle) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=style.delimiter).writerows([csv_cell(value, style) for value in row] for row in rows)
    return text.getvalue().encode()
