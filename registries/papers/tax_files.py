"""What the tax service's XML formats have in common."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple
from uuid import NAMESPACE_OID, uuid5

from registries.papers.companies import Company
from registries.writers.xml import Markup, document, element
from settlement.rules.numbers import plain

PROGRAM = "orem-portal"
ROUBLE = "643"
RUSSIA = "643"
NO_VAT = "без НДС"


class File(NamedTuple):
    name: str
    content: bytes


def dotted(day: date) -> str:
    return f"{day:%d.%m.%Y}"


def spell_rate(rate: Decimal | None, *, of_advance: bool = False) -> str:
    if rate is None:
        return NO_VAT
    percent = plain(rate * 100)
    return f"{percent}/{plain(100 + rate * 100)}" if of_advance and rate else f"{percent}%"


def file_id(prefix: str, recipient: Company, sender: Company, day: date, identity: str) -> str:
    """The GUID follows from what the file is about, so that the same paper gets the same name."""
    guid = uuid5(NAMESPACE_OID, f"{PROGRAM} {prefix} {sender.inn} {identity}")
    return f"{prefix}_{recipient.edo_id}_{sender.edo_id}_{day:%Y%m%d}_{guid}"


def tax_file(identifier: str, format_version: str, content: Markup) -> File:
    root = element("Файл", {"ИдФайл": identifier, "ВерсФорм": format_version, "ВерсПрог": PROGRAM}, content)
    return File(f"{identifier}.xml", document(root, "windows-1251"))


def signers_name(company: Company) -> Markup:
    parts = company.signer_name.split(maxsplit=2)
    return element("ФИО", dict(zip(("Фамилия", "Имя", "Отчество"), parts, strict=False)))
