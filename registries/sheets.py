"""A table as an accountant sees it. One `Sheet` feeds the workbook, the PDF and the CSV."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import repeat
from operator import is_
from typing import Any, Literal

# Format 1 had these names here, so they stay importable.
from registries.spelling import MONTHS as MONTHS
from registries.spelling import NO_BREAK_SPACE as NO_BREAK_SPACE
from registries.spelling import in_russian as in_russian
from registries.spelling import spell_number as spell_number
from registries.writers.xml import xml_text as xml_text


@dataclass(frozen=True)
class Column:
    """`holds` is text, a date, or a number with that many decimal places. Any cell may be `None`, or text."""

    title: str
    unit: str = ""
    holds: Literal["text", "date"] | int = "text"
    group: str = ""  # a heading that neighbouring columns share


def money(title: str, unit: str = "руб.", group: str = "") -> Column:
    return Column(title, unit, 2, group)


class Total(tuple[Any, ...]):
    """A row of totals, or a section's heading: set in bold, and its first text may run over the blanks after it."""

    __slots__ = ()


class Units(list[int | None]):
    """A column's numbers as whole units of its last decimal place."""


def is_one_value(column: Sequence[Any]) -> bool:
    """Whether every cell is the very same object, as a charge's price is. A writer then spells it once."""
    return bool(column) and all(map(is_, reversed(column), repeat(column[0])))


@dataclass(frozen=True)
class Groups:
    """Many rows at once, by column, for a workbook too long to write cell by cell. A total follows each group.

    A column is `Units`, a list of other values, or one value for every row. `ends` says where each group stops.
    """

    lines: Sequence[Any]
    ends: Sequence[int]
    totals: Sequence[Any] = ()  # none: the lines alone


@dataclass(frozen=True)
class Sheet:
    title: str
    columns: Sequence[Column]
    rows: Iterable[Any]  # each a sequence of cells, or in a workbook `Groups`; read once
    captions: Sequence[str] = ()  # under the title: the recipient, the period
    notes: Sequence[str] = ()  # under the table
    name: str = "Реестр"
    numbered_columns: bool = False
    landscape: bool = True


def spell_cell(value: Any, column: Column) -> str:
    if isinstance(value, date):
        return f"{value:%d.%m.%Y}"
    if isinstance(value, Decimal | int):
        return spell_number(value, column.holds if isinstance(column.holds, int) else None)
    return "" if value is None else str(value)
