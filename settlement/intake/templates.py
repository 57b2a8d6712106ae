"""Workbooks to fill in: a sheet for each table, with Russian headers and a hint on every column."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.xml.constants import MAX_ROW

from settlement.intake import kinds
from settlement.intake.blocks import Field
from settlement.intake.fields import fields_of
from settlement.intake.finding.tables import GUIDE_SHEET
from settlement.intake.schema import HourlyTable, Table
from settlement.rules.messages import Message, say
from settlement.rules.numbers import plain
from settlement.rules.period import Period
from settlement.storage.text import russian

REQUIRED_FILL = PatternFill("solid", fgColor="D9E4F2")
OPTIONAL_FILL = PatternFill("solid", fgColor="F2F2F2")
LONGEST_HINT = 255  # Excel's limit, for a list of choices too
_DIGITS_OF_A_CELL = 15  # a longer number is written as text, or a spreadsheet would round it
_GUIDE_WIDTHS = (34, 60, 44, 50)


@dataclass(frozen=True)
class ColumnWords:
    what: Message | None = None
    blank: Message | None = None  # what a blank cell means


@dataclass(frozen=True)
class TemplateSheet:
    name: str  # the table's
    columns: Sequence[Field]
    rows: Iterable[Sequence[Any]] = ()  # values in the order of `columns`
    purpose: Message | None = None
    words: Mapping[str, ColumnWords] = field(default_factory=dict)  # by column


def hint(field: Field) -> Message:
    if field.required:
        return say("Required: %(expected)s", expected=field.kind.expected())
    return say("Optional: %(expected)s", expected=field.kind.expected())


def template_of(table: Table | HourlyTable) -> bytes:
    return workbook_of([TemplateSheet(table.name, fields_of(table))])


def workbook_of(sheets: Sequence[TemplateSheet], *, guide: Sequence[Message] = ()) -> bytes:
    """With the lines of a `guide`, the first sheet has them, and then explains every column."""
    book = Workbook(write_only=True)
    if guide:
        _write_guide(book.create_sheet(GUIDE_SHEET), guide, sheets)
    for sheet in sheets:
        _write_table(book.create_sheet(sheet.name), sheet)  # which names the table, whatever the file is called
    book.save(content := io.BytesIO())
    return content.getvalue()


def _text_cell(
    sheet: Any, text: str, *, bold: bool = False, fill: PatternFill | None = None, wraps: bool = True
) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.font = Font("Calibri", 11, bold=bold)
    cell.alignment = Alignment(vertical="top", wrap_text=wraps)
    if fill:
        cell.fill = fill
    return cell


def _write_guide(guide: Any, lines: Sequence[Message], sheets: Sequence[TemplateSheet]) -> None:
    for number, width in enumerate(_GUIDE_WIDTHS, 1):
        guide.column_dimensions[get_column_letter(number)].width = width
    for number, line in enumerate(lines):
        guide.append([_text_cell(guide, russian(line), bold=not number, wraps=False)])
    headings = say("Column"), say("What it is"), say("If it is blank"), say("Values")
    for sheet in sheets:
        title = say("Sheet %(name)s. %(purpose)s", name=sheet.name, purpose=sheet.purpose or "")
        guide.append([])
        guide.append([_text_cell(guide, russian(title), bold=True, wraps=False)])
        guide.append([_text_cell(guide, russian(heading), fill=REQUIRED_FILL) for heading in headings])
        for column in sheet.columns:
            words = sheet.words.get(column.name, ColumnWords())
            texts = [russian(each) if each else "" for each in (words.what, words.blank, column.kind.expected())]
            guide.append(
                [_text_cell(guide, column.russian, bold=column.required), *(_text_cell(guide, t) for t in texts)]
            )


def _number_format(kind: kinds.Kind) -> str:
    """Text wherever a spreadsheet would drop a zero or see a date: in codes, periods and hours."""
    if isinstance(kind, kinds.Day):
        return "DD.MM.YYYY"
    return "@" if isinstance(kind, kinds.Text | kinds.Choice | kinds.Month | kinds.Hour) else "General"


def _prompt(column: Field, words: ColumnWords) -> str:
    blank = words.blank if column.blank or not column.required else None
    parts = [words.what, blank and say("If blank: %(meaning)s", meaning=blank), hint(column)]
    return "\n".join(russian(part) for part in parts if part)[:LONGEST_HINT]


def _write_table(sheet: Any, content: TemplateSheet) -> None:
    columns = content.columns
    sheet.freeze_panes = "A2"
    sheet.row_dimensions[1].height = 48
    header = []
    for number, column in enumerate(columns, 1):
        letter = get_column_letter(number)
        fill = REQUIRED_FILL if column.required else OPTIONAL_FILL
        header.append(_text_cell(sheet, column.russian, bold=column.required, fill=fill))
        header[-1].alignment = Alignment("center", "center", wrap_text=True)
        sheet.column_dimensions[letter].width = min(max(len(column.russian) // 2 + 8, 16), 30)
        sheet.column_dimensions[letter].number_format = _number_format(column.kind)
        prompt = _prompt(column, content.words.get(column.name, ColumnWords()))
        validation = DataValidation(prompt=prompt, showInputMessage=True)
        if (
            isinstance(column.kind, kinds.Choice)
            and len(choices := f'"{",".join(column.kind.first_words.values())}"') <= LONGEST_HINT
        ):
            validation.type = "list"
            validation.formula1 = choices
        validation.add(f"{letter}2:{letter}{MAX_ROW}")
        sheet.data_validations.append(validation)
    sheet.append(header)
    for row in content.rows:
        sheet.append([_cell(sheet, column.kind, value) for column, value in zip(columns, row, strict=True)])


def _cell(sheet: Any, kind: kinds.Kind, value: Any) -> Any:
    if value is None or value == "":
        return None
    if isinstance(kind, kinds.Choice):
        value = kind.first_words.get(value, value)
    elif isinstance(kind, kinds.Hour):
        value = f"{value:02}-{value + 1:02}"
    elif isinstance(value, Period):
        value = str(value)
    elif isinstance(value, Decimal) and len(value.normalize().as_tuple().digits) > _DIGITS_OF_A_CELL:
        value = plain(value)
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = _number_format(kind)
    if isinstance(value, str):
        cell.data_type = "s"  # never a formula
    return cell
