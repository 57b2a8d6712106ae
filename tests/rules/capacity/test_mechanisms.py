"""Every rule that tells mechanisms apart knows each of them."""

from datetime import date
from decimal import Decimal

import pytest

from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.clearing.debts import Nature
from settlement.rules.clearing.order import RANKED_NATURES, ranks_on
from settlement.rules.period import Period
from settlement.rules.reports.components import PlannedSupply, Territory, territories_of
from settlement.rules.reports.revenue import revenue
from settlement.rules.reports.sections import sections_in
from settlement.rules.reports.weighted_price import Market, SupplierGtp, weighted_price

MARCH = Period(2025, 3)
each_mechanism = pytest.mark.parametrize("key", MECHANISMS)


@each_mechanism
def test_the_order_of_payment_ranks_a_mechanism_as_it_declares(key):
    ranks = ranks_on(MARCH.first_day)
    declared = {each.nature: each.rank for each in sorted(MECHANISMS[key].ranks, key=lambda each: each.since)}
    assert {nature: ranks[f"{key} {nature}"].rank for nature in RANKED_NATURES} == declared


@pytest.mark.parametrize(
    ("nature", "first", "markets"),
    [
        (
            Nature.PRINCIPAL,
            11,
            "territory_kommod regulated_price unregulated_price dpm dpm_renewable dpm_waste nuclear_hydro forced "
            "kommod kom",
        ),
        (
            Nature.LATE_FEE,
            1,
            "territory_kommod regulated_price unregulated_price dpm dpm_renewable dpm_waste nuclear_hydro forced "
            "kom kommod",
        ),
    ],
)
def test_the_released_ranks_keep_their_numbers(nature, first, markets):
    ranks = ranks_on(date(2025, 3, 1))
    assert [ranks[f"{market} {nature}"].rank for market in markets.split()] == list(range(first, first + 10))


@each_mechanism
def test_a_mechanisms_cost_enters_the_weighted_price_once(key):
    territory = Territory("1", with_grid=MECHANISMS[key].counts_grid_company)
    supply = PlannedSupply("G", key, territory, Decimal(10), Decimal(100), Decimal(1000))
    peaks = {str(each): Decimal(400) for each in territories_of("1", "76", "A").values()}
    nothing = Decimal(0)
    gtp = SupplierGtp("P", "1", "76", "A", Decimal(100), Decimal(50), nothing, nothing, nothing, {}, None)
    found = weighted_price(gtp, Market(MARCH, {(territory, key): [supply]}, {}, peaks))
    assert (found.planned_rub, found.price) == (250, 5)


@each_mechanism
def test_a_mechanism_counts_in_revenue_and_has_sections_in_the_monthly_report(key):
    assert revenue(MARCH, {key: [Decimal(7)]}).total_rub == 7
    assert {f"{key}_sale", f"{key}_purchase"} <= sections_in(MARCH).keys()
