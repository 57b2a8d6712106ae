"""Telling a row of data from a total, a note, a label or more of the header."""

import re
from collections.abc import Sequence
from functools import lru_cache

from settlement.intake.account import Role
from settlement.intake.blocks import Field
from settlement.intake.finding.caption import Caption
from settlement.intake.finding.headings import keys
from settlement.intake.finding.labels import labels_in, opening_field, value_of
from settlement.intake.kinds import Day, Habits, Hour, Number, Text
from settlement.intake.kinds.base import UNCALCULATED
from settlement.intake.kinds.calendar import hour_number
from settlement.intake.problems import BadValue
from settlement.intake.spelling import FIGURE, fold, tidy, words

_TOTALS = {fold(word) for word in ("итого", "итог", "всего", "total", "totals", "subtotal")}
_FOOTNOTE = re.compile(r"(?:[*#¹²³⁴-⁹]+\)?|[0-9]\)|<[*0-9]+>|//)\s*[-–—]?\s*(?P<words>[^\W0-9].*)", re.DOTALL)
_REMARK = re.compile(
    r"(?:примечани[ея]|источник|исполнитель|исп\.|руководитель|директор|главный бухгалтер|подпись|м\.п\."
    r"|notes?|source)(?:[\s:_]|\Z)",
    re.IGNORECASE,
)
_PROSE = re.compile(r"[^\W0-9_]{2}.*[\s:]|\s.*[^\W0-9_]{2}")
_LIKE_A_ROW = re.compile(
    r"[;\t|].*[;\t|]|\S,\S.*,\S|\b(?=[A-Z0-9]*[A-Z])[A-Z0-9]{8}\b.*[\s;|][-−]?[0-9]|\A[0-9][-0-9./]{6}"
    r"|\A[0-9][-0-9:]*[\s;]+[-−]?[0-9]"
)
_LONGEST_VALUE = 200
_ANY_NUMBER = Field("", "", Number(9, signed=True, percent=True))


def is_column_numbers(cells: Sequence[str]) -> bool:
    """`1 2 3`, or `А Б 1 2`."""
    texts = [text.strip("()") for text in map(tidy, cells) if text]
    lettered = 0
    while lettered < len(texts) and len(texts[lettered]) == 1 and texts[lettered].isalpha():
        lettered += 1
    numbers = texts[lettered:]
    if len(texts) < 2 or not numbers or numbers[0] not in ("0", "1", "2"):
        return False
    return numbers == [str(int(numbers[0]) + step) for step in range(len(numbers))]


@lru_cache(maxsize=20_000)
def _says_total(text: str) -> bool:
    first_words = [] if FIGURE.fullmatch(text) else words(text[:40])
    return bool(first_words) and (first_words[0] in _TOTALS or first_words[-1] == fold("итог"))


def filled(cells: Sequence[str]) -> dict[int, str]:
    return {position: text for position, cell in enumerate(cells) if (text := cell.strip(" \t\r\n\xa0\x1a"))}


class Roles:
    """Judges rows by one caption's columns. Every row must reach all of them."""

    def __init__(self, caption: Caption) -> None:
        self.caption = caption
        self.header = header = caption.header
        self.fields = {header.columns[f.name][0]: f for f in header.shape.fields if f.name in header.columns}
        self.positions = sorted({*self.fields, *header.across})
        self.required = [position for position, field in self.fields.items() if field.required and not field.blank]
        self.names = {p for p, f in self.fields.items() if isinstance(f.kind, Text) and not f.kind.validators}
        self._habits = habits = Habits(first_hour=0, month=header.month)
        self._readers = {p: f.kind.reader(habits) for p, f in self.fields.items() if p not in self.names}

    def of(self, cells: list[str], texts: dict[int, str]) -> Role:
        first = next(iter(texts.values()))
        named = opening_field(first, self.header.shape)
        if named and named.name not in self.header.columns and named.name in labels_in(cells, self.header.shape):
            return Role.LABEL
        if self._is_total(texts):
            return Role.TOTAL
        if not self._has_a_value(cells) and (role := self._as_heading(cells, texts)):
            return role
        if not any(position in texts for position in self.positions):
            if _FOOTNOTE.match(first) or _REMARK.match(first):
                return Role.FOOTNOTE
            return Role.ASIDE if len(texts) > 1 and any(map(FIGURE.fullmatch, texts.values())) else Role.TITLE
        if self._is_note(texts):
            return Role.FOOTNOTE if _FOOTNOTE.match(first) or _REMARK.match(first) else Role.TITLE
        if len(first) < 4 and is_column_numbers(cells) and not self.is_readable(cells):
            return Role.SUBHEADING
        return Role.DATA

    def _as_heading(self, cells: list[str], texts: dict[int, str]) -> Role | None:
        if any(texts == filled(row) for _, row in self.caption.band):
            return Role.HEADER
        if self.is_subheading(cells) and any(texts == filled(row) for _, row in self.caption.subheadings):
            return Role.SUBHEADING
        if self.names_columns(cells):
            return Role.HEADER
        if self.is_subheading(cells) and any(position in texts for position in self.positions):
            return Role.SUBHEADING
        return None

    def names_columns(self, cells: list[str]) -> bool:
        texts = filled(cells).values()
        named = {field.name for text in texts if (field := self.header.shape.field_headed(text))}
        return len(texts) > 1 and len(named) >= max(min(2, len(self.header.columns)), 1)

    def _has_a_value(self, cells: list[str]) -> bool:
        for position, read in self._readers.items():
            try:
                if read(cells[position]) is not None:
                    return True
            except BadValue:
                continue
        return False

    def is_hopeless(self, cells: list[str]) -> bool:
        """Of a row that stands as data: whether it has nothing like it, or prose where a value belongs."""
        is_long = any(len(cells[position]) > _LONGEST_VALUE for position in self._readers)
        return is_long or (len(self._readers) > 1 and not self._has_a_value(cells))

    def is_readable(self, cells: list[str]) -> bool:
        """Whether the row would pass for data."""
        try:
            values = {at: field.kind.read_cell(cells[at], self._habits) for at, field in self.fields.items()}
        except BadValue:
            return False
        return all(values[position] is not None for position in self.required)

    def is_subheading(self, cells: list[str]) -> bool:
        return all(self._is_heading(position, cells[position]) for position in self.positions)

    def _is_heading(self, position: int, cell: str) -> bool:
        field = self.fields.get(position)
        return (
            not (keys(cell)[1] or cell.startswith(UNCALCULATED))
            or (tidy(cell) in self.header.headings[position].texts and not (field is None and cell.isdigit()))
            or (field is not None and self.header.shape.field_headed(cell) is field)
        )

    def numbers_the_columns(self, cells: list[str], following: list[str] | None) -> bool:
        """Of a row just under the header. `1;2` may as well be the first hour and its value: the next row tells."""
        if not is_column_numbers(cells):
            return False
        if not self.is_readable(cells):
            return True
        if following is None or next(iter(filled(cells).values())) == "0":
            return False
        hour_at = next((position for position, field in self.fields.items() if isinstance(field.kind, Hour)), None)
        if hour_at is None and self.header.across:  # or the first day of a month, and its hours
            hour_at = next((position for position, field in self.fields.items() if isinstance(field.kind, Day)), None)
        if hour_at is None:
            return self.of(following, filled(following)) is Role.DATA
        if self.of(following, filled(following)) is not Role.DATA:
            return False
        own = hour_number(tidy(cells[hour_at]))
        then = tidy(following[hour_at])
        return not then.isdigit() or (own is not None and (hour_number(then) or 0) <= own)

    def may_be_a_title(self, cells: list[str], texts: dict[int, str]) -> bool:
        """Of a row that cannot be read: it is a title if a header follows, and a mistake if not."""
        wordy = len(texts) == 1 or _PROSE.search(next(iter(texts.values()))[:200])
        if not wordy or self._has_a_value(cells):
            return False
        if len(texts) == 1 and _LIKE_A_ROW.search(next(iter(texts.values()))[:200]):
            return False
        return not any(FIGURE.fullmatch(text) for text in texts.values()) and not self.is_readable(cells)

    def is_stray_data(self, cells: list[str]) -> bool:
        """Of a row that is skipped: whether it has a number and all else that a row needs, in whatever columns."""
        texts = list(filled(cells).values())
        if not 1 < len(texts) <= len(self.header.headings):
            return False
        for position in sorted(self.required, key=lambda position: position in self.names):
            match = next((text for text in texts if value_of(self.fields[position], text) is not None), None)
            if match is None:
                return False
            texts.remove(match)
        if any(isinstance(self.fields[position].kind.bare, Number) for position in self.required):
            return len(set(self.required) - self.names) > 1
        numbers = [text for text in texts if value_of(_ANY_NUMBER, text) is not None]
        return len(numbers) >= (3 if self.header.across else 1) and (not self.required or bool(self._readers))

    def _is_total(self, texts: dict[int, str]) -> bool:
        incomplete = any(position not in texts for position in self.required)
        for position, text in list(texts.items())[:3]:
            if _says_total(text):
                # A name or a remark may begin with such a word too, but then its row has other cells before it.
                if position in self.fields and (position not in self.names or len(words(text)) == 1):
                    return True
                if not self.required:
                    return position == min(texts)
                return incomplete and not any(at < position for at in self.fields if at in texts)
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
        has_figures = any(FIGURE.fullmatch(texts.get(at, "")) for at in self.positions)
        if footnote:
            return not has_figures and not (complete and " " not in footnote["words"])
        return bool(_REMARK.match(text)) and not (complete and has_figures)
