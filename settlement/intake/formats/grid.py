from settlement.intake import limits
from settlement.intake.blocks import NumberedRow
from settlement.intake.formats.looks import dressed
from settlement.intake.formats.sheet import Sheet
from settlement.intake.problems import Place


class Grid:
    """Builds a sheet from markup in which a merged cell is written once, with its spans."""

    def __init__(self, place: Place, budget: limits.Budget) -> None:
        self.place = place
        self.budget = budget
        self.rows: list[NumberedRow] = []
        self.number = self.column = self.covered = 0
        self.spans: dict[int, tuple[int, int, str]] = {}  # by first column: the last row, the width and the text
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()

    def start_row(self, number: int = 0) -> None:
        self.budget.spend(self.place, rows=1)
        self.number = number or self.number + 1
        self.column = 0
        self.spans = {column: span for column, span in self.spans.items() if span[0] >= self.number}
        self.rows.append((self.number, []))
        self.covered += len(self.spans)
        limits.check_merges(self.place, self.covered)
        for column, (_, _, text) in self.spans.items():
            self._put(column, text)

    def add_cell(self, text: str, *, column: int | None = None, across: int = 1, down: int = 1) -> None:
        if not self.rows:
            self.start_row()
        while column is None and self.column in self.spans:
            self.column += self.spans[self.column][1]
        self.column = self.column if column is None else column
        if across > 1:
            text = dressed(text, across=across)
        if text:
            self._put(self.column, text)
        if down > 1 and self.column < limits.MOST_COLUMNS:
            self.spans[self.column] = self.number + down - 1, across, dressed(text, repeated=True)
        self.column += across

    def _put(self, column: int, text: str) -> None:
        if column >= limits.MOST_COLUMNS:
            limits.check_columns(self.place._replace(row=self.number), column + 1)
        self.budget.spell_out(self.place, len(text))
        cells = self.rows[-1][1]
        missing = max(column + 1 - len(cells), 0)
        self.budget.hold(self.place, missing)
        cells += [""] * missing
        cells[column] = text

    def sheet(self, *, hidden: bool = False) -> Sheet:
        hidden_rows = self.hidden_rows.intersection(number for number, cells in self.rows if any(cells))
        return Sheet(
            self.place, self.rows.copy, hidden=hidden, hidden_rows=hidden_rows, hidden_columns=self.hidden_columns
        )


def count(text: str | None, default: int = 1) -> int:
    """A span or an index from an attribute."""
    return int(text) if text and text.isascii() and text.isdigit() and len(text) < 9 else default
