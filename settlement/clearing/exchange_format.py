"""Reading bank statements in the 1CClientBankExchange format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from settlement.intake import kinds
from settlement.intake.files import InputFile
from settlement.intake.formats.encoding import detect_encoding
from settlement.intake.limits import MEGABYTE
from settlement.intake.problems import BadValue, Place, Problems
from settlement.rules.messages import Message, say

SIGNATURE = "1CClientBankExchange"
LARGEST_MEGABYTES = 20
MOST_RUB = 10**13


@dataclass(frozen=True)
class Party:
    name: str
    inn: str
    account: str


@dataclass(frozen=True)
class BankDocument:
    place: Place
    number: str
    dated: date
    executed_on: date | None  # None: an order that the bank has not carried out
    amount_rub: Decimal
    payer: Party
    payee: Party
    purpose: str


class _Section:
    def __init__(self, place: Place, problems: Problems) -> None:
        self.place, self.problems = place, problems
        self.values: dict[str, str] = {}
        self.places: dict[str, Place] = {}

    def add(self, name: str, value: str, place: Place) -> None:
        if self.values.setdefault(name, value) != value:
            self.problems.add(place.problem(say("The document gives this field twice."), name, value))
        self.places[name] = place

    def text(self, *names: str) -> str:
        return next((self.values[name] for name in names if self.values.get(name)), "")

    def object_to(self, name: str, problem: Message) -> None:
        self.problems.add(self.places.get(name, self.place).problem(problem, name, self.text(name)))

    def read(self, name: str, kind: Any, *, required: bool = True) -> Any:
        try:
            if text := self.text(name):
                return kind.read_cell(text, kinds.Habits())
            if required:
                self.object_to(name, say("The document lacks this field."))
        except BadValue as bad:
            self.object_to(name, bad.problem)
        return None

    def party(self, role: str) -> Party:
        return Party(self.text(f"{role}1", role), self.text(f"{role}ИНН"), self.text(f"{role}Счет", f"{role}РасчСчет"))

    def document(self) -> BankDocument:
        amount_rub = self.read("Сумма", kinds.Number(places=2))
        if amount_rub is not None and not 0 < amount_rub < MOST_RUB:
            self.object_to("Сумма", say("The amount is zero, or too large."))
        days = [self.read(name, kinds.Day(), required=False) for name in ("ДатаПоступило", "ДатаСписано")]
        lines = " ".join(filter(None, (self.text(f"НазначениеПлатежа{line}") for line in range(1, 7))))
        return BankDocument(
            self.place,
            self.text("Номер")[:100],
            self.read("Дата", kinds.Day()),
            days[0] or days[1],
            amount_rub,
            self.party("Плательщик"),
            self.party("Получатель"),
            self.text("НазначениеПлатежа") or lines,
        )


def _lines(file: InputFile) -> Iterator[tuple[Place, str]]:
    """The encoding is told from the bytes: real files declare `Windows` and are UTF-8."""
    if file.size > LARGEST_MEGABYTES * MEGABYTE:
        raise file.place.refusal(say("The statement is larger than %(size)s MB. Split it.", size=LARGEST_MEGABYTES))
    content = file.head(file.size)
    by_keyword = next((page for page in ("cp1251", "cp866") if "КонецФайла".encode(page) in content), None)
    text = content.decode(by_keyword or detect_encoding(file), "replace").replace("\0", "")
    for number, line in enumerate(re.split("\r\n|\r|\n", text), 1):
        if stripped := " ".join(line.split()).strip("\x1a"):
            yield Place(file.name, row=number), stripped


def read_statement(file: InputFile) -> list[BankDocument]:
    """Every document, or a `Refusal` with every fault. A file that is cut short is refused whole."""
    lines, problems, documents = _lines(file), Problems(), []
    if next(lines, (None, ""))[1] != SIGNATURE:
        raise file.place.refusal(say("This is not a 1С statement: its first line must be %(line)s.", line=SIGNATURE))
    section, ended = None, False
    for place, line in lines:
        name, _, value = (part.strip() for part in line.partition("="))
        ended = name == "КонецФайла"
        if name in ("СекцияДокумент", "КонецФайла"):
            if section:
                problems.add(section.place.problem(say("The document has no line КонецДокумента.")))
            section = None if ended else _Section(place, problems)
        elif name == "КонецДокумента":
            if section:
                documents.append(section.document())
            else:
                problems.add(place.problem(say("The document has no line СекцияДокумент.")))
            section = None
        elif section:
            section.add(name, value, place)
    if not ended:
        problems.add(file.place.problem(say("The statement is cut short: its last line must be КонецФайла.")))
    problems.refuse_if_any()
    return documents
