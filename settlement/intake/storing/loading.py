from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

from settlement.intake.blocks import Block, each_block
from settlement.intake.fields import fields_of
from settlement.intake.models import Load
from settlement.intake.problems import Place, Problems
from settlement.intake.ranges import Range, range_of
from settlement.intake.report import Report
from settlement.intake.schema import TABLES, HourlyTable, Table
from settlement.intake.spelling import nearest
from settlement.intake.storing.journal import Journal
from settlement.rules.messages import Message, phrase, say
from settlement.rules.numbers import plain

LONGEST_SOURCE = 300
MOST_SUGGESTIONS = 50
MOST_DOUBTS = 3
_BLANKS_ERASE = phrase(
    "%(table)s, column %(column)s («%(title)s»): blank cells erase stored values: %(count)s. "
    "To keep them, leave the column out, or choose to keep what is stored (--keep-blanks)."
)
_BLANKS_KEEP = phrase("%(table)s, column %(column)s («%(title)s»): stored values kept under blank cells: %(count)s.")


@dataclass
class Loading:
    """The state of a load under way."""

    load: Load
    on_rows: Callable[[int], None]
    problems: Problems = field(default_factory=Problems)
    report: Report = field(default_factory=Report)
    # By column name, the values in this load's rows that errors kept from being stored. Rows that refer to them
    # are not at fault, and are not reported.
    unstored: defaultdict[str, set[Any]] = field(default_factory=lambda: defaultdict(set))

    from_files: bool = False  # rows made in code are not held to believable ranges
    _doubted: Counter[tuple[str, str]] = field(default_factory=Counter)
    keep_blanks: bool = False  # a blank cell leaves the stored value alone
    blanked: Counter[tuple[str, str]] = field(default_factory=Counter)  # stored values under blank cells, by column

    def blocks(self, table: str, found: Iterable[Block]) -> Iterator[Block]:
        unread = self.report.tables[table].unread_columns
        for block in each_block(found, self.problems):
            unread += [header for header in dict.fromkeys(block.unread_headers) if header not in unread]
            yield block

    def ranges(self, table: Table | HourlyTable) -> dict[str, Range]:
        fields = fields_of(table) if self.from_files else ()
        return {field.name: found for field in fields if (found := range_of(table, field))}

    def doubt(self, block: Block, number: int, column: str, value: Decimal, believable: Range) -> None:
        """Object to a value outside its range. A column in the wrong units is all outside, so a few warnings do."""
        objection = block.at(number).problem(believable.objection(value), block.header(column), plain(value))
        doubted = str(block.place), column
        self._doubted[doubted] += 1
        if believable.refuses:
            self.problems.add(objection)
        elif self._doubted[doubted] <= MOST_DOUBTS:
            self.report.warnings.append(objection)
        elif self._doubted[doubted] == MOST_DOUBTS + 1:
            more = say("More values are outside the believable range.")
            self.report.warnings.append(block.place.problem(more, block.header(column)))

    def tell_of_blanks(self) -> None:
        told = []
        for (table, name), count in self.blanked.items():
            title = next(column.russian for column in TABLES[table].columns if column.name == name)
            what = _BLANKS_KEEP if self.keep_blanks else _BLANKS_ERASE
            told.append(say(what, table=table, column=name, title=title, count=count))
        (self.report.notes if self.keep_blanks else self.report.warnings)[:0] = told

    @cached_property
    def journal(self) -> Journal:
        return Journal(self.load)

    def unknown(self, value: object, known: Collection[Any]) -> Message:
        suggestion = nearest(str(value), map(str, known)) if len(self.problems) < MOST_SUGGESTIONS else None
        if suggestion:
            return say("This is not in the register. Did you mean %(code)s?", code=suggestion)
        return say("This is not in the register. Load it first, or in the same load.")


def source_of(place: Place) -> str:
    return str(place)[-LONGEST_SOURCE:]
