"""A table as an accountant sees it. One `Sheet` feeds the workbook, the PDF and the CSV."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from settlement.rules.period import Period

MONTHS = "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь".split()  # noqa: SIM905
NO_BREAK_SPACE = "\N{NO-BREAK SPACE}"
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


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


def in_russian(period: Period) -> str:
    return f"{MONTHS[period.month - 1]} {period.year} года"


def xml_text(text: str) -> str:
    """Escaped for an element or a quoted attribute; a character that XML cannot hold becomes a replacement mark."""
    cleaned = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)
    return cleaned.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")


def spell_number(value: Decimal | int, places: int | None = None, point: str = ",") -> str:
    """`1 234 567,89`. Pads to `places` but never rounds: an amount is shown as it is."""
    whole, _, fraction = f"{Decimal(value):,f}".partition(".")
    if places is not None:
        fraction = fraction.rstrip("0").ljust(places, "0")
    return whole.replace(",", NO_BREAK_SPACE).replace("-", "\N{MINUS SIGN}") + (point + fraction if fraction else "")


def spell_cell(value: Any, column: Column) -> str:
    if isinstance(value, date):
        return f"{value:%d.%m.%Y}"
    if isinstance(value, Decimal | int):
        return spell_number(value, column.holds if isinstance(column.holds, int) else None)
    return "" if value is None else str(value)
