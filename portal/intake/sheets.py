"""A sheet as the preview shows it."""

from typing import Any

from django.utils.translation import gettext

from settlement.intake.account import Role
from settlement.intake.formats.sheet import column_letter
from settlement.intake.report import SheetView, ViewedRow


def _cells(row: ViewedRow, read: list[bool]) -> list[dict[str, Any]]:
    """A title runs on over the empty cells after it, as in a spreadsheet."""
    in_columns = Role[row.role.upper()] in (Role.DATA, Role.HEADER, Role.SUBHEADING)
    cells: list[dict[str, Any]] = []
    for column, is_read in enumerate(read):
        text = row.cells[column] if column < len(row.cells) else ""
        if cells and not text and not in_columns:
            cells[-1]["span"] += 1
        else:
            cells.append({"text": text, "span": 1, "unread": in_columns and not is_read})
    return cells


def shown_sheet(sheet: SheetView) -> dict[str, Any]:
    """The `sheet` of `intake/sheet.html`."""
    width = max((column + 1 for row in sheet.rows for column, text in enumerate(row.cells) if text), default=0)
    read = [column in sheet.read_columns or not sheet.read_columns for column in range(width)]
    return {
        "place": sheet.place,
        "columns": [(column_letter(column), is_read) for column, is_read in enumerate(read)],
        "rows": [
            {
                "number": row.number,
                "role": row.role,
                "taken_as": gettext(Role[row.role.upper()].value),
                "cells": _cells(row, read),
            }
            for row in sheet.rows
        ],
    }
