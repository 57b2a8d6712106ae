"""The months that a line of text speaks of."""

import re
from contextlib import suppress
from dataclasses import dataclass

from settlement.intake.kinds import Day, Habits
from settlement.intake.kinds.calendar import MONTHS
from settlement.intake.problems import BadValue
from settlement.intake.spelling import fold, tidy
from settlement.rules.period import Period

_YEAR = "(?:19|20)[0-9]{2}"
_DATE = re.compile(
    rf"(?P<of>\b(?:за|с|по|for) )?(?<![\w.])(?P<date>[0-9]{{1,2}}[-./][0-9]{{1,2}}[-./][0-9]{{2,4}}"
    rf"|{_YEAR}[-. ][0-9]{{2}}[-. ][0-9]{{2}}|«?[0-9]{{1,2}}»? (?:[а-я]{{2,7}}я|марта|августа)\b(?: {_YEAR})?)"
)
_MONTH = re.compile(
    rf"(?<![\w.])(?:(?P<number>0[1-9]|1[0-2])[-./](?P<year>{_YEAR})|(?P<iso_year>{_YEAR})[-.](?P<iso>0[1-9]|1[0-2]))"
    rf"(?![0-9])|(?<![^\W0-9])(?P<name>[^\W0-9]{{3,9}})\b(?=[-. ]{{1,2}}(?P<its_year>{_YEAR})|)"
)
_WHOLE_YEAR = re.compile(rf"\b(?:за|for) ({_YEAR})(?![-–./0-9])")
_ABBREVIATION = 4  # letters; so short a word is a month only before a year, unless it is the whole name
_SHORT_NAMES = {fold(name) for name in ("март", "май", "мая", "мае", "июнь", "июня", "июль", "июля", "june", "july")}
_IN_MONTH = "январе феврале марте апреле мае июне июле августе сентябре октябре ноябре декабре"
_NAMES = MONTHS | {fold(name): number for number, name in enumerate(_IN_MONTH.split(), 1)}


@dataclass(frozen=True)
class _Mention:
    """A month, a month of any year, or a whole year."""

    year: int | None
    month: int | None

    def covers(self, period: Period) -> bool:
        return self.year in (None, period.year) and self.month in (None, period.month)


def months_in(text: str) -> set[_Mention]:
    """A date counts only as in «за 01.03.2024» or «с … по …»: a bare one is usually the day of printing."""
    text = tidy(text).casefold().replace("_", " ")
    undated = _DATE.sub("|", text)
    found = set()
    for each in _MONTH.finditer(undated):
        year = each["year"] or each["iso_year"] or each["its_year"]
        name = fold(each["name"] or "")
        if not name:
            found.add(_Mention(int(year), int(each["number"] or each["iso"])))
        elif name in _NAMES and (year or len(name) > _ABBREVIATION or name in _SHORT_NAMES):
            found.add(_Mention(int(year) if year else None, _NAMES[name]))
    for each in _DATE.finditer(text):
        with suppress(BadValue):
            if each["of"] and (day := Day().read(each["date"], Habits())):
                found.add(_Mention(day.year, day.month))
    return found or {_Mention(int(year), None) for year in _WHOLE_YEAR.findall(text)}


def month_over(lines: list[str], otherwise: Period | None = None) -> Period | None:
    """The month that the last line to speak of months names, if it names one and its year."""
    mentions = next(filter(None, map(months_in, reversed(lines))), None)
    if not mentions:
        return otherwise
    only = mentions.pop()
    return Period(only.year, only.month) if only.year and only.month and not mentions else None
