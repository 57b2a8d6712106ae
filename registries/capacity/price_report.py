"""The seller's price report (appendix 28.13, clause 15): the price, and every parameter behind it."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import IO, Any

from django.utils import translation
from django.utils.translation import gettext

from registries.capacity.forms import price_form
from registries.captions import MARKS_IN_RUSSIAN, MARKS_NOTE, run_captions
from registries.forms import Draft
from registries.sheets import Column, Sheet, Total, spell_number
from registries.writers.pdf import write_pdf
from registries.writers.xlsx import write_xlsx
from settlement.capacity.models import SupplyPrice
from settlement.rules.capacity.mechanisms import MECHANISMS, Mechanism
from settlement.runs.models import Run, Stage

COLUMNS = (
    Column("Код ГТП генерации"),
    Column("Параметр"),
    Column("Единица измерения"),
    Column("Значение", holds=11),
    Column("Основание"),
    Column("Статус правила"),
)
# Excel keeps 15 digits of a number, and a parameter may have 18.
WORKINGS_COLUMNS = (Column("Значение со всеми знаками"), Column("Расчет"))


def _rows(prices: Sequence[SupplyPrice], *, with_workings: bool) -> Iterator[Sequence[Any]]:
    for price in prices:
        blanks = (None,) * (2 + 2 * with_workings)
        yield Total((price.gtp, "Цена на мощность", "руб./МВт", price.price, *blanks))
        if price.calculated_price is not None and price.calculated_price != price.price:
            yield Total((price.gtp, "Расчетная цена", "руб./МВт", price.calculated_price, *blanks))
            yield Total(
                (
                    price.gtp,
                    "Официальная цена за вычетом расчетной",
                    "руб./МВт",
                    price.price - price.calculated_price,
                    *blanks,
                )
            )
        for step in price.steps:
            rule = step.rule
            unit = gettext(rule.unit) if rule.unit else None
            row = price.gtp, gettext(rule.title), unit, step.value, gettext(rule.clause), MARKS_IN_RUSSIAN[rule.mark]
            yield (*row, spell_number(step.value), step.workings) if with_workings else row


def price_sheet(
    run: Run, mechanism: Mechanism, name: str, prices: Sequence[SupplyPrice], *, with_workings: bool
) -> Sheet:
    with translation.override("ru"):
        rows = list(_rows(prices, with_workings=with_workings))
    return Sheet(
        f"Отчет о цене на мощность по {mechanism.contracts_in_russian} и значениях ценовых параметров, "
        "исходя из которых была рассчитана публикуемая цена",
        COLUMNS + WORKINGS_COLUMNS if with_workings else COLUMNS,
        rows,
        run_captions(run, prices[0].seller, name),
        [MARKS_NOTE],
        name="Цена",
    )


def _reported(run: Run) -> list[SupplyPrice]:
    prices = SupplyPrice.objects.filter(run=run).order_by("mechanism", "gtp") if run.stage == Stage.FINAL else []
    return [price for price in prices if MECHANISMS[price.mechanism].calculated_price]


def recipients(run: Run) -> list[str]:
    return sorted({price.seller for price in _reported(run)})


def _write(file: IO[bytes], extension: str, sheet: Sheet) -> None:
    (write_xlsx if extension == "xlsx" else write_pdf)(file, sheet)


def drafts(run: Run, seller: str, name: str) -> Iterator[Draft]:
    for key, grouped in groupby((each for each in _reported(run) if each.seller == seller), lambda p: p.mechanism):
        mechanism, prices = MECHANISMS[key], list(grouped)
        for extension in ("xlsx", "pdf"):
            sheet = price_sheet(run, mechanism, name, prices, with_workings=extension == "xlsx")
            write = partial(_write, extension=extension, sheet=sheet)
            yield Draft(price_form(mechanism), seller, run.period, run.version, extension, write)
