"""What a payment's purpose says of the debt besides its contract: its nature and its month. All is [assumed]."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import QuerySet

from settlement.clearing.models import Obligation
from settlement.clearing.purposes import without_contracts
from settlement.intake.spelling import latin
from settlement.rules.clearing.debts import Nature
from settlement.rules.messages import Refusal, phrase, say
from settlement.rules.period import Period


def _pattern(text: str) -> re.Pattern[str]:
    """For a purpose that is in capitals, with its look-alikes made Latin."""
    return re.compile(latin(text))


@dataclass(frozen=True)
class _Sort:
    title: str
    words: re.Pattern[str]
    natures: tuple[Nature, ...]  # of the debts that such a payment may settle


_SORTS = (
    _Sort(phrase("a return of money sent by mistake"), _pattern(r"\bОШИБОЧН"), ()),
    _Sort(phrase("a return"), _pattern(r"\b(?:ВОЗВР|ИЗЛИШН|REFUND|RETURN)"), (Nature.REFUND, Nature.OVERPAYMENT)),
    _Sort(
        phrase("a late fee"),
        _pattern(r"\b(?:ПЕН(?:[ИЯЮЕ]|ЕЙ|ЯМ)\b|(?<![0-9] )ПРОЦЕНТ|LATE FEE)"),
        (Nature.LATE_FEE,),
    ),
    _Sort(phrase("a fine"), _pattern(r"\b(?:ШТРАФ|FINES?\b)"), (Nature.FINE,)),
    _Sort(phrase("a penalty"), _pattern(r"\b(?:НЕУСТ|САНКЦ|PENALT)"), (Nature.LATE_FEE, Nature.FINE)),
    _Sort(
        phrase("a fee for a service, or a duty"),
        # «Договор комиссии» is how energy is sold, and no fee.
        _pattern(r"\b(?:КОМИССИ[ЯЮ]\b|(?:ПЛАТА|ОПЛАТА|УПЛАТА) КОМИССИИ|ВОЗНАГРАЖД|(?:ГОС)?ПОШЛИН)"),
        (Nature.COMMISSION,),
    ),
)

_MONTH_NAMES = (
    "ЯНВ(?:АР[ЬЯЕ])?",
    "ФЕВР?(?:АЛ[ЬЯЕ])?",
    "МАР(?:Т[АЕ]?)?",
    "АПР(?:ЕЛ[ЬЯЕ])?",
    "МА[ЙЯЕ]",
    "ИЮН[ЬЯЕ]?",
    *(
        "ИЮЛ[ЬЯЕ]?",
        "АВГ(?:УСТ[АЕ]?)?",
        "СЕНТ?(?:ЯБР[ЬЯЕ])?",
        "ОКТ(?:ЯБР[ЬЯЕ])?",
        "НОЯБ?(?:Р[ЬЯЕ])?",
        "ДЕК(?:АБР[ЬЯЕ])?",
    ),
)
_MONTH_WORD = rf"(?P<word>{'|'.join(_MONTH_NAMES)})(?![^\W0-9])\.?"
_YEAR = r"(?P<year>20[0-9]{2}|[0-9]{2}(?= ?Г\b))"
_MONTH_NUMBER = r"(?P<number>0[1-9]|1[0-2])"
_DATES = [
    _pattern(rf"(?<![\w.])«?[0-9]{{1,2}}»?\"? (?=\w*[ЯА]\b){_MONTH_WORD} ?{_YEAR}?"),
    _pattern(rf"(?<![\w.])[0-9]{{1,2}}[./]{_MONTH_NUMBER}[./](?P<year>(?:20)?[0-9]{{2}})(?![0-9])"),
    _pattern(rf"(?<![\w.])(?P<year>20[0-9]{{2}})-{_MONTH_NUMBER}-[0-9]{{2}}(?![0-9])"),
]
# Only after these does a whole date bound the period that is paid for. Others are a paper's date or a due date.
_BEFORE_A_BOUND = _pattern(r"(?:\b(?:ЗА|С|ПО|ПЕРИОД) ?|[0-9§] ?- ?)\"?\Z")
_LONGEST_BEFORE = 10
_MONTHS = [
    _pattern(rf"\b{_MONTH_WORD}[ -]?{_YEAR}?"),
    _pattern(r"(?<![\w.,])(?P<number>0?[1-9]|1[0-2])(?:[./-]| МЕС\w*\.? )(?P<year>20[0-9]{2})(?![0-9])"),
    _pattern(rf"(?<![\w.,])(?P<year>20[0-9]{{2}})[./-]{_MONTH_NUMBER}(?![0-9])"),
    _pattern(rf"\b(?:ЗА|ПЕРИОД) {_MONTH_NUMBER}[./](?P<year>[0-9]{{2}})(?![0-9])"),
]


@dataclass(frozen=True)
class _Month:
    number: int
    year: int | None

    def __str__(self) -> str:
        return f"{self.number:02}.{self.year}" if self.year else f"{self.number:02}"

    def matches(self, period: Period) -> bool:
        return self.number == period.month and self.year in (None, period.year)


def _month(found: re.Match[str]) -> _Month:
    parts = found.groupdict()
    if word := parts.get("word"):
        number = next(number for number, name in enumerate(_MONTH_NAMES, 1) if _pattern(name).fullmatch(word))
    else:
        number = int(parts["number"])
    year = 2000 + int(parts["year"]) % 100 if parts["year"] else None
    return _Month(number, year)


def _months_named(text: str) -> list[_Month]:
    months = []
    for pattern in _DATES:
        for found in pattern.finditer(text):
            if _BEFORE_A_BOUND.search(text, max(found.start() - _LONGEST_BEFORE, 0), found.start()):
                months.append(_month(found))
        text = pattern.sub("§", text)
    return months + [_month(found) for pattern in _MONTHS for found in pattern.finditer(text)]


def obligation_described(
    owed: QuerySet[Obligation], purpose: str, contracts: Sequence[str], amount_rub: Decimal
) -> int | None:
    """The one of `owed` that the purpose's words leave. None if they leave them all, and so decide nothing."""
    text = " ".join(without_contracts(purpose, contracts).split())
    sorts = [sort for sort in _SORTS if sort.words.search(text)]
    months = _months_named(text)
    if not sorts and not months:
        return None
    debts = list(owed)
    meant = _of_months(_of_sorts(debts, sorts), months)
    if len(meant) == len(debts):
        return None
    exact = [debt for debt in meant if debt.unpaid_rub == amount_rub]
    if len(exact) == 1:
        return exact[0].pk
    # A payment that speaks of a fee may be partly of the debt itself, so only its exact amount is trusted.
    if contracts and not sorts and len(meant) == 1 and amount_rub < meant[0].unpaid_rub:
        return meant[0].pk
    raise Refusal(say("The purpose names a month or a kind of debt, but no one such obligation has this amount."))


def _of_sorts(debts: list[Obligation], sorts: Sequence[_Sort]) -> list[Obligation]:
    for sort in sorts:
        if not any(debt.nature in sort.natures for debt in debts):
            raise Refusal(say("The purpose says that it is %(what)s, and no such debt is open.", what=say(sort.title)))
    return [debt for debt in debts if not sorts or any(debt.nature in sort.natures for sort in sorts)]


def _of_months(debts: list[Obligation], months: Sequence[_Month]) -> list[Obligation]:
    for month in months:
        if not any(month.matches(debt.period) for debt in debts):
            raise Refusal(
                say("The purpose names the month %(month)s, for which no such debt is open.", month=str(month))
            )
    return [debt for debt in debts if not months or any(month.matches(debt.period) for month in months)]
