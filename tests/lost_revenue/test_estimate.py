"""The `estimate` command on the worked example, and on that example spoiled."""

import json

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from settlement.intake.models import HourlyMonth
from settlement.intake.services import load_rows
from settlement.lost_revenue.models import Imbalance
from settlement.rules.messages import Refusal
from tests.lost_revenue.cases import EXAMPLE, PLAN, TOTALS
from tests.support import orem, read_csv

pytestmark = pytest.mark.usefixtures("example")
EXPECTED = read_csv(EXAMPLE / "expected_hours.csv")


def estimate(*arguments):
    return json.loads(orem("estimate", *arguments))


def hours_of(printed):
    return [{name: str(value) for name, value in hour.items()} for hour in printed["hours"]]


@pytest.fixture
def changed_plan(tmp_path):
    def write(old, new):
        path = tmp_path / "plan.csv"
        path.write_text(PLAN.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        return path

    return write


def test_the_example_is_reproduced_exactly_and_nothing_is_stored():
    with CaptureQueriesContext(connection) as queries:
        printed = estimate(PLAN)
    assert {name: printed[name] for name in TOTALS} == TOTALS
    assert hours_of(printed) == EXPECTED
    assert not [query for query in queries if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]
    capped, lower, no_bid = printed["warnings"]
    assert "installed 120 MW is capped at it. Such hours: 13 (12/03/24 17-18" in capped
    assert "counts against the claim. Such hours: 3 (12/03/24 15-16, 12/03/24 18-19, 12/03/24 23-00)" in lower
    assert "Such hours: 24 (13/03/24 00-01 – 13/03/24 23-00)" in no_bid


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12/03/24,16-17,120000", "12/03/24,16-17,-5", "row 3, .*This number cannot be negative"),
        ("12/03/24,16-17,120000", "12/03/24,16-17,", "row 3, .*A value is required"),
        ("12/03/24,16-17", "12/04/24,16-17", "Not loaded for GOUTAGE1, 2024-04: the day-ahead imbalance"),
        ("12/03/24,18-19", "12/03/24,15-16", "row 5: The hour 12/03/24 15-16 is given twice: row 2"),
        ("GOUTAGE1,12/03/24,16-17", "GOTHER01,12/03/24,16-17", "row 3: The register has no ГТП GOTHER01"),
        ("OUTAGEGN", "OTHERGEN", "row 2, .*must be OUTAGEGN"),
        ("GOUTAGE1", "GOTHER01", "The register has no ГТП GOTHER01"),
        ("/03/24", "/12/10", "periods from January 2011"),
        (
            "/03/24",
            "/01/11",
            "Not loaded for GOUTAGE1, 12/01/11 15-16 – 14/01/11 09-10: the day-ahead price",
        ),
    ],
)
def test_a_bad_plan_is_refused_with_its_place(changed_plan, old, new, message):
    with pytest.raises(CommandError, match=message):
        estimate(changed_plan(old, new))


def test_even_a_few_hours_that_look_like_mwh_get_a_warning(changed_plan):
    warning = estimate(changed_plan("12/03/24,16-17,120000", "12/03/24,16-17,120.000"))["warnings"][0]
    assert "looks like MWh" in warning and "Such hours: 1 (12/03/24 16-17)" in warning


def test_a_file_without_codes_takes_the_gtp_from_the_command(tmp_path):
    path = tmp_path / "short.csv"
    path.write_text("Дата;Час;Предполагаемый объем ППП, кВтч\n12.03.2024;16-17;120 000\n", encoding="cp1251")
    with pytest.raises(CommandError, match="names no ГТП"):
        estimate(path)
    assert hours_of(estimate(path, "--gtp", "GOUTAGE1")) == EXPECTED[1:2]


def test_all_that_is_missing_is_listed_at_once():
    Imbalance.objects.update(balancing_rub=None)
    month = HourlyMonth.objects.get(table="generation_hours")
    month.values["planned_mwh"][0] = month.values["own_down_cost_rub"][280] = None
    month.values["regulated_mwh"][0] = None  # outside the plan, and no sum needs it
    month.save()
    with pytest.raises(CommandError) as refusal:
        estimate(PLAN)
    assert sorted(line.partition(". The operator")[0] for line in str(refusal.value).splitlines()) == [
        "Not loaded for GOUTAGE1, 01/03/24 00-01: the planned output",
        "Not loaded for GOUTAGE1, 12/03/24 16-17: the cost of the fall in output on the participant's own initiative",
        "Not loaded for GOUTAGE1, 2024-03: the balancing imbalance",
    ]
    assert "loads it in “Day-ahead and balancing imbalances”" in str(refusal.value)
    assert "_" not in str(refusal.value)


def test_an_item_that_is_not_asked_for_needs_no_data():
    Imbalance.objects.update(balancing_rub=None)
    with pytest.raises(CommandError, match="pass --items 10 12"):
        estimate(PLAN)
    printed = estimate(PLAN, "--items", 10, 12)
    assert [printed.get(name) for name in TOTALS] == ["910274.53", None, "4887392.87"]
    assert printed["total"] == printed["parts"][0]["total"] == "5797667.40"
    with pytest.raises(CommandError, match="Pass it as --capacity"):
        estimate(PLAN, "--items", 8)
    with pytest.raises(CommandError, match="Pass it as PLAN_FILE"):
        estimate()


@pytest.mark.parametrize(
    ("regulation", "kept"),
    [
        (
            {"zone": "2", "starts_on": "2024-03-12", "first_hour": 17, "ends_on": "2024-03-14", "last_hour": 8},
            [0, 1, 42],
        ),
        ({"zone": "2", "starts_on": "2024-03-13", "first_hour": 0}, range(9)),
        ({"zone": "2", "starts_on": "2023-01-01", "first_hour": 0}, []),
        ({"zone": "2", "starts_on": "2024-02-01", "first_hour": 0, "ends_on": "2024-03-11"}, range(43)),
        ({"zone": "1", "starts_on": "2024-03-01", "first_hour": 0}, range(43)),
    ],
)
def test_hours_under_state_regulation_are_left_out(regulation, kept):
    load_rows({"state_regulation": [regulation]})
    printed = estimate(PLAN)
    assert hours_of(printed) == [EXPECTED[index] for index in kept]
    assert (f"state regulation are left out. Such hours: {43 - len(kept)} " in str(printed["warnings"])) == (
        len(kept) < 43
    )


def test_state_regulation_cannot_end_before_it_starts():
    regulation = {"zone": "2", "starts_on": "2024-03-12", "first_hour": 9, "ends_on": "2024-03-12", "last_hour": 8}
    with pytest.raises(Refusal, match="The end is before the start"):
        load_rows({"state_regulation": [regulation]})
