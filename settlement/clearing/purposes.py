"""What a payment's purpose names."""

import re
from collections.abc import Iterable

from settlement.intake.spelling import DASHES, latin

_WORD = r"[^\W_]"
_NUMBER = r"[\s.:]*(?:№|NO?\b\.?)?\s*(?P<number>[^\s§]*[0-9][^\s,;§]*)"
# The patterns meet a purpose that is already in capitals, with its look-alikes made Latin.
_CONTRACT = re.compile(latin(r"\b(?:ДОГ|КОНТРАКТ|CONTRACT)[^\W0-9]*") + _NUMBER)
_PAPER = re.compile(latin(r"(?:\b(?:СЧ[ЕЁ]Т[^\W0-9]*|СЧ\b|АКТ[^\W0-9]*)|(?=№))") + _NUMBER)
_LIKE_A_NUMBER = re.compile(rf"(?P<number>{_WORD}+(?:[-/]{_WORD}+)+)")
_NOT_A_NUMBER = re.compile(latin(r"НДС.*|.*-ФЗ|[-/0-9]+Г?"))


def _evened(text: str) -> str:
    return latin(text.upper().translate(DASHES))


def _whole(contract: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![\w/-]){re.escape(_evened(contract))}(?![\w/-]|\.\d)")


def contracts_named(purpose: str, contracts: Iterable[str]) -> list[str]:
    """`Д-1` is not named by `Д-12` or `Д-1/2`. Letters that look alike in the two alphabets count as the same."""
    evened = _evened(purpose)
    return [contract for contract in contracts if contract and _whole(contract).search(evened)]


def without_contracts(purpose: str, named: Iterable[str]) -> str:
    """In capitals, with its look-alikes made Latin, and a § for each of these contracts."""
    text = _evened(purpose)
    for contract in named:
        text = _whole(contract).sub("§", text)
    return text


def names_something_else(purpose: str, named: Iterable[str]) -> bool:
    """Whether it names a contract besides these, or, if it names none of them, an invoice or any other paper."""
    named = list(named)
    text = without_contracts(purpose, named)
    patterns = [_CONTRACT] if named else [_CONTRACT, _PAPER]
    numbers = (found["number"] for found in _LIKE_A_NUMBER.finditer(text))
    if any(re.search("[0-9]", number) and not _NOT_A_NUMBER.fullmatch(number) for number in numbers):
        return True
    return any(pattern.search(text) for pattern in patterns)
