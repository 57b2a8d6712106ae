"""The figures on which a run is approved, what cannot be approved, and what the Council reads."""

from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.core.management import CommandError
from django.urls import reverse

from portal.operations.work import start_ready_stages
from registries.deadlines import deadlines_of
from settlement.capacity.horizon import gaps_ahead
from settlement.capacity.models import SupplyPrice
from settlement.market.selectors import working_calendar
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs import moving_in
from settlement.runs.closing import close_month
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Job, Run
from settlement.runs.services import approve, mark_published
from tests.forms import posted_forms, words_of
from tests.runs.support import APRIL, MARCH, SUPPLY, TERM, draft, load, publish, signed_in
from tests.support import load_example, make_user, orem


@pytest.fixture
def example(db):
    load_example("changes")


@pytest.fixture
def desk(operator):
    return signed_in(operator)


def set_price(price, period=MARCH):
    load(capacity_prices=[{"period": period, **SUPPLY, "price": price}])


def api(client, route, *arguments, **query):
    return client.get(reverse(f"api:{route}", args=arguments), query).json()


def test_a_correction_that_turns_refunds_into_top_ups_raises_the_bills(example, desk):
    publish(MARCH, "advance")
    set_price(90_000)
    publish(MARCH, "final")
    set_price(105_000)
    run = draft(MARCH, "final")
    assert "Buyers' bills change by +1 800 000.00" in words_of(desk.get(reverse("runs:changes", args=[run.pk])))
    totals = api(desk, "runs:changes", run.pk)["totals"]
    assert totals == {"difference_rub": "1800000.00", "buyers_pay_rub": "1800000.00", "sellers_pay_rub": "0.00"}


def test_fines_are_a_figure_of_their_own(example, desk):
    publish(MARCH, "final")
    volumes = {"obligation_mw": 100, "limit_mw": 90, "delivered_mw": 90, "unreadiness_mw": 0}
    load(capacity_volumes=[{"period": MARCH, **SUPPLY, **volumes}])
    changes = api(desk, "runs:changes", draft(MARCH, "final").pk)
    fines = sum(Decimal(row["difference_rub"]) for row in changes["results"] if row["kind"] == "shortfall_fine")
    assert fines > 0 and changes["totals"] == {"buyers_pay_rub": "-1200000.00", "sellers_pay_rub": str(fines)}


def test_the_review_nets_refunds_against_top_ups(example, desk):
    publish(MARCH, "advance")
    peaks = {"P0000001": (50, 60), "P0000002": (30, 20)}
    load(peaks=[{"period": MARCH, "gtp": gtp, "planned_mw": a, "actual_mw": b} for gtp, (a, b) in peaks.items()])
    (row,) = api(desk, "runs:detail", draft(MARCH, "final").pk)["totals"]
    assert (row["total_rub"], row["top_ups_rub"], row["refunds_rub"]) == ("0.00", "1200000.00", "1200000.00")


def assert_not_offered(client, step, run, words):
    url = reverse(f"runs:{step}", args=[run.pk])
    review = client.get(reverse("runs:detail", args=[run.pk]))
    assert url not in review.text and words in words_of(review)
    assert not posted_forms(client.get(url))
    refused = client.post(reverse(f"api:runs:{step}", args=[run.pk]))
    assert refused.status_code == 400 and words in refused.text
    assert not Job.objects.filter(kind="registries.publish").exists()


def test_an_outdated_draft_is_neither_approved_nor_published(example, operator, second_operator):
    first, second = draft(MARCH, "final", operator), draft(APRIL, "final", operator)
    approve(second, user=second_operator)
    set_price(101_000)
    set_price(101_000, APRIL)
    for step, run in (("approve", first), ("publish", second)):
        assert_not_offered(signed_in(second_operator), step, run, "The inputs have changed")
    with pytest.raises(Refusal, match="The inputs have changed"):
        approve(first, user=second_operator)


def test_a_draft_that_would_change_a_closed_month_is_not_approved(example, desk):
    """April's advances for a modernised unit are at March's published price."""
    unit = {"gtp": "GSEVER01", "mechanism": "kommod"}
    volumes = {"obligation_mw": 10, "limit_mw": 10, "delivered_mw": 10, "unreadiness_mw": 0}
    buyers = ("SBYT0001", "SBYT0002", "SBYT0003")
    load(
        supplies=[TERM | unit | {"starts": MARCH, "ends": "2041-02", "attested_from": MARCH, "trading_from": MARCH}],
        contracts=[unit | {"number": f"M-{buyer}", "signed_on": "2020-01-01", "buyer": buyer} for buyer in buyers],
        capacity_volumes=[unit | volumes | {"period": month} for month in (MARCH, APRIL)],
        capacity_prices=[unit | {"period": month, "price": 500_000} for month in (MARCH, APRIL)],
    )
    for period, stage in ((MARCH, "final"), (APRIL, "advance"), (APRIL, "final")):
        publish(period, stage)
    close_month(APRIL, user=None)
    set_price(101_000)
    approve(draft(MARCH, "final"), user=make_user("third", "operator"))
    load(capacity_prices=[unit | {"period": MARCH, "price": 510_000}])
    assert_not_offered(desk, "approve", draft(MARCH, "final"), " is closed")
    assert Run.objects.get(period=MARCH, state="published").version == 1


def test_a_calculation_that_must_fail_is_refused_at_once(example, desk):
    refused = desk.post(reverse("api:runs:start", args=[APRIL + 1, "final"]))
    assert refused.status_code == 400 and "nothing is loaded" in refused.text
    assert not Job.objects.filter(kind="runs.calculate").exists()


def test_an_empty_run_is_not_made_for_a_mistyped_year(example, desk):
    assert "too far ahead" in desk.post(reverse("api:runs:start", args=["2062-06", "final"])).text


def test_a_tile_opens_the_runs_that_it_counts(example, desk):
    publish(MARCH, "final")
    set_price(101_000)
    waiting = draft(APRIL, "final")
    assert [row["id"] for row in api(desk, "runs:list", needs="publication")["results"]] == [waiting.pk]
    assert [row["period"] for row in api(desk, "runs:list", needs="correction")["results"]] == ["2025-03"]


def test_the_council_reads_published_versions_and_nothing_of_drafts(example, operator, second_operator):
    publish(MARCH, "final")
    set_price(101_000)
    run = draft(MARCH, "final", operator, reason="Цена уточнена")
    approve(run, user=second_operator)
    mark_published(run)
    hidden = draft(APRIL, "final")
    council = signed_in(make_user("council", "council"))
    latest, first = api(council, "runs:list")["results"]
    assert (latest["calculated_by"], latest["approved_by"]) == (str(operator), str(second_operator))
    assert (latest["reason"], first["changes_url"]) == ("Цена уточнена", None)
    assert "+120 000.00" in words_of(council.get(latest["changes_url"]))
    assert api(council, "runs:input_changes", run.pk)["results"][0]["after"] == "101000"
    assert "Цена уточнена" in words_of(council.get(reverse("runs:detail", args=[run.pk])))
    assert api(council, "capacity:price", api(council, "capacity:prices", MARCH)["results"][0]["id"])["steps"]
    for url in (
        reverse("runs:detail", args=[hidden.pk]),
        reverse("capacity:price", args=[SupplyPrice.objects.get(run=hidden).pk]),
        reverse("capacity:prices", args=[APRIL], query={"run": hidden.pk}),
    ):
        assert council.get(url).status_code == 404
    assert council.post(reverse("api:runs:reject", args=[hidden.pk]), {"reason": "Нет"}).status_code == 403


@pytest.mark.parametrize(("ends", "is_named"), [("2025-04", True), ("2025-06", True), ("2025-07", False)])
def test_home_warns_of_a_supply_that_ends_within_two_months(example, operator, ends, is_named):
    load(supplies=[TERM | {"ends": ends}])
    with time_machine.travel("2025-04-30 12:00"):
        page = words_of(signed_in(operator).get(reverse("home:home")))
    assert ("with no further term: GSEVER01" in page) == is_named
    load(supplies=[TERM | {"starts": Period.parse(ends) + 1}])
    assert gaps_ahead(APRIL) == []


def test_from_november_home_says_what_next_year_lacks(capacity_example):
    assert gaps_ahead(Period(2030, 10)) == []
    tables = ["calendar", "bond_yields", "seasonal_factors", "seasonal_factors"]
    assert [gap.table for gap in gaps_ahead(Period(2030, 11))] == tables
    months = Period(2031, 1).through(Period(2031, 12))
    load(
        calendar=[{"date": "2031-01-09", "working": False}],
        bond_yields=[{"year": 2030, "percent": 10}],
        seasonal_factors=[{"zone": zone, "period": month, "factor": 1} for month in months for zone in "12"][:-1],
    )
    (gap,) = gaps_ahead(Period(2030, 12))
    assert str(gap.text) == "Price zone 2 has no seasonal factors for 2031-12."


@pytest.fixture
def moved_in(example, monkeypatch):
    moved = moving_in.MovedIn(APRIL, frozenset({(APRIL, "advance")}))
    monkeypatch.setattr(moving_in, "_SOURCES", [lambda: moved])


def test_the_old_systems_month_has_no_deadlines_and_is_never_published(moved_in, desk):
    assert deadlines_of(MARCH, working_calendar()) == []
    start_ready_stages(date(2025, 4, 5))
    drain()
    assert not Run.objects.exists()
    with pytest.raises(CommandError, match="2025-03 belongs to the old system"):
        orem("settle", MARCH, "--publish")
    assert "final v1: calculated" in orem("settle", MARCH)
    run = Run.objects.get(stage="final")
    assert_not_offered(desk, "approve", run, "belongs to the old system")
    assert api(desk, "runs:list", needs="publication")["count"] == 0
    Run.objects.update(state="approved")
    with pytest.raises(Refusal, match="belongs to the old system"):
        mark_published(run)


def test_nobody_is_asked_for_advances_that_moved_in(moved_in, desk):
    board = api(desk, "runs:board", APRIL)
    assert [each["stage"] for each in board["stages"]] == ["final"] and "old system billed" in board["old_system"][0]
    assert "Advance registries" not in [each["title"] for each in board["deadlines"]] != []
    with pytest.raises(CommandError, match="old system billed"):
        orem("settle", APRIL, "--stage", "advance", "--publish")
    start_ready_stages(date(2025, 5, 5))
    drain()
    assert list(Run.objects.values_list("period", "stage")) == [(APRIL, "final")]
