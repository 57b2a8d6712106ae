"""Numbering many contracts by a pattern, such as `{prefix}-{gtp}-{buyer}-{year}`."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from settlement.capacity.contracting import taken_numbers
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.messages import Refusal, refuse_if, say

USUAL_PATTERN = "{prefix}-{gtp}-{buyer}-{year}"
_BLANKS = ("prefix", "gtp", "buyer", "year", "month", "n", "old")
_BLANK = re.compile(r"\{([^{}]*)\}")
_LONGEST_NUMBER = 100


def numbers_by(pattern: str, rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """A free number for each row. It has `mechanism`, `gtp`, `buyer`, `since`, and perhaps an `old` number."""
    if unknown := [name for name in _BLANK.findall(pattern) if name not in _BLANKS]:
        blanks = " ".join(f"{{{name}}}" for name in _BLANKS)
        raise Refusal(say("There is no blank %(name)s. Use these: %(blanks)s", name=f"{{{unknown[0]}}}", blanks=blanks))
    numbers = [_filled(pattern, row, serial) for serial, row in enumerate(rows, 1)]
    if repeated := [number for number, count in Counter(numbers).items() if count > 1]:
        problem = say(
            "Several contracts would get the number %(number)s. Add {gtp} and {buyer}, or {n}.", number=repeated[0]
        )
        raise Refusal(problem)
    if not all(0 < len(number) <= _LONGEST_NUMBER for number in numbers):
        raise Refusal(say("A number has from 1 to %(most)s characters.", most=_LONGEST_NUMBER))
    refuse_if(taken_numbers(number for number, row in zip(numbers, rows, strict=True) if number != row.get("old")))
    return numbers


def _filled(pattern: str, row: Mapping[str, Any], serial: int) -> str:
    values = {
        "prefix": MECHANISMS[row["mechanism"]].form_prefix,
        "gtp": row["gtp"],
        "buyer": row["buyer"],
        "year": row["since"].year,
        "month": f"{row['since'].month:02}",
        "n": serial,
        "old": row.get("old", ""),
    }
    return _BLANK.sub(lambda blank: str(values[blank[1]]), pattern).strip()
