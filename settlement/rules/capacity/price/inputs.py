from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from settlement.rules.capacity.price.typical_costs import CostParts
from settlement.rules.capacity.supply import Supply
from settlement.rules.parameters import Parameter, Parameters
from settlement.rules.period import Period
from settlement.rules.trace import InputRef

LAST_MONTH_NUMBER = 192
FIRST_CAPITAL_MONTH_NUMBER = 13


@dataclass(frozen=True)
class Measure:
    code: str
    main: bool
    category: int
    typical_cost: Decimal | CostParts  # in roubles, or by its parts
    confirmed_on: date | None


@dataclass(frozen=True)
class Project:
    supply: Supply
    selection_year: int
    fuel: str
    long_build: bool
    capex_rub: Decimal
    opex_rub_per_mw: Decimal | None
    day_ahead_factor: Decimal
    utilisation: Decimal
    measures: tuple[Measure, ...]
    innovative: bool = False
    listed_start: Period | None = None  # in the government's list, where the seller has since moved the start
    cap_rub_per_mw: Decimal | None = None

    @property
    def start_year(self) -> int:
        """The year in which the selection has supply start."""
        return (self.listed_start or self.supply.starts).year

    def month_number(self, period: Period) -> int:
        return period.months_since(self.supply.starts) + 1

    @property
    def refs(self) -> list[InputRef]:
        return [("kommod_projects", self.supply.gtp)]


@dataclass(frozen=True)
class Economy:
    """Published series, in per cent as they are published."""

    yearly_cpi: Mapping[int, Decimal]
    monthly_cpi: Mapping[Period, Decimal]
    bond_yield: Mapping[int, Decimal]


@dataclass(frozen=True)
class EnergyPrices:
    """Last month's prices: the ГТП's own, or its region's before attestation, or the mean that the operator entered."""

    ref: InputRef
    hourly: Sequence[Decimal | None] = ()
    entered_mean: Decimal | None = None


@dataclass(frozen=True)
class Output:
    """Last month's metered hours of an innovative turbine, and its installed capacity then."""

    hourly_mwh: Sequence[Decimal | None]
    installed_mw: Decimal
    refs: Sequence[InputRef] = ()


@dataclass(frozen=True)
class PriceMonth:
    project: Project
    period: Period
    zone: str
    economy: Economy
    seasonal_factor: Decimal
    energy_prices: EnergyPrices
    parameters: Parameters
    output: Output | None = None  # given exactly when `monthly.is_utilisation_metered`, except in a forecast

    def ref(self, parameter: Parameter) -> InputRef:
        return "parameters", f"{self.period} {parameter.key}"


def yearly_cpi_ref(year: int) -> InputRef:
    return "cpi", str(year)


def monthly_cpi_ref(period: Period) -> InputRef:
    return "cpi", str(period)


def bond_yield_ref(year: int) -> InputRef:
    return "bond_yields", str(year)
