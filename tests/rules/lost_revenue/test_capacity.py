"""Worked cases: 100 MW owed at 1000 roubles, and four buyer ГТП of which the seller's own has a quarter."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest
from hypothesis import given, strategies

from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import Commitment
from settlement.rules.lost_revenue import capacity
from settlement.rules.lost_revenue.claim import AssumedCapacity
from settlement.rules.trace import Trace
from tests.rules.capacity import cases
from tests.rules.capacity.cases import MARCH, numbers

COMMITMENTS = (
    Commitment("РД-1", "BUYER001", True, D(30)),
    Commitment("СДМ-1", "BUYER002", False, D(10)),
    Commitment("СДМ-2", "BUYER003", False, D(20)),
    Commitment("СДМ-3", "BUYER002", False, D(10)),
)


def month(mechanism, mw, *, supply_facts=None, peaks=(1, 1, 1, 1), price=1000, **facts):
    supply = cases.supply(MECHANISMS[mechanism], **supply_facts or {})
    return replace(cases.month(mw, price, peaks, **facts), supply=supply)


def compare(months, delivered, limit):
    return capacity.compare_supplies(months, AssumedCapacity(D(delivered), D(limit)))


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_each_mechanism_loses_revenue_and_pays_fines(mechanism):
    # Sold 60, and would have sold 95. Fined for 20 not attested and 90 − 80 not ready, at a quarter of the price.
    (found,) = compare([month(mechanism, (100, 80, 60, 90))], 95, 100)
    assert found.loss == (mechanism, 60, 95, 60_000, 95_000, 35_000, 0, 0, 0, 0, 5_625, 0, 5_625)
    assert found.free_contracts == []


def test_own_consumption_counts_and_is_shown_apart():
    (found,) = compare([month("dpm", (100, 100, 60, 0))], 100, 100)
    step = next(step for step in found.actual.steps if step.rule == capacity.REVENUE)
    assert (step.value, step.workings.split(";")[0]) == (60_000, "45000.00 + 15000.00")


@pytest.mark.parametrize(
    ("delivered", "assumed", "revenue", "purchase", "free_mw"),
    [
        (20, 100, 30_000, 10_000, [20, 20]),  # regulated contracts lacked 10 MW; free ones got nothing
        (40, 60, 0, 0, [10, 10]),  # the rise goes to free contracts alone
        (75, 90, 15_000, 0, [0, 0]),
        (60, 20, 0, -10_000, [0, 0]),  # the fall under free contracts is never negative (2.3)
    ],
)
def test_auction_capacity_covers_regulated_then_free_contracts(delivered, assumed, revenue, purchase, free_mw):
    (found,) = compare([month("kom", (100, 100, delivered, 0), commitments=COMMITMENTS)], assumed, 100)
    assert (found.loss.lost_revenue_rub, found.loss.extra_obligations_rub) == (revenue, purchase)
    assert found.free_contracts == list(zip(("BUYER002", "BUYER003"), free_mw, strict=True))


def test_capacity_above_the_obligation_earns_nothing():
    assert compare([month("forced", (100, 120, 90, 0))], 120, 120)[0].loss.lost_revenue_rub == 10_000


def test_the_assumed_limit_replaces_a_corrected_one():
    actual = month("dpm", (100, 100, 70, 0))
    actual = replace(actual, volumes=replace(actual.volumes, corrected_limit_mw=D(70), corrected_on=date(2024, 3, 9)))
    (found,) = compare([actual], 100, 100)
    assert (found.loss.lost_revenue_rub, found.loss.extra_obligations_rub) == (30_000, 5_625)


def test_a_unit_that_was_attested_late_would_have_begun():
    late = month("kommod", (100, 0, 0, 0), supply_facts={"attested_from": None})
    (found,) = compare([late], 90, 100)
    assert (found.loss.lost_revenue_rub, found.loss.extra_obligations_rub) == (90_000, 18_750)
    assert capacity.WOULD_HAVE_BEGUN in [step.rule for step in found.assumed.steps]


@pytest.mark.parametrize(("delivered", "sold"), [(140, [70, 70]), (75, [37.5, 37.5]), (200, [100, 100])])
def test_one_figure_is_shared_among_a_gtps_supplies(delivered, sold):
    found = compare([month(key, (100, 100, 50, 0)) for key in ("dpm", "kom")], delivered, 200)
    assert [each.loss.assumed_sold_mw for each in found] == sold


def test_a_rise_goes_to_the_supply_that_fell_short():
    found = compare([month("dpm", (100, 100, 100, 0)), month("kom", (100, 100, 40, 0))], 190, 200)
    assert [each.loss.lost_revenue_rub for each in found] == [0, 50_000]


@given(
    strategies.dictionaries(
        strategies.sampled_from(list(MECHANISMS)),
        strategies.tuples(strategies.tuples(*[numbers(0, 150, 3)] * 4), strategies.booleans()),
        min_size=1,
        max_size=3,
    ),
    cases.peak_lists(),
    numbers(10, 3_000_000, 7),
)
def test_asking_for_what_actually_happened_gives_zero_everywhere(supplies, peaks, price):
    months = [
        month(
            key,
            mw,
            supply_facts={} if begun else {"attested_from": MARCH + 1},
            peaks=peaks,
            price=price,
            commitments=COMMITMENTS if key == "kom" else (),
        )
        for key, (mw, begun) in supplies.items()
    ]
    delivered, limit = sum(mw[2] for mw, _ in supplies.values()), sum(mw[1] for mw, begun in supplies.values() if begun)
    for found in compare(months, delivered, limit):
        assert (found.loss.lost_revenue_rub, found.loss.extra_obligations_rub) == (0, 0)
        assert not any(each.lost_mw for each in found.free_contracts)


def test_an_earlier_estimate_keeps_the_fine_on_own_consumption():
    months = [month("dpm", (100, 80, 80, 0))]
    (found,) = capacity.compare_supplies(months, AssumedCapacity(D(90), D(90)), capacity.Valuation(False))
    assert (found.loss.fines_rub, found.loss.assumed_fines_rub, found.loss.extra_obligations_rub) == (5000, 2500, 2500)


@pytest.mark.parametrize(("by_lines", "rub"), [(False, "10000.00"), (True, "9999.99")])
def test_a_purchase_is_valued_whole_or_as_the_run_billed_it(by_lines, rub):
    actual = month("kom", (100, 100, 20, 0), commitments=COMMITMENTS, peaks=(1, 1, 1))
    valuation = capacity.Valuation(purchase_by_lines=True) if by_lines else capacity.Valuation()
    assert capacity.position_of(actual, Trace(), valuation).purchase_rub == D(rub)


def test_a_rise_above_every_obligation_is_shared_equally():
    found = compare([month("dpm", (50, 100, 50, 0)), month("kom", (100, 120, 100, 0))], 170, 220)
    assert [each.assumed.steps[0].value for each in found] == [60, 110]


def test_a_supply_above_its_obligation_gets_none_of_a_rise():
    found = compare([month("dpm", (50, 100, 60, 0)), month("kom", (100, 100, 40, 0))], 130, 200)
    assert [each.assumed.steps[0].value for each in found] == [60, 70]


def test_a_fall_is_shared_by_what_each_supply_delivered():
    found = compare([month("dpm", (100, 100, 90, 0)), month("kom", (100, 100, 30, 0))], 80, 200)
    assert [each.loss.assumed_sold_mw for each in found] == [60, 20]


def test_a_unit_with_no_assumed_limit_would_not_have_begun():
    (found,) = compare([month("kommod", (100, 0, 0, 0), supply_facts={"attested_from": None})], 90, 0)
    assert (found.loss.lost_revenue_rub, found.loss.extra_obligations_rub) == (0, 0)
    assert capacity.WOULD_HAVE_BEGUN not in [step.rule for step in found.assumed.steps]


@pytest.mark.parametrize(("delivered", "assumed", "lost"), [(40, 60, 20), (60, 40, 0)])
def test_the_fall_under_free_contracts_is_shown_as_a_whole(delivered, assumed, lost):
    (found,) = compare([month("kom", (100, 100, delivered, 0), commitments=COMMITMENTS)], assumed, 100)
    assert found.difference.steps[-1].value == lost


def test_a_supply_that_has_begun_keeps_its_dates():
    (found,) = compare([month("kommod", (100, 100, 50, 0))], 90, 100)
    assert capacity.WOULD_HAVE_BEGUN not in [step.rule for step in found.assumed.steps]


def test_a_supply_that_lacks_nothing_gets_not_the_least_part_of_a_rise():
    found = compare([month("dpm", (50, 100, 50, 0)), month("kom", (100, 100, "99.99999999999", 0))], 160, 200)
    assert [each.assumed.steps[0].value for each in found] == [50, 110]


@pytest.mark.parametrize(
    ("delivered", "stated", "unready", "rub"),
    [(80, None, 18, 3_375), (10, None, 88, 1_875), (0, None, 98, 0), (100, None, 0, 3_375), (80, D(90), 90, 1_500)],
)
def test_unreadiness_falls_as_the_delivery_rises_unless_it_is_stated(delivered, stated, unready, rub):
    # Nothing was delivered, and 98 − 80 MW were fined at 250 roubles, less the seller's own quarter.
    months = [month("dpm", (80, 80, 0, 98))]
    assumed = AssumedCapacity(D(delivered), D(80), stated)
    (found,) = capacity.compare_supplies(months, assumed)
    assert (found.unreadiness_mw, found.assumed_unreadiness_mw, found.loss.extra_obligations_rub) == (98, unready, rub)
    (old,) = capacity.compare_supplies(months, assumed, keeps_unreadiness=True)
    assert (old.assumed_unreadiness_mw, old.loss.extra_obligations_rub) == (98, 0)


@pytest.mark.parametrize(("actual", "shares"), [((30, 10), [6, 2]), ((0, 0), [4, 4]), ((5, 0), [8, 0])])
def test_a_stated_unreadiness_is_shared_by_the_actual_ones(actual, shares):
    months = [month(key, (100, 100, 50, mw)) for key, mw in zip(("dpm", "kom"), actual, strict=True)]
    found = capacity.compare_supplies(months, AssumedCapacity(D(100), D(200), D(8)))
    assert [each.assumed_unreadiness_mw for each in found] == shares


def test_unreadiness_falls_only_by_the_rise_and_grows_with_a_fall():
    months = [month("dpm", (100, 100, 60, 40))]
    assert [compare(months, mw, 100)[0].assumed_unreadiness_mw for mw in (70, 50)] == [30, 50]
