from collections import Counter
from datetime import date
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from settlement.rules.clearing.order import ranks_on
from settlement.rules.matrices import deadlines
from settlement.rules.matrices.zones import CAPACITY_IS_BILLED, pair_off
from settlement.rules.period import Period


def test_the_forms_dates_do_not_move_in_january_and_capacity_ships_unbilled():
    january = Period(2025, 1)
    assert deadlines.zone_advance_forms_due(january) == date(2025, 1, 8)
    assert deadlines.zone_reports_due(january) == date(2025, 2, 17)
    assert CAPACITY_IS_BILLED.on(january.first_day) == 0


def test_direct_contracts_rank_with_the_zones_energy():
    ranks = ranks_on(date(2025, 4, 21))
    for nature in ("principal", "late_fee"):
        assert len({ranks[f"{market} {nature}"].rank for market in ("non_price", "single_buyer", "zone_capacity")}) == 1


def test_a_buyers_cost_is_shared_by_the_sellers_claims():
    assert pair_off({"A": 600, "B": 400}, {"X": 750, "Y": 250}) == {
        ("A", "X"): 450,
        ("B", "X"): 300,
        ("A", "Y"): 150,
        ("B", "Y"): 100,
    }


def test_the_larger_side_is_scaled_down_and_one_side_alone_gives_nothing():
    assert pair_off({"A": 600}, {"X": 750, "Y": 250}) == {("A", "X"): 450, ("A", "Y"): 150}
    assert pair_off({"A": 600, "B": 200}, {"X": 400}) == {("A", "X"): 300, ("B", "X"): 100}
    assert pair_off({}, {"X": 400}) == pair_off({"A": 1}, {}) == {}


def test_odd_kopecks_do_not_depend_on_the_order_of_the_rows():
    assert pair_off({"B": 1, "A": 1}, {"Y": 1, "X": 1}) == {("A", "X"): 1, ("B", "Y"): 1}


@given(st.lists(st.tuples(st.sampled_from("ABCD"), st.sampled_from("CDEF"), st.integers(1, 10**11)), min_size=1))
def test_everybody_ends_with_its_own_total_and_nobody_pays_itself(trades):
    sold, bought, net = Counter(), Counter(), Counter()
    for seller, buyer, kop in trades:
        sold[seller] += kop
        bought[buyer] += kop
    for (seller, buyer), kop in pair_off(sold, bought).items():
        assert seller != buyer
        assert abs(kop - Fraction(sold[seller] * bought[buyer], sold.total())) < len(bought)
        net[seller] += kop
        net[buyer] -= kop
    assert all(net[code] == sold[code] - bought[code] for code in "ABCDEF")


def test_what_a_company_would_buy_from_itself_is_left_out():
    assert pair_off({"A": 600, "B": 400}, {"A": 500, "X": 500}) == {("B", "A"): 200, ("A", "X"): 300, ("B", "X"): 200}
