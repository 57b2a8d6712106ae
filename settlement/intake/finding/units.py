"""Units of power, energy and money as people write them, and the power of ten between two of them."""

import re
from dataclasses import dataclass
from functools import lru_cache

from settlement.intake.blocks import Field
from settlement.intake.spelling import fold, tidy

LONGEST_TEXT = 600


def _by_word(spellings: dict[int, str]) -> dict[str, int]:
    return {fold(word): power for power, words in spellings.items() for word in words.split()}


# Each word with its power of ten: of watts, of watt-hours, of roubles, or of whatever follows.
_POWER = _by_word({0: "вт", 3: "квт kw киловатт киловаттах", 6: "мвт mw мегаватт мегаваттах", 9: "гвт gw"})
_ENERGY = _by_word({0: "втч", 3: "квтч квтчас kwh", 6: "мвтч мвтчас mwh", 9: "гвтч gwh"})
_MONEY = _by_word({0: "руб рублей рубли рублях rub rur roubles rubles", -2: "коп копеек копейки копейках"})
_SCALE = _by_word(
    {
        3: "тыс тысяч тысячи тысячах thousand thousands ths",
        6: "млн миллионов миллионы миллионах million millions mln",
        9: "млрд миллиардов миллиардах billion bn",
    }
)
UNIT_WORDS = frozenset({*_POWER, *_ENERGY, *_MONEY, *_SCALE})
_HOURS = {fold(word) for word in ("ч", "час", "часах", "часов", "h")}
_PER = {fold(word) for word in ("за", "на", "per")} | {"/"}
_TOKEN = re.compile(r"[0-9]+(?:[.,:/-][0-9]+)*|[^\W0-9_]+|[^\w\s]")
_AMOUNT = re.compile(
    r"(?!(?:19|20)[0-9]{2}\Z|0[0-9])[0-9]+(?:[.,](?!(?:19|20)[0-9]{2}\Z)[0-9]+)?"
)  # not a year or a date
_SHORT_ROUBLES = re.compile(r"\b(?:т\.|тыс\.?|(млн)\.?)\s?р(?:уб)?\b\.?", re.IGNORECASE)
_SHORT_THOUSANDS = re.compile(r"\b(?:т\.? ?|тыс|(млн))(?=[кмг]вт)", re.IGNORECASE)
_JOINING = {".", "·", "*", "∙", "⋅", "×", "-", "•"}


@dataclass(frozen=True)
class Unit:
    """Powers of ten. With both `money` and `watts` it is a price, and with neither a bare "thousands"."""

    text: str
    money: int | None = None
    watts: int | None = None
    energy: bool = False
    scale: int = 0

    def is_part_of(self, price: "Unit") -> bool:
        """A unit such as `тыс. руб.` says only half of what a price is in."""
        return price.money is not None and price.watts is not None and self.watts is None

    def shift_to(self, wanted: "Unit") -> int | None:
        """The power of ten that turns a number in this unit into one in `wanted`, if they measure the same."""
        if self.money is None and self.watts is None:
            return self.scale
        if self.money is not None and wanted.money is not None:
            if self.watts is None:
                return self.money - wanted.money
            return None if wanted.watts is None else self.money - wanted.money - (self.watts - wanted.watts)
        if self.money is None and wanted.money is None and self.watts is not None and wanted.watts is not None:
            return self.watts - wanted.watts
        return None


def with_roubles_spelled(text: str) -> str:
    """`т.р.` and `₽` in full."""
    return _SHORT_ROUBLES.sub(lambda short: f"{short[1] or 'тыс.'} руб.", text.replace("₽", " руб"))


def with_units_spelled(text: str) -> str:
    """Also `т.кВтч` and `млнкВтч`."""
    return _SHORT_THOUSANDS.sub(lambda short: f"{short[1] or 'тыс.'} ", with_roubles_spelled(text))


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = with_units_spelled(text)
        self.spans = list(_TOKEN.finditer(self.text))
        self.tokens = [fold(span[0]) if span[0].isalpha() else span[0] for span in self.spans]

    def _token(self, at: int) -> str:
        return self.tokens[at] if 0 <= at < len(self.tokens) else ""

    def _after_marks(self, at: int) -> int:
        while self._token(at) in _JOINING:
            at += 1
        return at

    def _scale(self, at: int) -> tuple[int, int]:
        """The power of the words such as "тыс." that start here, and where they end."""
        scale = 0
        while self._token(at) in _SCALE or self._token(at) == "1000":
            scale += _SCALE.get(self._token(at), 3)
            at = self._after_marks(at + 1)
        return scale, at

    def _watts(self, at: int) -> tuple[int, bool, int] | None:
        """The power of ten, whether it is energy, and where it ends."""
        scale, at = self._scale(at)
        word = self._token(at)
        if word in _ENERGY:
            return scale + _ENERGY[word], True, at + 1
        if word not in _POWER:
            return None
        after = self._after_marks(at + 1)
        if self._token(after) == "/":  # кВт/ч is a common slip for кВт·ч
            after += 1
        if self._token(after) in _HOURS:
            return scale + _POWER[word], True, after + 1
        return scale + _POWER[word], False, at + 1

    def _per(self, start: int) -> tuple[int, bool, int] | None:
        """What money is for, as in `руб./МВт` or `руб. без НДС за 1 кВт·ч`."""
        if straight := self._watts(self._after_marks(start)):
            return straight
        for at in range(start, len(self.tokens)):
            if self._token(at) in _MONEY:
                break
            after = at + 2 if self._token(at + 1) == "1" else at + 1
            if self._token(at) in _PER and (found := self._watts(after)):
                return found
        return None

    def _spelled(self, start: int, end: int) -> str:
        if self._token(end) == "." and self._token(end - 1) in _MONEY:
            end += 1
        return self.text[self.spans[start].start() : self.spans[end - 1].end()]

    def unit_at(self, start: int) -> tuple[Unit, int] | None:
        if found := self._watts(start):
            watts, energy, end = found
            return Unit(self._spelled(start, end), watts=watts, energy=energy), end
        scale, at = self._scale(start)
        if self._token(at) in _MONEY:
            money = scale + _MONEY[self._token(at)]
            per, energy, end = self._per(at + 1) or (None, False, at + 1)
            return Unit(self._spelled(start, end), money, per, energy), end
        if self._token(start) in _SCALE and not self._token(at).isalpha():
            return Unit(self._spelled(start, at), scale=scale), at
        return None

    def is_in_a_fact(self, start: int, end: int) -> bool:
        """`120 МВт`, `Мощность, МВт: 120` and `ООО «КВТ»` say nothing of a table's numbers."""
        while self._token(end) in (".", ":", ")", "|", "=", "-", "–", "—"):
            end += 1
        before = self._token(start - 1)
        if self._token(start) == "1000" and before.isalpha() and before not in (fold("в"), "in"):
            return True
        if before in ("«", '"') and self._token(start - 2).isalpha() and self._token(start - 2) != fold("в"):
            return True
        return bool(_AMOUNT.fullmatch(before) or _AMOUNT.fullmatch(self._token(end)))


@lru_cache(maxsize=5000)
def units_in(text: str, *, prose: bool = False) -> tuple[Unit, ...]:
    """The units that a heading states. In `prose`, one beside a number is that number's alone."""
    parser = _Parser(tidy(text[:LONGEST_TEXT]))
    found = []
    at = 0
    while at < len(parser.tokens):
        unit, end = parser.unit_at(at) or (None, at + 1)
        if unit and not (prose and parser.is_in_a_fact(at, end)):
            found.append(unit)
        at = end
    return tuple(found)


def units_in_row(cells: list[str]) -> tuple[Unit, ...]:
    return units_in(" | ".join(filter(str.strip, cells)), prose=True)


def unit_of(field: Field) -> Unit | None:
    return next(iter(units_in(field.russian) or units_in(field.name)), None)
