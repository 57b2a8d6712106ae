"""What became of a sheet's rows and columns: each is read, or skipped for a reason."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, Any

from settlement.intake.problems import Place
from settlement.rules.messages import Message, phrase, say

if TYPE_CHECKING:
    from settlement.intake.blocks import Field

_MOST_TEXTS = 2000
_LONGEST_TEXT = 1000
MOST_KEPT_ROWS = 100
MOST_LISTED_RUNS = 200


class Role(Enum):
    DATA = phrase("a row of data")
    HEADER = phrase("the header")
    SUBHEADING = phrase("units or column numbers")
    LABEL = phrase("a label for the rows below")
    TITLE = phrase("a title or a remark")
    FOOTNOTE = phrase("a footnote or a signature")
    TOTAL = phrase("a total")
    ASIDE = phrase("nothing in the columns that are read")
    OUTSIDE = phrase("not part of this layout's data")


def runs_of(numbers: Iterable[int]) -> str:
    """`3, 7–9`."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    listed = ", ".join("–".join(map(str, run)) for run in runs[:MOST_LISTED_RUNS])
    return listed if len(runs) <= MOST_LISTED_RUNS else f"{listed}, … (+{len(runs) - MOST_LISTED_RUNS})"


@dataclass
class Account:
    """One sheet's. It fills as the rows are read, and reading them twice adds nothing."""

    place: Place
    roles: dict[int, Role] = field(default_factory=dict)  # by number, the filled rows that are not data
    kept_rows: dict[int, list[str]] = field(default_factory=dict)  # the first of them, for the preview
    read_columns: set[int] = field(default_factory=set)
    notes: dict[str, Message] = field(default_factory=dict)
    warnings: dict[str, Message] = field(default_factory=dict)
    faults: dict[str, Message] = field(default_factory=dict)
    doubts: list[Message] = field(default_factory=list)  # among the warnings
    struck_rows: set[int] = field(default_factory=set)
    # The text that was not read, with the one field that it belongs to, if any. `finding.skipped` sets it against
    # the fields that were read: their codes and dates, and the powers of ten that their numbers were converted by.
    texts: dict[tuple[str, str], Place] = field(default_factory=dict)
    fields: dict[str, "Field"] = field(default_factory=dict)
    values: defaultdict[str, set[Any]] = field(default_factory=lambda: defaultdict(set))
    shifts: defaultdict[str, set[int]] = field(default_factory=lambda: defaultdict(set))

    def overhear(self, text: str, place: Place, column: str = "") -> None:
        if len(self.texts) < _MOST_TEXTS:
            self.texts.setdefault((text[:_LONGEST_TEXT], column), place)
        elif len(self.texts) == _MOST_TEXTS and (text[:_LONGEST_TEXT], column) not in self.texts:
            self.texts["", "more"] = place
            self.warn(place.problem(say("Too many lines are skipped. From here on, their words were not checked.")))

    def mark(self, number: int, cells: list[str], role: Role) -> None:
        self.roles[number] = role
        if role not in (Role.HEADER, Role.TOTAL):
            self.overhear(" | ".join(filter(str.strip, cells)), self.place._replace(row=number))
        if len(self.kept_rows) < MOST_KEPT_ROWS:
            self.kept_rows[number] = cells

    def note(self, message: Message) -> None:
        self.notes[str(message)] = message

    def warn(self, message: Message) -> None:
        self.warnings[str(message)] = message

    def doubt(self, message: Message) -> None:
        """Warn that every number may be wrong."""
        self.warn(message)
        self.doubts.append(message)

    def object_to(self, message: Message) -> None:
        self.faults[str(message)] = message

    def skipped(self) -> Iterator[Message]:
        for role in Role:
            numbers = [number for number, each in self.roles.items() if each is role and number]
            if numbers and role not in (Role.HEADER, Role.LABEL):
                what = say(
                    "Rows not read as data: № %(rows)s (%(reason)s).", rows=runs_of(numbers), reason=say(role.value)
                )
                yield self.place.problem(what)
