"""What lets a reader check a fine from its registry alone."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.utils import translation

from registries.capacity import rows as stored
from registries.capacity.rows import ChargeRows
from registries.captions import MARKS_IN_RUSSIAN
from registries.formulas import formula_of
from registries.sheets import Column, Sheet, money, spell_number
from settlement.capacity.frozen import CALCULATOR
from settlement.editions.freezing import frozen_editions
from settlement.market.freezing import frozen_parameters
from settlement.rules.capacity import amounts
from settlement.rules.capacity.supply import Kind
from settlement.rules.numbers import from_units
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs

_COLUMNS = (
    Column("Номер договора"),
    Column("Код ГТП генерации"),
    Column("Код ГТП потребления"),
    Column("Объем мощности", "МВт", amounts.VOLUME_PLACES),
    Column("Цена, использованная для расчета штрафа", "руб./МВт", 7),
    Column("Ставка штрафа", "доля цены", 4),
    money("Размер штрафа"),
)


def _rate(run: Run, kind: Kind) -> Decimal:
    return frozen_parameters(frozen_inputs(run, CALCULATOR), run.period)[amounts.FINE_RATES[kind]]


def rate_note(run: Run, kind: Kind) -> str:
    return _rate_note(run, run.created_at, kind)


@lru_cache(maxsize=8)
def _rate_note(run: Run, created_at: datetime, kind: Kind) -> str:
    """Every buyer's registry has the same one. The time tells apart runs of different databases."""
    rate = f"Ставка штрафа: {spell_number(_rate(run, kind))} ({MARKS_IN_RUSSIAN[amounts.FINE_RATES[kind].mark]})."
    rule = amounts.FINE.among(frozen_editions(frozen_inputs(run, CALCULATOR), run.period))
    with translation.override("ru"):
        formula = f"Штраф в каждой строке: {formula_of(rule)} ({MARKS_IN_RUSSIAN[rule.mark]})."
    return f"{rate} {formula} r2 — округление до копеек."


def workings_sheet(run: Run, kind: Kind, found: Iterable[ChargeRows]) -> Sheet:
    """For a form that has no columns for the volume and the price."""
    return Sheet(
        "Расчет штрафов", _COLUMNS, _rows(found, _rate(run, kind)), notes=[rate_note(run, kind)], name="Расчет"
    )


def _rows(found: Iterable[ChargeRows], rate: Decimal) -> Iterator[tuple[Any, ...]]:
    for charge, rows in found:
        for row in rows:
            volume_mw = from_units(row[stored.VOLUME], amounts.VOLUME_PLACES)
            fine_rub = from_units(row[stored.NET], 2)
            yield row[stored.CONTRACT], charge.gtp, row[stored.BUYER_GTP], volume_mw, charge.price, rate, fine_rub
