import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from settlement.intake.files import InputFile
from settlement.intake.formats import archive
from settlement.intake.formats.delimited import not_a_table, read_delimited
from settlement.intake.formats.encoding import detect_encoding, marked_encoding
from settlement.intake.formats.html import read_html
from settlement.intake.formats.ods import is_ods, read_ods
from settlement.intake.formats.sheet import Book
from settlement.intake.formats.xls import read_xls
from settlement.intake.formats.xml import read_xml
from settlement.intake.limits import DEEPEST_ARCHIVE, Budget, Limits
from settlement.intake.problems import Problems, Stop
from settlement.rules.messages import Refusal, say

_XLS = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08")
_OTHER_FORMATS = (b"%PDF", b"Rar!", b"7z\xbc\xaf", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff", b"{\\rtf")
_OTHER_PACKAGES = {"[content_types].xml", "meta-inf/manifest.xml"}  # docx, xlsb, odt
_HTML = re.compile(r"<(?:!doctype\s+html|html|table|body|meta)\b", re.IGNORECASE)
_WORKBOOK = re.compile(r"<(?:ss:)?Workbook\s")
_WEB_ARCHIVE = re.compile(r"(?:\xef\xbb\xbf|\ufeff)?(?:[\w-]+:.*\n(?:[ \t].*\n)*){0,10}?MIME-Version:", re.IGNORECASE)
_MARKUP = re.compile(r"[\s\ufeff]*<[?!a-zA-Z]")


class Opener(ExitStack):
    """Opens the files of one load within its limits. Their sheets can be read until it closes."""

    def __init__(self, limits: Limits, problems: Problems, is_heading: Callable[[str], bool]) -> None:
        super().__init__()
        self.budget = Budget(limits)
        self.problems = problems
        self.is_heading = is_heading
        self.skipped: list[str] = []

    @cached_property
    def _folder(self) -> Path:
        return Path(self.enter_context(TemporaryDirectory(prefix="orem-load-")))

    def books(self, files: list[InputFile]) -> Iterator[Book]:
        for file in files:
            self.budget.spend(file.place, size=file.size, files=1)
        for file in files:
            yield from self._books_or_problems(file, depth=0)

    def _books_or_problems(self, file: InputFile, depth: int) -> Iterator[Book]:
        try:
            for book in self._books(file, depth):
                for sheet in book.sheets:
                    sheet.budget = self.budget
                yield book
        except Refusal as refusal:
            if isinstance(refusal, Stop):
                raise
            self.problems.add(*refusal.problems)

    def _books(self, file: InputFile, depth: int) -> Iterator[Book]:
        head = file.head(2**14)
        if file.is_document:
            self.skipped.append(file.name)
        elif file.size == len(head) and not head.strip():
            raise file.place.refusal(say("The file is empty."))
        elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._packed(file, depth)
        elif head.startswith(_XLS):
            yield Book(file.place, read_xls(file, self.budget))
        else:
            yield self._text(file, head)

    def _packed(self, file: InputFile, depth: int) -> Iterator[Book]:
        from settlement.intake.formats.xlsx import WORKBOOK, read_xlsx  # openpyxl is slow to load

        archive.check_directory(file, self.budget)
        with archive.opened(file) as packed:
            archive.check_parts(packed, file.place, self.budget)
            names = {name.replace("\\", "/").lower() for name in packed.namelist()}
            if WORKBOOK in names:
                yield Book(file.place, read_xlsx(file, packed, self.budget))
            elif is_ods(packed, file.place):
                yield Book(file.place, read_ods(file, packed, self.budget))
            elif names & _OTHER_PACKAGES:
                raise not_a_table(file)
            elif depth >= DEEPEST_ARCHIVE:
                raise file.place.refusal(say("The limit is %(limit)s levels of nesting.", limit=DEEPEST_ARCHIVE))
            else:
                for member in archive.members(packed, file.place, self.budget, self._folder):
                    yield from self._books_or_problems(member, depth + 1)

    def _text(self, file: InputFile, head: bytes) -> Book:
        start = head.decode(marked_encoding(head) or "latin-1", "replace")
        if head.startswith(_OTHER_FORMATS) or "\x00" in start:
            raise not_a_table(file)
        if _WEB_ARCHIVE.match(start):
            raise file.place.refusal(
                say("This is a web archive (MHTML). Open it in a spreadsheet, and save it as xlsx.")
            )
        if not _MARKUP.match(start):
            return Book(file.place, [read_delimited(file, detect_encoding(file), self.budget, self.is_heading)])
        if _HTML.search(start) and not _WORKBOOK.search(start):
            return Book(file.place, read_html(file, detect_encoding(file), self.budget))
        return read_xml(file, start, self.budget)
