"""The rows of a price report that no step shows: every other parameter of appendix 28.13, clauses 2 to 11."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext

from settlement.rules.capacity.price import names
from settlement.rules.capacity.price.capital import build_months
from settlement.rules.capacity.price.inputs import PriceMonth
from settlement.rules.capacity.price.measures import CATEGORY_WEIGHTS, counts_in
from settlement.rules.capacity.price.monthly import monthly_price, needs_of
from settlement.rules.capacity.price.typical_costs import typical_cost_rub
from settlement.rules.formula import Formula
from settlement.rules.trace import Trace

_SERVICE_YEARS = 20  # clause 9
_CONTRACT = "Договор на модернизацию"
_PUBLISHED = "Опубликованные данные"
_IN_FORMULAS = "Величина в формулах"


class ParameterRow(NamedTuple):
    title: str
    unit: str | None
    value: Decimal | str  # a year is text, so that its digits are not grouped
    basis: str


def parameter_rows(month: PriceMonth) -> Iterator[ParameterRow]:
    """Call it with Russian active."""
    yield from _named_values(month)
    yield from _terms(month)
    yield from _indices(month)
    yield from _measures(month)


def _named_values(month: PriceMonth) -> Iterator[ParameterRow]:
    price = monthly_price(month)
    rules = [step.rule for step in price.steps]
    shown_titles = {rule.title for rule in rules}
    shown_keys = {names.MONTH_NUMBER.key, *(rule.gives.key for rule in rules if isinstance(rule, Formula))}
    for name in names.before(names.PRICE):
        if name.key in price.values and name.key not in shown_keys and name.title not in shown_titles:
            unit = gettext(name.unit) if name.unit else None
            yield ParameterRow(gettext(name.title), unit, price.values[name.key], _IN_FORMULAS)


def _terms(month: PriceMonth) -> Iterator[ParameterRow]:
    project = month.project
    starts = project.supply.starts
    if project.innovative:
        starts = min(starts, project.listed_start or starts)
    building_from = starts - build_months(project)
    for title, number, basis in (
        ("Год отбора проекта", project.selection_year, _CONTRACT),
        ("Год начала поставки по результатам отбора", project.start_year, _CONTRACT),
        ("Год расчетного месяца", month.period.year, _IN_FORMULAS),
        ("Год, по который индексируются капитальные затраты", building_from.year, _IN_FORMULAS),
        ("Месяц, по который индексируются капитальные затраты", building_from.month, _IN_FORMULAS),
        ("Нормативный срок эксплуатации, лет", _SERVICE_YEARS, _IN_FORMULAS),
    ):
        yield ParameterRow(title, None, str(number), basis)


def _indices(month: PriceMonth) -> Iterator[ParameterRow]:
    needs = needs_of(month.project, month.period)
    economy = month.economy
    for year in sorted(needs.cpi_years):
        yield ParameterRow(f"Индекс потребительских цен за {year} год", "%", economy.yearly_cpi[year], _PUBLISHED)
    for each in sorted(needs.cpi_months):
        title = f"Индекс потребительских цен за {each.month:02}.{each.year}"
        yield ParameterRow(title, "%", economy.monthly_cpi[each], _PUBLISHED)
    for year in sorted(needs.bond_yield_years):
        yield ParameterRow(f"Доходность облигаций за {year} год", "%", economy.bond_yield[year], _PUBLISHED)


def _measures(month: PriceMonth) -> Iterator[ParameterRow]:
    for measure in month.project.measures:
        prefix = f"Мероприятие {measure.code}"
        counted = Decimal(1 if counts_in(measure, month.period) else 0)
        yield ParameterRow(f"{prefix}: учтено (1 — да)", None, counted, "Решение Совета рынка")
        yield ParameterRow(f"{prefix}: коэффициент категории", None, CATEGORY_WEIGHTS[measure.category], _CONTRACT)
        if isinstance(measure.typical_cost, Decimal):
            yield ParameterRow(f"{prefix}: типовые затраты", "руб.", measure.typical_cost, _CONTRACT)
            continue
        used = Trace()  # a factor that the measure's item does not read is 1, whatever was loaded
        typical_cost_rub(measure.typical_cost, month.project.start_year, month.zone, ("", ""), used)
        for name in names.COST_PARTS:
            title = f"{prefix}: {gettext(name.title).lower()}"
            yield ParameterRow(title, gettext(name.unit) if name.unit else None, used.values[name.key], _CONTRACT)
