"""A month's price from its components, and the published figures that it needs."""

from dataclasses import dataclass
from decimal import Decimal

from settlement.rules.capacity.price import capital, formulas
from settlement.rules.capacity.price.inputs import FIRST_CAPITAL_MONTH_NUMBER, PriceMonth, Project, yearly_cpi_ref
from settlement.rules.capacity.price.measures import measure_factors
from settlement.rules.numbers import ZERO, exact, round_to
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period
from settlement.rules.trace import Step, Trace

LOWEST_PRICE = Decimal("10.0000000")


@dataclass(frozen=True)
class Price:
    month_number: int
    completion: Decimal
    mean_day_ahead_price: Decimal
    operating: Decimal
    day_ahead_profit: Decimal
    capital: Decimal
    profit_tax: Decimal
    property_tax: Decimal
    price: Decimal
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Needs:
    cpi_years: frozenset[int]
    cpi_months: frozenset[Period]
    bond_yield_years: frozenset[int]


def _operating_years(project: Project, period: Period) -> range:
    return range(project.selection_year, period.year) if project.opex_rub_per_mw else range(0)


def needs_of(project: Project, period: Period) -> Needs:
    """Exactly what `monthly_price` reads from its `Economy`."""
    cpi_years = frozenset(_operating_years(project, period))
    if project.month_number(period) < FIRST_CAPITAL_MONTH_NUMBER:
        return Needs(cpi_years, frozenset(), frozenset())
    years, months = capital.indexation_span(project)
    starts = project.supply.starts
    yield_years = range((starts - capital.build_months(project)).year, max(starts.year, period.year - 1) + 1)
    return Needs(cpi_years | frozenset(years), frozenset(months), frozenset(yield_years))


def operating_costs(month: PriceMonth, main_factor: Decimal, trace: Trace) -> Decimal:
    project = month.project
    if not project.opex_rub_per_mw:  # clause 2: a cost that the contract does not give is zero
        return trace.record(formulas.OPERATING, ZERO, inputs=project.refs)
    years = _operating_years(project, month.period)
    percents = [month.economy.yearly_cpi[year] for year in years]
    index = trace.record(
        formulas.OPERATING_INDEX,
        round_to(capital.chained(percents), 11),
        " × ".join(["{}"] * len(percents)),
        *(percent / 100 for percent in percents),
        inputs=map(yearly_cpi_ref, years),
    )
    numbers = project.opex_rub_per_mw, index, main_factor
    costs = round_to(project.opex_rub_per_mw * index * main_factor, 11)
    return trace.record(formulas.OPERATING, costs, "r11({} × {} × {})", *numbers, inputs=project.refs)


def mean_energy_price(month: PriceMonth, trace: Trace) -> Decimal:
    prices = month.energy_prices
    if prices.entered_mean is not None:
        return trace.record(formulas.ENTERED_MEAN_PRICE, prices.entered_mean, inputs=[prices.ref])
    known = [price for price in prices.hourly if price is not None]
    if not known:
        raise ValueError("a month with no price at all needs an entered mean")
    attested = month.project.supply.has_begun(month.period)
    rule, hours = (formulas.MEAN_PRICE, len(known)) if attested else (formulas.REGIONAL_MEAN_PRICE, len(prices.hourly))
    total = sum(known, ZERO)
    return trace.record(rule, round_to(total / hours, 11), "r11({} / {})", total, hours, inputs=[prices.ref])


def is_utilisation_metered(project: Project, period: Period, parameters: Parameters) -> bool:
    return project.innovative and project.month_number(period) >= parameters[formulas.METERED_UTILISATION_FROM]


def utilisation_of(month: PriceMonth, trace: Trace) -> Decimal:
    output = month.output
    if output is None:
        return month.project.utilisation
    output_mwh, hours = sum(filter(None, output.hourly_mwh), ZERO), (month.period - 1).hours
    return trace.record(
        formulas.METERED_UTILISATION,
        round_to(output_mwh / (output.installed_mw * hours), 11),
        "r11({} / ({} × {}))",
        *(output_mwh, output.installed_mw, hours),
        inputs=[*output.refs, month.ref(formulas.METERED_UTILISATION_FROM)],
    )


@exact
def monthly_price(month: PriceMonth) -> Price:
    trace, project = Trace(), month.project
    number = project.month_number(month.period)
    trace.record(formulas.MONTH_NUMBER, Decimal(number), inputs=[("supplies", project.supply.key)])
    main_factor, completion = measure_factors(month, trace)
    operating = operating_costs(month, main_factor, trace)
    mean, utilisation = mean_energy_price(month, trace), utilisation_of(month, trace)
    profit = trace.record(
        formulas.DAY_AHEAD_PROFIT,
        round_to(project.day_ahead_factor * mean * utilisation * month.period.hours, 11),
        "r11({} × {} × {} × {})",
        *(project.day_ahead_factor, mean, utilisation, month.period.hours),
        inputs=project.refs,
    )
    terms = capital.capital_terms(month, completion, trace)
    price = trace.record(
        formulas.PRICE,
        round_to(month.seasonal_factor * (operating + sum(terms) - profit), 7),
        "r7({} × ({} + {} + {} + {} − {}))",
        *(month.seasonal_factor, operating, *terms, profit),
        inputs=[("seasonal_factors", f"{month.zone} {month.period}")],
    )
    if price < LOWEST_PRICE:
        price = trace.record(formulas.FLOOR, LOWEST_PRICE, "max(10, {})", price)
    return Price(number, completion, mean, operating, profit, *terms, price, tuple(trace.steps))
