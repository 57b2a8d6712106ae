"""What a run's reviewer is warned of."""

import pytest

from settlement.capacity.freezing import CapacityFreezer
from settlement.capacity.models import Peak
from settlement.intake.models import HourlyMonth
from settlement.intake.services import load_rows
from settlement.rules.period import Period
from settlement.runs.models import Stage

APRIL = {"period": "2025-04", "gtp": "GSEVER01", "mechanism": "kom"}


def warnings(period, stage=Stage.FINAL):
    found = CapacityFreezer(Period.parse(period), stage).freeze().warnings
    return [str(each) for each in found if ": " in str(each)]


@pytest.mark.parametrize(
    ("rows", "period", "expected"),
    [
        ({"peaks": [{"period": "2025-04", "gtp": "P0000001", "actual_mw": 149}]}, "2025-04", []),
        (
            {"peaks": [{"period": "2025-04", "gtp": "P0000001", "actual_mw": 50_000}]},
            "2025-04",
            ["peaks: P0000001 has 50000, which is far from last month's 50."],
        ),
        (
            {"peaks": [{"period": "2025-03", "gtp": "P0000001", "actual_mw": 50_000}]},
            "2025-03",
            ["peaks: P0000001 has 50000, which is far from the planned 50."],
        ),
        (
            {"capacity_volumes": [APRIL | {"obligation_mw": 100, "limit_mw": 101}]},
            "2025-04",
            ["capacity_volumes: GSEVER01 kom has 101 MW, which is above its installed 100 MW."],
        ),
        (
            {"capacity_prices": [APRIL | {"price": 0}]},
            "2025-04",
            [
                "capacity_prices: GSEVER01 kom has 0, which is far from last month's 100000.",
                "capacity_prices: the price of GSEVER01 kom is zero.",
            ],
        ),
    ],
)
def test_a_figure_that_looks_like_a_slip_is_named(three_buyers, rows, period, expected):
    load_rows(rows)
    assert warnings(period) == expected


def test_a_month_of_zero_prices_and_a_year_of_large_factors_are_named(capacity_example):
    before = warnings("2024-02", Stage.PRICE)
    HourlyMonth.objects.filter(owner="GSEVER01", period="2024-01").update(values={"price": ["0.00"] * 744})
    load_rows({"seasonal_factors": [{"zone": 1, "period": Period(2024, n), "factor": "1.1"} for n in range(1, 13)]})
    assert [each for each in warnings("2024-02", Stage.PRICE) if each not in before] == [
        "day_ahead_prices: every price of GSEVER01 2024-01 is zero.",
        "seasonal_factors: those of price zone 1 add up to 13.2 in 2024, not to about 12.",
    ]


def test_a_zone_with_no_peak_is_named_in_words(three_buyers):
    Peak.objects.update(actual_mw=0)
    missing = CapacityFreezer(Period(2025, 3), Stage.FINAL).freeze().missing
    assert list(map(str, missing)) == ["peaks: no buyer in price zone 1, counting ФСК has a peak in 2025-03."]
