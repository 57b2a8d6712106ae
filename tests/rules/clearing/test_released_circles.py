"""Circles of debts, to the odd kopeck. A stored session must replay, so these are the results at commit 69cecba."""

import pytest

from tests.rules.clearing.cases import debt, pay, unpaid

KINDS = {"kom": ("kom", "final"), "mod": ("kommod", "final"), "day": ("day_ahead", "final")}
KINDS["refund"] = ("day_ahead", "refund")

# The debts as "<debtor><creditor> <kind> <kopecks>", the opening balances, and what stays unpaid of each debt.
CIRCLES = {
    "the estimate's leak, dust and step": (
        "AB kom 9435463782787, BA kom 7896069800926, CA kom 24, AC kom 58, BA mod 74, BA kom 4",
        {"A": 0, "B": 2, "C": 2},
        [5_205_850_848_712, 3_666_456_866_925, 0, 32, 0, 2],
    ),
    "a flow of less than a kopeck": (
        "AB kom 21, BC kom 23, CD kom 11, DE kom 14, EA kom 15, AE refund 45, BA kom 15, BC refund 22, DA refund 25",
        {"A": 1, "B": 0, "C": 2, "D": 1, "E": 0},
        [0, 10, 0, 2, 0, 42, 7, 22, 25],
    ),
    "a tier of which a part is paid": (
        "AB kom 606, BA kom 700, AB kom 683, CA mod 23, AC kom 86, BA mod 94",
        {"A": 2, "B": 2, "C": 33},
        [414, 384, 467, 0, 59, 0],
    ),
    "an overdraft taken back from a purse that has less": (
        "AB kom 861, BC kom 788, CA kom 475, CA refund 686, CB kom 417, AC refund 641, CA kom 88, BA refund 1, "
        "AC kom 892",
        {"A": 33, "B": 1, "C": 0},
        [490, 0, 0, 0, 0, 0, 0, 0, 621],
    ),
    "a circle cleared along its largest debts": (
        "AB kom 33491485836, BC kom 76908259100, CA kom 65917035812, AB refund 34453754338, CB day 2, AB mod 4, "
        "CA refund 37816248654, AC mod 90, BA mod 84",
        {"A": 2, "B": 2, "C": 7},
        [0, 8_963_019_004, 0, 0, 2, 0, 35_788_044_273, 0, 0],
    ),
}


@pytest.mark.parametrize(("owed", "balances", "left"), CIRCLES.values(), ids=CIRCLES)
def test_a_circle_is_paid_as_the_release_paid_it(owed, balances, left):
    debts = [debt(*parties, int(kop), *KINDS[kind]) for parties, kind, kop in map(str.split, owed.split(","))]
    pay(debts, balances)
    assert unpaid(debts) == left
