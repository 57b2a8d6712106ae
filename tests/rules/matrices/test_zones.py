from collections import Counter
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from settlement.rules.matrices.zones import pair_off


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
