"""The old system's files, in any of their formats, as sources of lines."""

from collections.abc import Callable, Iterator
from pathlib import PurePosixPath

from registries.comparing.lines import Source
from registries.comparing.packages import read_package
from registries.comparing.sheets import SheetReader, registry_shape
from registries.comparing.titles import names_another_form
from settlement.intake.files import InputFile
from settlement.intake.finding.headings import Vocabulary
from settlement.intake.formats.opener import Opener
from settlement.intake.formats.sheet import Book
from settlement.intake.hints import Hints
from settlement.intake.limits import Limits
from settlement.intake.problems import Problems, Stop, quote
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period

_MOST_NAMED = 5
_MOST_REMARKS = 20


def _is_other_document(name: str) -> bool:
    return name.lower().endswith((".p7s", ".sig")) or names_another_form(PurePosixPath(name).name)


def _is_registry_by_name(name: str) -> bool:
    return any(word in PurePosixPath(name).name.upper() for word in ("REESTR", "РЕЕСТР", "OFFICIAL_LINES"))


def check_hints(hints: Hints) -> None:
    known = [field.name for field in registry_shape().fields]
    refuse_if(
        say("A registry has no column %(name)s. It has: %(known)s.", name=quote(name), known=", ".join(known)).at(
            "column"
        )
        for name in hints.columns
        if name not in known
    )


def read_registries(
    files: list[InputFile], period: Period, take: Callable[[Source], None], *, within: Limits, hints: Hints
) -> list[Message]:
    """Give each source to `take`, and return what the user should be told. Every fault is refused at once."""
    check_hints(hints)
    problems = Problems()
    sheets = SheetReader(period, hints, problems)
    named = {file.name for file in files if not file.companion}
    unread = []
    with Opener(within, problems, Vocabulary([sheets.shape])) as opener:

        def sources_in(book: Book) -> Iterator[Source]:
            if book.xml_file is None:
                yield from sheets.sources(book)
            elif source := read_package(book.xml_file, period, opener.budget, problems):
                yield source

        for book in opener.books([file for file in files if not _is_other_document(file.name)]):
            name = book.place.file
            if _is_other_document(name):
                continue
            try:
                has_a_registry = False
                for source in sources_in(book):
                    has_a_registry = True
                    take(source)
                if not has_a_registry and (name in named or _is_registry_by_name(name)):
                    raise book.place.refusal(_no_registry())
                if not has_a_registry:
                    unread.append(name)
            except Stop:
                raise
            except Refusal as refusal:
                problems.add(*refusal.problems)
    problems.refuse_if_any()
    remarks = [each for account in sheets.accounts for each in (*account.warnings.values(), *account.notes.values())]
    del remarks[_MOST_REMARKS:]
    if unread:
        names = ", ".join(unread[:_MOST_NAMED]) + ("…" if len(unread) > _MOST_NAMED else "")
        remarks.append(say("Files with no registry in them: %(count)s (%(names)s).", count=len(unread), names=names))
    return remarks


def _no_registry() -> Message:
    return say(
        "No registry was found. Give ЦФР's XML, a participant's workbook, or a table with the columns kind, contract "
        "and amount_rub."
    )
