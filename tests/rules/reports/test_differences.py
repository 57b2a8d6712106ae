"""Why two amounts differ: another registry's from ours, and this month's from the last."""

from dataclasses import astuple
from decimal import Decimal as D

import pytest

from settlement.rules.bridge import Billed, Change, change_between
from settlement.rules.reports.reconciling import RegistryLine, differences

PAIR = ("G", "P")


def line(volume=10, price=100, net=1000, vat=200, gross=1200):
    return RegistryLine("C", D(volume), D(price), D(net), vat and D(vat), D(gross))


@pytest.mark.parametrize(
    ("theirs", "cause", "parts", "net", "gross"),
    [
        (line(11, 100, 1100, 220, 1320), "volume", (100, 0, 0), 100, 120),
        (line(10, 90, 900, 180, 1080), "price", (0, -100, 0), -100, -120),
        (line(11, 90, 995, 199, 1194), "volume_and_price", (100, -110, 5), -5, -6),
        (line(net=1001), "arithmetic", (0, 0, 1), 1, 0),
        (line(vat=None, gross=1000), "vat", (0, 0, 0), 0, -200),
        (line(gross=1201), "arithmetic", (0, 0, 0), 0, 1),
    ],
)
def test_a_difference_is_split_into_volume_price_and_the_rest(theirs, cause, parts, net, gross):
    (found,) = differences({PAIR: line()}, {PAIR: theirs})
    assert (found.by_volume_rub, found.by_price_rub, found.unexplained_rub) == parts
    assert (found.cause, found.net_rub, found.gross_rub) == (cause, net, gross)


def test_lines_that_agree_are_left_out_and_the_largest_difference_is_first():
    ours = {("G", "1"): line(vat=None), ("G", "2"): line(vat=0), ("G", "4"): line(), ("G", "5"): line()}
    theirs = {("G", "1"): line(vat=0), ("G", "2"): line(vat=None), ("G", "3"): line(gross=1100), ("G", "5"): line()}
    assert [(each.contract, each.cause, each.net_rub, each.gross_rub) for each in differences(ours, theirs)] == [
        ("C", "only_ours", -1000, -1200),
        ("C", "only_theirs", 1000, 1100),
    ]


def billed(volume, price, gross, vat_rate="0.2"):
    return Billed(D(volume), D(price), D(vat_rate), D(gross))


@pytest.mark.parametrize(
    ("after", "price", "volume", "rest"),
    [
        (billed(12, 110, 1584), "144", "240", "0"),
        (billed("10.0001", "100.001", "1200.06"), "0.05", "0.01", "0"),  # four kopecks of rounding go to the price
        (billed(12, 100, "1439.96"), "0", "239.96", "0"),
        (billed(12, 110, "1583.95"), "144", "240", "-0.05"),
        (billed(12, 100, "1440.05"), "0", "240", "0.05"),
        (billed(10, 100, "1200.01"), "0", "0", "0.01"),
        (billed(10, 110, "1320.01", "0.20001"), "120", "0", "0.01"),
        (billed(10, 100, 1220, "0.22"), "0", "0", "20"),
    ],
)
def test_a_change_is_volume_at_the_old_price_and_price_at_the_new_volume(after, price, volume, rest):
    expected = Change(D(1200), after.gross_rub, D(price), D(volume), D(0), D(0), D(rest))
    assert change_between(billed(10, 100, 1200), after) == expected


def test_new_and_ended_lines_add_up_apart_from_price_and_volume():
    old = billed(10, 100, 1200)
    total = change_between(None, billed(1, 10, 12)) + change_between(old, None) + change_between(None, None)
    total += change_between(old, billed(10, 100, 1220, "0.22"))
    assert astuple(total) == (2400, 1232, 0, 0, 12, -1200, 20)
    assert total.difference_rub == total.other_rub == -1168


def test_each_effect_is_in_whole_kopecks():
    change = change_between(billed(10, 100, 1200), billed("10.0001", "100.001", 1220, "0.22"))
    assert (change.price_rub, change.volume_rub, change.rest_rub) == (D("0.01"), D("0.01"), D("19.98"))
