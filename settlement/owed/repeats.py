"""An assignment, a reversal or a call of cover opens a second obligation for the same money. It bills nothing new."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from django.db.models import Q

from settlement.clearing.models import Call, Entry, Obligation, Operation
from settlement.rules.clearing.debts import GUARANTEE, Movement

_NOTHING = Decimal("0.00")


@dataclass(frozen=True)
class Repeat:
    """How much of an obligation its debtor (`owes`) or its creditor also has under another one."""

    obligation: Obligation
    owes: bool
    billed_rub: Decimal
    settled_rub: Decimal  # of what is no longer open in it

    @property
    def party(self) -> str:
        return self.obligation.debtor if self.owes else self.obligation.creditor


def repeats() -> list[Repeat]:
    return _repeats(Operation.objects.order_by("id").values_list("seal", flat=True).last() or "")


@lru_cache(maxsize=1)
def _repeats(_last_seal: str) -> list[Repeat]:
    """A reversed session may have very many entries to look through, so the few that are found are kept."""
    return [*_passed_on(), *_covered()]


def _passed_on() -> Iterator[Repeat]:
    """An assigned claim is its new creditor's. One that ЦФР paid and took over stays the old creditor's."""
    kinds = Operation.Kind
    operations = Operation.objects.filter(kind__in=(kinds.ASSIGNMENT, kinds.REVERSAL))
    assignments = set(
        operations.filter(Q(kind=kinds.ASSIGNMENT) | Q(reverses__kind=kinds.ASSIGNMENT)).values_list("id", flat=True)
    )
    entries = Entry.objects.filter(operation__in=operations, movement__in=(Movement.ASSIGNED, Movement.ACQUIRED))
    for entry in entries.select_related("obligation"):
        is_acquired = entry.movement == Movement.ACQUIRED
        if is_acquired:
            yield Repeat(entry.obligation, True, entry.amount_rub, entry.amount_rub)
        if is_acquired != (entry.operation_id in assignments):
            yield Repeat(entry.obligation, False, entry.amount_rub, _NOTHING if is_acquired else entry.amount_rub)


def _covered() -> Iterator[Repeat]:
    """Only to a surety is it a bill of its own. The fine counts as settled when its block lifts."""
    for cover in Obligation.objects.filter(call__in=Call.objects.all()).select_related("parent"):
        if cover.kind == GUARANTEE:
            lifted_rub = _NOTHING if cover.open_rub or cover.held_rub else cover.amount_rub
            yield Repeat(cover, True, cover.amount_rub, lifted_rub)
        else:
            lifted_rub = cover.amount_rub - cover.open_rub
        yield Repeat(cover, False, cover.amount_rub, lifted_rub)
