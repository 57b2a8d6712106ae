"""The stored lines behind a registry, read as whole units: the one source of its workbooks and its XML."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache, lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.db.models import F, Q, QuerySet, TextField
from django.db.models.functions import Cast

from registries.capacity import figures
from registries.capacity.figures import line_place, true_up_place
from registries.capacity.forms import TRUE_UP, Registry
from settlement.capacity.models import Charge, Line, TrueUp
from settlement.runs.models import Run
from settlement.storage.bulk import raw_rows

LINE_COLUMNS = figures.LINE_COLUMNS
TRUE_UP_COLUMNS = figures.TRUE_UP_COLUMNS

# Places in a stored row.
CHARGE = line_place("charge_id")
CONTRACT = line_place("contract")
SIGNED_ON = line_place("signed_on")
BUYER = line_place("buyer")
BUYER_GTP = line_place("buyer_gtp")
VOLUME = line_place("volume_mw")
CONTRACT_VOLUME = line_place("contract_mw")
ATTESTED_VOLUME = line_place("attested_mw")
NET = line_place("net_rub")
VAT = line_place("vat_rub")
FINAL_GROSS = true_up_place("final_gross_rub")
ADVANCE_GROSS = true_up_place("advance_gross_rub")
TRUE_UP_GROSS = true_up_place("gross_rub")
TRUE_UP_VAT = true_up_place("vat_rub")

Row = tuple[Any, ...]
ChargeRows = tuple[Charge, Sequence[Row]]


def charges_of(run: Run) -> list[Charge]:
    return _charges(run.pk, run.created_at)


@lru_cache(maxsize=1)
def _charges(run_id: int, created_at: datetime) -> list[Charge]:
    """Every part of a publication needs them. The time tells apart runs of different databases."""
    return list(Charge.objects.filter(run=run_id).defer("stored_steps").order_by("mechanism", "gtp", "kind"))


@cache
def _stored(true_ups: bool) -> QuerySet[Any, Any]:
    keys = F("charge_id"), "contract", Cast("signed_on", TextField()), "buyer"
    if true_ups:
        return (
            TrueUp.objects.filter(~Q(gross_rub=0) | ~Q(vat_rub=0)).order_by("id").values_list(*keys, *TRUE_UP_COLUMNS)
        )
    return Line.objects.order_by("id").values_list(*keys, *LINE_COLUMNS)


def whole_charges(registry: Registry, charges: Sequence[Charge]) -> Iterator[ChargeRows]:
    """Every row of each charge that has any, one charge in memory at a time."""
    for charge in charges:
        if rows := list(raw_rows(_stored(registry is TRUE_UP).filter(charge=charge), streamed=False)):
            yield charge, rows


class BuyersRows:
    """Some buyers' rows in a run, read once for all of their registries."""

    def __init__(self, run: Run, buyers: Sequence[str]) -> None:
        self.rows: dict[tuple[bool, str], dict[int, list[Row]]] = defaultdict(dict)
        for true_ups in (False, True):
            in_index_order = _stored(true_ups).filter(run=run, buyer__in=buyers).order_by("buyer", "id")
            stored = raw_rows(in_index_order, streamed=False)
            for (buyer, charge_id), rows in groupby(stored, itemgetter(BUYER, CHARGE)):
                self.rows[true_ups, buyer].setdefault(charge_id, []).extend(rows)

    def of(self, buyer: str, registry: Registry, charges: Sequence[Charge]) -> Iterator[ChargeRows]:
        by_charge = self.rows[registry is TRUE_UP, buyer]
        return ((charge, rows) for charge in charges if (rows := by_charge.get(charge.id)))
