from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, strategies

from settlement.rules.capacity.price.capital import repayment_schedule
from settlement.rules.capacity.price.inputs import Economy, EnergyPrices, Measure, PriceMonth, Project
from settlement.rules.capacity.price.monthly import monthly_price, needs_of
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period
from tests.rules.capacity.cases import MARCH, numbers, supply

MEASURES = (
    Measure("M1", True, 1, Decimal(100), date(2022, 1, 10)),
    Measure("M2", True, 2, Decimal(100), None),
    Measure("M3", False, 3, Decimal(60), date(2024, 3, 31)),
)
PROJECT = Project(
    supply(), 2019, "gas", False, Decimal(10**9), Decimal(200000), Decimal("0.04"), Decimal("0.5"), MEASURES
)


def priced(project=PROJECT, period=MARCH, hourly=(1000,), **parameters):
    """With just the figures that `needs_of` asks for, so that reading any other fails."""
    needs = needs_of(project, period)
    economy = Economy(
        dict.fromkeys(needs.cpi_years, Decimal(110)),
        dict.fromkeys(needs.cpi_months, Decimal(101)),
        dict.fromkeys(needs.bond_yield_years, Decimal("8.5")),
    )
    prices = EnergyPrices(("day_ahead_prices", ""), [None if each is None else Decimal(each) for each in hourly])
    return monthly_price(
        PriceMonth(project, period, "1", economy, Decimal(1), prices, Parameters(period.first_day, parameters))
    )


def step(price, name):
    return next(each.value for each in price.steps if each.rule_key == f"kommod.{name}")


@given(
    numbers(1, 90_000_000, 11),
    strategies.integers(1, 12),
    strategies.lists(numbers(0, 30, 2), min_size=18, max_size=18),
)
def test_capital_is_fully_recovered_in_month_192_whatever_the_norms_do(initial, first_month, yields):
    economy = Economy({}, {}, dict(enumerate(yields, 2022)))
    schedule = repayment_schedule(initial, Period(2022, first_month), economy, 192)
    assert (len(schedule), schedule[-1].closing) == (180, 0)
    assert all(each.closing > 0 for each in schedule[:-1])
    assert abs(schedule[-1].annuity / schedule[-2].annuity - 1) < Decimal("0.02")  # no balloon hides an error


@given(strategies.integers(0, 80), strategies.integers(0, 191), strategies.sampled_from(["gas", "coal"]))
def test_the_listed_needs_are_enough_for_any_month(start_offset, month_offset, fuel):
    starts = Period(2020, 1) + start_offset
    assert priced(replace(PROJECT, supply=supply(starts=starts), fuel=fuel), starts + month_offset).price >= 10


@pytest.mark.parametrize(
    ("starts", "index"),
    [(Period(2020, 12), "1"), (Period(2021, 1), "1.01"), (Period(2021, 12), "1.1"), (Period(2022, 3), "1.13333")],
)
def test_the_capital_index(starts, index):
    assert step(priced(replace(PROJECT, supply=supply(starts=starts))), "capital_index") == Decimal(index)


def test_blank_hours_are_left_out_of_the_mean_and_zeros_are_not():
    assert priced(hourly=(900, None, 0, 300)).mean_day_ahead_price == 400


def test_before_attestation_the_mean_is_over_all_hours_and_the_measures_do_not_matter():
    price = priced(replace(PROJECT, supply=supply(attested_from=None), measures=()), hourly=(900, None, 0, 300))
    assert (price.mean_day_ahead_price, price.completion) == (300, 1)


def test_a_measure_counts_from_the_month_of_its_confirmation():
    project = replace(PROJECT, capex_rub=Decimal(300))
    completions = [priced(project, period=period).completion for period in (MARCH - 1, MARCH)]
    assert completions == [Decimal("0.4"), Decimal("0.6")]


def test_the_other_reading_needs_every_main_measure():
    one, every = priced(), priced(all_main_measures_needed=Decimal(1))
    assert (every.completion, every.capital, every.operating) == (0, 0, one.operating / 2)


def test_a_contract_with_no_operating_costs_has_none():
    assert priced(replace(PROJECT, opex_rub_per_mw=None)).operating == 0


def test_profit_tax_rises_on_1_january_2025():
    december, january = priced(period=Period(2024, 12)), priced(period=Period(2025, 1))
    assert round(january.profit_tax / december.profit_tax, 9) == round(Decimal(4) / 3, 9)
