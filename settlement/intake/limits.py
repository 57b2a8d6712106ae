"""How much the reader takes on. Each limit is checked before the work that it guards."""

from dataclasses import dataclass

from settlement.intake.problems import Place, Stop
from settlement.rules.messages import say

MEGABYTE = 2**20
MOST_COLUMNS = 1000
LONGEST_CELL = 10_000
DEEPEST_ARCHIVE = 2  # a zip of zips
DEEPEST_MARKUP = 64
MOST_FAULTS_OF_A_SHEET = 50
MOST_SHEETS = 400
MOST_MERGES = 500_000
# What is held in memory whole: an xls, HTML or XML file, a workbook's shared texts, or a table that is not hourly.
LARGEST_UNSTREAMED_MB = 64
MOST_UNSTREAMED_CELLS = 10_000_000
MOST_RECORDS = 500_000
_SKIPPED_FOR_A_MEGABYTE = 50_000  # characters, for each megabyte that a load may have
_LEAST_OF_A_CELL = 5


@dataclass(frozen=True)
class Limits:
    """For one load, all its files together."""

    size_mb: int
    unpacked_mb: int
    rows: int
    files: int


COMMAND = Limits(size_mb=2048, unpacked_mb=4096, rows=30_000_000, files=20_000)
UPLOAD = Limits(size_mb=100, unpacked_mb=500, rows=3_000_000, files=5000)
FORM = Limits(size_mb=20, unpacked_mb=100, rows=200_000, files=100)


class Budget:
    """What a load has used of its limits."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.size = self.unpacked = self.rows = self.files = self.held_cells = self.characters = self.skipped = 0

    def spend(self, place: Place, *, size: int = 0, unpacked: int = 0, rows: int = 0, files: int = 0) -> None:
        self.size += size
        self.unpacked += unpacked
        self.rows += rows
        self.files += files
        limits = self.limits
        if self.size > limits.size_mb * MEGABYTE:
            problem = say("The limit is %(limit)s MB at a time. Split the data.", limit=limits.size_mb)
        elif self.unpacked > limits.unpacked_mb * MEGABYTE:
            problem = say("The limit is %(limit)s MB unpacked. Split the data.", limit=limits.unpacked_mb)
        elif self.rows > limits.rows:
            problem = say("The limit is %(limit)s rows at a time. Split the data.", limit=limits.rows)
        elif self.files > limits.files:
            problem = say("The limit is %(limit)s files at a time. Split the data.", limit=limits.files)
        else:
            return
        raise Stop(place.problem(problem))

    def spell_out(self, place: Place, characters: int) -> None:
        """Count the text of cells. A workbook stores a repeated, merged or shared text once, so its size hides this."""
        self.characters += characters
        if self.characters > self.limits.unpacked_mb * 10**6:
            problem = say(
                "The limit is %(limit)s million characters of text, counting every repeat of a cell. Split the data.",
                limit=self.limits.unpacked_mb,
            )
            raise Stop(place.problem(problem))

    def skip(self, place: Place, cells: list[str]) -> None:
        """Count a row that is not data. Telling what it is costs many times more than reading data does."""
        self.skipped += sum(len(cell) + _LEAST_OF_A_CELL for cell in cells if cell)
        if self.skipped > (most := self.limits.size_mb * _SKIPPED_FOR_A_MEGABYTE):
            problem = say("The limit is %(limit)s characters in rows that are not data. Remove such rows.", limit=most)
            raise Stop(place.problem(problem))

    def hold(self, place: Place, cells: int) -> None:
        """Count cells that stay in memory until the load ends."""
        self.held_cells += cells
        check_unstreamed(place, cells=self.held_cells)


def check_columns(place: Place, count: int) -> None:
    if count > MOST_COLUMNS:
        raise place.refusal(say("The limit is %(limit)s columns.", limit=MOST_COLUMNS))


def check_sheets(place: Place, count: int) -> None:
    if count > MOST_SHEETS:
        raise place.refusal(say("The limit is %(limit)s sheets.", limit=MOST_SHEETS))


def check_merges(place: Place, count: int) -> None:
    if count > MOST_MERGES:
        raise place.refusal(say("The limit is %(limit)s merged cells.", limit=MOST_MERGES))


def check_cell(place: Place, length: int) -> None:
    if length > LONGEST_CELL:
        raise place.refusal(say("The limit is %(limit)s characters in a cell.", limit=LONGEST_CELL))


def check_unstreamed(place: Place, *, size: int = 0, cells: int = 0) -> None:
    if size > LARGEST_UNSTREAMED_MB * MEGABYTE or cells > MOST_UNSTREAMED_CELLS:
        problem = say(
            "The limit for this format is %(size)s MB and %(cells)s cells. Save the data as CSV.",
            size=LARGEST_UNSTREAMED_MB,
            cells=MOST_UNSTREAMED_CELLS,
        )
        raise Stop(place.problem(problem))
