"""Freezing the editions of the formulas for volumes and amounts."""

from collections.abc import Iterator
from dataclasses import replace

from settlement.capacity.frozen import FrozenCapacity
from settlement.editions.freezing import freeze_editions
from settlement.rules.capacity import amounts, engine, volumes
from settlement.rules.capacity.engine import Charge, SupplyMonth
from settlement.rules.formula import Formula, formulas_among
from settlement.rules.period import Period
from settlement.rules.trace import Editions
from settlement.runs.snapshot import Snapshot

_ONLY_OF_ADVANCES = (volumes.ADVANCE_MW, amounts.ADVANCE, amounts.SECOND_HALF, amounts.FIRST_HALF)
_ONLY_OF_FINES = (volumes.SHORTFALL_MW, volumes.UNREADY_MW, amounts.FINE)

ADVANCE_FORMULAS = (*_ONLY_OF_ADVANCES, amounts.VOLUME, amounts.VAT_AMOUNT)
FINAL_FORMULAS = tuple(
    formula
    for formula in formulas_among([*vars(volumes).values(), *vars(amounts).values()])
    if formula not in _ONLY_OF_ADVANCES
)


def freeze_line_editions(snapshot: Snapshot, period: Period, *, final: bool) -> None:
    """Call it last: it calculates the lines, to see whether an edition changes any."""
    if snapshot.missing:
        return

    def outcome(formula: Formula, editions: Editions) -> Iterator[object]:
        for month in _months(snapshot, period, final=final):
            edited = replace(month, parameters=replace(month.parameters, editions=editions))
            yield [replace(charge, steps=()) for charge in _charges(edited, formula, final=final)]

    freeze_editions(snapshot, period, FINAL_FORMULAS if final else ADVANCE_FORMULAS, outcome)


def _months(snapshot: Snapshot, period: Period, *, final: bool) -> Iterator[SupplyMonth]:
    frozen = FrozenCapacity(snapshot, period)
    for supply in map(frozen.supply, snapshot.rows("supplies")):
        price_period = period if final else volumes.advance_price_period(supply, period)
        yield frozen.month(supply, frozen.price(supply, price_period).price)


def _charges(month: SupplyMonth, formula: Formula, *, final: bool) -> list[Charge]:
    if not final:
        return engine.advance_charges(month)
    if formula in _ONLY_OF_FINES:
        return engine.fine_charges(month)
    return engine.final_charges(month)
