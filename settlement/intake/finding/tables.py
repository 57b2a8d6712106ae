"""Deciding which table each sheet of a file holds."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from settlement.intake.account import Account
from settlement.intake.blocks import Block
from settlement.intake.finding.faults import MOST_LISTED_COLUMNS, missing_columns, unknown_header
from settlement.intake.finding.header import Header, find_headers
from settlement.intake.finding.headings import Shape
from settlement.intake.finding.stacking import Stack
from settlement.intake.formats.sheet import Book, Sheet
from settlement.intake.hints import Hints
from settlement.intake.kinds.calendar import MONTHS
from settlement.intake.problems import Place, Problems, Stop
from settlement.intake.spelling import fold, words
from settlement.rules.messages import Message, Refusal, phrase, refuse_if, say

__all__ = ["GUIDE_SHEET", "MOST_LISTED_COLUMNS", "Finder", "Found"]

Found = tuple[str, Block]  # a table's name, and rows for it
GUIDE_SHEET = "Как заполнять"  # a template's own explanations
_LONGEST_COVER = 30  # rows; a longer sheet holds some other data
_READ_ELSEWHERE = {
    "opening_balances": phrase(
        "Opening balances are not loaded here. ЦФР moves them in: see Moving in, or orem movein."
    ),
    "official_lines": phrase(
        "The old system's lines are not loaded. Compare them on the month's board, or by orem compare."
    ),
}
_SAYS_NO_TABLE = {*MONTHS, *map(fold, ("за", "г", "год", "копия", "copy", "v", "new", "final"))}


def _header_place(sheet: Sheet, header: Header) -> Place:
    return sheet.place._replace(row=sheet.head[header.last][0])


def _missing(sheet: Sheet, header: Header) -> Refusal:
    return _header_place(sheet, header).refusal(missing_columns(header))


def _name_words(name: str) -> list[str]:
    """Without the dates and versions that people add: `bids_2024-03 (копия)`."""
    return [word for word in words(re.sub("[0-9]", " ", name)) if word not in _SAYS_NO_TABLE]


class Finder:
    """Finds the given shapes in files. `names` maps a folded name of a file or a sheet to its shape."""

    def __init__(self, shapes: Sequence[Shape], hints: Hints, names: Mapping[str, Shape]) -> None:
        self.shapes = shapes
        self.hints = hints
        self.names = names
        self.skipped: list[str] = []
        self.notes: list[Message] = []  # why
        self.unknown: list[Message] = []  # sheets and files that hold some other table
        self.read: list[tuple[Sheet, Account]] = []

    def find(self, book: Book, problems: Problems | None = None) -> list[Found]:
        """Given `problems`, a faulty sheet goes there, an unknown one goes to `unknown`, and the rest are found."""
        found = []
        faults: list[Message] = []
        unknown: list[Message] = []
        unrecognised = []
        for sheet in [sheet for sheet in book.sheets if sheet.head]:
            if fold(sheet.place.sheet) == fold(GUIDE_SHEET) and len(book.sheets) > 1:
                continue
            if pointer := self._elsewhere(sheet):
                unknown.append(sheet.place.problem(say(pointer)))
                continue
            try:
                headers = [] if sheet.hidden else self._headers(sheet)
                if headers and (not headers[0].missing or (headers[0].only_changes and self._is_sure(sheet, headers))):
                    stack = Stack(sheet, headers[0], self.hints, self.shapes)
                    found.append((headers[0].shape.name, stack.first_block()))
                    self.read.append((sheet, stack.account))
                elif not headers or headers[0].merit < max(2, len(headers[0].missing)):
                    unrecognised.append((sheet, headers))
                elif self._is_sure(sheet, headers):  # a table with a fault
                    faults += _missing(sheet, headers[0]).problems
                else:
                    unknown.append(_header_place(sheet, headers[0]).problem(unknown_header(headers[0])))
            except Stop:
                raise
            except Refusal as refusal:
                faults += refusal.problems
        if not (found or faults or unknown):
            is_named = len(self.shapes) == 1 or self._named(PurePosixPath(book.place.file).stem)
            (faults if is_named else unknown).extend(self._nothing_found(book, unrecognised).problems)
        if problems is None:
            refuse_if([*faults, *unknown])
        else:
            problems.add(*faults)
            self.unknown += unknown
        if faults or unknown:
            return found
        named = self._named(PurePosixPath(book.place.file).stem)
        if named and all(name != named.name and not self._named(block.place.sheet) for name, block in found):
            problem = say(
                "The file's name says %(named)s, but it holds %(table)s. Rename it, or choose the table.",
                named=named.name,
                table=found[0][0],
            )
            raise book.place.refusal(problem)
        for sheet, _ in unrecognised:
            if not sheet.hidden and len(sheet.head) <= _LONGEST_COVER:
                self._overhear(sheet, [block for _, block in found])
            self.skip(sheet, say("The sheet is hidden.") if sheet.hidden else say("No table's header was found in it."))
        return found

    def _overhear(self, cover: Sheet, blocks: Sequence[Block]) -> None:
        """A title page or a sheet of notes speaks of the whole workbook."""
        for account in filter(None, (block.account for block in blocks)):
            for number, cells in cover.head:
                account.overhear(" | ".join(filter(str.strip, cells)), cover.place._replace(row=number))

    def _elsewhere(self, sheet: Sheet) -> str | None:
        names = (sheet.place.sheet, PurePosixPath(sheet.place.file).stem)
        if len(self.shapes) == 1 or self._named(sheet.place.sheet):
            return None
        wanted = ["".join(_name_words(name)) for name in names]
        return next((pointer for name, pointer in _READ_ELSEWHERE.items() if fold(name) in wanted), None)

    def _is_sure(self, sheet: Sheet, headers: Sequence[Header]) -> bool:
        """Whether an incomplete header is that table's: it is named, or fits most of it and has no rival."""
        best, *others = headers
        labels = (sheet.place.sheet, PurePosixPath(sheet.place.file).stem)
        if len(self.shapes) == 1 or any(self._mentioned(label) is best.shape for label in labels):
            return True
        rivals = [other for other in others if (other.merit, len(other.missing)) == (best.merit, len(best.missing))]
        return best.merit > len(best.unread) and not rivals

    def skip(self, sheet: Sheet, reason: Message) -> None:
        self.skipped.append(str(sheet.place))
        self.notes.append(sheet.place.problem(say("Not read. %(reason)s", reason=reason)))

    def _named(self, name: str) -> Shape | None:
        return self.names.get(fold(name)) or self.names.get("".join(_name_words(name)))

    def _mentioned(self, name: str) -> Shape | None:
        """The table with the longest name among the words of this one."""
        parts = _name_words(name)[:20]
        runs = ("".join(parts[start:end]) for end in range(len(parts) + 1) for start in range(end))
        return self.names.get(max((run for run in runs if run in self.names), key=len, default=""))

    def _headers(self, sheet: Sheet) -> list[Header]:
        labels = [sheet.place.sheet, PurePosixPath(sheet.place.file).stem]
        named = next(filter(None, map(self._named, labels)), None)
        headers = find_headers(sheet.head, [named] if named else self.shapes, self.hints)
        if named and sheet.place.sheet and not self._named(sheet.place.sheet) and (not headers or headers[0].missing):
            others = find_headers(sheet.head, self.shapes, self.hints)  # another table's sheet, perhaps
            if others and not others[0].missing and (not headers or others[0].merit > headers[0].merit):
                headers = others
        if not named and headers and (hinted := next(filter(None, map(self._mentioned, labels)), None)):
            own = find_headers(sheet.head, [hinted], self.hints) if hinted is not headers[0].shape else []
            if own and own[0].merit >= headers[0].merit:
                return own
        tied = [
            header
            for header in headers
            if header.merit == headers[0].merit and bool(header.missing) == bool(headers[0].missing)
        ]
        if len(tied) < 2:
            return headers
        mentioned = {shape for name, shape in self.names.items() if any(name in fold(label) for label in labels)}
        tied = [header for header in tied if header.shape in mentioned] or tied
        if len(tied) > 1 and not tied[0].missing:
            problem = say(
                "The header fits several tables: %(tables)s. Choose the table, or name the file after it.",
                tables=", ".join(header.shape.name for header in tied),
            )
            raise _header_place(sheet, tied[0]).refusal(problem)
        return sorted(tied, key=lambda header: len(header.missing))

    def _nothing_found(self, book: Book, unrecognised: Sequence[tuple[Sheet, list[Header]]]) -> Refusal:
        if not unrecognised:
            return book.place.refusal(say("The file has no table."))
        named = self.shapes[0] if len(self.shapes) == 1 else self._named(PurePosixPath(book.place.file).stem)
        if named is None:
            problem = say("No table's header was found. Choose the table, and compare the header with its template.")
            return book.place.refusal(problem)
        for sheet, headers in unrecognised:
            if headers and headers[0].shape is named:
                return _missing(sheet, headers[0])
        columns = ", ".join(f"{field.name} («{field.russian}»)" for field in named.fields if field.required)
        return book.place.refusal(say("No header was found. It needs these columns: %(columns)s.", columns=columns))
