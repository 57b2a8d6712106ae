"""Reading bank statements in the 1CClientBankExchange format."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from settlement.clearing.statement_totals import Movements, Turnover, check_totals
from settlement.intake import kinds
from settlement.intake.files import InputFile
from settlement.intake.formats import archive
from settlement.intake.formats.encoding import detect_encoding
from settlement.intake.limits import FORM, MEGABYTE, Budget
from settlement.intake.problems import BadValue, Place, Problems
from settlement.rules.messages import Message, say

SIGNATURE = "1CClientBankExchange"
LARGEST_MEGABYTES = 20
MOST_RUB = 10**13
_ROUBLES = {"810", "643", "RUB", "RUR", "РУБ", "РУБ."}
_FIELD_NAME = re.compile(r"[А-ЯЁA-Z][а-яёa-z]\w*|ОКАТО|ОКТМО|УИН|УИП")
_BLANK_DATE = re.compile(r"[0. ]*")
_ACCOUNT = re.compile(r"[34][0-9]{4}(?P<currency>[0-9]{3})[0-9]{12}")
_ENDS = {"СекцияДокумент": "КонецДокумента", "СекцияРасчСчет": "КонецРасчСчет"}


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
    kind: str = ""  # such as «Платежное поручение»
    currency: str = ""  # its code, unless it is the rouble


class _Section:
    def __init__(self, place: Place, problems: Problems, opening: str = "", kind: str = "") -> None:
        self.place = place
        self.problems = problems
        self.opening = opening
        self.kind = kind
        self.last_name = ""
        self.values: dict[str, str] = {}
        self.places: dict[str, Place] = {}

    def add(self, name: str, value: str, place: Place) -> None:
        if self.values.setdefault(name, value) != value:
            self.problems.add(place.problem(say("The document gives this field twice."), name, value))
        self.places[name] = place
        self.last_name = name

    def continue_with(self, line: str) -> None:
        """Banks break a long purpose or name over several lines."""
        if self.last_name:
            self.values[self.last_name] = f"{self.values[self.last_name]} {line}".strip()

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

    def day(self, name: str) -> date | None:
        """A date that may be left out, or written as its empty mask."""
        return None if _BLANK_DATE.fullmatch(self.text(name)) else self.read(name, kinds.Day())

    def foreign_currency(self, *accounts: str) -> str:
        """An account's sixth to eighth digits are its currency."""
        codes = [self.text("Валюта", "КодВалюты", "ВалютаСчета", "ВалютаПлатежа").upper()]
        codes += [found["currency"] for account in accounts if (found := _ACCOUNT.fullmatch(account))]
        return next((code[:20] for code in codes if code and code not in _ROUBLES), "")

    def purpose(self) -> str:
        whole = self.text("НазначениеПлатежа")
        lines = [self.text(f"НазначениеПлатежа{line}") for line in range(1, 7)]
        return " ".join(filter(None, [whole, *(line for line in lines if line not in whole)]))

    def turnover(self) -> Turnover:
        names = ("НачальныйОстаток", "ВсегоПоступило", "ВсегоСписано", "КонечныйОстаток")
        amounts = [self.read(name, kinds.Number(places=2, signed=True), required=False) for name in names]
        return Turnover(self.place, self.text("РасчСчет"), self.day("ДатаНачала"), self.day("ДатаКонца"), *amounts)

    def party(self, role: str) -> Party:
        return Party(self.text(f"{role}1", role), self.text(f"{role}ИНН"), self.text(f"{role}Счет", f"{role}РасчСчет"))

    def document(self) -> BankDocument:
        amount_rub = self.read("Сумма", kinds.Number(places=2))
        if amount_rub is not None and not 0 < amount_rub < MOST_RUB:
            self.object_to("Сумма", say("The amount is zero, or too large."))
        received_on = self.day("ДатаПоступило")
        spent_on = self.day("ДатаСписано")
        payer, payee = self.party("Плательщик"), self.party("Получатель")
        return BankDocument(
            place=self.place,
            number=self.text("Номер")[:100],
            dated=self.read("Дата", kinds.Day()),
            executed_on=received_on or spent_on,
            amount_rub=amount_rub,
            payer=payer,
            payee=payee,
            purpose=self.purpose(),
            kind=self.kind,
            currency=self.foreign_currency(payer.account, payee.account),
        )


def _lines(file: InputFile) -> Iterator[tuple[Place, str]]:
    """The encoding is told from the bytes: real files declare `Windows` and are UTF-8."""
    if file.size > LARGEST_MEGABYTES * MEGABYTE:
        raise file.place.refusal(say("The statement is larger than %(size)s MB. Split it.", size=LARGEST_MEGABYTES))
    content = file.head(file.size)
    by_keyword = next((page for page in ("cp1251", "cp866") if "КонецФайла".encode(page) in content), None)
    text = content.decode(by_keyword or detect_encoding(file), "replace").replace("\0", "")
    if text.lstrip().startswith(SIGNATURE) and "=" in text and not re.search("Версия|Кодировка|Секция|Конец", text):
        raise file.place.refusal(
            say("The encoding is damaged: the Russian text is lost. Ask the bank for the file again.")
        )
    for number, line in enumerate(re.split("\r\n|\r|\n", text), 1):
        if stripped := " ".join(line.split()).strip("\x1a"):
            yield Place(file.name, row=number), stripped


def _sections(file: InputFile, problems: Problems) -> list[_Section]:
    """First the statement's heading, and then its accounts and documents."""
    lines = _lines(file)
    if next(lines, (None, ""))[1] != SIGNATURE:
        raise file.place.refusal(say("This is not a 1С statement: its first line must be %(line)s.", line=SIGNATURE))
    heading = _Section(file.place, problems)
    sections = [heading]
    section = None
    ended = False
    for place, line in lines:
        name, equals, value = (part.strip() for part in line.partition("="))
        ended = name == "КонецФайла"
        if name in _ENDS or ended:
            if section and section.opening == "СекцияДокумент":
                problems.add(section.place.problem(say("The document has no line КонецДокумента.")))
            section = None if ended else _Section(place, problems, name, value)
        elif name in _ENDS.values():
            if section and _ENDS[section.opening] == name:
                sections.append(section)
            elif name == "КонецДокумента":
                problems.add(place.problem(say("The document has no line СекцияДокумент.")))
            section = None
        elif section and equals and _FIELD_NAME.fullmatch(name):
            section.add(name, value, place)
        elif section:
            section.continue_with(line)
        else:
            heading.values[name] = f"{heading.text(name)} {value}".strip()  # it may list several accounts
    if not ended:
        problems.add(file.place.problem(say("The statement is cut short: its last line must be КонецФайла.")))
    return sections


def _movements(documents: Sequence[tuple[_Section, BankDocument]], accounts: set[str]) -> Movements:
    """A document's side shows by its accounts, or else by which of its two dates is filled."""
    received = spent = Decimal(0)
    between_own_accounts = set()
    any_executed = any(document.executed_on for _, document in documents)
    for section, document in documents:
        if any_executed and not document.executed_on:
            continue
        receives, spends = document.payee.account in accounts, document.payer.account in accounts
        if receives and spends:  # it may be listed for each of them
            identity = document.number, document.dated, document.amount_rub, document.payer.account
            if identity in between_own_accounts:
                continue
            between_own_accounts.add(identity)
        elif not receives and not spends:
            receives, spends = bool(section.day("ДатаПоступило")), bool(section.day("ДатаСписано"))
        if receives:
            received += document.amount_rub
        if spends:
            spent += document.amount_rub
    return Movements(received, spent)


def _read_one(file: InputFile) -> list[BankDocument]:
    problems = Problems()
    heading, *sections = _sections(file, problems)
    of_accounts = [section for section in sections if section.opening == "СекцияРасчСчет"]
    documents = [(section, section.document()) for section in sections if section.opening == "СекцияДокумент"]
    turnovers = [section.turnover() for section in of_accounts]
    for section in (heading, *of_accounts):
        if currency := section.foreign_currency(*section.text("РасчСчет").split()):
            raise section.place.refusal(say("The account is not in roubles: its currency is %(code)s.", code=currency))
    problems.refuse_if_any()
    accounts = {*heading.text("РасчСчет").split(), *(each.account for each in turnovers)} - {""}
    problems.add(*check_totals(turnovers, _movements(documents, accounts), selected=bool(heading.text("Документ"))))
    problems.refuse_if_any()
    return [document for _, document in documents]


def read_statement(file: InputFile) -> list[BankDocument]:
    """Every document of a statement or of a zip of them, or a `Refusal`. A file that is cut short is refused whole."""
    if file.head(2) != b"PK":
        return _read_one(file)
    budget = Budget(FORM)
    budget.spend(file.place, size=file.size)
    archive.check_directory(file, budget)
    with archive.opened(file) as packed, TemporaryDirectory(prefix="orem-statement-") as folder:
        archive.check_parts(packed, file.place, budget)
        members = [each for each in archive.members(packed, file.place, budget, Path(folder)) if not each.is_document]
        if not members:
            raise file.place.refusal(say("The archive has no statement."))
        return [document for member in members for document in _read_one(member)]
