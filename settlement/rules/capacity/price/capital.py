"""Recovering the capital over months 13 to 192, with its two taxes (clauses 3 to 6, 9 and 10)."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from math import prod
from typing import NamedTuple

from settlement.rules.capacity.price import formulas
from settlement.rules.capacity.price.inputs import (
    FIRST_CAPITAL_MONTH_NUMBER,
    LAST_MONTH_NUMBER,
    Economy,
    PriceMonth,
    Project,
    bond_yield_ref,
    monthly_cpi_ref,
    yearly_cpi_ref,
)
from settlement.rules.formula import Formula
from settlement.rules.numbers import ONE, ZERO, exact, round_to
from settlement.rules.period import Period
from settlement.rules.trace import Trace

# For callers that import them. The formulas hold their own numbers.
BASE_RETURN = Decimal("1.14")
BASE_BOND_YIELD = Decimal("1.085")
SERVICE_LIFE_MONTHS = 240

OWN_NEEDS = {"gas": Decimal("1.033"), "coal": Decimal("1.069")}

_MONTHLY_NAMES = {"month_number", "norm", "unrecovered", "annuity"}


class Instalment(NamedTuple):
    month_number: int
    norm: Decimal
    opening: Decimal
    annuity: Decimal
    closing: Decimal


class CapitalTerms(NamedTuple):
    capital: Decimal = ZERO
    profit_tax: Decimal = ZERO
    property_tax: Decimal = ZERO


def norm_of_return(economy: Economy, year: int, trace: Trace | None = None) -> Decimal:
    """`trace` supplies the edition, and gains no step."""
    formula = formulas.NORM.among(trace.editions if trace else {})
    return _norm(formula, trace.subject if trace else "", str(economy.bond_yield[year] / 100))


@lru_cache(maxsize=1024)
def _norm(formula: Formula, subject: str, bond_yield: str) -> Decimal:
    """Every price asks for each year's again. As text, yields that are equal but spelt differently stay apart."""
    return formula.value(subject, bond_yield=Decimal(bond_yield))


def build_months(project: Project) -> int:
    return 36 if project.fuel == "coal" or project.long_build else 24


def know_inputs(month: PriceMonth, trace: Trace) -> None:
    """Give a calculation the figures that every formula of the price may use, unless it has them."""
    project = month.project
    inputs = {
        "month_number": Decimal(project.month_number(month.period)),
        "hours": Decimal(month.period.hours),
        "last_month_hours": Decimal((month.period - 1).hours),
        "installed": project.supply.installed_mw,
        "capex": project.capex_rub,
        "opex": project.opex_rub_per_mw or ZERO,
        "day_ahead_factor": project.day_ahead_factor,
        "utilisation": project.utilisation,
        "build_months": Decimal(build_months(project)),
        "own_needs": OWN_NEEDS[project.fuel],
        "season": month.seasonal_factor,
        "profit_tax_rate": month.parameters[formulas.PROFIT_TAX_RATE],
        "property_tax_rate": month.parameters[formulas.PROPERTY_TAX_RATE],
    }
    trace.values = inputs | trace.values


def chained(percents: Iterable[Decimal]) -> Decimal:
    return prod((percent / 100 for percent in percents), start=ONE)


def indexation_span(project: Project) -> tuple[list[int], list[Period]]:
    """The whole years, and then the months, by which capital is indexed up to the start of building."""
    starts = project.supply.starts
    if project.innovative:
        earliest = min(starts, project.listed_start or starts)
        return [], Period(project.selection_year, 1).through(earliest - build_months(project))
    until = starts - build_months(project)
    if until.year < project.selection_year:
        return [], []
    if until.month == 12:
        return list(range(project.selection_year, until.year + 1)), []
    return list(range(project.selection_year, until.year)), Period(until.year, 1).through(until)


def capital_index(project: Project, economy: Economy, trace: Trace) -> Decimal:
    years, months = indexation_span(project)
    percents = [economy.yearly_cpi[year] for year in years]
    if months:
        percents.append(round_to(100 * chained(economy.monthly_cpi[month] for month in months), 2))
    index = trace.record(
        formulas.INNOVATIVE_CAPITAL_INDEX if project.innovative else formulas.CAPITAL_INDEX,
        round_to(chained(percents), 11),
        " × ".join(["{}"] * len(percents)),
        *(percent / 100 for percent in percents),
        inputs=[*map(yearly_cpi_ref, years), *map(monthly_cpi_ref, months)],
    )
    trace.know(capital_index=index)
    return index


def building_years(project: Project) -> Counter[int]:
    """How many of the months of building fall in each year."""
    return Counter((project.supply.starts - back).year for back in range(build_months(project), 0, -1))


def carry_factor(project: Project, economy: Economy, trace: Trace) -> Decimal:
    start_year = project.supply.starts.year
    years = building_years(project)
    trace.know(
        build_months=trace.record(formulas.BUILD_TIME, Decimal(build_months(project)), inputs=project.refs),
        norm_at_start=norm_of_return(economy, start_year, trace),
        norms_sum=sum(months * norm_of_return(economy, year, trace) for year, months in years.items()),
    )
    trace.apply(formulas.MEAN_NORM, inputs=map(bond_yield_ref, years))
    return trace.apply(formulas.CARRY, inputs=[bond_yield_ref(start_year)])


class _Repayment(NamedTuple):
    """All that an instalment depends on, besides its own number, norm and opening balance."""

    annuity: Formula
    unrecovered: Formula
    subject: str
    constants: tuple[tuple[str, Decimal], ...]


def _repayment_in(trace: Trace) -> _Repayment:
    annuity = formulas.ANNUITY.among(trace.editions)
    unrecovered = formulas.UNRECOVERED.among(trace.editions)
    used = {name.key for name in (*annuity.used, *unrecovered.used)} - _MONTHLY_NAMES
    constants = tuple((key, trace.values[key]) for key in sorted(used) if key in trace.values)
    return _Repayment(annuity, unrecovered, trace.subject, constants)


# Each month's price walks the schedule from its start, so a forecast meets every instalment many times.
@lru_cache(maxsize=1024)
def _instalment(repayment: _Repayment, number: int, norm: Decimal, opening: Decimal) -> Instalment:
    values = dict(repayment.constants, month_number=Decimal(number), norm=norm, unrecovered=opening)
    values["annuity"] = repayment.annuity.function(repayment.subject)(values)
    closing = repayment.unrecovered.function(repayment.subject)(values)
    if number == LAST_MONTH_NUMBER:
        closing = max(ZERO, closing)  # an exact half rounds the last annuity up, a last digit past what is left
    return Instalment(number, norm, opening, values["annuity"], closing)


def norm_year(starts: Period, month_number: int) -> int:
    """A month's annuity is set at the norm of the year before its own."""
    return starts.year + (starts.month + month_number - 2) // 12 - 1


@exact
def repayment_schedule(
    initial: Decimal, starts: Period, economy: Economy, last_number: int, trace: Trace | None = None
) -> list[Instalment]:
    """Each month's annuity is set anew, to clear what is left by month 192. `trace` supplies the editions."""
    schedule = []
    opening = initial
    repayment = _repayment_in(trace or Trace())
    years = {number: norm_year(starts, number) for number in range(FIRST_CAPITAL_MONTH_NUMBER, last_number + 1)}
    norms = {year: norm_of_return(economy, year, trace) for year in set(years.values())}
    for number, year in years.items():
        schedule.append(_instalment(repayment, number, norms[year], opening))
        opening = schedule[-1].closing
    return schedule


def _record_annuity(month: PriceMonth, initial: Decimal, trace: Trace) -> None:
    starts = month.project.supply.starts
    number = month.project.month_number(month.period)
    trace.know(unrecovered=initial)
    if number > FIRST_CAPITAL_MONTH_NUMBER:
        before = repayment_schedule(initial, starts, month.economy, number - 1, trace)[-1]
        trace.know(month_number=number - 1, unrecovered=before.opening, norm=before.norm, annuity=before.annuity)
        trace.apply(formulas.UNRECOVERED)
    year = norm_year(starts, number)
    trace.apply(formulas.NORM, bond_yield=month.economy.bond_yield[year] / 100, inputs=[bond_yield_ref(year)])
    trace.apply(formulas.ANNUITY, month_number=number)


def capital_terms(month: PriceMonth, completion: Decimal, trace: Trace) -> CapitalTerms:
    project = month.project
    number = month.project.month_number(month.period)
    know_inputs(month, trace)
    trace.know(completion=completion)
    if number < FIRST_CAPITAL_MONTH_NUMBER:
        rules = formulas.CAPITAL, formulas.PROFIT_TAX, formulas.PROPERTY_TAX
        trace.know(capital=ZERO, profit_tax=ZERO, property_tax=ZERO)
        return CapitalTerms(*(trace.record(rule, ZERO, "n = {} ≤ 12", number) for rule in rules))
    capital_index(project, month.economy, trace)
    carry_factor(project, month.economy, trace)
    initial = trace.apply(formulas.INITIAL_CAPITAL, inputs=[*project.refs, ("supplies", project.supply.key)])
    _record_annuity(month, initial, trace)
    trace.record(formulas.OWN_NEEDS, OWN_NEEDS[project.fuel], inputs=project.refs)
    return CapitalTerms(
        trace.apply(formulas.CAPITAL),
        trace.apply(formulas.PROFIT_TAX, inputs=[month.ref(formulas.PROFIT_TAX_RATE)]),
        trace.apply(formulas.PROPERTY_TAX, inputs=[month.ref(formulas.PROPERTY_TAX_RATE)]),
    )
