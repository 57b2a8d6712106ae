"""The details that papers need of each company, and what is wrong with them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import lru_cache, reduce

from stdnum.ru import inn, ogrn

from registries.papers.models import PaperSettings
from settlement.clearing.selectors import bank_details, party_names
from settlement.rules.messages import Message, phrase, say

LONGEST_NAME_PART = 60

DETAIL_TITLES = {
    "inn": phrase("ИНН of an organisation"),
    "kpp": phrase("КПП"),
    "ogrn": phrase("ОГРН"),
    "address": phrase("registered address"),
    "edo_id": phrase("ЭДО id"),
    "signer_name": phrase("signer's surname and first name"),
}


@dataclass(frozen=True)
class Company:
    code: str
    name: str
    inn: str = ""
    kpp: str = ""
    ogrn: str = ""
    address: str = ""
    phone: str = ""
    email: str = ""
    edo_id: str = ""
    signer_name: str = ""
    signer_position: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


def is_full_name(text: str) -> bool:
    parts = text.split(maxsplit=2)
    return len(parts) >= 2 and all(len(part) <= LONGEST_NAME_PART for part in parts)


@lru_cache(maxsize=16_384)
def _is_valid(detail: str, value: str) -> bool:
    """As the tax service's schemas have it, which is stricter than the register: no tax office's code starts 00."""
    match detail:
        case "inn":
            return bool(re.fullmatch("(?!00)[0-9]{10}", value)) and inn.is_valid(value)
        case "kpp":
            return bool(re.fullmatch("(?!00)[0-9]{4}[0-9A-Z]{2}[0-9]{3}", value))
        case "ogrn":
            return bool(re.fullmatch("[0-9]{13}", value)) and ogrn.is_valid(value)
        case "edo_id":
            return bool(re.fullmatch("[0-9A-Za-z@.-]+", value))  # an underscore parts the words of a file's name
        case "signer_name":
            return is_full_name(value)
        case _:
            return bool(value)


class Companies:
    """Every company's details. It remembers each one that a paper asked for in vain."""

    def __init__(self) -> None:
        records = bank_details()
        self._companies = {code: _company(code, name, records.get(code)) for code, name in party_names().items()}
        for own in PaperSettings.objects.exclude(signer_name=""):
            company = self._companies[own.company_id]
            self._companies[company.code] = replace(
                company, signer_name=own.signer_name, signer_position=own.signer_position
            )
        self._lacking: dict[str, set[str]] = defaultdict(set)

    def __getitem__(self, code: str) -> Company:
        return self._companies[code]

    def have(self, *needs: tuple[str, Iterable[str]]) -> bool:
        """Whether each company has these details. All that they lack is noted, not only the first."""
        complete = True
        for code, details in needs:
            for detail in details:
                if not _is_valid(detail, getattr(self[code], detail)):
                    self._lacking[code].add(detail)
                    complete = False
        return complete

    def problems(self) -> Iterator[Message]:
        """One for each company."""
        for code, lacking in sorted(self._lacking.items()):
            faults = [_fault(self[code], detail) for detail in DETAIL_TITLES if detail in lacking]
            yield say("%(company)s: %(faults)s.", company=self[code], faults=in_a_row(faults))


def in_a_row(messages: Iterable[Message]) -> Message:
    return reduce(lambda first, second: say("%(first)s; %(second)s", first=first, second=second), messages)


def _company(code: str, name: str, record: object) -> Company:
    """ЦФР's record has fewer columns than a participant's, and may be absent."""
    details = {each.name: " ".join(getattr(record, each.name, "").split()) for each in fields(Company)}
    return Company(**details | {"code": code, "name": name})


def _fault(company: Company, detail: str) -> Message:
    title = say(DETAIL_TITLES[detail])
    value = getattr(company, detail)
    if value:
        return say("%(detail)s “%(value)s” is not valid", detail=title, value=value)
    return say("%(detail)s is missing", detail=title)
