"""A sheet's table for ReportLab. Its rows are measured once, so the time grows only as fast as the table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate
from typing import Any, Literal

from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable

from registries.sheets import Sheet
from registries.writers.pdf import table_of
from registries.writers.pdf_pages import BOLD, PLAIN

_FONT_PT = 7
_LEADING = 1.3  # this and the lengths below are in heights of the font, which shrinks if the figures need it
_PADDING = 0.45
_LONGEST_WORD = 16  # a longer one may be broken
_LONGEST_LINE = 45
_TALLEST_WHOLE_ROW = 20  # lines; a taller row may run on over the page's end
_FILLS = {"header": "#dde5ee", "total": "#f3f5f8"}
_RULES = "#9aa3ad"


@dataclass(frozen=True)
class _Cell:
    lines: Sequence[str]
    align: float  # the share of the spare width that stands to its left
    span: int = 1


@dataclass(frozen=True)
class _Row:
    cells: Sequence[_Cell]
    kind: Literal["header", "total", "plain"]

    @property
    def font(self) -> str:
        return PLAIN if self.kind == "plain" else BOLD

    @property
    def line_count(self) -> int:
        return max(1, *(len(cell.lines) for cell in self.cells))

    @property
    def height(self) -> float:
        return self.line_count * _LEADING + _PADDING

    def part(self, lines: slice) -> "_Row":
        return replace(self, cells=[replace(cell, lines=cell.lines[lines]) for cell in self.cells])


@lru_cache(maxsize=20_000)
def _width(text: str, font: str) -> float:
    return stringWidth(text, font, 1)


@lru_cache(maxsize=2000)
def _wrapped(text: str, font: str, width: float) -> tuple[str, ...]:
    lines = []
    for paragraph in text.splitlines():
        line = ""
        for word in paragraph.replace("\t", " ").split(" "):
            if line and _width(f"{line} {word}", font) > width:
                lines.append(line)
                line = ""
            line = f"{line} {word}" if line else word
            while len(line) > 1 and _width(line, font) > width:
                fitting = max(1, sum(end <= width for end in accumulate(_width(each, font) for each in line)))
                lines.append(line[:fitting])
                line = line[fitting:]
        lines.append(line)
    return tuple(lines)


def _rows(sheet: Sheet, has_header: bool) -> list[_Row]:
    """Each cell is one line as yet."""
    table = table_of(sheet)
    headers = [[", ".join(filter(None, (column.group, column.title))) for column in sheet.columns]]
    if table["has_units"]:
        headers.append([column.unit for column in sheet.columns])
    if sheet.numbered_columns:
        headers.append([str(number) for number in range(1, len(sheet.columns) + 1)])
    rows = [_Row([_Cell([text], 0.5) for text in texts], "header") for texts in headers if has_header]
    for row in table["rows"]:
        cells = [_Cell([cell["text"]], cell["number"], cell["span"]) for cell in row["cells"]]
        rows.append(_Row(cells, "total" if row["total"] else "plain"))
    return rows


def _needs(rows: Sequence[_Row], count: int) -> tuple[list[float], list[float]]:
    """Each column's least width, at which no figure is broken, and the width that it could use."""
    least, useful = [0.0] * count, [0.0] * count
    for row in rows:
        at = 0
        for cell in row.cells:
            if cell.span == 1:
                whole = _width(cell.lines[0], row.font)
                if cell.align == 1:
                    least[at] = max(least[at], whole)
                elif whole > least[at]:
                    word = max(_width(word, row.font) for word in cell.lines[0].split(" "))
                    least[at] = max(least[at], min(word, _LONGEST_WORD))
                useful[at] = max(useful[at], min(whole / (3 if row.kind == "header" else 1), _LONGEST_LINE))
            at += cell.span
    room = 2 * _PADDING + 0.01
    return [each + room for each in least], [max(pair) + room for pair in zip(least, useful, strict=True)]


def _widths(least: Sequence[float], useful: Sequence[float], total: float) -> list[float]:
    """What is to spare goes first to the columns that lack the least, and then to all alike."""
    widths = list(least)
    by_lack = sorted(range(len(least)), key=lambda at: useful[at] - least[at])
    for served, at in enumerate(by_lack):
        widths[at] += min(useful[at] - least[at], (total - sum(widths)) / (len(least) - served))
    return [each * total / sum(widths) for each in widths]


class _Table(Flowable):
    spaceBefore = spaceAfter = 6

    def __init__(self, header: Sequence[_Row], body: Sequence[_Row], edges: Sequence[float], font_pt: float) -> None:
        super().__init__()
        self.header, self.body, self.edges, self.font_pt = header, body, edges, font_pt
        self.width = edges[-1] * font_pt

    def _with(self, body: Sequence[_Row]) -> "_Table":
        return _Table(self.header, body, self.edges, self.font_pt)

    def _fitting(self, height: float) -> tuple[int, float]:
        """How many of the rows fit under the header, and the height that is then left."""
        left = height / self.font_pt - sum(row.height for row in self.header)
        for count, row in enumerate(self.body):
            if row.height > left:
                return count, left
            left -= row.height
        return len(self.body), left

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        count, left = self._fitting(height)
        self.height = height - left * self.font_pt if count == len(self.body) else height + 1
        return self.width, self.height

    def split(self, width: float, height: float) -> list[Any]:
        count, left = self._fitting(height)
        here, rest = [*self.body[:count]], [*self.body[count:]]
        lines = int((left - _PADDING) / _LEADING)
        if rest and rest[0].line_count > _TALLEST_WHOLE_ROW and lines > 0:
            here.append(rest[0].part(slice(lines)))
            rest[0] = rest[0].part(slice(lines, None))
        return [self._with(here), self._with(rest)] if here else []

    def draw(self) -> None:
        canvas, size = self.canv, self.font_pt
        text = canvas.beginText()
        rules = []
        top = self.height
        font = ""
        for row in (*self.header, *self.body):
            bottom = top - row.height * size
            if row.kind in _FILLS:
                canvas.setFillColor(_FILLS[row.kind])
                canvas.rect(0, bottom, self.width, top - bottom, stroke=0, fill=1)
            if row.font != font:
                text.setFont(font := row.font, size)
            at = 0
            for cell in row.cells:
                left, right = self.edges[at], self.edges[at + cell.span]
                above = (row.line_count - len(cell.lines)) / 2 if row.kind == "header" else 0
                for number, line in enumerate(cell.lines):
                    spare = right - left - 2 * _PADDING - _width(line, font)
                    down = (above + number) * _LEADING + 1 + _PADDING / 2
                    text.setTextOrigin((left + _PADDING + spare * cell.align) * size, top - down * size)
                    text.textOut(line)
                rules.append((left * size, top, left * size, bottom))
                at += cell.span
            rules.append((0, top, self.width, top))
            top = bottom
        canvas.setStrokeColor(_RULES)
        canvas.setLineWidth(0.4)
        canvas.lines([*rules, (0, top, self.width, top), (self.width, top, self.width, self.height)])
        canvas.setFillColor("#000000")
        canvas.drawText(text)


def _fitted(row: _Row, edges: Sequence[float]) -> _Row:
    cells = []
    at = 0
    for cell in row.cells:
        width = edges[at + cell.span] - edges[at] - 2 * _PADDING
        cells.append(cell if cell.align == 1 else replace(cell, lines=_wrapped(cell.lines[0], row.font, width)))
        at += cell.span
    return _Row(cells, row.kind)


def grid_of(sheet: Sheet, width: float, has_header: bool) -> Flowable:
    rows = _rows(sheet, has_header)
    least, useful = _needs(rows, len(sheet.columns))
    font_pt = min(_FONT_PT, width / sum(least))
    edges = list(accumulate(_widths(least, useful, width / font_pt), initial=0.0))
    rows = [_fitted(row, edges) for row in rows]
    header = [row for row in rows if row.kind == "header"]
    return _Table(header, rows[len(header) :], edges, font_pt)
