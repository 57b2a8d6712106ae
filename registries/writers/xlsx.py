"""Workbooks, with row XML streamed straight into the zip: the libraries are ten times too slow for a month's rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, groupby, islice
from math import ceil
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from registries.sheets import Column, Sheet, Total, spell_cell, xml_text
from registries.writers import xlsx_parts as parts
from settlement.storage.bulk import batched

ROWS_A_SHEET = 1_000_000  # Excel holds 1,048,576; the rest continues on another sheet
LONGEST_CELL = 32_767
LONGEST_SHEET_NAME = 31
EXCEL_EPOCH = date(1899, 12, 30)
ROWS_TO_FIT_BY = 60
WIDEST_COLUMN = 60
NARROWEST_FRACTIONAL_COLUMN = 15
ROWS_A_CHUNK = 2000
REMEMBERED_CELLS = 20_000
LINE_HEIGHT_PT = 12.5


def _text_cell(text: str, style: int) -> str:
    # An inline string is never a formula. `_x0041_` is Excel's own escape, so a literal one is escaped in turn.
    escaped = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", xml_text(text[:LONGEST_CELL]))
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<c s="{style}" t="inlineStr"><is><t{space}>{escaped}</t></is></c>'


class _Cells(dict[Any, str]):
    """One column's cells that are not numbers, remembered because names, codes and dates repeat."""

    def __init__(self, column: Column, *, total: bool) -> None:
        self.total = total
        holds = min(column.holds, parts.MOST_PLACES) if isinstance(column.holds, int) else 2
        self.number_start = f'<c s="{parts.cell_style(holds, total=total)}"><v>'

    def __missing__(self, value: Any) -> str:
        text_style = parts.cell_style("text", total=self.total)
        if value is None or value == "":
            cell = f'<c s="{text_style}"/>'
        elif isinstance(value, float):
            raise TypeError(f"the float {value} cannot go into a document")
        elif isinstance(value, date) and not isinstance(value, datetime):
            cell = f'<c s="{parts.cell_style("date", total=self.total)}"><v>{(value - EXCEL_EPOCH).days}</v></c>'
        else:
            cell = _text_cell(str(value), text_style)
        if len(self) < REMEMBERED_CELLS:
            self[value] = cell
        return cell


def _width(column: Column, sample: Iterable[Any]) -> int:
    needs = [5, *(len(word) + 1 for word in (*column.title.split(), column.unit))]
    numbers = []
    for value in set(sample):
        if isinstance(value, Decimal | int):
            numbers.append(abs(value))
        else:
            text = spell_cell(value, column)
            needs.append(ceil(len(text) * (1.25 if text.isupper() else 1.1)))
    if isinstance(column.holds, int):
        # Later rows and the totals may be longer than the sample, and a number that does not fit shows as ###.
        needs.append(len(spell_cell(max(numbers, default=0), column)) + 3)
        needs.append(NARROWEST_FRACTIONAL_COLUMN if column.holds else 0)
    return min(WIDEST_COLUMN, max(needs) + 2)


def _widths(columns: Sequence[Column], sample: Sequence[Sequence[Any]]) -> list[int]:
    rows = [row for row in sample if not isinstance(row, Total)]
    return [_width(column, (row[index] for row in rows)) for index, column in enumerate(columns)]


def _letters(index: int) -> str:
    return ("" if index < 26 else _letters(index // 26 - 1)) + chr(ord("A") + index % 26)


def _height(row: Sequence[Any], wrapped: Sequence[int]) -> str:
    """Not every program fits a row to its wrapped text by itself."""
    lines = max(ceil(len(str(row[index] or "")) * 1.1 / WIDEST_COLUMN) for index in wrapped)
    return f' ht="{min(409, lines * LINE_HEIGHT_PT)}" customHeight="1"' if lines > 1 and type(row) is not Total else ""


class _Worksheet:
    def __init__(self, sheet: Sheet, widths: Sequence[int]) -> None:
        self.sheet, self.widths = sheet, widths
        self.row_number = 0
        self.merges: list[str] = []
        self.header_rows = (0, 0)

    def _row(self, cells: str, lines: int = 1, line_height_pt: float = LINE_HEIGHT_PT) -> str:
        self.row_number += 1
        return f'<row r="{self.row_number}" ht="{min(409, lines * line_height_pt + 3)}" customHeight="1">{cells}</row>'

    def _merge(self, first_column: int, last_column: int, rows_up: int = 0) -> None:
        first, last = (
            f"{_letters(first_column)}{self.row_number - rows_up}",
            f"{_letters(last_column)}{self.row_number}",
        )
        if first != last:
            self.merges.append(f'<mergeCell ref="{first}:{last}"/>')

    def _paragraph(self, text: str, style: int) -> str:
        scale = 1.6 if style == parts.TITLE else 1.1
        row = self._row(
            _text_cell(text, style), ceil(len(text) * scale / sum(self.widths)), LINE_HEIGHT_PT * scale / 1.1
        )
        self._merge(0, len(self.widths) - 1)
        return row

    def _header_row(self, texts: Sequence[str], lines: int = 1) -> str:
        blank = f'<c s="{parts.HEADER}"/>'
        return self._row("".join(_text_cell(text, parts.HEADER) if text else blank for text in texts), lines)

    def _header(self) -> Iterator[str]:
        columns = self.sheet.columns
        fitted = zip(columns, self.widths, strict=True)
        lines = max(ceil(len(column.title) * 1.35 / width) for column, width in fitted)
        if any(column.group for column in columns):
            spans = [
                [index for index, _ in span] for _, span in groupby(enumerate(columns), lambda c: c[1].group or c[0])
            ]
            starts = {span[0] for span in spans}
            yield self._header_row([(c.group or c.title) if i in starts else "" for i, c in enumerate(columns)], 2)
            for span in spans:
                self._merge(span[0], span[-1])
            yield self._header_row([column.title if column.group else "" for column in columns], lines)
            for index in (index for index, column in enumerate(columns) if not column.group):
                self._merge(index, index, rows_up=1)
        else:
            yield self._header_row([column.title for column in columns], lines)
        if any(column.unit for column in columns):
            yield self._header_row([column.unit for column in columns])
        if self.sheet.numbered_columns:
            yield self._header_row([str(number) for number in range(1, len(columns) + 1)])

    def top(self) -> str:
        rows = [self._paragraph(self.sheet.title, parts.TITLE)]
        rows += [self._paragraph(caption, parts.CAPTION) for caption in self.sheet.captions]
        rows.append(self._row(""))
        first = self.row_number + 1
        rows += self._header()
        self.header_rows = first, self.row_number
        widths = "".join(
            f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>' for n, width in enumerate(self.widths, 1)
        )
        return (
            f'{parts.HEAD}<worksheet xmlns="{parts.MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
            '<sheetViews><sheetView showGridLines="0" workbookViewId="0">'
            f'<pane ySplit="{self.row_number}" topLeftCell="A{self.row_number + 1}" activePane="bottomLeft" '
            f'state="frozen"/></sheetView></sheetViews><cols>{widths}</cols><sheetData>{"".join(rows)}'
        )

    def body(self, rows: Iterator[Sequence[Any]]) -> Iterator[str]:
        plain, bold = ([_Cells(column, total=total) for column in self.sheet.columns] for total in (False, True))
        wrapped = [index for index, width in enumerate(self.widths) if width == WIDEST_COLUMN]
        for batch in batched(rows, ROWS_A_CHUNK):
            chunk = []
            for number, row in enumerate(batch, self.row_number + 1):
                chunk.append(f'<row r="{number}"{_height(row, wrapped)}>' if wrapped else f'<row r="{number}">')
                chunk += [
                    f"{cells.number_start}{value!s}</v></c>" if type(value) in _NUMBERS else cells[value]
                    for value, cells in zip(row, bold if type(row) is Total else plain, strict=True)
                ]
                chunk.append("</row>")
            self.row_number += len(batch)
            yield "".join(chunk)

    def bottom(self) -> str:
        notes = [self._row("")] if self.sheet.notes else []
        notes += [self._paragraph(note, parts.CAPTION) for note in self.sheet.notes]
        merges = f'<mergeCells count="{len(self.merges)}">{"".join(self.merges)}</mergeCells>' if self.merges else ""
        return (
            f"{''.join(notes)}</sheetData>{merges}"
            '<pageMargins left="0.4" right="0.4" top="0.5" bottom="0.6" header="0.3" footer="0.3"/>'
            f'<pageSetup paperSize="9" orientation="{"landscape" if self.sheet.landscape else "portrait"}" '
            'fitToWidth="1" fitToHeight="0"/><headerFooter><oddFooter>&amp;R&amp;P / &amp;N</oddFooter></headerFooter>'
            "</worksheet>"
        )


_NUMBERS = frozenset((Decimal, int))


def _entry(name: str) -> ZipInfo:
    """With a fixed date, so that the same rows give the same bytes."""
    entry = ZipInfo(name)
    entry.compress_type = ZIP_DEFLATED
    entry._compresslevel = 1  # type: ignore[attr-defined]
    return entry


def _sheet_name(wanted: str, taken: Sequence[str]) -> str:
    cleaned = re.sub(r"[\[\]:*?/\\']", " ", wanted).strip() or "Лист"
    candidates = (
        cleaned[: LONGEST_SHEET_NAME - len(end)] + end for end in chain([""], map(" ({})".format, range(2, 9999)))
    )
    return next(name for name in candidates if name.lower() not in {each.lower() for each in taken})


def xlsx_steps(file: IO[bytes], sheets: Sequence[Sheet]) -> Iterator[None]:
    """Write the workbook, pausing after each chunk so that a response can send it on."""
    written: list[tuple[str, int, int]] = []
    with ZipFile(file, "w") as archive:
        for sheet in sheets:
            rows = iter(sheet.rows)
            ahead = list(islice(rows, ROWS_TO_FIT_BY))
            widths = _widths(sheet.columns, ahead)
            while True:
                worksheet = _Worksheet(sheet, widths)
                with archive.open(_entry(f"xl/worksheets/sheet{len(written) + 1}.xml"), "w") as part:
                    part.write(worksheet.top().encode())
                    for chunk in worksheet.body(chain(ahead, islice(rows, max(0, ROWS_A_SHEET - len(ahead))))):
                        part.write(chunk.encode())
                        yield
                    part.write(worksheet.bottom().encode())
                written.append((_sheet_name(sheet.name, [name for name, _, _ in written]), *worksheet.header_rows))
                if not (ahead := list(islice(rows, 1))):
                    break
        for name, text in parts.package(written).items():
            archive.writestr(_entry(name), text)


def write_xlsx(file: IO[bytes], *sheets: Sheet) -> None:
    for _ in xlsx_steps(file, sheets):
        pass
