"""The hash that chains each operation to the one before, so that no entry can change or vanish unnoticed."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

from settlement.clearing.models import Operation
from settlement.rules.clearing.debts import Terms

TERMS_COLUMNS = ("id", *Terms._fields)
ENTRY_COLUMNS = ("obligation_id", "movement", "amount_rub")

_CLAIM = "%d\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%d\t%d"
_TERMS_LINE, _CLAIM_LINE = f"{_CLAIM}\t%s\t%s\n", f"{_CLAIM}\tNone\tNone\n"


class Seal:
    def __init__(self) -> None:
        self._terms, self._entries = hashlib.sha256(), hashlib.sha256()

    def add_terms(self, rows: Iterable[tuple[Any, ...]]) -> None:
        self._terms.update("".join([_TERMS_LINE % row for row in rows]).encode())

    def add_claims(self, rows: Iterable[tuple[Any, ...]]) -> None:
        """Terms without their last two columns, which are empty for a published claim."""
        self._terms.update("".join([_CLAIM_LINE % row for row in rows]).encode())

    def add_entries(self, rows: Iterable[Sequence[int]]) -> None:
        self._entries.update("".join([f"{debt} {movement:d} {kop}\n" for debt, movement, kop in rows]).encode())

    def close(self, operation: Operation, previous_seal: str) -> str:
        amount = "" if operation.amount_rub is None else f"{operation.amount_rub:.2f}"
        facts = (operation.pk, operation.kind, operation.day, operation.run_id, operation.next_obligation)
        paper = (operation.payer, operation.payee, amount, operation.reference)
        parts = (previous_seal, *facts, *paper, self._terms.hexdigest(), self._entries.hexdigest())
        return hashlib.sha256("\t".join(map(str, parts)).encode()).hexdigest()
