from datetime import date

import pytest

from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.clearing.order import Rank, place_in_order, ranks_on
from settlement.rules.parameters import ALWAYS
from tests.rules.clearing.cases import DAY, debt


def ranks(day, *changes):
    return {key: each.rank for key, each in ranks_on(day, changes).items()}


@pytest.mark.parametrize(
    ("key", "before", "after"),
    [
        ("kommod fine", None, 6),
        ("kommod sum", 6, 6),
        ("kommod principal", None, 19),
        ("kom principal", 19, 20),
        ("kommod late_fee", None, 10),
        ("day_ahead late_fee", 10, 11),
        ("balancing late_fee", 11, 12),
    ],
)
def test_the_stated_ranks_on_both_sides_of_1_april_2021(key, before, after):
    assert [ranks(day).get(key) for day in (date(2021, 3, 31), date(2021, 4, 1))] == [before, after]


def test_the_assumed_ranks_keep_their_released_numbers():
    found, markets = ranks(DAY), ("regulated", "non_price", "bilateral", "day_ahead", "balancing")
    assert [found[f"{market} principal"] for market in markets] == [8, 9, 10, 21, 22]
    assert [found[f"{market} late_fee"] for market in markets[:3]] == [13, 14, 15]
    assert {found[f"{key} {nature}"] for key in MECHANISMS.keys() - {"kommod"} for nature in ("fine", "sum")} == {7}


def test_cfrs_change_holds_until_a_later_edition():
    change = Rank("kom", "principal", ALWAYS, 3)
    assert [ranks(day, change)["kom principal"] for day in (date(2021, 3, 31), DAY)] == [3, 20]


def test_a_contract_with_no_rank_is_paid_last():
    assert place_in_order(debt("A", "B", 1, "unknown", due=DAY).terms, ranks(DAY)) == (DAY, False, 99)
