from dataclasses import replace
from decimal import Decimal as D

import pytest
from hypothesis import given, strategies

from settlement.rules.lost_revenue import energy
from settlement.rules.lost_revenue.energy import BalancingHour, BidStep, DayAheadHour, Imbalance
from settlement.rules.trace import Trace
from tests.rules.capacity.cases import numbers

NONE = Imbalance("month", D(0), D(0))


def hour(planned, regulated=20, price=1000, bid=()):
    return DayAheadHour(0, "hour", D(price), D(regulated), D(planned), [BidStep(D(mwh), D(rub)) for mwh, rub in bid])


@pytest.mark.parametrize(("kwh", "mwh"), [(119_999, "119.999"), (120_000, 120), (120_001, 120)])
def test_output_is_capped_at_the_installed_capacity(kwh, mwh):
    assert energy.assumed_output_mwh(D(kwh), D(120), Trace()) == D(mwh)


@pytest.mark.parametrize(
    ("planned", "assumed", "rub"),
    [(0, 100, 20_000), (5, 15, 10_000), (30, 100, 0), (30, 15, -5_000), ("19.999995", 20, "0.01")],
)
def test_the_purchase_covers_what_regulated_contracts_lack(planned, assumed, rub):
    assert energy.day_ahead_purchase(hour(planned), D(assumed), Trace()).total_rub == D(rub)


@pytest.mark.parametrize(
    ("bid", "planned", "assumed", "rub", "special_rule"),
    [
        ([(80, 0), (120, 1500)], 0, 100, 60 * 1000 + 20 * 1500, None),
        ([(10, 5000), (120, 900)], 0, 100, 80 * 1000, None),  # the dear step lies inside the regulated volume
        ([(50, 0), (70, 1500)], 50, 100, 50 * 1500, energy.STRETCHED),
        ([], 30, 100, 70 * 1000, energy.NO_BID),
        ([(80, 0), (120, 1500)], 100, 70, -(10 * 1000 + 20 * 1500), None),
        ([(50, 1200)], 90, 40, -50 * 1200, None),  # a plan above the bid was still sold
        ([(120, 0)], 0, 15, 0, None),
    ],
)
def test_a_sale_takes_each_step_at_the_greater_price(bid, planned, assumed, rub, special_rule):
    sale = energy.lost_sale(hour(planned, bid=bid), D(assumed), NONE, trace := Trace())
    assert sale.total_rub == rub
    assert {step.rule for step in trace.steps} & {energy.STRETCHED, energy.NO_BID} == {special_rule} - {None}


def test_the_day_ahead_imbalance_follows_the_change_in_output_and_rounds_away_from_zero():
    sale = energy.lost_sale(hour(30), D(31), Imbalance("month", D(-5), D(1000)), Trace())
    assert (sale.imbalance_rub, sale.total_rub) == (D("-0.01"), D("999.99"))
    assert energy.lost_sale(hour(0), D(31), Imbalance("month", D(-5), D(0)), Trace()).imbalance_rub == 0


@pytest.mark.parametrize(("imbalance", "base", "rub"), [(900, 40, 725), (-900, 40, 500), (900, 0, 500)])
def test_only_a_charged_balancing_imbalance_is_spread(imbalance, base, rub):
    deviation = BalancingHour(0, "hour", D(10), D(500))
    assert energy.balancing_purchase(deviation, Imbalance("month", D(imbalance), D(base)), Trace()).total_rub == rub


@given(
    numbers(0, 300, 3),
    numbers(0, 300, 3),
    numbers(0, 5000, 5),
    strategies.dictionaries(numbers(0, 300, 3), numbers(0, 5000, 2), max_size=3),
    numbers(-(10**6), 10**6, 2),
)
def test_asking_for_the_actual_plan_gives_zero(planned, regulated, price, bid, imbalance):
    actual = hour(planned, regulated, price, sorted(bid.items()))
    assert energy.day_ahead_purchase(actual, planned, Trace()).total_rub == 0
    assert energy.lost_sale(actual, planned, Imbalance("month", imbalance, D(80_000)), Trace()).total_rub == 0


def test_each_purchase_and_sale_is_rounded_to_the_kopeck():
    actual = hour(10, price="1000.013")
    assert energy.day_ahead_purchase(actual, D(15), Trace())[4:] == (D("10000.13"), D("5000.07"), D("5000.06"))
    assert energy.lost_sale(actual, D(25), NONE, Trace())[4:] == (0, D("5000.07"), 0, D("5000.07"))


def test_settled_amounts_are_used_in_place_of_ours():
    actual = replace(hour(10), bought_rub=D("9000.005"), sold_rub=D("7.005"))
    assert energy.day_ahead_purchase(actual, D(15), Trace()).total_rub == D("4000.01")
    assert energy.lost_sale(actual, D(25), NONE, Trace()).total_rub == D("4992.99")


def test_a_negative_price_makes_a_purchase_a_gain_and_a_sale_with_no_bid_free():
    assert energy.day_ahead_purchase(hour(10, price=-2), D(15), Trace())[4:] == (-20, -10, -10)
    assert energy.lost_sale(hour(10, price=-2), D(25), NONE, Trace()).total_rub == 0


def test_a_balancing_hour_is_rounded_to_the_kopeck_and_may_be_negative():
    deviation = BalancingHour(0, "hour", D(1), D("-50.005"))
    found = energy.balancing_purchase(deviation, Imbalance("month", D(100), D(3)), Trace())
    assert found[2:] == (D("-50.01"), D("33.33"), D("-16.68"))


def test_an_hours_share_of_an_imbalance():
    assert [Imbalance("month", D(100), D(base)).share_rub(D(2)) for base in (3, 0)] == [D("66.67"), 0]


def test_the_day_ahead_imbalance_is_in_proportion_to_the_change_in_output():
    assert energy.lost_sale(hour(30), D(34), Imbalance("month", D(50), D(1000)), Trace()).imbalance_rub == D("0.20")
