from datetime import date
from decimal import Decimal

import pytest

from settlement.rules.matrices import deadlines
from settlement.rules.matrices.amounts import vat_included
from settlement.rules.matrices.positions import (
    Market,
    Position,
    Sector,
    equalised,
    faults_of,
    matrix_of,
    share_out,
    successor_of,
    territory_in,
)
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar

CALENDAR = WorkingCalendar()


def test_an_advance_scales_the_larger_side_down_in_volume_and_in_cost():
    seller, large, tiny = ("A", "day_ahead", "sell"), ("X", "day_ahead", "buy"), ("Y", "day_ahead", "buy")
    market = equalised(
        Market.of([Position(*seller, 100, 90_000), Position(*large, 999, 49_950), Position(*tiny, 1, 50)])
    )
    assert market == ([Position(*seller, 100, 50_000)], [Position(*large, 99, 49_950), Position(*tiny, 1, 50)])


def test_the_unit_for_an_empty_share_comes_from_one_that_was_rounded_up():
    assert share_out(10, [57, 42, 1]) == [5, 4, 1]


def test_the_far_east_is_apart_until_the_end_of_2028():
    assert territory_in(Period(2028, 12), "far_east") == "far_east"
    assert territory_in(Period(2029, 1), "far_east") == "main"
    assert territory_in(Period(2029, 1), "ncz-1") == "ncz-1"


def test_a_successor_is_followed_to_the_end_of_the_chain():
    assert [successor_of(code, {"A": "B", "B": "C"}) for code in "ABCD"] == list("CCCD")


@pytest.mark.parametrize(
    ("gross", "rate", "vat"), [(12_000, "0.2", 2000), (3, "0.2", 1), (2, "0.2", 0), (122, "0.22", 22)]
)
def test_vat_inside_a_payment(gross, rate, vat):
    assert vat_included(gross, Decimal(rate)) == vat


def test_lists_are_due_by_calendar_or_by_working_days():
    january = Period(2025, 1)
    assert deadlines.no_advances_list_due(january) == date(2025, 1, 3)
    assert deadlines.debtors_list_due(january, CALENDAR) == date(2025, 1, 13)
    assert deadlines.debtors_publication_due(date(2025, 4, 30), CALENDAR) == date(2025, 5, 7)
    assert deadlines.consumers_list_due(january) == date(2025, 1, 10)


@pytest.mark.parametrize(
    ("period", "first", "second", "month", "non_price"),
    [
        ("2025-04", "2025-04-09", "2025-04-23", "2025-05-07", "2025-04-08"),
        ("2025-08", "2025-08-11", "2025-08-25", "2025-09-08", "2025-08-08"),  # each falls on a day off
        ("2025-01", "2025-01-15", "2025-01-23", "2025-02-07", "2025-01-09"),
        ("2024-12", "2024-12-09", "2024-12-23", "2025-01-09", "2024-12-08"),
    ],
)
def test_registries_of_positions_are_due(period, first, second, month, non_price):
    period = Period.parse(period)
    assert [str(deadlines.day_ahead_advance_due(period, payment, CALENDAR)) for payment in (1, 2)] == [first, second]
    assert str(deadlines.day_ahead_final_due(period, CALENDAR)) == month
    assert str(deadlines.non_price_advance_due(period, CALENDAR)) == non_price


def test_the_month_is_paid_on_the_21st_and_advances_as_capacitys():
    days = [str(deadlines.nominal_payment_date(Period(2025, 4), payment)) for payment in (1, 2, None)]
    assert days == ["2025-04-14", "2025-04-28", "2025-05-21"]


def test_balancing_shares_the_day_ahead_matrix():
    assert [matrix_of(sector) for sector in Sector] == ["day_ahead", "day_ahead", "regulated", "non_price"]


@pytest.mark.parametrize(
    ("total", "weights", "shares"),
    [
        (3, [98, 1, 1], [1, 1, 1]),
        (2, [98, 1, 1], [2, 0, 0]),
        (10, [42, 57, 1], [4, 5, 1]),
        (10, [73, 26, 1], [7, 2, 1]),
        (10, [83, 16, 1], [8, 1, 1]),
        (10, [93, 6, 1], [8, 1, 1]),
    ],
)
def test_everybody_gets_a_unit_if_there_is_enough(total, weights, shares):
    assert share_out(total, weights) == shares


def test_a_zero_contract_takes_no_part_but_half_of_one_is_a_fault():
    sellers = [
        Position(code, "day_ahead", "sell", *figures)
        for code, figures in zip("ABC", [(0, 0), (0, 5), (5, 0)], strict=True)
    ]
    market = Market.of([*sellers, Position("X", "day_ahead", "buy", 5, 1)])
    assert market.sellers == sellers[1:]
    assert [str(fault)[:1] for fault in faults_of(market)] == ["B", "C"]
