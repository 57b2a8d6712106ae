"""Known layouts: other people's files that are not one plain table. Each app lists its own in `layouts`."""

from collections.abc import Callable

from settlement.intake.finding.tables import Found
from settlement.intake.formats.sheet import Book

# Returns nothing for a file that is not in its layout, and refuses one that is but cannot be read.
Layout = Callable[[Book], list[Found]]

LAYOUTS: list[Layout] = []


def layout(read: Layout) -> Layout:
    LAYOUTS.append(read)
    return read
