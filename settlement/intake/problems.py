"""Where in a file something is wrong, and the list that gathers every such place."""

from collections.abc import Sequence
from typing import NamedTuple

from settlement.rules.messages import Message, Refusal, say

MOST_PROBLEMS = 1000
LONGEST_QUOTE = 80


class BadValue(Exception):
    """A cell cannot be read. The reader adds the place."""

    def __init__(self, problem: Message) -> None:
        self.problem = problem
        super().__init__(problem)


def quote(text: str) -> str:
    """A cell's text, short and printable enough for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[: LONGEST_QUOTE + 1]).strip()
    return shown if len(text) <= LONGEST_QUOTE else f"{shown[:LONGEST_QUOTE]}…"


class Place(NamedTuple):
    file: str
    sheet: str = ""
    row: int = 0

    def __str__(self) -> str:
        return ":".join(str(part) for part in self if part)

    def problem(self, problem: Message, column: str = "", value: str = "") -> Message:
        """The problem with its place in front. The parts also stay in `values`, for a table of errors."""
        column = quote(column)
        value = quote(value)
        place = say("%(file)s", file=self.file)
        if self.sheet:
            place = say("%(place)s, sheet “%(sheet)s”", place=place, sheet=self.sheet)
        if self.row:
            place = say("%(place)s, row %(row)s", place=place, row=self.row)
        if column:
            place = say("%(place)s, column “%(column)s”", place=place, column=column)
        if value:
            place = say("%(place)s, value “%(value)s”", place=place, value=value)
        parts = {"file": self.file, "sheet": self.sheet, "row": self.row or "", "column": column, "value": value}
        return say("%(place)s: %(problem)s", place=place, problem=problem, **parts)

    def refusal(self, problem: Message) -> Refusal:
        return Refusal(self.problem(problem))


class Stop(Refusal):
    """A refusal after which there is no use in looking for more problems."""


class Problems:
    """Gathers problems so that they come all at once, and stops the work when there are too many to read."""

    def __init__(self) -> None:
        self.found: list[Message] = []

    def __len__(self) -> int:
        return len(self.found)

    def add(self, *problems: Message) -> None:
        self.found.extend(problems)
        if len(self.found) > MOST_PROBLEMS:
            stopped = say("Only the first %(count)s errors are listed.", count=MOST_PROBLEMS)
            raise Stop(*self.found[:MOST_PROBLEMS], stopped)

    def refuse_if_any(self) -> None:
        if self.found:
            raise Refusal(*_by_row(self.found))


def _by_row(problems: Sequence[Message]) -> list[Message]:
    """Each sheet's problems together and from the top down, whichever stage found them."""
    sheets: dict[tuple[object, ...], int] = {}

    def position(problem: Message) -> tuple[int, int]:
        file, sheet, row = (str(problem.values.get(part, "")) for part in Place._fields)
        return sheets.setdefault((file, sheet), len(sheets)), int(row or 0)

    return sorted(problems, key=position)


def repeated_key(earlier: Place, key: Sequence[str]) -> Message:
    return say(
        "The row at %(place)s has the same key (%(key)s) and another value. Keep one of the two.",
        place=earlier,
        key=", ".join(key),
    )
