"""Advances that the old system billed. They are the month's advances, and its final is set against them. [assumed]"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db.models import QuerySet

from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.clearing.debts import OPENING
from settlement.rules.messages import phrase
from settlement.rules.period import Period
from settlement.runs.models import Stage
from settlement.runs.moving_in import billed_by_old_system
from settlement.runs.snapshot import LABELS
from settlement.storage.bulk import raw_rows

OLD_ADVANCES = "old_advances"  # the table of a final's frozen inputs
LABELS[OLD_ADVANCES] = phrase("Advances billed by the old system")

_MATRIX_STAGES = {"advance_1": Stage.MATRIX_ADVANCE_1, "advance_2": Stage.MATRIX_ADVANCE_2}
ADVANCE_KINDS = tuple(_MATRIX_STAGES)


@dataclass(frozen=True, slots=True)
class _OldAdvance:
    """With VAT. Below zero, the old system took some of an advance back."""

    market: str
    contract: str
    gtp: str
    payer: str
    payee: str
    gross_kop: int
    vat_kop: int | None  # None: the old system did not say


def _stored() -> QuerySet[Any]:
    """They are kept in the ledger, which imports this app. One that was taken back has no amount left."""
    obligations = apps.get_model("clearing", "Obligation").objects
    return obligations.filter(stage=OPENING, kind__in=ADVANCE_KINDS, amount_rub__gt=0)


def old_advances(period: Period, markets: Collection[str]) -> Iterator[_OldAdvance]:
    """None for a month before the first: only its unpaid advances moved in, as debts like any other."""
    if billed_by_old_system(period):
        return
    columns = "market", "contract", "gtp", "debtor", "creditor", "amount_rub", "vat_rub", "reverse"
    rows = _stored().filter(period=period, market__in=markets).order_by("id").values_list(*columns)
    for market, contract, gtp, debtor, creditor, kop, vat_kop, reverse in raw_rows(rows):
        if reverse:
            yield _OldAdvance(market, contract, gtp, creditor, debtor, -kop, vat_kop and -vat_kop)
        else:
            yield _OldAdvance(market, contract, gtp, debtor, creditor, kop, vat_kop)


def old_stages(since: Period) -> frozenset[tuple[Period, str]]:
    """The months from `since` on, and their stages, whose advances the old system billed."""
    found = _stored().filter(period__gte=since).values_list("period", "market", "kind").distinct()
    return frozenset(
        (period, Stage.ADVANCE if market in MECHANISMS else _MATRIX_STAGES[kind])
        for period, market, kind in found
        if not billed_by_old_system(period)
    )
