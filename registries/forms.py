"""The forms of documents, and a document that is yet to be written."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from registries.sheets import Sheet
from registries.writers.pdf import write_pdf
from registries.writers.xlsx import write_xlsx
from settlement.rules.declaring import declare
from settlement.rules.messages import Message
from settlement.rules.period import Period

SCHEMAS = Path(__file__).parent / "schemas"
FORMS: dict[str, "Form"] = {}


@dataclass(frozen=True)
class Form:
    """`code` is part of file names, so it never changes. `title` is for pages; the file has the official one."""

    code: str
    title: Message
    appendix: str = ""
    schema: str = ""  # an XML form's XSD, in `schemas/`
    route: str = ""  # the page that shows a document's content; it takes the document's id
    signed: bool = True  # otherwise the text orders a plain message, and its documents' signatures are empty

    def __post_init__(self) -> None:
        declare(FORMS, self.code, self)


@dataclass(frozen=True)
class Draft:
    form: Form
    recipient: str
    period: Period
    version: int
    extension: str
    write: Callable[[IO[bytes]], None]
    payment: int | None = None
    reference: str = ""  # tells apart documents of one form and period, such as a request's number

    @property
    def file_name(self) -> str:
        words = self.recipient, self.form.code, self.period.compact, self.payment, self.reference, f"v{self.version}"
        return "_".join(str(word) for word in words if word) + f".{self.extension}"


def workbook(
    form: Form,
    recipient: str,
    period: Period,
    version: int,
    sheets: Iterable[Sheet],
    payment: int | None = None,
    reference: str = "",
) -> Draft:
    def write(file: IO[bytes]) -> None:
        write_xlsx(file, *sheets)

    return Draft(form, recipient, period, version, "xlsx", write, payment=payment, reference=reference)


def workbook_and_pdf(
    form: Form, recipient: str, period: Period, version: int, sheets: Sequence[Sheet], reference: str = ""
) -> Iterator[Draft]:
    """The same report twice. Its sheets' rows are read twice, so they must be lists."""
    yield workbook(form, recipient, period, version, sheets, reference=reference)
    yield Draft(form, recipient, period, version, "pdf", lambda file: write_pdf(file, *sheets), reference=reference)
