from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import IO, Any

from django.utils.translation import gettext
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import absolute_coordinate, get_column_letter, quote_sheetname
from openpyxl.workbook.defined_name import DefinedName

from settlement.rules.formula import Formula
from settlement.rules.language.writing import as_spreadsheet

_BOLD = Font(bold=True)
_TITLE = Font(bold=True, size=13)
_INPUT_FONT = Font(color="1A5AA6")
_INPUT_FILL = PatternFill("solid", fgColor="FFF8DC")
_HEADER_FILL = PatternFill("solid", fgColor="E9EDF2")
_WRAPPED = Alignment(wrap_text=True, vertical="top")


@dataclass(frozen=True)
class Input:
    """A number that the reader may change."""

    value: Decimal | int | None
    name: str = ""


@dataclass(frozen=True)
class Calculated:
    """The only kind of cell that is a formula. Any text stays text, whatever it begins with."""

    formula: str
    name: str = ""
    places: int | None = None


def calculated(formula: Formula, cells: Mapping[str, str] | None = None, name: str = "") -> Calculated:
    """A rule's formula. Each value is read from the cell that `cells` gives for it, or else from its defined name."""
    given = cells or {}
    return Calculated(as_spreadsheet(formula.tree, lambda key: given.get(key, key)), name, formula.places)


class LiveBook:
    def __init__(self) -> None:
        self.workbook = Workbook(write_only=True)
        self.workbook.calculation.fullCalcOnLoad = True

    def sheet(self, name: str, captions: Sequence[str], columns: Sequence[tuple[str, int]]) -> "LiveSheet":
        """Each column is its heading and its width."""
        return LiveSheet(self.workbook, name, captions, columns)

    def has(self, name: str) -> bool:
        return name in self.workbook.defined_names

    def save(self, file: IO[bytes]) -> None:
        self.workbook.save(file)


class LiveSheet:
    def __init__(
        self, workbook: Workbook, name: str, captions: Sequence[str], columns: Sequence[tuple[str, int]]
    ) -> None:
        self._names = workbook.defined_names
        self._sheet = workbook.create_sheet(name[:31])
        for number, (_heading, width) in enumerate(columns, 1):
            self._sheet.column_dimensions[get_column_letter(number)].width = width
        self._sheet.page_setup.orientation = "landscape"
        self._sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self._sheet.page_setup.fitToHeight = 0
        self.first_row = self.next_row = len(captions) + 2
        self._sheet.freeze_panes = f"A{self.first_row}"
        for number, caption in enumerate(captions):
            self._sheet.append([self._text(caption, font=Font() if number else _TITLE)])
        self._sheet.append(
            [self._text(heading, font=_BOLD, fill=_HEADER_FILL, alignment=_WRAPPED) for heading, _width in columns]
        )

    def add(self, *values: Any) -> None:
        self._sheet.append([self._cell(value, column) for column, value in enumerate(values, 1)])
        self.next_row += 1

    def place(self, column: str, row: int) -> str:
        """A cell, as another sheet names it."""
        return f"{quote_sheetname(self._sheet.title)}!{absolute_coordinate(f'{column}{row}')}"

    def filled(self, column: str) -> str:
        """The column's cells so far, as another sheet names them."""
        return f"{self.place(column, self.first_row)}:${column}${self.next_row - 1}"

    def _text(self, text: str, **style: Any) -> Any:
        cell = WriteOnlyCell(self._sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
        cell.data_type = "s"
        for name, value in style.items():
            setattr(cell, name, value)
        return cell

    def _cell(self, value: Any, column: int) -> Any:
        if isinstance(value, str):
            return self._text(value)
        if not isinstance(value, Input | Calculated):
            return value
        if value.name:
            place = self.place(get_column_letter(column), self.next_row)
            self._names[value.name] = DefinedName(value.name, attr_text=place)
        if isinstance(value, Input):
            cell = WriteOnlyCell(self._sheet)
            cell.value = value.value
            cell.font = _INPUT_FONT
            cell.fill = _INPUT_FILL
            return cell
        cell = WriteOnlyCell(self._sheet, f"={value.formula}")
        if value.places:
            cell.number_format = f"#,##0.{'0' * value.places}"
        return cell


def how_to_use() -> str:
    return gettext("Change a yellow cell, and the results follow. A spreadsheet keeps 15 digits; the portal keeps all.")
