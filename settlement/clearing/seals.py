"""The hash that chains each operation to the one before, so that no entry can change or vanish unnoticed."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

from settlement.clearing.models import Operation
from settlement.rules.clearing.debts import Terms

TERMS_COLUMNS = ("id", *Terms._fields)
ENTRY_COLUMNS = ("obligation_id", "movement", "amount_rub")

# Format 2 also covers an obligation's ГТП and last day to pay, and what an operation reverses and why.
# Format 3 adds the date of an operation's paper, and the VAT of the obligations that move in.
SEAL_FORMAT = 3

_CLAIM = "%d\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%d\t%d"
_TERMS_LINES = {1: f"{_CLAIM}\t%s\t%s\n", 2: f"{_CLAIM}\t%s\t%s\t%s\t%s\n"}
_CLAIM_LINES = {1: f"{_CLAIM}\tNone\tNone\n", 2: f"{_CLAIM}\tNone\tNone\t%s\t%s\n"}
_TERMS_LINES[3] = _TERMS_LINES[2]
_CLAIM_LINES[3] = _CLAIM_LINES[2]


def _lines(line: str, rows: Iterable[tuple[Any, ...]]) -> bytes:
    columns = line.count("%")
    return "".join([line % row[:columns] for row in rows]).encode()


class Seal:
    def __init__(self, seal_format: int = 1) -> None:
        self._format = seal_format
        self._terms = hashlib.sha256()
        self._entries = hashlib.sha256()
        self._vat = hashlib.sha256()

    def add_terms(self, rows: Iterable[tuple[Any, ...]]) -> None:
        self._terms.update(_lines(_TERMS_LINES[self._format], rows))

    def add_claims(self, rows: Iterable[tuple[Any, ...]]) -> None:
        """Terms without the parent and the call, which a published claim does not have."""
        self._terms.update(_lines(_CLAIM_LINES[self._format], rows))

    def add_vat(self, rows: Iterable[tuple[Any, ...]]) -> None:
        """The ids and the kopecks of the obligations that have any stored."""
        self._vat.update(_lines("%d %d\n", rows))

    def add_entries(self, rows: Iterable[Sequence[int]]) -> None:
        self._entries.update("".join([f"{debt} {movement:d} {kop}\n" for debt, movement, kop in rows]).encode())

    def close(self, operation: Operation, previous_seal: str) -> str:
        amount = "" if operation.amount_rub is None else f"{operation.amount_rub:.2f}"
        facts = (operation.pk, operation.kind, operation.day, operation.run_id, operation.next_obligation)
        paper = (operation.payer, operation.payee, amount, operation.reference)
        grounds: tuple[Any, ...] = () if self._format == 1 else (operation.reverses_id, operation.reason)
        if self._format >= 3:
            grounds += (operation.dated, self._vat.hexdigest())
        parts = (previous_seal, *facts, *paper, *grounds, self._terms.hexdigest(), self._entries.hexdigest())
        return hashlib.sha256("\t".join(map(str, parts)).encode()).hexdigest()
