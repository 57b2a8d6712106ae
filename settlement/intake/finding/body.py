"""Which rows under a header are data, and not totals, notes or more of the header."""

import re
from collections.abc import Iterator, Sequence

from settlement.intake.blocks import SHIFTED, NumberedRow
from settlement.intake.finding.header import Header
from settlement.intake.finding.headings import keys
from settlement.intake.formats.sheet import Sheet
from settlement.intake.kinds import Day, Hour, Text
from settlement.intake.kinds.base import UNCALCULATED
from settlement.intake.spelling import fold, tidy, words

_TOTALS = {fold(word) for word in ("итого", "итог", "всего", "total", "totals", "subtotal")}
_FOOTNOTE = re.compile(r"(?:[*#¹²³⁴-⁹]+\)?|[0-9]\)|<[*0-9]+>|//)\s*[-–—]?\s*(?P<words>[^\W0-9].*)", re.DOTALL)
_REMARK = re.compile(
    r"(?:примечани[ея]|источник|исполнитель|исп\.|руководитель|директор|главный бухгалтер|подпись|м\.п\."
    r"|notes?|source)(?:[\s:_]|\Z)",
    re.IGNORECASE,
)
_FIGURE = re.compile(r"[-−+]?[0-9][-0-9\s.,:/]*")
_PROSE = re.compile(r"[^\W0-9_]{2}.*[\s:]|\s.*[^\W0-9_]{2}")
_LIKE_A_ROW = re.compile(r"[;\t|].*[;\t|]|\S,\S.*,\S|\b(?=[A-Z0-9]*[A-Z])[A-Z0-9]{8}\b.*\s[0-9]|\A[0-9][-0-9./]{6}")


def is_column_numbers(cells: Sequence[str]) -> bool:
    texts = [text.strip("()") for text in map(tidy, cells) if text]
    numbers = [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 4]
    if len(texts) < 2 or len(numbers) < len(texts) - 1 or any(len(text) > 3 for text in texts):
        return False
    return bool(numbers) and numbers[0] <= 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


class Body:
    def __init__(self, sheet: Sheet, header: Header) -> None:
        self.sheet, self.header = sheet, header
        self.fields = {header.columns[f.name][0]: f for f in header.shape.fields if f.name in header.columns}
        self.positions = sorted({*self.fields, *header.across})
        self.required = [position for position, field in self.fields.items() if field.required and not field.blank]
        self.names = {p for p, f in self.fields.items() if isinstance(f.kind, Text) and not f.kind.validators}
        band = sheet.head[header.first : header.last + 1]
        self.width = max(len(cells) for _, cells in band)
        self.subheadings = []  # rows of units, or the same headings in another language
        self.after = band[-1][0]
        for number, cells in sheet.head[header.last + 1 :]:
            if not self._continues_header(self._padded(cells)):
                break
            self.subheadings.append(self._padded(cells))
            self.after = number

    def _padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (self.width - len(cells))

    def _continues_header(self, cells: list[str]) -> bool:
        return is_column_numbers(cells) or all(
            self._is_heading(position, cells[position]) for position in self.positions
        )

    def _is_heading(self, position: int, cell: str) -> bool:
        field = self.fields.get(position)
        return (
            not (keys(cell)[1] or cell.startswith(UNCALCULATED))
            or tidy(cell) in self.header.headings[position].texts
            or (field is not None and self.header.shape.field_headed(cell) is field)
        )

    def _is_total(self, texts: dict[int, str]) -> bool:
        incomplete = any(position not in texts for position in self.required)
        for position, text in list(texts.items())[:3]:
            if (first_words := words(text[:40])) and (first_words[0] in _TOTALS or first_words[-1] == fold("итог")):
                # A name or a remark may begin with such a word too, but then its row has all that it needs.
                return incomplete or (position in self.fields and (position not in self.names or len(first_words) == 1))
        return False

    def _is_note(self, texts: dict[int, str]) -> bool:
        position, text = next(iter(texts.items()))
        if position > self.positions[0] and position in self.fields:
            return False
        complete = all(at in texts for at in self.required)
        if complete and (position in self.names or position not in self.fields):
            return False
        footnote = _FOOTNOTE.match(text)
        if len(set(texts.values())) == 1:
            prose = _PROSE.search(text[:200]) and not _LIKE_A_ROW.search(text[:200])
            return bool(footnote or _REMARK.match(text) or prose)
        # A row that merely begins like a note goes on to be read or refused: dropping it would lose its figures.
        has_figures = any(_FIGURE.fullmatch(texts.get(at, "")) for at in self.positions)
        if footnote:
            return not has_figures and not (complete and " " not in footnote["words"])
        return bool(_REMARK.match(text)) and not (complete and has_figures)

    def _is_data(self, cells: list[str]) -> bool:
        texts = {position: text for position, cell in enumerate(cells) if (text := cell.strip(" \t\r\n\xa0\x1a"))}
        if not any(position in texts for position in self.positions):
            return False
        return not (self._is_total(texts) or self._is_note(texts) or self._continues_header(cells))

    def rows(self) -> Iterator[NumberedRow]:
        width, after, delimited = self.width, self.after, bool(self.sheet.delimiter)
        # An hourly table is long, and a row with digits where its date and hour belong is surely data.
        dated = [position for position, field in self.fields.items() if isinstance(field.kind, Day | Hour)]
        quick = self.header.hour_field is not None and len(dated) == 2
        day, hour = dated if quick else (0, 0)
        for number, cells in self.sheet.rows():
            if number <= after:
                continue
            if len(cells) < width:
                cells = self._padded(cells)
            if (quick and cells[day][3:5].strip("-./").isdigit() and cells[hour][:1].isdigit()) or self._is_data(cells):
                if delimited and len(cells) > width and "".join(cells[width:]).strip():
                    cells = [*cells, SHIFTED]
                yield number, cells

    def rows_by_hour(self) -> Iterator[NumberedRow]:
        """A row for each hour that runs across: the cells of the other fields, then the value and its heading."""
        may_be_blank = next(
            f.blank or not f.required for f in self.header.shape.fields if f.name == self.header.across_field
        )
        hours = [(position, self.header.headings[position].texts[-1]) for position in self.header.across]
        for number, cells in self.rows():
            others = [cells[position] for position in self.fields]
            if cells[-1] is SHIFTED:
                yield number, [*others, "", SHIFTED]
                continue
            for position, heading in hours:
                if may_be_blank or cells[position].strip():
                    yield number, [*others, cells[position], heading]
