"""What a paper is made of when it is more than tables. `write_paper` draws it, quickly however long its tables are."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import IO, Literal

from registries.sheets import Sheet


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["title", "heading", "plain", "note", "right", "figure"] = "plain"


@dataclass(frozen=True)
class Grid:
    """A sheet's table, without its title, captions and notes."""

    sheet: Sheet
    has_header: bool = True


@dataclass(frozen=True)
class Shortfall:
    """A chart of what was against what would have been. A label with no pair of figures leaves a gap."""

    labels: Sequence[str]
    pairs: Sequence[tuple[Decimal, Decimal] | None]
    legend: tuple[str, str]


@dataclass(frozen=True)
class OnePage:
    """It shrinks, if it must, to fit its page."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class NewPage:
    pass


Block = Text | Grid | Shortfall | OnePage | NewPage


def blocks_of(sheet: Sheet, style: Literal["title", "heading"] = "title") -> list[Block]:
    notes = (Text(note, "note") for note in sheet.notes)
    return [Text(sheet.title, style), *map(Text, sheet.captions), Grid(sheet), *notes]


def write_paper(file: IO[bytes], title: str, blocks: Sequence[Block], *, landscape: bool = False) -> None:
    from registries.writers.pdf_blocks import draw  # slow to import, and most commands print nothing

    draw(file, title, blocks, landscape)
