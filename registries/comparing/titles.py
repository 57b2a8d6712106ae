"""What a registry's form code and its title say about it."""

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from registries.bilateral import forms as bilateral
from registries.capacity import forms
from registries.comparing.lines import TRUE_UP
from registries.forms import FORMS
from registries.sheets import MONTHS
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import ADVANCES, EXIT_SUMS, Kind
from settlement.rules.messages import Message, say
from settlement.rules.period import Period

_BILATERAL_FORMS = (bilateral.CFR_REGISTRY.code, bilateral.PARTY_REGISTRY.code)
# The first that fits decides: the title of the unreadiness fines has the words of the shortfall fines too.
_KINDS_BY_WORDS = (
    (f"{forms.TRUE_UP.code}|доплат", (TRUE_UP,)),
    (f"{forms.ADVANCE.code}|авансов", ADVANCES),
    (f"{forms.UNREADINESS.code}|неготовност", (Kind.UNREADINESS_FINE,)),
    (f"{forms.SHORTFALL.code}|штраф", (Kind.SHORTFALL_FINE,)),
    (f"{forms.EXIT.code}|денежн[а-я]+ сумм", EXIT_SUMS),
    (f"{forms.LACK_PURCHASE.code}|обеспечения регулируемых", (Kind.LACK_PURCHASE,)),
    (f"{forms.FINAL.code}|REESTR_DD|итогов|двусторонн", (Kind.FINAL,)),
)
_MARKETS_BY_WORDS = {"двусторонним договорам": BILATERAL} | {
    words: key for key, each in MECHANISMS.items() for words in (each.contracts_in_russian, *each.spellings)
}
_MONTH = re.compile(rf"\bза (?:расч[её]тный период )?({'|'.join(MONTHS)}) +([0-9]{{4}})", re.IGNORECASE)
_RECIPIENT = re.compile(r"Получатель:.*?\b((?=[0-9]*[A-Z])[A-Z0-9]{8})\)?(?: *\n|\Z)")
_LAST_DAY_OF_A_FIRST_ADVANCE = 25  # it is due on the 14th, in January on the 21st, or on the next working day


def _form_in(text: str) -> str:
    return max((code for code in FORMS if code in text), key=len, default="")


def names_another_form(text: str) -> bool:
    """Whether it has the code of a document that is no registry of payments, such as a price report."""
    code = _form_in(text)
    return bool(code) and code not in forms.REGISTRY_OF_FORM and code not in _BILATERAL_FORMS


@lru_cache(maxsize=64)
def advance_due_on(day: date, period: Period) -> str:
    return Kind.ADVANCE_1 if day <= period.day(_LAST_DAY_OF_A_FIRST_ADVANCE) else Kind.ADVANCE_2


def other_month(named: Period, period: Period) -> Message:
    return say("The file is a registry for %(named)s, not for %(period)s.", named=named, period=period)


@dataclass(frozen=True)
class Title:
    """`texts` go from the surest to the least sure: what a file says of itself comes before its name."""

    texts: tuple[str, ...]

    def _has(self, pattern: str) -> bool:
        return any(re.search(pattern, text, re.IGNORECASE) for text in self.texts)

    @property
    def kinds(self) -> tuple[str, ...]:
        for text in self.texts:
            for words, kinds in _KINDS_BY_WORDS:
                if re.search(words, text, re.IGNORECASE):
                    return self._advances() if kinds is ADVANCES else kinds
        return ()

    def _advances(self) -> tuple[str, ...]:
        if self._has(r"на первую дату|_[0-9]{6}_1_v"):
            return (Kind.ADVANCE_1,)
        return (Kind.ADVANCE_2,) if self._has(r"на вторую дату|_[0-9]{6}_2_v") else ADVANCES

    @property
    def market(self) -> str:
        for text in self.texts:
            if (code := _form_in(text)) in forms.REGISTRY_OF_FORM:
                return forms.REGISTRY_OF_FORM[code][1].key
            if code in _BILATERAL_FORMS:
                return BILATERAL
        found = [words for words in _MARKETS_BY_WORDS if self._has(rf"\bпо {re.escape(words)}\b")]
        return _MARKETS_BY_WORDS[max(found, key=len)] if found else ""

    @property
    def period(self) -> Period | None:
        found = _MONTH.search(" ".join(self.texts))
        return Period(int(found[2]), MONTHS.index(found[1].lower()) + 1) if found else None

    @property
    def recipient(self) -> str:
        return next((found[1] for text in self.texts if (found := _RECIPIENT.search(text))), "")

    @property
    def is_sellers(self) -> bool | None:
        if self._has(r"\((?:для )?покуп|_CON(?![A-Z])"):
            return False
        return True if self._has(r"\((?:для )?прода|_GEN(?![A-Z])") else None
