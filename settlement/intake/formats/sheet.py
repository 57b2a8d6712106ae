import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache, cached_property, lru_cache
from itertools import islice
from typing import NamedTuple
from xml.etree.ElementTree import Element

from settlement.intake.blocks import NumberedRow
from settlement.intake.files import InputFile
from settlement.intake.formats.looks import dressed
from settlement.intake.limits import Budget
from settlement.intake.problems import Place
from settlement.rules.numbers import CONTEXT, plain

HEAD_ROWS = 200  # a header is looked for in this many rows that are not empty
SUPERSCRIPT = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_STORED_MOMENT = re.compile(r"(?:([0-9]{4}-[0-9]{2}-[0-9]{2})T|T)?([0-9]{2}):([0-9]{2}):([0-9]{2}(?:\.[0-9]+)?)")
_STORED_DURATION = re.compile(r"()PT(?:([0-9]{1,4})H)?(?:([0-9]{1,2})M)?(?:([0-9]{1,2}(?:\.[0-9]+)?)S)?")
_NO_DAY = datetime.fromisoformat("1899-12-31")  # a time alone is stored on this day, or on the one before


@dataclass
class Sheet:
    place: Place
    rows: Callable[[], Iterable[NumberedRow]]  # from the start at each call; empty rows may be left out
    delimiter: str = ""  # of a text file
    epoch_1904: bool = False
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)  # of a streamed sheet, as far as it has been read
    hidden_columns: set[int] = field(default_factory=set)
    margins: Sequence[str] = ()  # text that belongs to the sheet, but to none of its rows
    budget: Budget | None = None  # its load's

    @cached_property
    def head(self) -> list[NumberedRow]:
        return list(islice((row for row in self.rows() if "".join(row[1]).strip()), HEAD_ROWS))


@dataclass
class Book:
    """One file: its sheets, or its root element if it is XML and not a workbook."""

    place: Place
    sheets: Sequence[Sheet] = field(default_factory=list)
    xml: Element | None = None
    xml_file: InputFile | None = None  # such XML of any size, for a reader that streams it


class Merge(NamedTuple):
    """A cell merged down its column. Rows count from 1, and columns from 0."""

    first_row: int
    last_row: int
    column: int


def mark_merged_across(rows: Iterable[NumberedRow], merges: Iterable[tuple[int, int, int]]) -> Iterator[NumberedRow]:
    """Each merge is its row, its first column and its width."""
    by_row = defaultdict(list)
    for row, column, across in merges:
        by_row[row].append((column, across))
    for number, cells in rows:
        for column, across in by_row.get(number, ()):
            if column < len(cells):
                cells[column] = dressed(cells[column], across=across)
        yield number, cells


def fill_merged(rows: Iterable[NumberedRow], merges: Sequence[Merge]) -> Iterator[NumberedRow]:
    """Repeat a merged cell's text in each row that it covers and that has cells of its own."""
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.first_row].append(merge)
    running: dict[int, tuple[int, str]] = {}
    for number, cells in rows:
        if running and any(cells):
            running = {column: run for column, run in running.items() if run[0] >= number}
            cells = cells + [""] * (max(running, default=0) + 1 - len(cells))
            for column, (_, text) in running.items():
                cells[column] = text
        for merge in starting.get(number, ()):
            if merge.column < len(cells):
                running[merge.column] = merge.last_row, dressed(cells[merge.column], repeated=True)
        yield number, cells


def column_letter(column: int) -> str:
    """From 0. openpyxl brings NumPy with it, so it is loaded on first use: commands then start quickly."""
    from openpyxl.utils import get_column_letter

    return get_column_letter(column + 1)


@cache
def _format_kind(number_format: str) -> str:
    from openpyxl.styles.numbers import STRIP_RE, is_date_format

    bare = STRIP_RE.sub("", number_format.split(";")[0]).lower()
    if is_date_format(number_format):
        has_day = "d" in bare or "y" in bare or "mmm" in bare
        return "date" if "h" not in bare else "moment" if has_day else "time"
    if "%" in bare.replace("\\%", ""):
        return "percent"
    return "padded" if len(number_format) > 1 and not number_format.strip("0") else "number"


def spell_moment(stored: str) -> str:
    """A date or a time that is stored as ISO text, without the noise of the float that it was: 00:59:59.9999998."""
    parts = _STORED_MOMENT.fullmatch(stored) or _STORED_DURATION.fullmatch(stored)
    if not parts:
        return stored
    seconds = int(parts[2] or 0) * 3600 + int(parts[3] or 0) * 60 + round(float(parts[4] or 0))
    try:
        moment = max(datetime.fromisoformat(parts[1]) if parts[1] else _NO_DAY, _NO_DAY) + timedelta(seconds=seconds)
    except (OverflowError, ValueError):
        return stored
    if moment - _NO_DAY > timedelta(1):
        return f"{moment:%Y-%m-%d %H:%M:%S}"
    hours, minutes = divmod(round((moment - _NO_DAY) / timedelta(minutes=1)), 60)
    return f"{hours:02}:{minutes:02}"


@lru_cache(maxsize=1024)  # a column repeats its dates and prices
def spell_number(stored: str, number_format: str, epoch_1904: bool) -> str:
    """A numeric cell as text with all its digits: a date as ISO, and a percentage with its sign."""
    kind = _format_kind(number_format)
    if kind == "number" and "e" not in stored and "E" not in stored:
        return stored.removesuffix(".0")
    try:
        value = Decimal(stored)
        if not value.is_finite() or not -30 < value.adjusted() < 15:  # beyond 15 digits, a spreadsheet lost some
            return f"{value:E}"
        if kind == "percent":
            return f"{plain(value.scaleb(2, CONTEXT))}%"
        if kind == "padded":
            return plain(value).zfill(len(number_format))
        if kind == "number":
            return plain(value)
        if 0 <= value <= 1:
            hours, minutes = divmod(round(value * 24 * 60), 60)
            return f"{hours:02}:{minutes:02}"
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        seconds = round(value * 86400)
        moment = from_excel(seconds / 86400, MAC_EPOCH if epoch_1904 else WINDOWS_EPOCH)
        return f"{moment:%Y-%m-%d}" if kind == "date" and not seconds % 86400 else f"{moment:%Y-%m-%d %H:%M:%S}"
    except (ArithmeticError, ValueError):
        return stored
