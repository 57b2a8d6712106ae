"""What a workbook shows of a cell beyond its stored text: a merge, a line through it, or a telling format."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|\[[^]]*\]|[_*].|([^\x00-\x7f])')
_THOUSANDS = re.compile(r"[0#?.],+(?![0#?,])")


@dataclass(frozen=True)
class Look:
    number_format: str = ""  # only one that scales the number or adds words to it
    struck: bool = False
    across: int = 1  # the columns that it is merged over
    repeated: bool = False  # it is merged down from a row above


class Dressed(str):
    """A cell with a `Look`. Only the check of a row of data sees more in it than its text."""

    __slots__ = ("look",)
    look: Look


def dressed(text: str, **look: Any) -> str:
    if not text:
        return text
    cell = Dressed(text)
    cell.look = _changed(getattr(text, "look", None), **look)
    return cell


@lru_cache(maxsize=1000)
def _changed(look: Look | None, **changes: Any) -> Look:
    return replace(look or Look(), **changes)


@lru_cache(maxsize=1000)
def words_of(number_format: str) -> str:
    """What a format writes beside the number."""
    return "".join(map("".join, _LITERAL.findall(number_format.partition(";")[0]))).strip()


@lru_cache(maxsize=1000)
def shows_thousands(number_format: str) -> bool:
    """Each comma after the last digit divides what is shown by 1000."""
    return bool(_THOUSANDS.search(_LITERAL.sub("", number_format)))


@lru_cache(maxsize=1000)
def is_telling(number_format: str) -> bool:
    return shows_thousands(number_format) or any(map(str.isalnum, words_of(number_format)))


def styled(text: str, number_format: str, struck: bool) -> str:
    """Nearly every cell stays plain text."""
    if is_telling(number_format):
        return dressed(text, number_format=number_format, struck=struck)
    return dressed(text, struck=True) if struck else text
