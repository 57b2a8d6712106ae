"""A block is a table found in a file: rows of text, and which cell holds which field. Here it gets its types."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from settlement.intake.kinds import Habits, Hour, Kind, Number
from settlement.intake.kinds.calendar import UnsettledHours, hour_number
from settlement.intake.kinds.numbers import doubtful_number
from settlement.intake.problems import BadValue, Place, Problems
from settlement.intake.spelling import tidy
from settlement.rules.messages import say
from settlement.rules.period import HOURS_A_DAY

NumberedRow = tuple[int, list[str]]
SHIFTED = "<shifted>"  # ends a row of delimited text whose cells do not line up with the header


@dataclass(frozen=True)
class Field:
    """A column to look for, by its name, its Russian title or an alias."""

    name: str
    russian: str
    kind: Kind
    required: bool = True  # the file must have the column
    blank: bool = False  # a cell may be empty; always so in a column that is not required
    aliases: tuple[str, ...] = ()


class Slot(NamedTuple):
    position: int
    header: str | None  # None when hours run across: the header is then each row's last cell


@dataclass
class Block:
    place: Place
    slots: Mapping[str, Slot]
    rows: Callable[[], Iterable[NumberedRow]]  # from the start at each call; every row reaches every slot
    constants: Mapping[str, str] = field(default_factory=dict)
    habits: Habits = field(default_factory=Habits)
    unread_headers: Sequence[str] = ()
    titles: Sequence[str] = ()  # the lines above the header

    @classmethod
    def of(cls, place: Place, names: Sequence[str], rows: Sequence[NumberedRow]) -> "Block":
        """Rows that code has put in order, with hours from 0."""
        slots = {name: Slot(position, name) for position, name in enumerate(names)}
        return cls(place, slots, lambda: rows, habits=Habits(first_hour=0))

    def at(self, row: int) -> Place:
        return Place(self.place.file, self.place.sheet, row)

    def header(self, name: str) -> str:
        return (name in self.slots and self.slots[name].header) or name

    def given(self, fields: Sequence[Field]) -> list[Field]:
        """The fields that the block has, in the order in which `read_block` yields their values."""
        in_cells = [field for field in fields if field.name in self.slots]
        return in_cells + [field for field in fields if field.name in self.constants and field.name not in self.slots]


def _first_hour(block: Block, position: int) -> int | None:
    for _, cells in block.rows():
        number = hour_number(tidy(cells[position]))
        if number in (0, HOURS_A_DAY):
            return 1 if number else 0
    return None


def read_block(
    block: Block, fields: Sequence[Field], problems: Problems, faulty: list[dict[str, Any]] | None = None
) -> Iterator[tuple[int, list[Any]]]:
    """Yield each good row's number and values. What could be read of the bad rows goes to `faulty`."""
    given, habits = block.given(fields), block.habits
    in_cells = [field for field in given if field.name in block.slots]
    for column in in_cells:
        if isinstance(column.kind, Hour) and habits.first_hour is None:
            habits.first_hour = _first_hour(block, block.slots[column.name].position)
    known_problems = len(problems)
    constants = [_read_constant(block, column, problems) for column in given[len(in_cells) :]]
    if len(problems) > known_problems:
        return
    plan = [(block.slots[column.name].position, column.kind.reader(habits)) for column in in_cells]
    needed = [index for index, column in enumerate(in_cells) if column.required and not column.blank]
    told: set[str] = set()
    for number, cells in block.rows():
        try:
            if cells[-1] is SHIFTED:
                problem = say(
                    "The row has more cells than the header. Put quotes around a value with a delimiter in it."
                )
                problems.add(block.at(number).problem(problem))
                continue
            values = [read(cells[position]) for position, read in plan]
            for index in needed:
                if values[index] is None:
                    raise BadValue(say("A value is required."))
        except BadValue:
            readable = _explain(block, in_cells, number, cells, problems, told)
            if faulty is not None:
                faulty.append(readable)
        else:
            yield number, values + constants if constants else values
    numeric = [block.slots[column.name].position for column in in_cells if isinstance(column.kind, Number)]
    if doubtful := doubtful_number(habits, lambda: ([cells[at] for at in numeric] for _, cells in block.rows())):
        _report_doubtful(block, doubtful, problems)


def _report_doubtful(block: Block, doubtful: str, problems: Problems) -> None:
    problem = say(
        "The mark here may part thousands or decimals, because other numbers are written another way. "
        "Write all the numbers alike, with no mark between thousands."
    )
    for number, cells in block.rows():
        for position, header in block.slots.values():
            if doubtful in tidy(cells[position]):
                problems.add(block.at(number).problem(problem, header or cells[-1], cells[position]))
                return
    problems.add(block.place.problem(problem, value=doubtful))


def _read_constant(block: Block, column: Field, problems: Problems) -> Any:
    text = block.constants[column.name]
    try:
        return _read_cell(column, text, column.kind.reader(Habits(first_hour=0)))
    except BadValue as bad:
        problems.add(block.place.problem(bad.problem, column.name, text))


def _read_cell(column: Field, text: str, read: Callable[[str], Any]) -> Any:
    value = read(text)
    if value is None and column.required and not column.blank:
        raise BadValue(say("A value is required."))
    return value


def _explain(
    block: Block, columns: Sequence[Field], number: int, cells: list[str], problems: Problems, told: set[str]
) -> dict[str, Any]:
    """Report every bad cell of a row, and return the good ones."""
    readable = {}
    for column in columns:
        position, header = block.slots[column.name]
        try:
            readable[column.name] = _read_cell(column, cells[position], column.kind.reader(block.habits))
        except BadValue as bad:
            if isinstance(bad, UnsettledHours):  # a fault of the whole column: once is enough
                if column.name in told:
                    continue
                told.add(column.name)
            problems.add(block.at(number).problem(bad.problem, header or cells[-1], cells[position]))
    return readable
