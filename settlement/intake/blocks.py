"""A block is a table found in a file: rows of text, and which cell holds which field. Here it gets its types."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from operator import call, itemgetter
from typing import Any, NamedTuple

from settlement.intake.account import Account
from settlement.intake.clock import HourPart, HourSums, hour_part, settle_hours
from settlement.intake.kinds import Code, Day, Habits, Hour, Kind, Number, Region
from settlement.intake.kinds.base import remembering
from settlement.intake.kinds.calendar import UnsettledHours, evening_date, two_way_date
from settlement.intake.kinds.numbers import doubtful_number
from settlement.intake.problems import BadValue, Place, Problems, Stop
from settlement.intake.spelling import tidy
from settlement.rules.messages import Message, Refusal, say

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

    @property
    def adds_up(self) -> bool:
        """Whether an hour's value is the sum of its parts': energy and costs are, prices and bids' steps are not."""
        return self.name.endswith(("wh", "_rub"))

    @property
    def says_whose_or_when(self) -> bool:
        return self.name in ("period", "date", "zone") or isinstance(self.kind.bare, Code | Region)


class Scale(NamedTuple):
    """The units that a file states for a column."""

    shift: int  # the power of ten that turns them into the field's own
    stated: str
    is_power: bool = False
    is_sure: bool = True

    @property
    def factor(self) -> Decimal:
        return Decimal(1).scaleb(self.shift)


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
    scales: Mapping[str, Scale] = field(default_factory=dict)
    account: Account | None = None
    below: Callable[[], Iterable["Block"]] = tuple  # the sheet's next blocks, known once this one is read through
    lacking: Message | None = None  # what the header would need in order to add rows, if it can only change them
    review: Callable[[Account], None] | None = None  # has the last word, once the whole sheet is read

    @classmethod
    def of(cls, place: Place, names: Sequence[str], rows: Sequence[NumberedRow]) -> "Block":
        """Rows that code has put in order, with hours from 0."""
        slots = {name: Slot(position, name) for position, name in enumerate(names)}
        return cls(place, slots, lambda: rows, habits=Habits(first_hour=0))

    def at(self, row: int) -> Place:
        return Place(self.place.file, self.place.sheet, row)

    def header(self, name: str) -> str:
        return (name in self.slots and self.slots[name].header) or name

    def reader(self, column: Field) -> Callable[[str], Any]:
        scale = self.scales.get(column.name)
        read = column.kind.reader(replace(self.habits, shift=scale.shift) if scale else self.habits)
        return remembering(lambda cell: self.seen(column, read(cell))) if column.says_whose_or_when else read

    def seen(self, column: Field, value: Any) -> Any:
        if self.account and value is not None and column.says_whose_or_when:
            self.account.values[column.name].add(value)
        return value

    def note(self, what: Message) -> None:
        if self.account:
            self.account.note(self.place.problem(what))

    def given(self, fields: Sequence[Field]) -> list[Field]:
        """The fields that the block has, in the order in which `read_block` yields their values."""
        in_cells = [field for field in fields if field.name in self.slots]
        return in_cells + [field for field in fields if field.name in self.constants and field.name not in self.slots]


def each_block(blocks: Iterable[Block], problems: Problems) -> Iterator[Block]:
    """The blocks, each followed by those below it in its sheet. Read each one through before taking the next."""
    for block in blocks:
        yield block
        try:
            yield from block.below()
        except Stop:
            raise
        except Refusal as refusal:
            problems.add(*refusal.problems)
        if block.account:
            if block.review:
                block.review(block.account)
            problems.add(*block.account.faults.values())
            block.account.faults.clear()


def read_block(
    block: Block, fields: Sequence[Field], problems: Problems, faulty: list[dict[str, Any]] | None = None
) -> Iterator[tuple[int, list[Any]]]:
    """Yield each good row's number and values. What could be read of the bad rows goes to `faulty`."""
    given = block.given(fields)
    if block.account:
        for column in given:
            block.account.fields[column.name] = column
            block.account.shifts[column.name].add(block.scales[column.name].shift if column.name in block.scales else 0)
    hour = next((field for field in given if isinstance(field.kind, Hour) and field.name in block.slots), None)
    if hour and block.habits.first_hour is None:
        position = block.slots[hour.name].position
        if part := hour_part(block.rows(), position):
            return _read_parts(block, given, hour, part, problems)
        whose = [f for f in given if f.name in block.slots and f is not hour and not isinstance(f.kind.bare, Number)]
        try:
            settle_hours(block.rows(), position, [block.slots[field.name].position for field in whose], block.habits)
        except BadValue as bad:
            problems.add(block.place.problem(bad.problem, block.header(hour.name)))
        if block.habits.midnight_ends:
            block.note(say("The times run on to 00:00, so each was read as the end of its hour."))
    return _read_rows(block, given, problems, faulty)


def _read_parts(
    block: Block, given: Sequence[Field], hour: Field, part: HourPart, problems: Problems
) -> Iterator[tuple[int, list[Any]]]:
    summed = [index for index, field in enumerate(given) if isinstance(field.kind.bare, Number)]
    known_problems = len(problems)
    for column in (given[index] for index in summed):
        scale = block.scales.get(column.name)
        if not column.adds_up or column.name not in block.slots or (scale and scale.is_power):
            problem = say("Only energy and its cost add up over parts of an hour. Give one value for each hour.")
            problems.add(block.place.problem(problem, block.header(column.name)))
    fields = [replace(field, kind=part) if field is hour else field for field in given]
    day_at = next((index for index, field in enumerate(given) if isinstance(field.kind, Day) and field.required), None)
    sums = HourSums(part, given.index(hour), summed, day_at)
    yield from sums.of(_read_rows(block, fields, problems, None))
    if len(problems) == known_problems:
        problems.add(*(block.at(number).problem(fault) for number, fault in sums.faults))
    block.note(say("Values for every %(minutes)s minutes were added up into hours.", minutes=part.minutes))
    if part.by_end:
        block.note(say("Each time was read as the end of its part of an hour."))


def _read_rows(
    block: Block, given: Sequence[Field], problems: Problems, faulty: list[dict[str, Any]] | None
) -> Iterator[tuple[int, list[Any]]]:
    habits = block.habits
    in_cells = [field for field in given if field.name in block.slots]
    known_problems = len(problems)
    constants = [_read_constant(block, column, problems) for column in given[len(in_cells) :]]
    if len(problems) > known_problems:
        deque(block.rows(), maxlen=0)  # to reach the blocks below, and their errors
        return
    readers = [block.reader(column) for column in in_cells]
    cells_to_read = itemgetter(*(block.slots[column.name].position for column in in_cells), 0)  # always a tuple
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
            values = list(map(call, readers, cells_to_read(cells)))
            if None in values and any(values[index] is None for index in needed):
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
    if block.account and (date := two_way_date(habits)):
        warning = say("The dates can be read two ways. They were read day first: check that the month is not first.")
        block.account.warn(block.place.problem(warning, value=date))
    positions = [slot.position for slot in block.slots.values()]
    if block.account and len(set(positions)) == len(positions) and (date := evening_date(habits)):  # not read as hours
        warning = say("The time was dropped. If it is a midnight saved in UTC, the next day is meant: check the dates.")
        block.account.warn(block.place.problem(warning, value=date))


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
        read = column.kind.reader(Habits(block.habits.epoch_1904, first_hour=0))
        return block.seen(column, _read_cell(column, text, read))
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
            readable[column.name] = _read_cell(column, cells[position], block.reader(column))
        except BadValue as bad:
            if isinstance(bad, UnsettledHours):  # a fault of the whole column: once is enough
                if column.name in told:
                    continue
                told.add(column.name)
            problems.add(block.at(number).problem(bad.problem, header or cells[-1], cells[position]))
    return readable
