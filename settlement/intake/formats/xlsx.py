"""Excel workbooks, streamed.

The sheets are parsed here because no library's streaming mode tells all that decides a value: a formula with no
stored result, a merged cell, a percentage format, and a footnote mark in superscript.
"""

import posixpath
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import IO
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import MAX_COLUMN

from settlement.intake import limits
from settlement.intake.blocks import NumberedRow
from settlement.intake.files import InputFile
from settlement.intake.formats import markup
from settlement.intake.formats.archive import damaged, opened, unpacking
from settlement.intake.formats.looks import is_telling, styled
from settlement.intake.formats.sheet import (
    SUPERSCRIPT,
    Merge,
    Sheet,
    fill_merged,
    mark_merged_across,
    spell_moment,
    spell_number,
)
from settlement.intake.kinds.base import UNCALCULATED
from settlement.intake.problems import Place

WORKBOOK = "xl/workbook.xml"
_MERGE = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]{1,3})([0-9]{1,7}):([A-Z]{1,3})([0-9]{1,7})")
_ROW = re.compile(rb"<(?:\w{1,9}:)?row[ >]")
_RECALCULATE = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
_YES = ("1", "true")


@dataclass
class _Survey:
    """What a sheet says after all its rows, and must be known before them."""

    is_uncalculated: bool  # it asks to be recalculated, so its formulas hold placeholders
    merges: list[Merge] = field(default_factory=list)
    wide_merges: list[tuple[int, int, int]] = field(default_factory=list)
    counted_rows: int = 0  # those whose text the budget has, however often the sheet is read


class _Elements(markup.Handler):
    """The attributes of the named elements, each with the name of the last list that opened before it."""

    def __init__(self, *names: str) -> None:
        self.names = names
        self.section = ""
        self.found: list[tuple[str, str, dict[str, str]]] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in self.names:
            self.found.append((self.section, name, {markup.local(key): value for key, value in attributes.items()}))
        elif name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs", "fonts"):
            self.section = name


class _Texts(markup.Handler):
    """Gathers the text of a shared string or of a cell."""

    def __init__(self, place: Place) -> None:
        self.place = place
        self.text = ""
        self.listening = self.raised = self.phonetic = False
        self.shared: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "t":
            self.listening = not self.phonetic
        elif name == "vertAlign":
            self.raised = attributes.get("val") == "superscript"
        elif name == "rPh":
            self.phonetic = True

    def data(self, text: str) -> None:
        if self.listening:
            self.text += text.translate(SUPERSCRIPT) if self.raised else text
            if len(self.text) > limits.LONGEST_CELL:
                limits.check_cell(self.place, len(self.text))

    def end(self, name: str) -> None:
        self.listening = False
        if name == "r":
            self.raised = False
        elif name == "rPh":
            self.phonetic = False
        elif name == "si":
            self.shared.append(unescape(self.text))
            self.text = ""


class _Cells(_Texts):
    def __init__(self, place: Place, book: "_Workbook", sheet: Sheet, is_uncalculated: bool) -> None:
        super().__init__(place)
        self.is_uncalculated = is_uncalculated
        self.book = book
        self.sheet = sheet
        self.hidden = False
        self.rows: list[NumberedRow] = []
        self.cells: list[str] = []
        self.cell: dict[str, str] = {}
        self.number = self.column = 0
        self.formula = self.has_value = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c":
            self.cell = attributes
            self.text = ""
            self.formula = False
            self.has_value = False
            letters = attributes.get("r", "").rstrip("0123456789")
            self.column = column_index_from_string(letters) if letters else self.column + 1
        elif name == "v":
            self.listening = self.has_value = True
        elif name == "row":
            self.number = int(attributes.get("r", self.number + 1))
            self.column = 0
            self.cells = []
            self.hidden = attributes.get("hidden") in _YES
        elif name == "col" and attributes.get("hidden") in _YES:
            first, last = (min(int(attributes.get(end, 1)), limits.MOST_COLUMNS) for end in ("min", "max"))
            self.sheet.hidden_columns.update(range(max(first, 1) - 1, last))
        elif name == "f":
            self.formula = True
        elif name != "is":
            _Texts.start(self, name, attributes)  # quicker than `super`, and a workbook has millions of these

    def end(self, name: str) -> None:
        if name in ("v", "t", "is"):
            self.listening = False
        elif name == "c":
            style = self.cell.get("s", "0")
            text = self._value(style)
            if style in self.book.telling_styles:
                text = styled(text, self.book.formats[style], style in self.book.struck_styles)
            if self.column > (limits.MOST_COLUMNS if text else MAX_COLUMN):  # a style may run to the sheet's edge
                limits.check_columns(self.place._replace(row=self.number), self.column)
            if text and self.column == len(self.cells) + 1:
                self.cells.append(text)
            elif text:
                self.cells += [""] * (self.column - len(self.cells))
                self.cells[self.column - 1] = text
        elif name == "row":
            if self.cells:
                self.rows.append((self.number, self.cells))
                if self.hidden:
                    self.sheet.hidden_rows.add(self.number)
        else:
            super().end(name)

    def _value(self, style: str) -> str:
        kind = self.cell.get("t", "n")
        text = self.text
        if self.formula and (self.is_uncalculated or not (text or (kind == "str" and self.has_value))):
            return UNCALCULATED + "="
        if not text:
            return ""
        if kind == "n":
            return spell_number(text, self.book.formats.get(style, ""), self.book.epoch_1904)
        if kind == "s":
            return self.book.shared[int(text)]
        if kind == "b":
            return "true" if text == "1" else "false"
        if kind == "d":
            return spell_moment(text)
        return unescape(text) if "_x" in text else text


class _Workbook:
    def __init__(self, file: InputFile, archive: ZipFile) -> None:
        self.file = file
        self.place = file.place
        # 1С writes SharedStrings.xml where the relationships say sharedStrings.xml.
        self.parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}
        listed = self._elements(WORKBOOK, "sheet", "workbookPr", "calcPr")
        self.epoch_1904 = any(attributes.get("date1904") in _YES for _, _, attributes in listed)
        self.is_uncalculated = any(attributes.get("fullCalcOnLoad") in _YES for _, _, attributes in listed)
        self.listed = [attributes for _, name, attributes in listed if name == "sheet"]
        self.targets = {}
        for _, _, link in self._elements("xl/_rels/workbook.xml.rels", "Relationship"):
            target = posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:].lower()
            self.targets[link.get("Id", "")] = self.targets[link.get("Type", "").rpartition("/")[2]] = target
        self.formats, self.struck_styles = self._styles()
        self.telling_styles = self.struck_styles | {style for style, code in self.formats.items() if is_telling(code)}
        texts = _Texts(self.place)
        self._parse_whole(self.targets.get("sharedStrings", "xl/sharedstrings.xml"), texts)
        self.shared = texts.shared

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        # Opened anew each time: a load may hold thousands of workbooks, and cannot keep them all open.
        with opened(self.file) as archive, unpacking(self.place), archive.open(self.parts[name].filename) as stream:
            yield stream

    def _parse_whole(self, name: str, handler: markup.Handler) -> None:
        if name in self.parts:
            # A list of attributes costs several times the memory of a list of texts.
            limits.check_unstreamed(
                self.place, size=self.parts[name].file_size * (4 if isinstance(handler, _Elements) else 1)
            )
            with self._open(name) as stream:
                markup.parse(stream, handler, self.place)

    def _elements(self, part: str, *names: str) -> list[tuple[str, str, dict[str, str]]]:
        self._parse_whole(part, elements := _Elements(*names))
        return elements.found

    def _styles(self) -> tuple[dict[str, str], set[str]]:
        """Each cell style's number format, by the style's number, and the styles that are struck out."""
        found = self._elements(self.targets.get("styles", "xl/styles.xml"), "numFmt", "xf", "font", "strike")
        codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        codes |= {
            item.get("numFmtId", ""): item.get("formatCode", "")[:255]
            for within, _, item in found
            if within == "numFmts"
        }
        styles = [item for within, _, item in found if within == "cellXfs"]
        font, struck = -1, set()
        for name, item in [(name, item) for within, name, item in found if within == "fonts"]:
            if name == "font":
                font += 1
            elif item.get("val", "1") in _YES:
                struck.add(str(font))
        formats = {str(number): codes.get(style.get("numFmtId", "0"), "") for number, style in enumerate(styles)}
        return formats, {str(number) for number, style in enumerate(styles) if style.get("fontId") in struck}

    def _survey(self, part: str, place: Place, budget: limits.Budget) -> _Survey:
        """It also counts the rows."""
        survey = _Survey(self.is_uncalculated)
        carried = b""
        with self._open(part) as stream:
            while piece := stream.read(limits.MEGABYTE):
                text = carried + piece
                cut = text.rfind(b">") + 1
                text, carried = text[:cut], text[cut:][-200:]
                budget.spend(place, rows=len(_ROW.findall(text)))
                survey.is_uncalculated |= bool(_RECALCULATE.search(text))
                for first, top, last, bottom in _MERGE.findall(text):
                    left, right = (column_index_from_string(letters.decode()) - 1 for letters in (first, last))
                    if int(bottom) > int(top):
                        survey.merges.append(Merge(int(top), int(bottom), left))
                    if right > left:
                        survey.wide_merges.append((int(top), left, right - left + 1))
                limits.check_merges(place, max(len(survey.merges), len(survey.wide_merges)))
        return survey

    def _rows(self, part: str, sheet: Sheet, survey: _Survey) -> Iterator[NumberedRow]:
        cells = _Cells(sheet.place, self, sheet, survey.is_uncalculated)
        with self._open(part) as stream:
            for _ in markup.feed(stream, cells, sheet.place):
                yield from cells.rows
                cells.rows = []

    def _filled_rows(self, part: str, sheet: Sheet, survey: _Survey, budget: limits.Budget) -> Iterator[NumberedRow]:
        rows = mark_merged_across(self._rows(part, sheet, survey), survey.wide_merges)
        for index, row in enumerate(fill_merged(rows, survey.merges)):
            if index == survey.counted_rows:
                survey.counted_rows += 1
                budget.spell_out(sheet.place, sum(map(len, row[1])))
            yield row

    def sheets(self, budget: limits.Budget) -> Iterator[Sheet]:
        limits.check_sheets(self.place, len(self.listed))
        parts = [self.targets.get(listed.get("id", ""), "") for listed in self.listed]
        if len(set(parts)) < len(parts) or not self.parts.keys() >= set(parts):
            raise damaged(self.place)
        for listed, part in zip(self.listed, parts, strict=True):
            place = Place(self.place.file, listed.get("name", "")[:100])
            sheet = Sheet(place, list, epoch_1904=self.epoch_1904, hidden=listed.get("state", "visible") != "visible")
            sheet.rows = partial(self._filled_rows, part, sheet, self._survey(part, place, budget), budget)
            yield sheet


def read_xlsx(file: InputFile, archive: ZipFile, budget: limits.Budget) -> list[Sheet]:
    return list(_Workbook(file, archive).sheets(budget))
