"""A supply's price in every month of its life, by the rules that settle it. Choices stand in for what is not known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from settlement.rules.capacity.amounts import cost_rub
from settlement.rules.capacity.price.inputs import Economy, EnergyPrices, Output, PriceMonth, Project
from settlement.rules.capacity.price.monthly import Price, is_utilisation_metered, monthly_price, needs_of
from settlement.rules.numbers import ONE, exact, round_to
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period

_UNNAMED = "", ""  # a forecast has no frozen rows for its steps to name


@dataclass(frozen=True)
class Outlook:
    inflation_percent: Decimal
    bond_yield_percent: Decimal
    day_ahead_price: Decimal
    price_follows_inflation: bool = False
    late_measure: str = ""
    months_late: int | None = None  # after the start of supply; None: it is never confirmed


@dataclass(frozen=True)
class Known:
    """What is loaded today."""

    project: Project
    ends: Period
    zone: str
    this_year: int
    economy: Economy
    seasonal_factors: Mapping[Period, Decimal]
    energy_prices: Mapping[Period, EnergyPrices]  # by the month whose price reads them
    outputs: Mapping[Period, Output]  # the same
    parameters: Mapping[Period, Parameters]
    owned_from: Period | None = None  # the months before it are an earlier owner's
    installed_mw: Mapping[Period, Decimal] = field(default_factory=dict)  # where it is not the project's

    @property
    def periods(self) -> list[Period]:
        starts = self.project.supply.starts
        return max(starts, self.owned_from or starts).through(self.ends)

    def seasonal_factor(self, period: Period) -> Decimal:
        """The month's own, or else the latest for that time of year, or else 1."""
        alike = [month for month in self.seasonal_factors if month.month == period.month]
        return self.seasonal_factors[period if period in alike else max(alike)] if alike else ONE


@dataclass(frozen=True)
class ForecastMonth:
    period: Period
    seasonal_factor: Decimal
    on_time: Price  # with every measure that is still open confirmed from the start
    late: Price | None
    loss_rub: Decimal | None  # on the whole installed capacity, without VAT


def _economy(known: Known, outlook: Outlook) -> Economy:
    needs = needs_of(known.project, known.ends)
    yearly = 100 + outlook.inflation_percent
    monthly = round_to(100 * (yearly / 100) ** (ONE / 12), 4)
    return Economy(
        {year: known.economy.yearly_cpi.get(year, yearly) for year in needs.cpi_years},
        {month: known.economy.monthly_cpi.get(month, monthly) for month in needs.cpi_months},
        {year: known.economy.bond_yield.get(year, outlook.bond_yield_percent) for year in needs.bond_yield_years},
    )


def _energy_prices(known: Known, outlook: Outlook, period: Period) -> EnergyPrices:
    if period in known.energy_prices:
        return known.energy_prices[period]
    years = max(0, (period - 1).year - known.this_year) if outlook.price_follows_inflation else 0
    mean = round_to(outlook.day_ahead_price * (1 + outlook.inflation_percent / 100) ** years, 11)
    return EnergyPrices(_UNNAMED, entered_mean=mean)


def _confirmed(project: Project, code: str, months_late: int | None) -> Project:
    """The chosen measure as late as asked; the others as recorded, or in time if they are still open."""
    starts = project.supply.starts
    chosen_on = None if months_late is None else (starts + months_late).first_day
    measures = tuple(
        replace(each, confirmed_on=chosen_on if each.code == code else each.confirmed_on or starts.first_day)
        for each in project.measures
    )
    return replace(project, measures=measures)


def _rated(project: Project, installed_mw: Decimal) -> Project:
    return replace(project, supply=replace(project.supply, installed_mw=installed_mw))


@exact
def forecast(known: Known, outlook: Outlook) -> Sequence[ForecastMonth]:
    economy = _economy(known, outlook)
    months = []
    on_time, late = (_confirmed(known.project, outlook.late_measure, delay) for delay in (0, outlook.months_late))
    for period in known.periods:
        factor = known.seasonal_factor(period)
        parameters = known.parameters[period]
        output = known.outputs.get(period) if is_utilisation_metered(on_time, period, parameters) else None
        prices = _energy_prices(known, outlook, period)
        installed_mw = known.installed_mw.get(period, on_time.supply.installed_mw)
        month = PriceMonth(
            project=_rated(on_time, installed_mw),
            period=period,
            zone=known.zone,
            economy=economy,
            seasonal_factor=factor,
            energy_prices=prices,
            parameters=parameters,
            output=output,
        )
        price = monthly_price(month)
        late_price = None
        loss = None
        if outlook.late_measure:
            late_price = monthly_price(replace(month, project=_rated(late, installed_mw)))
            loss = cost_rub(installed_mw, price.price - late_price.price)
        months.append(ForecastMonth(period, factor, price, late_price, loss))
    return months
