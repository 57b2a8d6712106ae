"""OpenDocument spreadsheets, as LibreOffice and the Russian office suites save them.

They are parsed here for the reason that workbooks are: python-calamine gives a percentage as a bare fraction, and
tells nothing of hidden rows or of a formula with no stored result.
"""

import re
from typing import IO
from zipfile import ZipFile

from settlement.intake import limits
from settlement.intake.files import InputFile
from settlement.intake.formats import markup
from settlement.intake.formats.archive import password_protected, unpacking
from settlement.intake.formats.grid import Grid, count
from settlement.intake.formats.sheet import SUPERSCRIPT, Sheet, spell_number
from settlement.intake.kinds.base import UNCALCULATED
from settlement.intake.problems import Place

_MEDIA_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_DURATION = re.compile(r"PT([0-9]{1,4})H([0-9]{1,2})M(?:([0-9]{1,2})(?:[.,][0-9]+)?S)?")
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
        self.row: dict[str, str] = {}
        self.cell: dict[str, str] = {}
        self.cells: list[tuple[int, str, int]] = []  # the row's: column, text, and how many rows it spans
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
            case "style":
                self.style = attributes.get("name", "")
            case "table-properties" if attributes.get("display") == "false":
                self.hidden_styles.add(self.style)
            case "text-properties" if re.match("super|[1-9]", attributes.get("text-position", "")):
                self.raised_styles.add(self.style)
            case "table":
                limits.check_sheets(self.place, len(self.sheets) + 1)
                self.grid = Grid(Place(self.place.file, attributes.get("name", "")[:100]), self.budget)
                self.hidden = attributes.get("style-name") in self.hidden_styles
                self.declared_columns = 0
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

    def _declare_columns(self, attributes: dict[str, str]) -> None:
        first = self.declared_columns
        self.declared_columns += count(attributes.get("number-columns-repeated"))
        if attributes.get("visibility", "visible") != "visible":
            self.grid.hidden_columns.update(range(first, min(self.declared_columns, limits.MOST_COLUMNS)))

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
        repeats, down = (count(self.cell.get(name)) for name in ("number-columns-repeated", "number-rows-spanned"))
        if text:
            limits.check_columns(self.grid.place._replace(row=self.grid.number + 1), self.column + repeats)
            self.cells += [(self.column + step, text, down) for step in range(repeats)]
        self.column += repeats

    def _end_row(self) -> None:
        repeats = count(self.row.get("number-rows-repeated"))
        if not self.cells:  # a style may run to the sheet's last row
            self.grid.number += repeats
            return
        self.budget.spend(self.grid.place, rows=repeats - 1)  # before any is made
        self.budget.rows -= repeats - 1
        for _ in range(repeats):
            self.grid.start_row()
            if self.row.get("visibility", "visible") != "visible":
                self.grid.hidden_rows.add(self.grid.number)
            for column, text, down in self.cells:
                self.grid.add_cell(text, column=column, down=down)

    def _value(self) -> str:
        match self.cell.get("value-type"):
            case "float" | "currency":
                padded = self.text.isdigit() and self.text.startswith("0") and len(self.text) > 1
                return spell_number(self.cell.get("value", self.text), "0" * len(self.text) if padded else "", False)
            case "percentage":
                return spell_number(self.cell.get("value", ""), "0%", False)
            case "date":
                return self.cell.get("date-value", self.text)
            case "time" if time := _DURATION.fullmatch(self.cell.get("time-value", "")):
                rounding = 1 if int(time[3] or 0) >= 30 else 0
                hours, minutes = divmod(int(time[1]) * 60 + int(time[2]) + rounding, 60)
                return f"{hours:02}:{minutes:02}"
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
        with archive.open("content.xml") as stream:
            markup.parse(stream, content, file.place)
    return content.sheets
