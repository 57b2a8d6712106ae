"""OpenDocument spreadsheets, as LibreOffice and the Russian office suites save them.

They are parsed here for the reason that workbooks are: python-calamine gives a percentage as a bare fraction, and
tells nothing of hidden rows or of a formula with no stored result.
"""

import re
from copy import copy
from typing import IO
from zipfile import ZipFile

from settlement.intake import limits
from settlement.intake.files import InputFile
from settlement.intake.formats import markup
from settlement.intake.formats.archive import password_protected, unpacking
from settlement.intake.formats.grid import Grid, count
from settlement.intake.formats.looks import styled
from settlement.intake.formats.sheet import SUPERSCRIPT, Sheet, spell_moment, spell_number
from settlement.intake.kinds.base import UNCALCULATED
from settlement.intake.problems import Place

_MEDIA_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_REPEATED_CELL = 50  # characters: what a cell would take if it were written out
_NOT_CELL_TEXT = ("annotation", "frame", "shapes", "tracked-changes", "dde-links")


class Content(markup.Handler):
    """Also reads the flat form, which is one XML file."""

    def __init__(self, place: Place, budget: limits.Budget) -> None:
        self.place = place
        self.budget = budget
        self.sheets: list[Sheet] = []
        self.grid = Grid(place, budget)
        self.hidden_styles: set[str] = set()
        self.raised_styles: set[str] = set()
        self.struck_styles: set[str] = set()
        self.formats: dict[str, str] = {}  # by number style, as much of it as tells, spelled as Excel would
        self.number_styles: dict[str, str] = {}  # by cell style
        self.column_styles: dict[int, str] = {}
        self.row: dict[str, str] = {}
        self.cell: dict[str, str] = {}
        self.cells: list[tuple[int, str, int, int]] = []  # the row's: column, text, and the columns and rows it spans
        self.style = self.text = ""
        self.column = self.declared_columns = self.ignoring = 0
        self.listening = self.raised = self.hidden = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self.ignoring or name in _NOT_CELL_TEXT:
            self.ignoring += 1
            return
        # LibreOffice gives a second value-type of its own, which alone tells an error from a text.
        attributes = {markup.local(key): value for key, value in attributes.items()}
        match name:
            case "table":
                limits.check_sheets(self.place, len(self.sheets) + 1)
                self.grid = Grid(Place(self.place.file, attributes.get("name", "")[:100]), self.budget)
                self.hidden = attributes.get("style-name") in self.hidden_styles
                self.declared_columns = 0
                self.column_styles = {}
            case "table-column":
                self._declare_columns(attributes)
            case "table-row":
                self.row = attributes
                self.cells = []
                self.column = 0
            case "table-cell" | "covered-table-cell":
                self.cell = attributes
                self.text = ""
            case "p":
                self.listening = True
                self.text += " " if self.text else ""
            case "s" | "tab" | "line-break":
                self.data(" ")
            case "span":
                self.raised = attributes.get("style-name") in self.raised_styles
            case _:
                self._start_in_styles(name, attributes)

    def _start_in_styles(self, name: str, attributes: dict[str, str]) -> None:
        match name:
            case "style" | "number-style" | "currency-style":
                self.style = attributes.get("name", "")
                self.number_styles[self.style] = attributes.get("data-style-name", "")
            case "table-properties" if attributes.get("display") == "false":
                self.hidden_styles.add(self.style)
            case "text-properties":
                if re.match("super|[1-9]", attributes.get("text-position", "")):
                    self.raised_styles.add(self.style)
                if attributes.get("text-line-through-style", "none") != "none":
                    self.struck_styles.add(self.style)
            case "number":
                self.formats[self.style] = "0" + "," * attributes.get("display-factor", "")[:20].count("000")
            case "text" | "currency-symbol" if self.style in self.formats:
                self.listening = True
                self.text = ""

    def _declare_columns(self, attributes: dict[str, str]) -> None:
        first = self.declared_columns
        self.declared_columns += count(attributes.get("number-columns-repeated"))
        columns = range(first, min(self.declared_columns, limits.MOST_COLUMNS))
        self.column_styles |= dict.fromkeys(columns, attributes.get("default-cell-style-name", ""))
        if attributes.get("visibility", "visible") != "visible":
            self.grid.hidden_columns.update(columns)

    def data(self, text: str) -> None:
        if self.listening and not self.ignoring:
            self.text += text.translate(SUPERSCRIPT) if self.raised else text
            limits.check_cell(self.grid.place._replace(row=self.grid.number + 1), len(self.text))

    def end(self, name: str) -> None:
        if self.ignoring:
            self.ignoring -= 1
            return
        match name:
            case "p":
                self.listening = False
            case "text" | "currency-symbol" if self.listening and self.style in self.formats:
                self.listening = False
                self.formats[self.style] = f'{self.formats[self.style]}"{self.text}"'[:255]
            case "number-style" | "currency-style":
                self.style = ""
            case "span":
                self.raised = False
            case "table-cell":
                self._end_cell(self._value())
            case "covered-table-cell":
                self._end_cell("")
            case "table-row":
                self._end_row()
            case "table":
                self.sheets.append(self.grid.sheet(hidden=self.hidden))

    def _end_cell(self, text: str) -> None:
        repeats = count(self.cell.get("number-columns-repeated"))
        if text and repeats:
            across, down = (count(self.cell.get(f"number-{name}-spanned")) for name in ("columns", "rows"))
            limits.check_columns(self.grid.place._replace(row=self.grid.number + 1), self.column + repeats)
            self.budget.spell_out(self.grid.place, _REPEATED_CELL * (repeats - 1))
            columns = range(self.column, self.column + repeats)
            self.cells += [(column, self._styled(text, column), across, down) for column in columns]
        self.column += repeats

    def _styled(self, text: str, column: int) -> str:
        style = self.cell.get("style-name") or self.column_styles.get(column, "")
        return styled(text, self.formats.get(self.number_styles.get(style, ""), ""), style in self.struck_styles)

    def _end_row(self) -> None:
        repeats = count(self.row.get("number-rows-repeated"))
        if not self.cells:  # a style may run to the sheet's last row
            self.grid.number += repeats
            return
        if repeats > 1:
            trial = copy(self.budget)  # so that none is made unless all fit
            trial.spend(self.grid.place, rows=repeats)
            trial.spell_out(self.grid.place, repeats * sum(len(text) for _, text, _, _ in self.cells))
            trial.hold(self.grid.place, repeats * (self.cells[-1][0] + 1))
            self.budget.spell_out(self.grid.place, _REPEATED_CELL * (repeats - 1) * len(self.cells))
        for _ in range(repeats):
            self.grid.start_row()
            if self.row.get("visibility", "visible") != "visible":
                self.grid.hidden_rows.add(self.grid.number)
            for column, text, across, down in self.cells:
                self.grid.add_cell(text, column=column, across=across, down=down)

    def _value(self) -> str:
        match self.cell.get("value-type"):
            case "float" | "currency":
                padded = self.text.isdigit() and self.text.startswith("0") and len(self.text) > 1
                return spell_number(self.cell.get("value", self.text), "0" * len(self.text) if padded else "", False)
            case "percentage":
                return spell_number(self.cell.get("value", ""), "0%", False)
            case "date":
                return spell_moment(self.cell.get("date-value", self.text))
            case "time":
                return spell_moment(self.cell.get("time-value", self.text).replace(",", "."))
            case "boolean":
                return self.cell.get("boolean-value", self.text)
            case "error":
                return "#VALUE!"
            case None if "formula" in self.cell and not self.text:
                return UNCALCULATED + "="
        return self.text or self.cell.get("string-value", "")


def is_ods(archive: ZipFile, place: Place) -> bool:
    if not {"mimetype", "content.xml"} <= set(archive.namelist()):
        return False
    with unpacking(place), archive.open("mimetype") as media_type:
        return media_type.read(100).startswith(_MEDIA_TYPE)


def _is_encrypted(manifest: IO[bytes]) -> bool:
    return b"encryption-data" in manifest.read(limits.MEGABYTE)


def read_ods(file: InputFile, archive: ZipFile, budget: limits.Budget) -> list[Sheet]:
    content = Content(file.place, budget)
    with unpacking(file.place):
        if "META-INF/manifest.xml" in archive.namelist():
            with archive.open("META-INF/manifest.xml") as manifest:
                if _is_encrypted(manifest):
                    raise password_protected(file.place)
        for part in ("styles.xml", "content.xml"):  # a number's format may be in either
            if part in archive.namelist():
                content.sheets = []  # a page's header may hold a table
                with archive.open(part) as stream:
                    markup.parse(stream, content, file.place)
    return content.sheets
