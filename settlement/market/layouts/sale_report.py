"""АТС's daily sale report for a generation ГТП: an hour's prices and volumes, with its bid's steps above it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from settlement.intake.blocks import Block, NumberedRow, Slot
from settlement.intake.finding.header import headings_of
from settlement.intake.finding.tables import Found
from settlement.intake.formats.sheet import Book, Sheet
from settlement.intake.kinds import Day, Habits
from settlement.intake.kinds.calendar import interval_start
from settlement.intake.layouts import layout
from settlement.intake.problems import BadValue, quote
from settlement.intake.spelling import fold, tidy
from settlement.rules.messages import say
from settlement.rules.period import HOURS_A_DAY

HOUR = "Торговый час"
GTP_LABEL = "ГТП генерации"
REGULATED = "Объем РД"
PLANNED = "Объем Торгового графика"
PRICE = "Средневзвешенная цена на продажу"
SUBMITTED_BID = "Заявка субъекта"
CORRECTED_BID = "Скорректированная заявка субъекта"
PRICE_TAKING = "*"


class _Report:
    def __init__(self, sheet: Sheet, header_at: int) -> None:
        self.sheet = sheet
        self.titles = sheet.head[:header_at]
        self.header_row = sheet.head[header_at][0]
        self.headings = headings_of(sheet.head[header_at : header_at + 2])
        self.hour = self.column(HOUR)
        self.constants = {"gtp": self._gtp(), "date": str(self._delivery_date())}

    def column(self, group: str, within: str = "") -> int:
        for column, heading in self.headings.items():
            if fold(heading.grouped[0]).startswith(fold(group)) and fold(heading.texts[-1]).startswith(fold(within)):
                return column
        problem = say("The header lacks these columns: %(columns)s.", columns=f"«{group} {within}".strip() + "»")
        raise self.sheet.place._replace(row=self.header_row).refusal(problem)

    def _gtp(self) -> str:
        for _, cells in self.titles:
            label, *values = [tidy(cell) for cell in cells if cell.strip()]
            if fold(label) == fold(GTP_LABEL) and values:
                return values[0]
        raise self.sheet.place.refusal(say("The ГТП's code was not found above the table."))

    def _delivery_date(self) -> date:
        """The title gives the session's date, and then the date of delivery."""
        for _, cells in self.titles:
            dates = []
            for cell in filter(str.strip, cells):
                with suppress(BadValue):
                    dates.append(Day().read(re.sub(r"\A(?:на|за|от) ", "", tidy(cell)), Habits(self.sheet.epoch_1904)))
            if len(dates) == 2 and dates[0] <= dates[1]:
                return dates[1]
        raise self.sheet.place.refusal(say("The dates of the session and of delivery were not found in the title."))

    def hours(self) -> Iterator[tuple[NumberedRow, list[NumberedRow]]]:
        """Each hour's row, with the rows of its steps."""
        step_columns = [self.column(bid, "Ступень") for bid in (SUBMITTED_BID, CORRECTED_BID)]
        steps: list[NumberedRow] = []
        for number, cells in self.sheet.rows():
            cells = cells + [""] * (max(self.headings) + 1 - len(cells))
            label = tidy(cells[self.hour])
            if number <= self.header_row:
                continue
            if interval_start(label) is not None:
                yield (number, cells), steps
                steps = []
            elif not label and any(cells[column].strip().isdigit() for column in step_columns):
                steps.append((number, cells))

    def bid(self, hour: NumberedRow, steps: list[NumberedRow]) -> list[NumberedRow]:
        """The corrected bid, which is the one that the auction used, or else the bid as submitted."""
        for bid in (CORRECTED_BID, SUBMITTED_BID):
            price = self.column(bid, "Цена")
            volume = self.column(bid, "Количество")
            rows = [
                (
                    number,
                    [hour[1][self.hour], "0" if cells[price].strip() == PRICE_TAKING else cells[price], cells[volume]],
                )
                for number, cells in steps
                if cells[price].strip() or cells[volume].strip()
            ]
            if rows:
                return rows
        return [(hour[0], [hour[1][self.hour], "", ""])]

    def block(self, rows: list[NumberedRow], **slots: Slot) -> Block:
        habits = Habits(delimiter=self.sheet.delimiter)
        return Block(self.sheet.place, slots, rows.copy, self.constants, habits)

    def unread_headings(self) -> list[str]:
        read = {self.column(title) for title in (HOUR, PRICE, REGULATED, PLANNED)}
        bids = (fold(SUBMITTED_BID), fold(CORRECTED_BID))
        groups = (heading.grouped[0] for column, heading in self.headings.items() if column not in read)
        return [quote(group) for group in dict.fromkeys(groups) if not fold(group).startswith(bids)]

    def tables(self) -> list[Found]:
        hours = list(self.hours())
        if len({interval_start(tidy(cells[self.hour])) for (_, cells), _ in hours}) != HOURS_A_DAY:
            raise self.sheet.place.refusal(say("The report must have all 24 hours, from 00-01 to 23-00."))
        rows = [row for row, _ in hours]
        bids = [step for row, steps in hours for step in self.bid(row, steps)]
        hour, price, regulated, planned = (
            Slot(self.column(title), title) for title in (HOUR, PRICE, REGULATED, PLANNED)
        )
        prices = self.block(rows, hour=hour, price=price)
        prices.unread_headers = self.unread_headings()
        return [
            ("day_ahead_prices", prices),
            ("generation_hours", self.block(rows, hour=hour, regulated_mwh=regulated, planned_mwh=planned)),
            ("bids", self.block(bids, hour=Slot(0, HOUR), price=Slot(1, "Цена"), up_to_mwh=Slot(2, "Количество"))),
        ]


@layout
def read_sale_report(book: Book) -> list[Found]:
    found = []
    for sheet in book.sheets:
        for index, (_, cells) in enumerate(sheet.head[:20]):
            if index and {fold(HOUR), fold(SUBMITTED_BID)} <= {fold(cell[:100]) for cell in cells}:
                found += _Report(sheet, index).tables()
                break
    return found
