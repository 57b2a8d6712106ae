"""Binary Excel workbooks."""

import io
from collections.abc import Iterator

import xlrd

from settlement.intake import limits
from settlement.intake.blocks import NumberedRow
from settlement.intake.files import InputFile, printable
from settlement.intake.formats.archive import damaged, password_protected
from settlement.intake.formats.sheet import SUPERSCRIPT, Merge, Sheet, fill_merged, spell_number
from settlement.intake.problems import Place
from settlement.rules.messages import Refusal

_RAISED = 1  # a font's escapement


class _Log(io.TextIOBase):
    """Drops xlrd's remarks, and stops it where a damaged file makes it repeat them without end."""

    remarks = 0

    def write(self, text: str) -> int:
        self.remarks += 1
        if self.remarks > 100_000:
            raise ValueError(text)
        return len(text)


def _text(book: xlrd.Book, sheet: xlrd.sheet.Sheet, row: int, column: int) -> str:
    kind, value = sheet.cell_type(row, column), sheet.cell_value(row, column)
    if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        known = book.format_map.get(book.xf_list[sheet.cell_xf_index(row, column)].format_key)
        return spell_number(repr(value), (known and known.format_str) or "", bool(book.datemode))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return "true" if value else "false"
    if kind == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(value, "#N/A")
    runs = sheet.rich_text_runlist_map.get((row, column))
    if runs and book.font_list[runs[-1][1]].escapement == _RAISED:
        return value[: runs[-1][0]] + value[runs[-1][0] :].translate(SUPERSCRIPT)
    return value


def _rows(book: xlrd.Book, sheet: xlrd.sheet.Sheet) -> Iterator[NumberedRow]:
    for row in range(sheet.nrows):
        yield row + 1, [_text(book, sheet, row, column) for column in range(sheet.row_len(row))]


def _open(content: bytes) -> xlrd.Book:
    options = {"logfile": _Log(), "formatting_info": True, "ragged_rows": True, "on_demand": True}
    book = xlrd.open_workbook(file_contents=content, **options)
    if book.biff_version < 80 and book.codepage in (None, 1252):  # 1С 7.7 writes Russian with no true code page
        book = xlrd.open_workbook(file_contents=content, encoding_override="cp1251", **options)
    return book


def _sheets(book: xlrd.Book, file: InputFile, budget: limits.Budget) -> Iterator[Sheet]:
    limits.check_sheets(file.place, book.nsheets)
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        place = Place(file.name, printable(sheet.name))
        budget.spend(place, rows=sheet.nrows)
        budget.hold(place, sum(map(sheet.row_len, range(sheet.nrows))))
        merges = [Merge(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells if bottom > top + 1]
        rows = list(fill_merged(_rows(book, sheet), merges))
        yield Sheet(place, rows.copy, epoch_1904=bool(book.datemode), hidden=bool(sheet.visibility))
        book.unload_sheet(index)


def read_xls(file: InputFile, budget: limits.Budget) -> list[Sheet]:
    limits.check_unstreamed(file.place, size=file.size)
    content = file.head(file.size)
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise password_protected(file.place)
    try:
        return list(_sheets(_open(content), file, budget))
    except Refusal:
        raise
    except Exception as error:  # xlrd meets a damaged file with whatever exception its parsing trips on
        raise (password_protected if "encrypted" in str(error) else damaged)(file.place) from None
