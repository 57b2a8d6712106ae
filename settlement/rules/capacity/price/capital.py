"""Recovering the capital over months 13 to 192, with its two taxes (clauses 3 to 6, 9 and 10)."""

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
from settlement.rules.numbers import ONE, ZERO, exact, round_to
from settlement.rules.period import Period
from settlement.rules.trace import Trace

BASE_RETURN = Decimal("1.14")
BASE_BOND_YIELD = Decimal("1.085")
SERVICE_LIFE_MONTHS = 240
OWN_NEEDS = {"gas": Decimal("1.033"), "coal": Decimal("1.069")}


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


def norm_of_return(economy: Economy, year: int) -> Decimal:
    return round_to(BASE_RETURN * (1 + economy.bond_yield[year] / 100) / BASE_BOND_YIELD - 1, 11)


def build_months(project: Project) -> int:
    return 36 if project.fuel == "coal" or project.long_build else 24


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
    return trace.record(
        formulas.INNOVATIVE_CAPITAL_INDEX if project.innovative else formulas.CAPITAL_INDEX,
        round_to(chained(percents), 11),
        " × ".join(["{}"] * len(percents)),
        *(percent / 100 for percent in percents),
        inputs=[*map(yearly_cpi_ref, years), *map(monthly_cpi_ref, months)],
    )


def carry_factor(project: Project, economy: Economy, trace: Trace) -> Decimal:
    starts = project.supply.starts
    months = int(trace.record(formulas.BUILD_TIME, Decimal(build_months(project)), inputs=project.refs))
    years = [(starts - back).year for back in range(1, months + 1)]
    norms_sum = sum((norm_of_return(economy, year) for year in years), ZERO)
    refs = [bond_yield_ref(year) for year in sorted(set(years))]
    mean = trace.record(formulas.MEAN_NORM, round_to(norms_sum / months, 11), "{} / {}", norms_sum, months, inputs=refs)
    at_start = norm_of_return(economy, starts.year)
    carry = round_to((1 + at_start) * (1 + mean) ** (Decimal(months) / 24), 11)
    workings = "r11((1 + {}) × (1 + {})^({} / 24))"
    return trace.record(formulas.CARRY, carry, workings, at_start, mean, months, inputs=[bond_yield_ref(starts.year)])


# Each month's price walks the schedule from its start, so a forecast meets every instalment many times.
@lru_cache(maxsize=1024)
def _instalment(number: int, norm: Decimal, opening: Decimal) -> Instalment:
    with_interest = round_to(opening * (12 + norm) / 12, 11)
    months_left, rate = LAST_MONTH_NUMBER + 1 - number, norm / 12
    # With one month left the formula is R × (1 + j), which dividing by a rounded j could miss by a digit.
    annuity = with_interest if months_left == 1 else round_to(opening * rate / (1 - (1 + rate) ** -months_left), 11)
    return Instalment(number, norm, opening, annuity, with_interest - annuity)


@exact
def repayment_schedule(initial: Decimal, starts: Period, economy: Economy, last_number: int) -> list[Instalment]:
    """Each month's annuity is set anew, at the norm of the year before, to clear what is left by month 192."""
    schedule, opening = [], initial
    years = {number: (starts + (number - 1)).year - 1 for number in range(FIRST_CAPITAL_MONTH_NUMBER, last_number + 1)}
    norms = {year: norm_of_return(economy, year) for year in set(years.values())}
    for number, year in years.items():
        schedule.append(_instalment(number, norms[year], opening))
        opening = schedule[-1].closing
    return schedule


def _record_instalment(month: PriceMonth, initial: Decimal, trace: Trace) -> Instalment:
    project, last_year = month.project, month.period.year - 1
    *earlier, now = repayment_schedule(
        initial, project.supply.starts, month.economy, project.month_number(month.period)
    )
    if earlier:
        before = earlier[-1]
        workings = "r11({} × (1 + {} / 12) − {})"
        trace.record(formulas.UNRECOVERED, now.opening, workings, before.opening, before.norm, before.annuity)
    bond_yield = month.economy.bond_yield[last_year] / 100
    workings = "r11(1.14 × (1 + {}) / 1.085 − 1)"
    trace.record(formulas.NORM, now.norm, workings, bond_yield, inputs=[bond_yield_ref(last_year)])
    workings = "r11({0} × {1} / 12 / (1 − (1 + {1} / 12)^({2} − 193)))"
    trace.record(formulas.ANNUITY, now.annuity, workings, now.opening, now.norm, now.month_number)
    return now


def capital_terms(month: PriceMonth, completion: Decimal, trace: Trace) -> CapitalTerms:
    project, number = month.project, month.project.month_number(month.period)
    if number < FIRST_CAPITAL_MONTH_NUMBER:
        rules = formulas.CAPITAL, formulas.PROFIT_TAX, formulas.PROPERTY_TAX
        return CapitalTerms(*(trace.record(rule, ZERO, "n = {} ≤ 12", number) for rule in rules))
    index, carry = capital_index(project, month.economy, trace), carry_factor(project, month.economy, trace)
    installed_mw = project.supply.installed_mw
    initial = trace.record(
        formulas.INITIAL_CAPITAL,
        round_to(project.capex_rub * index * carry / installed_mw, 11),
        "r11({} / {} × {} × {})",
        *(project.capex_rub, installed_mw, index, carry),
        inputs=[*project.refs, ("supplies", project.supply.key)],
    )
    annuity = _record_instalment(month, initial, trace).annuity
    own_needs = trace.record(formulas.OWN_NEEDS, OWN_NEEDS[project.fuel], inputs=project.refs)
    factor, base = own_needs * completion, initial / carry
    profit_rate, property_rate = (
        month.parameters[formulas.PROFIT_TAX_RATE],
        month.parameters[formulas.PROPERTY_TAX_RATE],
    )
    capital = round_to(annuity * factor, 11)
    trace.record(formulas.CAPITAL, capital, "r11({} × {} × {})", annuity, own_needs, completion)
    profit_tax = trace.record(
        formulas.PROFIT_TAX,
        round_to(max(ZERO, annuity - base / SERVICE_LIFE_MONTHS) * profit_rate / (1 - profit_rate) * factor, 11),
        "r11(max(0, {0} − {1} / {2} / 240) × {3} / (1 − {3}) × {4} × {5})",
        *(annuity, initial, carry, profit_rate, own_needs, completion),
        inputs=[month.ref(formulas.PROFIT_TAX_RATE)],
    )
    property_tax = trace.record(
        formulas.PROPERTY_TAX,
        round_to(base * (1 - Decimal(number - 1) / SERVICE_LIFE_MONTHS) * property_rate / 12 * factor, 11),
        "r11({} / {} × (1 − ({} − 1) / 240) × {} / 12 × {} × {})",
        *(initial, carry, number, property_rate, own_needs, completion),
        inputs=[month.ref(formulas.PROPERTY_TAX_RATE)],
    )
    return CapitalTerms(capital, profit_tax, property_tax)
