"""A worksheet's cells and rows as XML, and how wide and high they must be."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from itertools import repeat
from math import ceil
from typing import Any

from registries.sheets import Column, Groups, Total, Units, is_one_value, spell_cell
from registries.writers import xlsx_parts as parts
from registries.writers.xml import xml_text

LONGEST_CELL = 32_767
EXCEL_EPOCH = date(1899, 12, 30)
ROWS_TO_FIT_BY = 60
WIDEST_COLUMN = 60
NARROWEST_FRACTIONAL_COLUMN = 15
HEADER_LINES = 6  # about; the header is frozen, so a tall one would hide the rows
REMEMBERED_CELLS = 20_000
LINE_HEIGHT_PT = 12.5
HIGHEST_ROW_PT = 409
_BOLD_WIDTH = 1.2  # of a heading's letter, in the digits by which columns are measured


def text_cell(text: str, style: int) -> str:
    # An inline string is never a formula. `_x0041_` is Excel's own escape, so a literal one is escaped in turn.
    escaped = xml_text(text[:LONGEST_CELL])
    if "_x" in escaped:
        escaped = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escaped)
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<c s="{style}" t="inlineStr"><is><t{space}>{escaped}</t></is></c>'


class _Cells(dict[Any, bytes]):
    """Cells of one format by their values, remembered because names, codes and dates repeat."""

    def __init__(self, holds: str | int, total: bool) -> None:
        self.places = holds if isinstance(holds, int) else 2
        self.text_style, self.date_style, self.number_style = (
            parts.cell_style(each, total=total) for each in ("text", "date", min(self.places, parts.MOST_PLACES))
        )
        # The exponent lets whole units be written as they are.
        self.units = f'<c s="{self.number_style}"><v>%d{f"E-{self.places}" if self.places else ""}</v></c>'.encode()

    def __missing__(self, value: Any) -> bytes:
        if type(value) in (Decimal, int):
            return f'<c s="{self.number_style}"><v>{value!s}</v></c>'.encode()
        if isinstance(value, float):
            raise TypeError(f"the float {value} cannot go into a document")
        if value is None or value == "":
            cell = f'<c s="{self.text_style}"/>'
        elif isinstance(value, date) and not isinstance(value, datetime):
            cell = f'<c s="{self.date_style}"><v>{(value - EXCEL_EPOCH).days}</v></c>'
        else:
            cell = text_cell(str(value), self.text_style)
        if len(self) >= REMEMBERED_CELLS:
            self.clear()
        encoded = cell.encode()
        if not isinstance(value, bool):  # True would answer for 1
            self[value] = encoded
        return encoded


_cells = lru_cache(maxsize=None)(_Cells)


class RowWriter:
    def __init__(self, columns: Sequence[Column], widths: Sequence[int]) -> None:
        self.plain, self.bold = ([_cells(column.holds, total) for column in columns] for total in (False, True))
        self.wrapped = [index for index, width in enumerate(widths) if width == WIDEST_COLUMN]

    def row(self, row: Sequence[Any]) -> bytes:
        is_total = type(row) is Total
        cells = [cells[value] for value, cells in zip(row, self.bold if is_total else self.plain, strict=True)]
        height = self._height(row) if self.wrapped and not is_total else ""
        return b"<row%b>%b</row>" % (height.encode(), b"".join(cells))

    def _height(self, row: Sequence[Any]) -> str:
        """Not every program fits a row to its wrapped text by itself."""
        longest = max([len(str(row[index] or "")) for index in self.wrapped])
        lines = ceil(longest * 1.1 / WIDEST_COLUMN)
        return f' ht="{min(HIGHEST_ROW_PT, lines * LINE_HEIGHT_PT)}" customHeight="1"' if lines > 1 else ""

    def groups(self, groups: Groups) -> list[bytes]:
        lines = _by_column(groups.lines, self.plain, groups.ends[-1])
        if not groups.totals:
            return lines
        rows = []
        start = 0
        for end, total in zip(groups.ends, _by_column(groups.totals, self.bold, len(groups.ends)), strict=True):
            rows += lines[start:end]
            rows.append(total)
            start = end
        return rows


def _by_column(columns: Sequence[Any], formats: Sequence[_Cells], count: int) -> list[bytes]:
    """One template for all the rows, so that no Python runs for a cell."""
    template: list[bytes] = []
    slots: list[Iterable[Any]] = []
    for column, cells in zip(columns, formats, strict=True):
        if isinstance(column, Units) and None in column:
            template.append(b"%b")
            slots.append([cells[None] if units is None else cells.units % units for units in column])
        elif isinstance(column, Units):
            template.append(cells.units)
            slots.append(column)
        elif isinstance(column, list) and not (len(column) == count and is_one_value(column)):
            template.append(b"%b")
            slots.append(map(cells.__getitem__, column))
        else:
            shared = column[0] if isinstance(column, list) else column
            template.append(cells[shared].replace(b"%", b"%%"))
    values = zip(*slots, strict=True) if slots else repeat((), count)
    row_template = b"".join([b"<row>", *template, b"</row>"])
    return list(map(row_template.__mod__, values))


def _width(column: Column, values: set[Any]) -> int:
    longest_word = max(len(word) for word in (*column.title.split(), column.unit))
    needs = [5, len(column.title) // HEADER_LINES, ceil(longest_word * _BOLD_WIDTH)]
    numbers = {value for value in values if isinstance(value, (Decimal, int))}
    for text in (spell_cell(value, column) for value in values - numbers):
        needs.append(ceil(len(text) * (1.25 if text.isupper() else 1.1)))
    if isinstance(column.holds, int):
        # Later rows and the totals may be longer than the sample, and a number that does not fit shows as ###.
        needs.append(len(spell_cell(max((abs(Decimal(number)) for number in numbers), default=0), column)) + 3)
        needs.append(NARROWEST_FRACTIONAL_COLUMN if column.holds else 0)
    return min(WIDEST_COLUMN, max(needs) + 2)


def _sample_of_groups(groups: Groups, index: int, column: Column) -> Sequence[Any]:
    """A column of amounts must fit its total, and one of whole numbers its largest."""
    cells = groups.lines[index]
    if not isinstance(cells, Units):
        return cells[:ROWS_TO_FIT_BY] if isinstance(cells, list) else [cells]
    places = column.holds if isinstance(column.holds, int) else 0
    sizes = map(abs, filter(None, cells))
    return [Decimal(sum(sizes) if places else max(sizes, default=0)).scaleb(-places)]


def fitted_widths(columns: Sequence[Column], first_rows: Sequence[Any]) -> list[int]:
    """A total's text runs over the blanks after it, so it widens nothing."""
    samples: list[set[Any]] = [set() for _ in columns]
    for row in first_rows:
        if isinstance(row, Groups):
            for index, column in enumerate(columns):
                samples[index].update(_sample_of_groups(row, index, column))
            continue
        cells = [None if isinstance(cell, str) else cell for cell in row] if isinstance(row, Total) else row
        for sample, cell in zip(samples, cells, strict=True):
            sample.add(cell)
    return [_width(column, sample) for column, sample in zip(columns, samples, strict=True)]
