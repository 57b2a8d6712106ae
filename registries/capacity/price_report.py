"""The seller's price report (appendix 28.13, clause 15; Regulation 19.6, clause 7): a price and its parameters."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import IO, Any

from django.utils import translation
from django.utils.translation import gettext

from registries.capacity.forms import price_form
from registries.capacity.price_parameters import parameter_rows
from registries.capacity.price_print import write_price_pdf
from registries.captions import MARKS_IN_RUSSIAN, MARKS_NOTE, run_captions
from registries.forms import Draft
from registries.models import Document
from registries.sheets import Column, Sheet, Total, spell_cell, spell_number
from registries.writers.xlsx import write_xlsx
from settlement.capacity.frozen import CALCULATOR, FrozenCapacity
from settlement.capacity.models import SupplyPrice
from settlement.capacity.selectors import prices_to_report
from settlement.rules.capacity.mechanisms import DPM, MECHANISMS, Mechanism
from settlement.rules.trace import Step
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs

_IN_FULL = Column("Значение со всеми знаками")  # Excel keeps 15 digits of a number, and a parameter may have 18
COLUMNS = (
    Column("Код ГТП генерации"),
    Column("Параметр"),
    Column("Единица измерения"),
    Column("Значение", holds=11),
    Column("Основание"),
    Column("Статус правила"),
    _IN_FULL,
    Column("Расчет"),
)
PER_MW = "руб./МВт"


def step_cells(step: Step) -> tuple[Any, ...]:
    """A step under the columns after the ГТП. Call it with Russian active."""
    rule = step.rule
    described = gettext(rule.title), gettext(rule.unit) if rule.unit else None, step.value, gettext(rule.clause)
    return *described, MARKS_IN_RUSSIAN[rule.mark], spell_number(step.value), step.workings


def _rows_of(price: SupplyPrice, frozen: FrozenCapacity) -> Iterator[Sequence[Any]]:
    blanks = (None,) * 4
    yield Total((price.gtp, "Цена на мощность", PER_MW, price.price, *blanks))
    if price.calculated_price is not None and price.calculated_price != price.price:
        difference = price.price - price.calculated_price
        yield Total((price.gtp, "Расчетная цена", PER_MW, price.calculated_price, *blanks))
        yield Total((price.gtp, "Официальная цена за вычетом расчетной", PER_MW, difference, *blanks))
    for step in price.steps:
        yield price.gtp, *step_cells(step)
    if price.calculated_price is not None:
        for title, unit, value, basis in parameter_rows(
            frozen.price_month(frozen.supply(price.supply_key), price.period)
        ):
            yield price.gtp, title, unit, value, basis, None, spell_cell(value, _IN_FULL), None
    for name, row in frozen.named_parameters(price.supply_key).items():
        value = row.number("value")
        yield price.gtp, name, row.values["unit"], value, "Загружено с ценой", None, spell_number(value), None


def price_sheet(run: Run, mechanism: Mechanism, name: str, prices: Sequence[SupplyPrice]) -> Sheet:
    frozen = FrozenCapacity(frozen_inputs(run, CALCULATOR), run.period)
    with translation.override("ru"):
        rows = [row for price in prices for row in _rows_of(price, frozen)]
    notes = [MARKS_NOTE] if mechanism.calculated_price else []
    if mechanism is DPM and (bare := [price.gtp for price in prices if not frozen.named_parameters(price.supply_key)]):
        notes.append(f"Значения ценовых параметров не загружены: {', '.join(bare)}.")
    return Sheet(
        f"Отчет о цене на мощность по {mechanism.contracts_in_russian} и значениях ценовых параметров, "
        "исходя из которых была рассчитана публикуемая цена",
        COLUMNS,
        rows,
        run_captions(run, prices[0].seller, name),
        notes,
        name="Цена",
    )


def recipients(run: Run) -> list[str]:
    return sorted({price.seller for price in prices_to_report(run)})


def _reference(run: Run, mechanism: Mechanism) -> str:
    """Two stages may report one month's price. The first keeps the plain file name, and the other adds its own."""
    if mechanism.calculated_price:
        plain = Document.objects.filter(form=price_form(mechanism).code, period=run.period, reference="")
        return run.stage if plain.exclude(publication__run__stage=run.stage).exists() else ""
    only_with_final = (*mechanism.periods_without_advances, *mechanism.periods_at_last_months_price)
    shared = not mechanism.advances_at_last_months_price and run.period not in only_with_final
    return Stage.FINAL.value if shared and run.stage == Stage.FINAL else ""


def drafts(run: Run, seller: str, name: str) -> Iterator[Draft]:
    for key, grouped in groupby(prices_to_report(run, seller), lambda price: price.mechanism):
        mechanism = MECHANISMS[key]
        sheet = price_sheet(run, mechanism, name, list(grouped))
        reference = _reference(run, mechanism)
        for extension, writer in (("xlsx", write_xlsx), ("pdf", write_price_pdf)):
            write = partial(_write, writer, sheet)
            yield Draft(price_form(mechanism), seller, run.period, run.version, extension, write, reference=reference)


def _write(writer: Callable[..., None], sheet: Sheet, file: IO[bytes]) -> None:
    writer(file, sheet)
