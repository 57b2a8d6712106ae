"""Binary Excel workbooks."""

import codecs
import io
from collections.abc import Iterator

import xlrd

from settlement.intake import limits
from settlement.intake.blocks import NumberedRow
from settlement.intake.files import InputFile, printable
from settlement.intake.formats.archive import damaged, password_protected
from settlement.intake.formats.looks import styled
from settlement.intake.formats.sheet import SUPERSCRIPT, Merge, Sheet, fill_merged, mark_merged_across, spell_number
from settlement.intake.problems import Place
from settlement.rules.messages import Refusal

_RAISED = 1  # a font's escapement
_FORGIVING_CP1251 = "orem_forgiving_cp1251"


@codecs.register
def _forgiving_cp1251(name: str) -> codecs.CodecInfo | None:
    """xlrd gives up a whole file for one byte that the code page lacks. This leaves the damage in its cell."""
    if name != _FORGIVING_CP1251:
        return None
    strict = codecs.lookup("cp1251")
    return codecs.CodecInfo(strict.encode, lambda text, errors="": strict.decode(text, "replace"), name=name)


class _Log(io.TextIOBase):
    """Drops xlrd's remarks, and stops it where a damaged file makes it repeat them without end."""

    remarks = 0

    def write(self, text: str) -> int:
        self.remarks += 1
        if self.remarks > 100_000:
            raise ValueError(text)
        return len(text)


def _cell(book: xlrd.Book, sheet: xlrd.sheet.Sheet, row: int, column: int) -> str:
    if sheet.cell_value(row, column) == "":
        return ""
    style = book.xf_list[sheet.cell_xf_index(row, column)]
    known = book.format_map.get(style.format_key)
    number_format = (known and known.format_str) or ""
    struck = style.font_index < len(book.font_list) and bool(book.font_list[style.font_index].struck_out)
    return styled(_text(book, sheet, row, column, number_format), number_format, struck)


def _text(book: xlrd.Book, sheet: xlrd.sheet.Sheet, row: int, column: int, number_format: str) -> str:
    kind = sheet.cell_type(row, column)
    value = sheet.cell_value(row, column)
    if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return spell_number(repr(value), number_format, bool(book.datemode))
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
        yield row + 1, [_cell(book, sheet, row, column) for column in range(sheet.row_len(row))]


def _open(content: bytes) -> xlrd.Book:
    options = {"logfile": _Log(), "formatting_info": True, "ragged_rows": True, "on_demand": True}
    # Exporters other than Excel often let a file's streams share a sector, which spreadsheets do not mind.
    options["ignore_workbook_corruption"] = True
    # The code page matters only before Excel 97, and is known only once the file is open.
    book = xlrd.open_workbook(file_contents=content, encoding_override=_FORGIVING_CP1251, **options)
    if book.biff_version < 80 and book.codepage not in (None, 1251, 1252):  # 1С 7.7 gives no true code page
        book = xlrd.open_workbook(file_contents=content, **options)
    return book


def _sheets(book: xlrd.Book, file: InputFile, budget: limits.Budget) -> Iterator[Sheet]:
    limits.check_sheets(file.place, book.nsheets)
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        place = Place(file.name, printable(sheet.name))
        budget.spend(place, rows=sheet.nrows)
        budget.hold(place, sum(map(sheet.row_len, range(sheet.nrows))))
        merges = [Merge(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells if bottom > top + 1]
        wide = [(top + 1, left, right - left) for top, _, left, right in sheet.merged_cells if right > left + 1]
        rows = []
        for row in fill_merged(mark_merged_across(_rows(book, sheet), wide), merges):
            budget.spell_out(place, sum(map(len, row[1])))
            rows.append(row)
        hidden_rows = {row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden}
        yield Sheet(
            place,
            rows.copy,
            epoch_1904=bool(book.datemode),
            hidden=bool(sheet.visibility),
            hidden_rows=hidden_rows.intersection(number for number, cells in rows if any(cells)),
            hidden_columns={column for column, about in sheet.colinfo_map.items() if about.hidden},
        )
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
