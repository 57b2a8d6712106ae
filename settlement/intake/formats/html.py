"""An "xls" that is really a web page with tables."""

import re
from dataclasses import dataclass
from decimal import Decimal
from html.parser import HTMLParser

from settlement.intake import limits
from settlement.intake.files import InputFile
from settlement.intake.formats.archive import damaged
from settlement.intake.formats.grid import Grid, count
from settlement.intake.formats.looks import styled
from settlement.intake.formats.markup import too_deep
from settlement.intake.formats.sheet import SUPERSCRIPT, Sheet, spell_number
from settlement.intake.problems import Place
from settlement.rules.messages import say

_LONGEST_TAG = 2**18
_BREAK = "\N{PARAGRAPH SEPARATOR}"
_MOST_TITLES = 10
_SHOWN_NUMBER = re.compile(
    r"(?P<before>[^\w]{0,5})(?P<digits>[0-9]+(?:[\s,.'][0-9]{3})*(?:[.,][0-9]+)?)(?P<after>[^0-9]{0,40})"
)
_EXACT_NUMBER = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,30})?(?:E[-+]?[0-9]{1,2})?", re.IGNORECASE)
_CLASS = re.compile(r"\.(\w{1,30})\s{0,9}\{([^{}]{0,2000})\}")
_FORMAT = re.compile(r"""mso-number-format:\s*["']((?:\\.|[^"'\\]){0,500})""")
_IN_THOUSANDS = re.compile(r"0[.,]0{1,9}[.,\xa0]{1,3}\Z")  # LibreOffice's format, with its own language's marks
_ESCAPE = re.compile(r"\\(?:([0-9A-F]{4})|(.))")


def _cell(shown: str, attributes: dict[str, str | None], style: str) -> str:
    """Excel and LibreOffice show a number rounded, and keep all its digits in an attribute."""
    exact = attributes.get("x:num") or attributes.get("sdval") or ""
    number_format = "0," if _IN_THOUSANDS.search(attributes.get("sdnum") or "") else ""
    if declared := _FORMAT.search(style):
        number_format = _ESCAPE.sub(lambda escape: escape[2] or chr(int(escape[1], 16)), declared[1])
    if _EXACT_NUMBER.fullmatch(exact) and (number := _SHOWN_NUMBER.fullmatch(shown[:100])):
        shown = spell_number(exact, "0%" if "%" in shown else "", False)
        digits = re.sub("[^0-9]", "", number["digits"])
        value = abs(Decimal(exact))
        is_rounded = any(abs(value.scaleb(places) - int(digits)) <= 1 for places in range(len(digits) + 3))
        words = f"{number['before']}{number['after']}".strip()
        number_format = number_format or ("0" if is_rounded else "0,") + (f'"{words}"' if words else "")
    return styled(shown, number_format, "line-through" in style)


@dataclass
class _Table:
    grid: Grid
    cell: dict[str, str | None] | None = None  # the open cell's attributes
    text: str = ""
    row_style: str = ""
    style: str = ""  # the open cell's CSS

    def close_cell(self) -> None:
        if self.cell is not None:
            text = _cell(self.text.strip(), self.cell, self.style)
            across, down = (max(count(self.cell.get(span)), 1) for span in ("colspan", "rowspan"))
            self.grid.add_cell(text, across=across, down=down)
        self.cell = None
        self.text = ""


class _Page(HTMLParser):
    def __init__(self, place: Place, budget: limits.Budget) -> None:
        super().__init__()
        self.place = place
        self.budget = budget
        self.grids: list[Grid] = []
        self.open: list[_Table] = []
        self.raised = self.silent = False
        self.outside = ""  # the text since the last table, which is the next one's title
        self.classes: dict[str, str] = {}

    def _style(self, attrs: list[tuple[str, str | None]]) -> str:
        given = dict(attrs)
        return (given.get("style") or "")[:2000] + self.classes.get(given.get("class") or "", "")

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            if len(self.open) >= limits.DEEPEST_MARKUP:
                raise too_deep(self.place)
            limits.check_sheets(self.place, len(self.grids) + 1)
            self.grids.append(Grid(Place(self.place.file, str(len(self.grids) + 1)), self.budget))
            self.open.append(_Table(self.grids[-1]))
        elif tag == "tr" and self.open and not self.open[-1].grid.rows:
            self._take_titles(self.open[-1].grid)
            self.open[-1].grid.start_row()
        elif tag in ("tr", "td", "th") and self.open:
            self.open[-1].close_cell()
            if tag == "tr":
                self.open[-1].grid.start_row()
            else:
                self.open[-1].cell = dict(attrs)
                self.open[-1].style = self._style(attrs) + self.open[-1].row_style
        elif tag in ("s", "strike", "del") and self.open:
            self.open[-1].style = self.open[-1].style.removesuffix("line-through") + "line-through"
        elif tag in ("br", "p", "div", "caption", "h1", "h2", "h3", "h4"):
            self.handle_data(_BREAK)
        if tag == "tr" and self.open:
            self.open[-1].row_style = self._style(attrs)
        self.raised = tag == "sup" or (self.raised and tag not in ("td", "th"))
        self.silent = tag in ("script", "style", "title", "xml")

    def _take_titles(self, grid: Grid) -> None:
        """They are numbered 0, being no rows of the table."""
        lines = [line.strip() for line in self.outside.split(_BREAK) if line.strip()]
        grid.rows += [(0, [line]) for line in lines[-_MOST_TITLES:]]
        self.outside = ""

    def handle_endtag(self, tag: str) -> None:
        self.raised = self.raised and tag != "sup"
        self.silent = False
        if tag in ("table", "tr", "td", "th") and self.open:
            self.open[-1].close_cell()
            if tag == "table":
                self.open.pop()

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].cell is not None and not self.silent:
            table = self.open[-1]
            table.text += data.translate(SUPERSCRIPT) if self.raised else data.replace(_BREAK, " ")
            limits.check_cell(table.grid.place._replace(row=table.grid.number), len(table.text))
        elif not self.silent:
            self.outside = (self.outside + data)[-limits.LONGEST_CELL :]
        else:
            self.classes.update(_CLASS.findall(data))


def read_html(file: InputFile, encoding: str, budget: limits.Budget) -> list[Sheet]:
    limits.check_unstreamed(file.place, size=file.size)
    text = file.head(file.size).decode(encoding)
    page = _Page(file.place, budget)
    try:
        for start in range(0, len(text), _LONGEST_TAG):
            page.feed(text[start : start + _LONGEST_TAG])
            if len(page.rawdata) > _LONGEST_TAG:
                raise damaged(file.place)
    except (AssertionError, ValueError):  # how HTMLParser meets a malformed declaration or character number
        raise damaged(file.place) from None
    if page.open:
        raise damaged(file.place)
    if not page.grids:
        raise file.place.refusal(say("This web page has no table. Save the data as xlsx or CSV."))
    sheets = [grid.sheet() for grid in page.grids]
    for sheet in sheets:
        sheet.margins = page.outside.split(_BREAK)[:_MOST_TITLES]
    return sheets
