"""Innovative turbines, typical costs from their parts, and the cap."""

import re
from dataclasses import replace
from decimal import Decimal

import pytest

from settlement.rules.capacity.price.measures import ListedMeasure, build_time_doubts
from settlement.rules.capacity.price.monthly import is_utilisation_metered
from settlement.rules.capacity.price.typical_costs import CostParts, typical_cost_rub
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period
from settlement.rules.trace import Trace
from tests.rules.capacity.cases import supply
from tests.rules.capacity.test_price import MEASURES, PROJECT, priced, step

INNOVATIVE = replace(PROJECT, innovative=True)
# 1000 roubles before any factor: 500 of equipment, 300 of works, 200 of the rest.
PARTS = CostParts("3.3", *map(Decimal, ("9", "100", "100", "0.5", "0.3", "0.2", "1.1", "1.2")), None, *[Decimal(2)] * 3)


@pytest.mark.parametrize(
    ("starts", "listed", "index"),
    [
        (Period(2020, 12), None, "1"),
        (Period(2021, 1), None, "1.01"),
        (Period(2022, 2), None, "1.1495"),  # 1.01 to the 14th, with no yearly figure
        (Period(2022, 2), Period(2021, 2), "1.0201"),
        (Period(2021, 2), Period(2022, 2), "1.0201"),
    ],
)
def test_an_innovative_turbine_is_indexed_by_months_up_to_the_earlier_start(starts, listed, index):
    project = replace(INNOVATIVE, supply=supply(starts=starts), listed_start=listed)
    assert step(priced(project), "innovative_capital_index") == Decimal(index)


def test_utilisation_is_metered_from_month_13_or_as_the_parameter_says():
    def metered(project, number, **values):
        period = project.supply.starts + (number - 1)
        return is_utilisation_metered(project, period, Parameters(period.first_day, values))

    assert [metered(INNOVATIVE, 12), metered(INNOVATIVE, 13), metered(PROJECT, 13)] == [False, True, False]
    assert not metered(INNOVATIVE, 13, metered_utilisation_from_month=Decimal(14))


@pytest.mark.parametrize(
    ("item", "year", "zone", "cost"),
    [
        ("3.3", 2024, "2", 515 + 396 + 200),  # seismic, with no indices yet
        ("3.3", 2025, "2", 2 * (515 + 396 + 200)),
        ("2.1", 2024, "2", 530 + 330 + 200),  # dearer transport
        ("2.1", 2024, "1", 515 + 330 + 200),
        ("3.1", 2024, "2", 530 + 330 + 200),
        ("3.10", 2024, "2", 515 + 330 + 200),  # not a part of 3.1
        ("3.15", 2025, "2", 2 * (515 + 330 + 200)),
        ("3.15", 2026, "2", 2 * (530 + 330 + 200)),
        ("1.3", 2025, "1", 2 * (515 + 330 + 200)),
        ("1.3", 2026, "1", 2 * (515 + 396 + 200)),
    ],
)
def test_a_typical_cost_takes_the_factors_of_its_item_and_year(item, year, zone, cost):
    assert typical_cost_rub(replace(PARTS, item=item), year, zone, ("", ""), Trace()) == cost


def test_a_loaded_transport_factor_overrides_our_reading():
    parts = replace(PARTS, item="2.1", transport=Decimal("1.06"))
    assert typical_cost_rub(parts, 2024, "1", ("", ""), Trace()) == 530 + 330 + 200


def test_a_cost_by_parts_weighs_in_the_completion_factor():
    measures = (MEASURES[0], replace(MEASURES[1], typical_cost=PARTS), MEASURES[2])
    # 1 − 1111 × 1.2 / 1513.2
    assert priced(replace(PROJECT, measures=measures, capex_rub=Decimal("1513.2"))).completion == Decimal(
        "0.11895321174"
    )


@pytest.mark.parametrize(("cap", "completion"), [("3", "0.6"), ("2", "0.6"), ("1", "0.66666666667")])
def test_the_cost_of_open_measures_is_capped(cap, completion):
    # 120 of 300 is unconfirmed, and the unit has 100 MW.
    project = replace(PROJECT, capex_rub=Decimal(300), cap_rub_per_mw=Decimal(cap))
    assert priced(project).completion == Decimal(completion)


@pytest.mark.parametrize(
    ("fuel", "long_build", "measures", "priced_with"),
    [
        ("gas", False, [(2, "2.2.1")], ["24"]),
        ("gas", False, [(2, "2.21"), (2, "")], []),
        ("gas", True, [(2, "2.2")], []),
        ("gas", True, [(1, ""), (2, "")], []),
        ("gas", True, [(1, ""), (2, "2.1")], ["36"]),
        ("gas", True, [], []),
        ("gas", False, [(1, "")], []),
        ("coal", False, [(2, "2.2.1")], []),
    ],
)
def test_a_build_time_that_the_measures_speak_against_is_doubted(fuel, long_build, measures, priced_with):
    project = replace(PROJECT, fuel=fuel, long_build=long_build)
    doubts = build_time_doubts(project, [ListedMeasure("M", *each) for each in measures])
    assert [re.search(r"with (\d+) months", str(doubt))[1] for doubt in doubts] == priced_with
