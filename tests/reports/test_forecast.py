from decimal import Decimal

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from settlement.capacity.models import KommodProject
from settlement.intake.services import load_rows
from tests.support import EXAMPLES, body_of, make_user, read_csv, sheet_rows

FLAT = {"inflation_percent": 0, "bond_yield_percent": "8,5", "day_ahead_price": 1000, "late_measure": ""}


@pytest.fixture
def months(client, operator):
    client.force_login(operator)

    def forecast(gtp="GMODERN1", **choices):
        answer = client.get(f"/api/v1/forecast/{gtp}/", {"page_size": 200, **choices}).json()
        return {row["period"]: row for row in answer["results"]}, answer["totals"]

    return forecast


@pytest.fixture
def project(small_market):
    """100 MW from January 2021 to December 2030, with no index, yield, season or hourly price loaded."""
    terms = {"gtp": "GMODERN1", "selection_year": 2020, "fuel": "gas", "capex_rub": 10**9, "opex_rub_per_mw": 200_000}
    measures = [
        {"gtp": "GMODERN1", "code": code, "main": main, "category": 3, "typical_cost_rub": cost}
        for code, main, cost in (("M1", True, 750_000_000), ("M2", False, 250_000_000))
    ]
    terms |= {"day_ahead_factor": "0.04", "utilisation": "0.5"}
    load_rows({"kommod_projects": [terms], "kommod_measures": measures})


def test_it_gives_the_worked_examples_prices_over_192_months_and_stores_nothing(capacity_example, months):
    with CaptureQueriesContext(connection) as queries:
        forecast, _ = months("GSEVER01")
    assert not [query for query in queries if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]
    assert len(forecast) == 192
    expected = [row for row in read_csv(EXAMPLES / "capacity/expected_prices.csv") if row["gtp"] == "GSEVER01"]
    assert [forecast[row["period"]]["price"] for row in expected] == [row["price"] for row in expected] != []


def test_the_chosen_figures_stand_in_for_what_is_not_loaded(project, months):
    forecast, _ = months(**FLAT | {"inflation_percent": 10})
    assert forecast["2021-01"]["price"] == "205120.0000000"  # 200 000 × 1.1 − 0.04 × 1000 × 0.5 × 744
    # 10 000 000 × 1.14² over 180 months at 14 per cent a year is 173 073.11 a month; times 1.033.
    assert (forecast["2022-01"]["operating"], forecast["2022-01"]["capital"]) == ("242000.00", "178784.52")
    with time_machine.travel("2021-06-01"):
        rising, _ = months(**FLAT | {"inflation_percent": 10, "price_follows_inflation": "true"})
    assert [rising[period]["day_ahead_profit"] for period in ("2022-01", "2022-03")] == ["14880.00", "16368.00"]


def test_a_late_main_measure_halves_the_operating_costs_until_it_is_confirmed(project, months):
    forecast, totals = months(**FLAT | {"late_measure": "M1", "months_late": 3})
    assert [forecast[period]["loss_rub"] for period in ("2021-03", "2021-04")] == ["10000000.00", "0.00"]
    assert totals == {"loss_rub": "30000000.00"}


def test_a_measure_never_confirmed_costs_its_share_of_the_capital_terms(project, months):
    forecast, _ = months(**FLAT | {"late_measure": "M2"})
    last = forecast["2030-12"]
    capital_terms = sum(Decimal(last[name]) for name in ("capital", "profit_tax", "property_tax"))
    assert forecast["2021-12"]["loss_rub"] == "0.00"
    assert abs(Decimal(last["loss_rub"]) - capital_terms / 4 * 100) < 1


def test_the_workbook_names_the_choices_and_bad_ones_are_refused(project, client):
    client.force_login(make_user("seller", companies=["SELLER01"]))
    rows = sheet_rows(body_of(client.get("/forecast/GMODERN1/", FLAT | {"export": "xlsx"})))
    assert "Bond yield, per cent: 8.5" in [row[0] for row in rows]
    assert rows[-1][:2] == ("2030-12", 120)
    bad = FLAT | {"inflation_percent": "NaN", "late_measure": "M9"}
    assert "Mend the figures" in client.get("/forecast/GMODERN1/", bad).text
    assert client.get("/forecast/GMODERN1/", bad | {"export": "xlsx"}).status_code == 400
    assert client.get("/api/v1/forecast/GMODERN1/", bad).status_code == 400
    KommodProject.objects.all().delete()
    assert "kommod_projects: nothing is loaded for GMODERN1" in client.get("/forecast/GMODERN1/").text
