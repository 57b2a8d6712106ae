"""A month's price from its components, and the published figures that it needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from settlement.rules.capacity.price import capital, formulas
from settlement.rules.capacity.price.inputs import FIRST_CAPITAL_MONTH_NUMBER, PriceMonth, Project, yearly_cpi_ref
from settlement.rules.capacity.price.measures import measure_factors
from settlement.rules.numbers import ZERO, exact, round_to
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period
from settlement.rules.trace import Step, Trace

LOWEST_PRICE = Decimal("10.0000000")  # for callers that import it; `formulas.FLOOR` holds its own number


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
    values: Mapping[str, Decimal] = field(default_factory=dict, compare=False)  # by the names that formulas use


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
    yield_years = range((starts - capital.build_months(project)).year, period.year)
    return Needs(cpi_years | frozenset(years), frozenset(months), frozenset(yield_years))


def operating_costs(month: PriceMonth, main_factor: Decimal, trace: Trace) -> Decimal:
    project = month.project
    if not project.opex_rub_per_mw:  # clause 2: a cost that the contract does not give is zero
        trace.know(operating=ZERO)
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
    capital.know_inputs(month, trace)
    return trace.apply(formulas.OPERATING, operating_index=index, main_factor=main_factor, inputs=project.refs)


def mean_energy_price(month: PriceMonth, trace: Trace) -> Decimal:
    prices = month.energy_prices
    if prices.entered_mean is not None:
        trace.know(mean_price=prices.entered_mean)
        return trace.record(formulas.ENTERED_MEAN_PRICE, prices.entered_mean, inputs=[prices.ref])
    known = [price for price in prices.hourly if price is not None]
    if not known:
        raise ValueError("a month with no price at all needs an entered mean")
    attested = month.project.supply.has_begun(month.period)
    trace.know(prices_sum=sum(known, ZERO), priced_hours=len(known))
    if attested:
        return trace.apply(formulas.MEAN_PRICE, inputs=[prices.ref])
    return trace.apply(formulas.REGIONAL_MEAN_PRICE, last_month_hours=len(prices.hourly), inputs=[prices.ref])


def is_utilisation_metered(project: Project, period: Period, parameters: Parameters) -> bool:
    return project.innovative and project.month_number(period) >= parameters[formulas.METERED_UTILISATION_FROM]


def utilisation_of(month: PriceMonth, trace: Trace) -> Decimal:
    output = month.output
    if output is None:
        return month.project.utilisation
    return trace.apply(
        formulas.METERED_UTILISATION,
        output=sum(filter(None, output.hourly_mwh), ZERO),
        last_month_installed=output.installed_mw,
        last_month_hours=(month.period - 1).hours,
        inputs=[*output.refs, month.ref(formulas.METERED_UTILISATION_FROM)],
    )


@exact
def monthly_price(month: PriceMonth) -> Price:
    project = month.project
    trace = month.parameters.trace(project.supply.key)
    number = project.month_number(month.period)
    trace.record(formulas.MONTH_NUMBER, Decimal(number), inputs=[("supplies", project.supply.key)])
    main_factor, completion = measure_factors(month, trace)
    operating = operating_costs(month, main_factor, trace)
    mean = mean_energy_price(month, trace)
    profit = trace.apply(formulas.DAY_AHEAD_PROFIT, utilisation=utilisation_of(month, trace), inputs=project.refs)
    terms = capital.capital_terms(month, completion, trace)
    before_floor = trace.apply(formulas.PRICE, inputs=[("seasonal_factors", f"{month.zone} {month.period}")])
    price = trace.apply(formulas.FLOOR)
    if price == before_floor:
        trace.steps.pop()  # the floor is shown only where it holds the price up
    return Price(
        month_number=number,
        completion=completion,
        mean_day_ahead_price=mean,
        operating=operating,
        day_ahead_profit=profit,
        capital=terms.capital,
        profit_tax=terms.profit_tax,
        property_tax=terms.property_tax,
        price=price,
        steps=tuple(trace.steps),
        values=trace.values,
    )
