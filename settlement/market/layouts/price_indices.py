"""Rosstat's workbook of consumer price indices: years across, months down, then December to December."""

import re

from settlement.intake.blocks import Block, NumberedRow, Slot
from settlement.intake.finding.tables import Found
from settlement.intake.formats.sheet import Book, Sheet
from settlement.intake.kinds.calendar import MONTHS
from settlement.intake.layouts import layout
from settlement.intake.spelling import fold
from settlement.rules.messages import say

TITLE = fold("Индексы потребительских цен на товары и услуги")  # the other sheets have food, goods or services alone
SECTIONS = {
    fold("к концу предыдущего месяца"): "to_previous_month",
    fold("к предыдущему месяцу"): "to_previous_month",
    fold("к декабрю предыдущего года"): "to_previous_december",
}
_YEAR = re.compile(r"\s*((?:19|20)[0-9]{2})(?:[0-9]\)|[^0-9.,-]*)")


def _years(cells: list[str]) -> dict[int, str]:
    return {column: year[1] for column, cell in enumerate(cells) if (year := _YEAR.fullmatch(cell))}


def _indices(sheet: Sheet) -> dict[str, dict[str, NumberedRow]]:
    """For each section, by period, a row of the period, the index and the year's heading."""
    indices: dict[str, dict[str, NumberedRow]] = {}
    years: dict[int, str] = {}
    section = ""
    for number, cells in sheet.head:
        label = next(fold(cell) for cell in cells if cell.strip())
        if not years:
            years = _years(cells) if len(_years(cells)) > 1 else {}
        elif label in MONTHS:
            for column, year in years.items():
                if section and column < len(cells) and cells[column].strip(" …-–"):
                    period = f"{year}-{MONTHS[label]:02}"
                    indices.setdefault(section, {})[period] = number, [period, cells[column], year]
        else:
            section = SECTIONS.get(label, "")
    return indices


@layout
def read_price_indices(book: Book) -> list[Found]:
    for sheet in book.sheets:
        titled = any(fold("".join(cells)[:200]).startswith(TITLE) for _, cells in sheet.head[:3])
        if not titled or not any(len(_years(cells)) > 1 for _, cells in sheet.head[:10]):
            continue
        indices = _indices(sheet)
        if not (monthly := indices.get("to_previous_month")):
            raise sheet.place.refusal(say("The section «к концу предыдущего месяца» was not found."))
        found = []
        for column, by_period in indices.items():
            # Under an unfinished year, the row "декабрь" holds the year so far.
            rows = [row for period, row in by_period.items() if period in monthly]
            slots = {"period": Slot(0, None), column: Slot(1, None)}
            found.append(("cpi", Block(sheet.place, slots, rows.copy)))
        return found
    return []
