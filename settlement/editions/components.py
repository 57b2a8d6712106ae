"""The components of an official price, and how ours stand beside them."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from django.utils import translation

from settlement.rules.capacity.price import names
from settlement.rules.formula import Name
from settlement.rules.numbers import round_to

# Last month's output may have been another owner's, so it is never set beside anything.
COMPARABLE = tuple(
    name for name in names.through(names.PRICE) if name not in (names.OUTPUT, names.LAST_MONTH_INSTALLED)
)

# A spreadsheet drops trailing zeros, so 0.5 must not pass for 0.51.
_FEWEST_PLACES_OF_AN_AMOUNT = 2
_FEWEST_PLACES_OF_A_FACTOR = 4
_NUMBER = re.compile(r"-?[0-9]{1,18}(\.[0-9]{1,20})?")


def _plain(text: str) -> str:
    return " ".join(text.casefold().replace("ё", "е").removeprefix("kommod.").split())


@cache
def _by_spelling() -> dict[str, Name]:
    with translation.override("ru"):
        spellings = {name: (name.key, name.title, translation.gettext(name.title)) for name in COMPARABLE}
    return {_plain(spelling): name for name, own in spellings.items() for spelling in own}


def component_named(text: str) -> Name | None:
    """By the name that formulas use, or by its title in either language."""
    return _by_spelling().get(_plain(text))


def as_printed(text: str) -> Decimal | None:
    """A report's figure with all its digits, which say how finely it was rounded."""
    number = "".join(text.split()).replace(",", ".").replace("\N{MINUS SIGN}", "-")
    return Decimal(number) if _NUMBER.fullmatch(number) else None


class Compared(NamedTuple):
    name: Name
    official: Decimal
    ours: Decimal | None  # None if this month's price has no such step

    @property
    def difference(self) -> Decimal | None:
        """The official figure less ours, rounded as the report rounds."""
        fewest = _FEWEST_PLACES_OF_AN_AMOUNT if self.name.unit else _FEWEST_PLACES_OF_A_FACTOR
        places = max(fewest, -int(self.official.as_tuple().exponent))
        return None if self.ours is None else self.official - round_to(self.ours, places)


def compared(official: Mapping[Name, Decimal], ours: Mapping[str, Decimal]) -> Iterator[Compared]:
    """In the order of the calculation."""
    return (Compared(name, official[name], ours.get(name.key)) for name in COMPARABLE if name in official)
