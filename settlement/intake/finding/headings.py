"""Matching a column's heading to a field, whatever its case, alphabet, punctuation and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from settlement.intake.blocks import Field
from settlement.intake.finding.units import UNIT_WORDS, with_units_spelled
from settlement.intake.spelling import fold, words

LONGEST_HEADING = 400
_UNIT_WORDS = {
    "kW": "квт квтч квтчас kw kwh",
    "MW": "мвт мвтч мвтчас mw mwh",
    "GW": "гвт гвтч gw gwh",
    "rub": "руб рублей рубли рублях rub",
    "thousand": "тыс thousand",
    "million": "млн million",
    "kopeck": "коп копеек копейках",
    "": "pct проц годовых",
}
_UNITS = {fold(word): unit for unit, spellings in _UNIT_WORDS.items() for word in spellings.split()}
_AFTER_UNIT = {fold(word) for word in ("ч", "час", "часах", "h", "1000", "в", "за", "мес", "месяц", "per")}
_POWERS = {"kW", "MW", "GW"}
_SCALES = {"thousand", "million", "kopeck"}
_FOOTNOTE = re.compile(r"(?<=[^\W0-9])[0-9]\)\s*\Z|[⁰¹²³⁴-⁹]+")
WITHOUT_VAT = re.compile(r"\b(?:без (?:уч[её]та )?ндс|(?:without|excl\w*\.?) vat)\b", re.IGNORECASE)
MOSCOW_TIME = re.compile(
    r"\b(?:(?:по )?(?:мск|msk|московск\w+(?: времени)?)\b(?! ?[-+−–] ?0?[1-9])|(?:utc|gmt) ?\+ ?0?3(?::?00)?(?!:?[0-9])"
    r"|(?:europe/)?moscow|москва\b(?! ?[-+−–] ?[1-9]))",
    re.IGNORECASE,
)


@lru_cache(maxsize=20_000)
def keys(heading: str) -> tuple[str, str]:
    """A heading folded for comparison: whole, and without its units."""
    all_words = words(_FOOTNOTE.sub("", with_units_spelled(heading[:LONGEST_HEADING])))
    stem: list[str] = []
    in_units = False
    for word in all_words:
        in_units = word in UNIT_WORDS or word in _UNITS or (in_units and word in _AFTER_UNIT)
        if not in_units:
            stem.append(word)
    if stem[-1:] == [fold("в")] and (in_units or "%" in heading):  # "Цена в рублях"
        stem.pop()
    if stem[-1:] == ["1000"] and in_units:
        stem.pop()
    return "".join(all_words), "".join(stem)


@lru_cache(maxsize=20_000)
def _bare_stem(heading: str) -> str:
    """Without the words that only confirm what every table assumes."""
    return keys(MOSCOW_TIME.sub("", WITHOUT_VAT.sub("", heading[:LONGEST_HEADING])))[1]


def _units(text: str) -> set[str]:
    return {_UNITS[word] for word in words(text) if _UNITS.get(word)}


def units_differ(heading: str, field: Field) -> bool:
    given = _units(heading)
    wanted = _units(f"{field.name} {field.russian}")
    if given & _POWERS and wanted & _POWERS and given & _POWERS != wanted & _POWERS:
        return True
    return bool(given) and (given & _SCALES != wanted & _SCALES or bool(wanted and not given & wanted))


@dataclass(frozen=True, eq=False)
class Shape:
    """A table that a sheet might hold."""

    name: str
    fields: Sequence[Field]
    any_of: Sequence[str] = ()  # optional fields, of which a file must have one
    found_by: Sequence[str] = ()  # the fields that, with any other, are enough to change a stored row

    @cached_property
    def _vocabulary(self) -> tuple[dict[str, Field], dict[str, Field | None]]:
        whole: dict[str, Field] = {}
        stems: dict[str, Field | None] = {}
        named = [(title, field) for field in self.fields for title in (field.name, field.russian)]
        named += [(alias, field) for field in self.fields for alias in field.aliases]
        for title, field in named:
            key, stem = keys(title)
            whole.setdefault(key, field)
            stems[stem] = field if stems.get(stem, field) is field else None  # a shared stem names neither
        whole.pop("", None)
        stems.pop("", None)
        return whole, stems

    def field_headed(self, heading: str) -> Field | None:
        whole, stems = self._vocabulary
        key, stem = keys(heading)
        if field := whole.get(key) or stems.get(stem):
            return field
        field = stems.get(_bare_stem(heading))
        return field if field and "НДС" not in "".join((field.russian, *field.aliases)) else None

    def known_keys(self) -> set[str]:
        return {key for vocabulary in self._vocabulary for key in vocabulary}


class Vocabulary:
    """Every heading of several shapes."""

    def __init__(self, shapes: Sequence[Shape]) -> None:
        self.known = {key for shape in shapes for key in shape.known_keys()}

    def __call__(self, heading: str) -> bool:
        return not self.known.isdisjoint((*keys(heading), _bare_stem(heading)))
