from dataclasses import dataclass

from settlement.intake.kinds.base import Habits
from settlement.intake.kinds.text import Text
from settlement.intake.problems import BadValue
from settlement.intake.spelling import nearest, words
from settlement.rules.messages import Message, say
from settlement.rules.territories import OTHER_NAMES_OF_REGIONS, REGIONS, named_region

_LONGEST_CODE = 3
_KINDS_OF_REGION = set(words("область обл край республика респ г город автономная автономный авт округ окр ао"))


def _key(name: str) -> str:
    return "".join(word for word in words(name) if word not in _KINDS_OF_REGION and not word.isdigit())


_CODES = {_key(name): code for code in REGIONS for name in (REGIONS[code], *OTHER_NAMES_OF_REGIONS.get(code, ()))}


@dataclass(frozen=True)
class Region(Text):
    """A region's code, which a file may give by the region's name, or by both."""

    def expected(self) -> Message:
        return say("a region's code or name: 76, or Ярославская область")

    def read(self, text: str, habits: Habits) -> str:
        name = _key(text)
        if code := _CODES.get(name):
            if any(word.isdigit() and word.zfill(2) != code for word in words(text)):
                raise BadValue(
                    say("Regions have the tax service's numbers here: %(region)s.", region=named_region(code))
                )
            return code
        if len(name) > _LONGEST_CODE:
            if near := nearest(name, _CODES):
                raise BadValue(
                    say("There is no such region. Did you mean %(region)s?", region=named_region(_CODES[near]))
                )
            raise BadValue(say("There is no such region. Give its code, such as 76, or its name in Russian."))
        return super().read(text, habits)
