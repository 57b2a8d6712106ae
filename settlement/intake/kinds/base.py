from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from settlement.intake.limits import LONGEST_CELL
from settlement.intake.problems import BadValue
from settlement.intake.spelling import DASHES, tidy
from settlement.rules.messages import Message, say
from settlement.rules.period import Period

# A sheet reader puts this before the text of a formula that has no stored result.
UNCALCULATED = "\x00"
SPREADSHEET_ERRORS = frozenset(
    "#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #Н/Д #ССЫЛКА! #ЗНАЧ! #ДЕЛ/0! #ИМЯ? #ЧИСЛО! #ПУСТО!".split()  # noqa: SIM905
)
MOST_REMEMBERED = 20_000


@dataclass
class Habits:
    """What one sheet's cells tell about how to read its other cells."""

    epoch_1904: bool = False
    delimiter: str = ""  # none in a workbook, whose numeric cells are spelled with a dot whatever their author saw
    first_hour: int | None = None  # whether a day's first hour is numbered 0 or 1
    decimal_marks: set[str] = field(default_factory=set)  # those seen where they cannot part thousands
    grouping_marks: set[str] = field(default_factory=set)  # those seen parting thousands
    doubtful: dict[str, str] = field(default_factory=dict)  # by mark, a number such as 1,234
    midnight_ends: bool = False  # the times are the hours' ends, and 00:00 is the last
    shift: int = 0  # of one column: the power of ten that converts its numbers
    slashed_dates: dict[bool, str] = field(default_factory=dict)  # a date such as 3/1/24, by whether it reads one way
    dropped_times: dict[int, str] = field(default_factory=dict)  # by its hour, a date whose time was not read
    month: Period | None = None  # the one that the titles name, whose days may then be given by their numbers


class Kind:
    """Reads a cell's text into a value; a blank cell is None. Raises `BadValue`."""

    @property
    def bare(self) -> "Kind":
        """The kind without any checks that wrap it."""
        return self

    def read(self, text: str, habits: Habits) -> Any:
        """`text` is tidy and not blank."""
        raise NotImplementedError

    def expected(self) -> Message:
        """What to put in such a column, for templates and the list of tables."""
        raise NotImplementedError

    def read_cell(self, cell: str, habits: Habits) -> Any:
        if cell.startswith(UNCALCULATED):
            raise BadValue(say("This formula has no stored value. Open the file in a spreadsheet and save it again."))
        if len(cell) > LONGEST_CELL:
            raise BadValue(say("The limit is %(limit)s characters in a cell.", limit=LONGEST_CELL))
        text = tidy(cell)
        if text.startswith('="') and text.endswith('"'):  # how exports keep a spreadsheet from reformatting a cell
            text = text[2:-1]
        if text in SPREADSHEET_ERRORS:
            raise BadValue(say("The cell holds a spreadsheet error. Mend its formula."))
        return None if text.translate(DASHES) in ("", "-") else self.read(text, habits)

    def reader(self, habits: Habits) -> Callable[[str], Any]:
        """A quick `read_cell` for one column: codes, dates and hours repeat, so each is read once."""
        return remembering(lambda cell: self.read_cell(cell, habits))


def remembering(read: Callable[[str], Any]) -> Callable[[str], Any]:
    return _Memory(read).__getitem__


class _Memory(dict[str, Any]):
    def __init__(self, read: Callable[[str], Any]) -> None:
        self.read = read

    def __missing__(self, cell: str) -> Any:
        if len(self) > MOST_REMEMBERED:
            self.clear()
        value = self[cell] = self.read(cell)
        return value
