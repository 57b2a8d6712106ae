"""Known layouts: other people's files that are not one plain table. Each app lists its own in `layouts`."""

from collections.abc import Callable
from typing import Protocol

from settlement.intake.blocks import Block
from settlement.intake.finding.tables import Found
from settlement.intake.formats.opener import Opener
from settlement.intake.formats.sheet import Book
from settlement.intake.hints import Hints
from settlement.intake.report import Report
from settlement.rules.declaring import declare
from settlement.rules.messages import Message

# Returns nothing for a file that is not in its layout, and refuses one that is but cannot be read.
Layout = Callable[[Book], list[Found]]


class Gatherer(Protocol):
    """A layout whose files make hourly rows only all together, and with the register. One serves one load."""

    tables: tuple[str, ...]  # that its files may fill

    def __init__(self, opener: Opener, table: str | None, hints: Hints) -> None: ...

    def take(self, book: Book) -> bool:
        """Whether the file is in its layout. It refuses one that is but cannot be read."""

    def found(self, report: Report) -> list[Found]:
        """Called once the load's records are stored. Faults go to the opener's problems."""


# Objects to a file that has a table's header, but holds another series.
_Lookalike = Callable[[Block], Message | None]

LAYOUTS: list[Layout] = []
GATHERERS: list[type[Gatherer]] = []
LOOKALIKES: dict[str, _Lookalike] = {}


def layout(read: Layout) -> Layout:
    LAYOUTS.append(read)
    return read


def lookalike_of(table: str) -> Callable[[_Lookalike], _Lookalike]:
    def declared(objection: _Lookalike) -> _Lookalike:
        declare(LOOKALIKES, table, objection)
        return objection

    return declared
