"""Workbooks, with row XML streamed straight into the zip: the libraries are ten times too slow for a month's rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, islice
from math import ceil
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from isal import isal_zlib

from registries.sheets import Groups, Sheet
from registries.writers import xlsx_parts as parts
from registries.writers.xlsx_cells import (
    HIGHEST_ROW_PT,
    LINE_HEIGHT_PT,
    ROWS_TO_FIT_BY,
    RowWriter,
    fitted_widths,
    text_cell,
)

ROWS_A_SHEET = 1_000_000  # Excel holds 1,048,576; the rest continues on another sheet
LONGEST_SHEET_NAME = 31
ROWS_A_CHUNK = 2000


def _letters(index: int) -> str:
    return ("" if index < 26 else _letters(index // 26 - 1)) + chr(ord("A") + index % 26)


class _Worksheet:
    def __init__(self, sheet: Sheet, widths: Sequence[int]) -> None:
        self.sheet = sheet
        self.widths = widths
        self.row_number = 0
        self.merges: list[str] = []
        self.header_rows = (0, 0)

    def _row(self, cells: str, lines: int = 1, line_height_pt: float = LINE_HEIGHT_PT) -> str:
        self.row_number += 1
        height_pt = min(HIGHEST_ROW_PT, lines * line_height_pt + 3)
        return f'<row r="{self.row_number}" ht="{height_pt:.1f}" customHeight="1">{cells}</row>'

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
            text_cell(text, style), ceil(len(text) * scale / sum(self.widths)), LINE_HEIGHT_PT * scale / 1.1
        )
        self._merge(0, len(self.widths) - 1)
        return row

    def _header_row(self, texts: Sequence[str], lines: int = 1) -> str:
        blank = f'<c s="{parts.HEADER}"/>'
        return self._row("".join(text_cell(text, parts.HEADER) if text else blank for text in texts), lines)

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

    def body(self, rows: Iterator[Any]) -> Iterator[bytes]:
        """Takes rows until the sheet is full."""
        writer = RowWriter(self.sheet.columns, self.widths)
        chunk = []
        for row in rows:
            chunk += writer.groups(row) if isinstance(row, Groups) else [writer.row(row)]
            full = self.row_number + len(chunk) >= ROWS_A_SHEET
            if full or len(chunk) >= ROWS_A_CHUNK:
                self.row_number += len(chunk)
                yield b"".join(chunk)
                chunk = []
            if full:
                return
        self.row_number += len(chunk)
        yield b"".join(chunk)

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


def _open_part(archive: ZipFile, name: str) -> IO[bytes]:
    entry = ZipInfo(name)  # with a fixed date, so that the same rows give the same bytes
    entry.compress_type = ZIP_DEFLATED
    part = archive.open(entry, "w")
    # ISA-L deflates four times as fast as zlib, and `zipfile` has no public way to choose it.
    part._compressor = isal_zlib.compressobj(1, wbits=-isal_zlib.MAX_WBITS)  # type: ignore[attr-defined]
    return part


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
            ahead = list(islice(rows, 1))
            if ahead and not isinstance(ahead[0], Groups):
                ahead += islice(rows, ROWS_TO_FIT_BY)
            widths = fitted_widths(sheet.columns, ahead)
            while True:
                worksheet = _Worksheet(sheet, widths)
                rows = chain(ahead, rows)
                with _open_part(archive, f"xl/worksheets/sheet{len(written) + 1}.xml") as part:
                    part.write(worksheet.top().encode())
                    for chunk in worksheet.body(rows):
                        part.write(chunk)
                        yield
                    part.write(worksheet.bottom().encode())
                written.append((_sheet_name(sheet.name, [name for name, _, _ in written]), *worksheet.header_rows))
                if not (ahead := list(islice(rows, 1))):
                    break
        for name, text in parts.package(written).items():
            with _open_part(archive, name) as part:
                part.write(text.encode())


def write_xlsx(file: IO[bytes], *sheets: Sheet) -> None:
    for _ in xlsx_steps(file, sheets):
        pass
