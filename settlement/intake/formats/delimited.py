"""CSV, and cells pasted from a spreadsheet."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from settlement.intake.blocks import NumberedRow
from settlement.intake.files import InputFile
from settlement.intake.formats.encoding import chunks
from settlement.intake.formats.sheet import HEAD_ROWS, Sheet
from settlement.intake.limits import LONGEST_CELL, MOST_COLUMNS, Budget, check_cell, check_columns
from settlement.intake.problems import Place
from settlement.rules.messages import Refusal, say

DELIMITERS = "\t;,|"  # a tie goes to the earlier
_DECLARED = re.compile(r'"?sep=(.)"?\r?\n?', re.IGNORECASE)
_LONGEST_LINE = 2**20


def not_a_table(file: InputFile) -> Refusal:
    return file.place.refusal(
        say("This is not a table in a known format. Use CSV, xlsx, ODS, xls, or a zip of such files.")
    )


def _survey(file: InputFile, encoding: str, budget: Budget) -> None:
    """Count the lines and measure the longest, before any is parsed."""
    decoder = codecs.getincrementaldecoder(encoding)()
    unfinished = 0
    for chunk in chunks(file):
        text = decoder.decode(chunk)
        if "\x00" in text:
            raise not_a_table(file)
        budget.spend(
            file.place, rows=max(text.count("\n"), text.count("\r") // 2 if "\n" in text else text.count("\r"))
        )
        last_end = max(text.rfind("\n"), text.rfind("\r"))
        unfinished = unfinished + len(text) if last_end < 0 else len(text) - last_end
        if unfinished > _LONGEST_LINE:
            problem = say(
                "A line is too long. The limits are %(columns)s columns, and %(cell)s characters in a cell.",
                columns=MOST_COLUMNS,
                cell=LONGEST_CELL,
            )
            raise file.place.refusal(problem)


def _delimiter(lines: list[str], is_heading: Callable[[str], bool]) -> str:
    """The one that reveals a header, or else the one that gives the most rows of one width."""
    if lines and (declared := _DECLARED.fullmatch(lines[0])) and declared[1] in DELIMITERS:
        return declared[1]

    def merit(delimiter: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if len(row) > 1)
        headings = max((sum(map(is_heading, set(row[:MOST_COLUMNS]))) for row in rows), default=0)
        return headings if headings > 1 else 0, max(Counter(map(len, rows)).values(), default=0)

    return max(DELIMITERS, key=merit)


def read_delimited(file: InputFile, encoding: str, budget: Budget, is_heading: Callable[[str], bool]) -> Sheet:
    _survey(file, encoding, budget)
    with io.TextIOWrapper(file.open(), encoding, newline="") as text:
        delimiter = _delimiter(list(islice(io.StringIO(text.read(2**18), newline=""), HEAD_ROWS)), is_heading)

    def rows() -> Iterator[NumberedRow]:
        number = 0
        with io.TextIOWrapper(file.open(), encoding, newline="") as text:
            if text.read(1) != "\ufeff":  # a second mark, or one that the encoding's name leaves in
                text.seek(0)
            try:
                for number, cells in enumerate(
                    csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True), 1
                ):
                    if len(cells) > MOST_COLUMNS:
                        while cells and not cells[-1]:
                            cells.pop()
                        check_columns(Place(file.name, row=number), len(cells))
                    yield number, cells
            except csv.Error as error:
                place = Place(file.name, row=number + 1)
                if "field limit" in str(error):
                    check_cell(place, csv.field_size_limit())
                problem = say(
                    "A quotation mark is not closed, or text follows it. Double the marks inside a quoted cell."
                )
                raise place.refusal(problem) from None

    return Sheet(file.place, rows, delimiter)
