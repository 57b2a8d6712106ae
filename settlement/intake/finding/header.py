"""Finding the rows that are a table's header, and which field each column holds."""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from settlement.intake.blocks import Field, NumberedRow
from settlement.intake.finding.headings import Shape, Vocabulary, keys
from settlement.intake.finding.labels import labels_in, value_of
from settlement.intake.finding.units import unit_of, units_in
from settlement.intake.formats.sheet import column_letter
from settlement.intake.hints import Hints
from settlement.intake.kinds import Day, Hour, Number
from settlement.intake.kinds.calendar import (
    clock_minutes,
    hour_number,
    interval_start,
    is_day_number,
    minute_interval,
    time_of,
)
from settlement.intake.spelling import FIGURE, fold, tidy, words
from settlement.rules.period import HOURS_A_DAY, Period

TALLEST_HEADER = 4
MOST_SEARCHED_CHARACTERS = 60_000  # many times the longest official form's titles and header
FEWEST_HOURS_ACROSS = 3
_FEWEST_DAYS_OF_A_MONTH = 28
_CORNER_WORDS = set(words("дата даты день дни число числа месяца сутки суток час часы время date day hour"))


@dataclass(frozen=True)
class Heading:
    """The texts over one column, from the top down."""

    texts: tuple[str, ...]
    grouped: tuple[str, ...]  # the same, with the headings of merged groups that start further left

    def __str__(self) -> str:
        return " ".join(self.texts)

    def readings(self) -> Iterator[str]:
        for texts in dict.fromkeys((self.texts, self.grouped)):
            for start in range(len(texts)):
                yield " ".join(texts[start:])


def headings_of(band: Sequence[NumberedRow]) -> dict[int, Heading]:
    rows = [[tidy(cell) for cell in cells] for _, cells in band]
    groups = [""] * len(rows)
    headings = {}
    for column in range(max(map(len, rows))):
        cells = [row[column] if column < len(row) else "" for row in rows]
        if any(cells):
            top = next(index for index, cell in enumerate(cells) if cell)
            groups = groups[:top] + cells[top:]
            headings[column] = Heading(*(tuple(dict.fromkeys(filter(None, texts))) for texts in (cells, groups)))
    return headings


@dataclass
class Header:
    """One way to read some rows as the header of one shape."""

    shape: Shape
    first: int  # the band's first and last rows, as indices into the sheet's head
    last: int
    headings: dict[int, Heading]
    columns: dict[str, list[int]] = dataclasses.field(default_factory=dict)  # several for a field are a fault
    across: list[int] = dataclasses.field(default_factory=list)  # the columns of hours, or of days, that run across
    across_field: str = ""
    constants: dict[str, str] = dataclasses.field(default_factory=dict)
    days_across: bool = False
    month: Period | None = None  # of an hourly table: the one that the titles name

    @property
    def merit(self) -> int:
        return len(self.columns) + (2 if self.across else 0)

    @property
    def hour_field(self) -> Field | None:
        return next((field for field in self.shape.fields if isinstance(field.kind, Hour)), None)

    @property
    def day_field(self) -> Field | None:
        days = (field for field in self.shape.fields if isinstance(field.kind, Day))
        return next(days, None) if self.hour_field else None

    @property
    def across_key(self) -> Field | None:
        """The field whose values head the columns that run across."""
        return None if not self.across else self.day_field if self.days_across else self.hour_field

    @property
    def missing(self) -> list[Field]:
        present = {*self.columns, *self.constants}
        if self.across_key:
            present |= {self.across_key.name, self.across_field}
        wanted = () if present.intersection(self.shape.any_of) else self.shape.any_of
        required = [field for field in self.shape.fields if field.required and field.name not in present]
        return required or [field for field in self.shape.fields if field.name in wanted]

    @property
    def only_changes(self) -> bool:
        """Whether it lacks what a new row needs, but can find a stored row and has something to change in it."""
        missing = {field.name for field in self.missing if field.required}
        found_by = self.shape.found_by
        return bool(found_by and missing and missing.isdisjoint(found_by) and self.columns.keys() - set(found_by))

    @property
    def unread(self) -> dict[int, Heading]:
        read = {column for columns in self.columns.values() for column in columns}.union(self.across)
        return {column: heading for column, heading in self.headings.items() if column not in read}


def _chosen(headings: Mapping[int, Heading], choice: str) -> list[int]:
    wanted = fold(choice)
    return (
        [column for column, heading in headings.items() if wanted and fold(str(heading)) == wanted]
        or [column for column in headings if column_letter(column) == choice.strip().upper()]
        or [column for column, heading in headings.items() if len(wanted) > 2 and wanted in fold(str(heading))]
    )


def _minutes(text: str) -> int | None:
    interval = minute_interval(text)
    return interval[0] if interval else clock_minutes(text)


def _hour_columns(headings: Mapping[int, Heading]) -> list[int]:
    """The columns headed by hours, if there are several and they run in order."""
    times = {column: _minutes(heading.texts[-1]) for column, heading in headings.items()}
    if sum(bool(time and time % 60) for time in times.values()) >= FEWEST_HOURS_ACROSS - 1:  # parts of hours
        return [column for column, time in times.items() if time is not None]
    hours = {}
    for column, heading in headings.items():
        start = interval_start(heading.texts[-1])
        if (hour := hour_number(heading.texts[-1]) if start is None else start) is not None and hour <= 24:
            hours[column] = hour
    in_order = sum(abs(later - earlier) == 1 for earlier, later in pairwise(hours.values()))
    return list(hours) if in_order >= FEWEST_HOURS_ACROSS - 1 or len(hours) >= 24 else []


def _day_columns(header: Header, day: Field, has_hours: bool) -> list[int]:
    """The columns headed by dates, or by days' numbers. Those could be hours, unless the hours run down."""
    texts = {column: heading.texts[-1] for column, heading in header.headings.items()}
    dates = [column for column, text in texts.items() if text[:1].isdigit() and len(text) > 5 and value_of(day, text)]
    numbers = {column: int(text) for column, text in texts.items() if is_day_number(text)}
    fewest = FEWEST_HOURS_ACROSS if has_hours else _FEWEST_DAYS_OF_A_MONTH
    is_a_month = len(numbers) >= fewest and list(numbers.values()) == list(range(1, len(numbers) + 1))
    if len(dates) > 1 and not any(clock_minutes(texts[column]) for column in dates):
        return dates
    return list(numbers) if is_a_month and {"0", "00", "32"}.isdisjoint(texts.values()) else []


def _take_corner(header: Header, across: Sequence[int], down: Field) -> None:
    """A grid's corner may name either of its sides, both, or neither: «День», «Дата/Час»."""
    corner = across[0] - 1
    heading = header.headings.get(corner, Heading(("",), ("",)))
    if corner >= 0 and down.name not in header.columns and _CORNER_WORDS.issuperset(words(heading.texts[-1])):
        header.columns = {name: at for name, at in header.columns.items() if at != [corner]} | {down.name: [corner]}
        header.headings = header.headings | {corner: heading}


def _run_across(header: Header, across: list[int]) -> bool:
    """Whether the columns can hold one field: the one that they are headed by, or the one that is lacking."""
    named = {column: name for name, columns in header.columns.items() for column in columns}
    values = [named[column] for column in across if column in named] or [
        field.name
        for field in header.shape.fields
        if isinstance(field.kind, Number) and field.required and field.name not in {*header.columns, *header.constants}
    ]
    if across and len(set(values)) == 1:
        header.across = across
        header.across_field = values[0]
        header.columns.pop(values[0], None)
    return bool(header.across)


def _find_hours(header: Header, head: Sequence[NumberedRow]) -> None:
    """Hours or days may run across the page, and hours may stand in the column of dates."""
    hour = header.hour_field
    day = header.day_field
    if hour is None or hour.name in header.constants:
        return
    labelled = {*header.constants, *(name for _, row in head[: header.first] for name in labels_in(row, header.shape))}
    if day and day.name not in header.constants:
        has_hours = hour.name in header.columns
        days = _day_columns(header, day, has_hours and day.name not in labelled)
        if days and not (has_hours and day.name in header.columns) and _run_across(header, days):
            header.days_across = True
            _take_corner(header, days, hour)
            return
    hours = _hour_columns(header.headings)
    if hour.name in header.columns and not (len(hours) >= HOURS_A_DAY and header.columns[hour.name] == [hours[0] - 1]):
        return
    if _run_across(header, hours):
        header.columns.pop(hour.name, None)  # it only named the hours to its right
        if day and day.name not in labelled:
            _take_corner(header, header.across, day)
    elif day and day.name in header.columns:
        column = header.columns[day.name][0]
        if any(column < len(cells) and time_of(tidy(cells[column])) for _, cells in head[header.last + 1 :]):
            header.columns[hour.name] = [column]


def _find_labelled(header: Header, head: Sequence[NumberedRow]) -> None:
    """A value that the table has no column for may stand above its rows, after a label: `для ГТП | PYARENER`."""
    found: dict[str, set[str]] = {}
    for _, cells in head[: header.first]:
        for name, text in labels_in(cells, header.shape).items():
            found.setdefault(name, set()).add(text)
    for _, cells in head[header.last + 1 : header.last + 1 + TALLEST_HEADER]:
        labels = labels_in(cells, header.shape)
        if not labels and any(keys(cell)[1] for cell in cells) and not re.fullmatch("[1-9]+", "".join(cells)):
            break
        found = {name: {text} for name, text in labels.items()} | found
    given = {*header.columns, *header.constants, header.across_key and header.across_key.name}
    header.constants |= {name: texts.pop() for name, texts in found.items() if len(texts) == 1 and name not in given}


def _find_by_units(header: Header) -> None:
    """A column headed by units alone, such as `кВт·ч`, holds the one missing quantity that they can measure."""
    for column, heading in header.unread.items():
        units = () if keys(str(heading))[1] else units_in(str(heading))
        fitting = [
            field
            for field in header.missing
            if (wanted := unit_of(field)) and any(unit.shift_to(wanted) is not None for unit in units)
        ]
        if len(fitting) == 1:
            header.columns[fitting[0].name] = [column]


def _read_as(header: Header, head: Sequence[NumberedRow], hints: Hints, *, alone: bool) -> Header:
    """Fill in a blank header. Its shape is `alone` if the file is known to hold that table."""
    shape = header.shape
    headings = header.headings
    names = {field.name for field in shape.fields}
    header.constants = {name: value for name, value in hints.constants.items() if name in names}
    chosen = {name: _chosen(headings, choice) for name, choice in hints.columns.items() if name in names}
    for column, heading in headings.items():
        field = next(filter(None, map(shape.field_headed, heading.readings())), None)
        if field and field.name not in chosen and not any(column in columns for columns in chosen.values()):
            header.columns.setdefault(field.name, []).append(column)
    for field in shape.fields:  # "Объем, кВт·ч" beside "Объем, МВт·ч": the heading with the right units wins
        if len(columns := header.columns.get(field.name, [])) > 1:
            exact = {keys(field.name)[0], keys(field.russian)[0]}
            header.columns[field.name] = [c for c in columns if keys(str(headings[c]))[0] in exact] or columns
    header.columns |= {name: columns for name, columns in chosen.items() if columns}
    if header.columns or ((alone or header.constants) and len(headings) >= HOURS_A_DAY):
        _find_hours(header, head)
        if alone and not header.across:
            _find_by_units(header)
        if header.merit > 1:
            _find_labelled(header, head)
    return header


def _bands(head: Sequence[NumberedRow], last: int) -> Iterator[int]:
    """The first rows of the bands that end at `last`, shortest first. An empty row ends a band."""
    for first in range(last, max(last - TALLEST_HEADER, -1), -1):
        if head[last][0] - head[first][0] == last - first:
            yield first


def _has_figures(cells: Sequence[str]) -> bool:
    """A header never runs on past such a row. A day's hours are headings, though."""
    return 0 < sum(bool(FIGURE.fullmatch(cell.strip())) for cell in cells) < HOURS_A_DAY


def find_headers(head: Sequence[NumberedRow], shapes: Sequence[Shape], hints: Hints) -> list[Header]:
    """For each shape its best header, complete or not, with the best of them first."""
    best: dict[Shape, Header] = {}
    vocabulary = Vocabulary(shapes)
    complete_at = None
    characters = 0
    for last, (_, cells) in enumerate(head):
        characters += sum(len(cell) + 5 for cell in cells if cell)
        if characters > MOST_SEARCHED_CHARACTERS:
            break
        if complete_at is not None and (last >= complete_at + TALLEST_HEADER or _has_figures(cells)):
            break
        for first in _bands(head, last):
            if complete_at is not None and first > complete_at:
                continue
            headings = headings_of(head[first : last + 1])
            known = any(vocabulary(reading) for heading in headings.values() for reading in heading.readings())
            for shape in shapes if known or hints.columns or len(headings) >= HOURS_A_DAY else ():
                header = _read_as(Header(shape, first, last, headings), head, hints, alone=len(shapes) == 1)
                if header.merit and (shape not in best or _rank(header) > _rank(best[shape])):
                    best[shape] = header
        if complete_at is None and any(not header.missing for header in best.values()):
            complete_at = last
    return sorted(best.values(), key=lambda header: (header.merit, not header.missing), reverse=True)


def _rank(header: Header) -> tuple[bool, int]:
    return not header.missing, header.merit
