"""An empty workbook for each table, with Russian headers and a hint on every column."""

import io

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.xml.constants import MAX_ROW

from settlement.intake import kinds
from settlement.intake.blocks import Field
from settlement.intake.fields import fields_of
from settlement.intake.schema import HourlyTable, Table
from settlement.rules.messages import Message, say
from settlement.storage.text import russian

REQUIRED_FILL = PatternFill("solid", fgColor="D9E4F2")
OPTIONAL_FILL = PatternFill("solid", fgColor="F2F2F2")
LONGEST_HINT = 255  # Excel's limit, for a list of choices too


def hint(field: Field) -> Message:
    if field.required:
        return say("Required: %(expected)s", expected=field.kind.expected())
    return say("Optional: %(expected)s", expected=field.kind.expected())


def _number_format(kind: kinds.Kind) -> str:
    """Text wherever a spreadsheet would drop a zero or see a date: in codes, periods and hours."""
    if isinstance(kind, kinds.Day):
        return "DD.MM.YYYY"
    return "@" if isinstance(kind, kinds.Text | kinds.Choice | kinds.Month | kinds.Hour) else "General"


def template_of(table: Table | HourlyTable) -> bytes:
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = table.name  # which names the table, whatever the file is called
    sheet.freeze_panes = "A2"
    sheet.row_dimensions[1].height = 48
    for number, field in enumerate(fields_of(table), 1):
        letter = get_column_letter(number)
        cell = sheet.cell(1, number, field.russian)
        cell.font = Font("Calibri", 11, bold=field.required)
        cell.fill = REQUIRED_FILL if field.required else OPTIONAL_FILL
        cell.alignment = Alignment("center", "center", wrap_text=True)
        column = sheet.column_dimensions[letter]
        column.width = min(max(len(field.russian) // 2 + 8, 16), 30)
        column.number_format = _number_format(field.kind)
        validation = DataValidation(prompt=russian(hint(field))[:LONGEST_HINT], showInputMessage=True)
        if (
            isinstance(field.kind, kinds.Choice)
            and len(choices := f'"{",".join(field.kind.first_words.values())}"') <= LONGEST_HINT
        ):
            validation.type = "list"
            validation.formula1 = choices
        validation.add(f"{letter}2:{letter}{MAX_ROW}")
        sheet.add_data_validation(validation)
    book.save(content := io.BytesIO())
    return content.getvalue()
