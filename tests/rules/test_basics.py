from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, strategies

from settlement.rules.capacity.deadlines import advances_due, confirmation_due, price_due
from settlement.rules.capacity.price.capital import CapitalTerms
from settlement.rules.capacity.price.formulas import MONTH_NUMBER, PROFIT_TAX_RATE, PROPERTY_TAX_RATE
from settlement.rules.capacity.price.monthly import LOWEST_PRICE
from settlement.rules.messages import Refusal
from settlement.rules.numbers import KOPECK, apportion, plain, round_rub, round_to, to_units
from settlement.rules.parameters import VAT, Parameters
from settlement.rules.period import Period, day_of, hour_of_month
from settlement.rules.workdays import WorkingCalendar

CALENDAR = WorkingCalendar()


@pytest.mark.parametrize(
    ("value", "expected"), [("0.005", "0.01"), ("-0.005", "-0.01"), ("2.675", "2.68"), ("-0.004", "0.00")]
)
def test_rounding_is_half_away_from_zero(value, expected):
    assert str(round_rub(Decimal(value))) == expected


def test_storing_never_drops_a_digit():
    with pytest.raises(ValueError, match="more than 2 decimal places"):
        to_units(Decimal("1.001"), 2)


@given(strategies.integers(0, 10**15), strategies.lists(strategies.integers(0, 10**12), min_size=1).filter(any))
def test_apportioned_shares_sum_to_the_total_and_stay_within_a_unit_of_their_quota(total, weights):
    shares = apportion(total, weights)
    assert sum(shares) == total
    assert all(
        abs(share * sum(weights) - total * weight) < sum(weights) for share, weight in zip(shares, weights, strict=True)
    )


@pytest.mark.parametrize(
    ("day", "rate"), [("2018-12-31", "0.18"), ("2019-01-01", "0.2"), ("2025-12-31", "0.2"), ("2026-01-01", "0.22")]
)
def test_vat_on_both_sides_of_each_change(day, rate):
    assert VAT.on(date.fromisoformat(day)) == Decimal(rate)


@pytest.mark.parametrize(
    ("day", "moved"),
    [
        ("2024-01-21", "2024-01-22"),
        ("2024-04-27", "2024-04-27"),
        ("2024-04-28", "2024-05-02"),
        ("2014-03-10", "2014-03-11"),
    ],
)
def test_a_day_off_moves_to_the_next_working_day(day, moved):
    assert str(CALENDAR.on_or_after(date.fromisoformat(day))) == moved


def test_a_year_that_the_library_does_not_know_is_known_once_loaded():
    assert CALENDAR.knows(2024)
    assert not CALENDAR.knows(2090)
    assert WorkingCalendar({date(2090, 1, 9): False}).knows(2090)


def test_januarys_documents_are_due_four_working_days_before_its_first_payment():
    assert advances_due(Period(2024, 1), CALENDAR) == price_due(Period(2023, 12), CALENDAR) == date(2024, 1, 16)
    assert (advances_due(Period(2024, 2), CALENDAR), price_due(Period(2024, 1), CALENDAR)) == (
        date(2024, 2, 10),
        date(2024, 2, 7),
    )


@pytest.mark.parametrize(
    ("decided", "due"), [("2022-07-25", "2022-07-29"), ("2022-08-01", "2022-08-03"), ("2023-12-29", "2024-01-05")]
)
def test_the_councils_term_for_form_5(decided, due):
    assert str(confirmation_due(date.fromisoformat(decided), CALENDAR)) == due


def test_rounding_takes_any_count_of_places():
    assert round_to(Decimal(1250), -2) == 1300
    assert round_to(Decimal("1.25e-60"), 61) == Decimal("1.3e-60")


@pytest.mark.parametrize(
    ("total", "weights", "shares"),
    [(10, [1, 1, 1], [4, 3, 3]), (10, [1, 5], [2, 8]), (10, [5, 1], [8, 2]), (0, [0, 0], [0, 0])],
)
def test_the_odd_unit_goes_to_the_largest_remainder_and_then_to_the_earlier(total, weights, shares):
    assert apportion(total, weights) == shares


def test_nothing_can_be_shared_by_no_weight():
    with pytest.raises(ValueError, match="sum to zero"):
        apportion(1, [0, 0])


def test_numbers_have_one_spelling():
    assert [plain(Decimal(text)) for text in ("1.50", "1E+2", "-0.00")] == ["1.5", "100", "0"]
    assert str(round_to(Decimal("-0.004"), 2)) == "0.00"


def test_the_operators_value_replaces_the_shipped_one_from_its_date():
    changes = [(date(2020, 6, 1), Decimal("0.1"))]
    days = date(2020, 5, 31), date(2020, 6, 1), date(2026, 1, 1)
    assert [VAT.on(day, changes) for day in days] == [Decimal("0.2"), Decimal("0.1"), Decimal("0.22")]
    assert Parameters(days[0], {VAT.key: Decimal(0)})[VAT] == 0
    with pytest.raises(Refusal, match="has no value"):
        VAT.on(date(1899, 12, 31))


@pytest.mark.parametrize(("tax", "rate"), [(PROFIT_TAX_RATE, "0.2"), (PROPERTY_TAX_RATE, "0.022")])
def test_a_tax_is_at_the_rate_of_1_january(tax, rate):
    assert tax.on(date(2024, 12, 31), [(date(2024, 1, 2), Decimal("0.5"))]) == Decimal(rate)


def test_a_period_knows_its_days_and_hours():
    february = Period.parse("2024-02")
    assert (february.first_day, february.last_day, february.hours) == (date(2024, 2, 1), date(2024, 2, 29), 696)
    assert (hour_of_month(date(2024, 2, 3), 5), day_of(february, 53)) == (53, date(2024, 2, 3))


@pytest.mark.parametrize("month", [0, 13])
def test_there_are_twelve_months(month):
    with pytest.raises(ValueError, match="no month"):
        Period(2024, month)
    with pytest.raises(ValueError, match="not a period"):
        Period.parse(f"2024-{month:02}")


def test_a_loaded_correction_overrides_the_calendar():
    calendar = WorkingCalendar({date(2025, 5, 21): False, date(2025, 5, 24): True})
    assert [calendar.on_or_after(date(2025, 5, day)).day for day in (21, 24)] == [22, 24]


def test_a_key_is_declared_once():
    with pytest.raises(ValueError, match="'vat_rate' is declared twice"):
        replace(VAT, title="Another")
    with pytest.raises(ValueError, match="declared twice"):
        replace(MONTH_NUMBER, title="Another")


def test_the_published_constants():
    assert (KOPECK, LOWEST_PRICE, CapitalTerms()) == (Decimal("0.01"), 10, (0, 0, 0))


def test_working_days_are_counted_from_the_first_of_the_month():
    assert CALENDAR.nth_working_day(Period(2025, 4), 1) == date(2025, 4, 1)
