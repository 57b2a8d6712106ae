"""A ГТП with a peak of 100 MW: a seventh of its zone with ФСК, a sixth without, and a third of its region."""

from dataclasses import replace
from decimal import Decimal as D

import pytest

from settlement.rules.capacity.supply import Commitment
from settlement.rules.period import Period
from settlement.rules.reports.components import PlannedSupply, Territory, planned_supply
from settlement.rules.reports.revenue import revenue
from settlement.rules.reports.weighted_price import Costs, Figure, Market, SupplierGtp, weighted_price
from settlement.rules.trace import Edition
from tests.rules.capacity.cases import month

WITH_GRID, ZONE, REGION = Territory("1", with_grid=True), Territory("1"), Territory("1", "76")
FLOW_A, FLOW_B, FLOW_C = (Territory("1", "", name) for name in "ABC")
PEAKS = {WITH_GRID: 700, ZONE: 600, REGION: 300, FLOW_A: 200, FLOW_B: 90, FLOW_C: 50}
COSTS = {
    (WITH_GRID, "kom"): (600, 400),
    (ZONE, "kommod"): (1000,),
    (REGION, "forced"): (100,),
    (FLOW_A, "forced"): (50,),
    (FLOW_B, "forced"): (10,),
}
MARKET = Market(
    Period(2021, 4),
    {key: [PlannedSupply("G", key[1], key[0], D(1), D(1), D(rub)) for rub in costs] for key, costs in COSTS.items()},
    {("1", "crimea_surcharge"): Costs(D(100), D(200)), ("1", "renewables"): Costs(D(10), D(20))},
    {str(territory): D(mw) for territory, mw in PEAKS.items()},
)
GTP = SupplierGtp(
    "P",
    "1",
    "76",
    "A",
    peak_mw=D(100),
    unregulated_peak_mw=D(7),
    purchases_rub=D(500),
    own_supply_rub=D(40),
    fines_rub=D(3),
    regulated_rub={("", "1"): D(5), ("", "2"): D(6)},
    last_month=Costs(D("300.01"), D(280)),
)
PLANNED = D("157.14") + D("166.67") + D("1.67") + D("33.33") + 25 + 11
ACTUAL = 500 + 40 - 3 + D("28.57") + D("3.33") + 11


def test_the_price_is_the_planned_cost_and_last_months_error_over_the_unregulated_peak():
    found = weighted_price(GTP, MARKET)
    assert (found.planned_rub, found.actual_rub, found.correction_rub) == (PLANNED, ACTUAL, D("-20.01"))
    assert found.price == D("53.54")  # 374.80 / 7


def test_appendix_154_shows_each_territorys_cost_and_the_gtps_part():
    figures = {each.key.removeprefix("reports."): each[1:] for each in weighted_price(GTP, MARKET).figures}
    assert figures["share_of_region"] == (D("0." + "3" * 20), None, None)
    assert figures["auction"] == (None, 1100, D("157.14"))
    assert figures["crimea_surcharge"] == (None, 100, None)
    assert figures["dpm"] == figures["far_east_surcharge"] == (None, None, None)


def test_modernisation_counts_from_april_2021():
    assert weighted_price(GTP, replace(MARKET, period=Period(2021, 3))).planned_rub == PLANNED - D("166.67")
    sales = {"kommod": [D(7), D(1)], "regulated_capacity": [D(2)], "day_ahead": [D(100)]}
    assert revenue(Period(2021, 4), sales).by_market_rub == {"regulated_capacity": 2, "kommod": 8}
    assert [revenue(Period(2021, number), sales).total_rub for number in (3, 4)] == [2, 10]
    assert revenue(Period(2021, 3), {"kommod": [D(7)]}) is None


def test_a_first_month_has_no_correction():
    found = weighted_price(replace(GTP, last_month=None), MARKET)
    assert (found.correction_rub, found.price) == (0, D("56.40"))


def test_without_an_unregulated_peak_there_is_a_cost_but_no_price():
    found = weighted_price(replace(GTP, unregulated_peak_mw=None), MARKET)
    assert (found.planned_rub, found.price) == (PLANNED, None)


def test_a_gtp_in_several_free_flow_zones_has_a_part_of_each():
    spread = replace(GTP, free_flow_zone="", free_flow_peaks_mw={"A": D(60), "B": D(30), "C": D(10)})
    found = weighted_price(spread, MARKET)
    assert found.planned_rub == PLANNED - 25 + 15 + D("3.33")
    assert [each for each in found.figures if each.key.endswith(" B")] == [
        Figure("reports.share_of_free_flow_zone B", D("0." + "3" * 20)),
        Figure("reports.forced_in_free_flow_zone B", None, 10, D("3.33")),
    ]


def test_a_gtp_with_no_peak_in_a_territory_with_none_has_only_its_contracts():
    market = replace(MARKET, total_peaks_mw=dict.fromkeys(MARKET.total_peaks_mw, D(0)))
    assert weighted_price(replace(GTP, peak_mw=D(0)), market).planned_rub == 11


def test_costs_and_the_price_may_be_negative():
    found = weighted_price(replace(GTP, fines_rub=D(1003), imbalance_rub=D(9), last_month=Costs(D(1000), D(0))), MARKET)
    assert (found.actual_rub, found.price) == (ACTUAL - 1009, D("-86.46"))  # −605.19 / 7


def test_an_edition_may_use_the_peak():
    market = replace(MARKET, editions={"reports.weighted_price": Edition("r2(planned / peak)", "A test")})
    assert weighted_price(GTP, market).price == D("3.95")


@pytest.mark.parametrize(("obligation", "limit"), [(80, 100), (100, 80)])
def test_planned_capacity_is_the_lesser_figure_less_the_commitments(obligation, limit):
    found = planned_supply(month((obligation, limit), commitments=(Commitment("РД", "B", True, D(30)),)), ZONE)
    assert (found.mw, found.cost_rub) == (50, 50_000)


def test_forced_generation_of_the_zone_counts_once_for_a_gtp_with_no_free_flow_zone():
    market = replace(
        MARKET, supplies={(ZONE, "forced"): [PlannedSupply("G", "forced", ZONE, D(1), D(1), D(60))]}, loaded={}
    )
    assert weighted_price(replace(GTP, free_flow_zone=""), market).planned_rub == 10 + 11
