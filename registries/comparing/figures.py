"""The numbers of a registry, as the reader takes them. Their usual spellings go a quick way."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from settlement.intake import kinds
from settlement.intake.problems import BadValue
from settlement.rules.messages import say

_LARGEST_RUB = Decimal(10**12)
_is_plain_number = re.compile("[A-Z][-/_A-Z0-9]{0,99}").fullmatch


@dataclass(frozen=True)
class _Figure(kinds.Number):
    """`usual` is how a machine spells it, which needs none of the care that people's spellings do."""

    usual: str = ""

    def read(self, text: str, habits: kinds.Habits) -> Any:
        value = super().read(text, habits)
        if abs(value) >= _LARGEST_RUB:
            raise BadValue(say("This number is too large."))
        return value

    def reader(self, habits: kinds.Habits) -> Callable[[str], Any]:
        is_usual = re.compile(self.usual).fullmatch
        note_decimal_mark = habits.decimal_marks.add

        def read(cell: str) -> Any:
            if habits.shift or not is_usual(cell):
                return self.read_cell(cell, habits) if cell else None
            note_decimal_mark(".")
            return Decimal(cell)

        return read


class _ContractNumber(kinds.Text):
    def read_cell(self, cell: str, habits: kinds.Habits) -> Any:
        return cell if _is_plain_number(cell) else super().read_cell(cell, habits)


CONTRACT = _ContractNumber(100, identifier=True)
ROUBLES = _Figure(2, signed=True, usual=r"-?[0-9]{1,11}\.[0-9]{1,2}")
MEGAWATTS = _Figure(13, usual=r"[0-9]{1,4}\.[0-9]{4,11}")
PRICE = _Figure(10, usual=r"[0-9]{1,8}\.(?:[0-9]{2}|[0-9]{4,7})")
KILOWATT_HOURS = kinds.Number(3)


def kopecks(roubles: Decimal | None) -> int | None:
    return None if roubles is None else int(roubles * 100)
