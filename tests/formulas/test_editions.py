"""Proposing, trying, approving and replacing editions, on the example's January and February."""

import json
from collections import defaultdict
from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from settlement.capacity.frozen import FrozenCapacity
from settlement.capacity.models import Charge, KommodMeasure, Line, SupplyPrice
from settlement.capacity.services import confirm_measure
from settlement.editions.models import ApprovedEdition, ProposedEdition
from settlement.editions.selectors import awaiting_approval, editions_in
from settlement.intake.services import load_rows
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.rules.trace import Step
from settlement.runs.models import Run
from settlement.runs.selectors import current_inputs, frozen_inputs
from settlement.runs.snapshot import Snapshot
from tests.forms import fields_of, words_of
from tests.formulas.support import OTHER_CARRY, load_edition, outdated, settle
from tests.support import EXAMPLES, make_user, read_csv

pytestmark = [pytest.mark.django_db, pytest.mark.xdist_group("editions")]
JANUARY, FEBRUARY, MARCH = Period(2024, 1).through(Period(2024, 3))


@pytest.fixture(scope="module", autouse=True)
def settled(example):
    settle("2024-01")
    settle("2024-02", "advance")
    settle("2024-02")


@pytest.fixture
def api(client, operator):
    client.force_login(operator)
    return client


def url(route, *arguments):
    return reverse(f"api:rules:{route}", args=arguments)


def published_price(gtp, period):
    return SupplyPrice.objects.get(run__stage="final", run__state="published", gtp=gtp, period=period)


@pytest.mark.parametrize(
    ("rule", "since", "formula", "runs"),
    [
        ("kommod.carry", "2024-02", OTHER_CARRY, ["2024-02 final"]),  # the advances keep January's price
        ("kommod.carry", "2024-03", OTHER_CARRY, []),
        ("kommod.completion", "2024-01", "r11(1 - open_cost / all_cost)", ["2024-02 final"]),  # January has no capital
        ("kommod.completion", "2024-01", "r11((capex - open_cost) / capex)", []),
        ("capacity.fine", "2024-02", "r2(min(rate * price, 50000) * volume)", ["2024-02 final"]),
        ("capacity.fine", "2024-01", "r2(min(rate * price, 50000000) * volume)", []),
        ("capacity.fine", "2024-01", "r2(rate × volume × price)", []),
        ("capacity.second_half", "2024-01", "r2(advance * 0.4)", ["2024-02 advance"]),
    ],
)
def test_an_edition_outdates_only_the_runs_that_it_changes(rule, since, formula, runs):
    load_edition(rule, since, formula)
    assert outdated() == runs


def test_returning_to_the_shipped_formula_makes_the_runs_current_again():
    load_edition("kommod.carry", "2024-01", OTHER_CARRY)
    assert outdated() == ["2024-01 final", "2024-02 final"]
    load_edition("kommod.carry", "2024-01", "r11((1 + norm_at_start) * (1 + mean_norm) ^ (build_months / 24))")
    assert outdated() == []


def test_two_editions_with_one_effect_still_outdate_the_run():
    load_edition("capacity.shortfall_mw", "2024-02", "0")
    load_edition("capacity.unready_mw", "2024-02", "0")
    load_edition("capacity.fine", "2024-02", "0")
    assert outdated() == ["2024-02 final"]


def as_released(snapshot):
    return Snapshot(
        {name: rows for name, rows in snapshot.tables.items() if name not in ("rule_editions", "edited_prices")}
    )


def test_inputs_that_name_no_edition_replay_with_the_earlier_completion_factor():
    january, february = (
        frozen_inputs(published_price("GVOLGA01", each).run, "capacity") for each in (JANUARY, FEBRUARY)
    )
    assert as_released(january).sha256 == january.sha256  # its amounts are the same either way
    assert as_released(february).sha256 != february.sha256
    frozen = FrozenCapacity(as_released(february), FEBRUARY)
    assert frozen.price(frozen.supply("GVOLGA01 kommod"), FEBRUARY).price == Decimal("287228.4108093")
    assert published_price("GVOLGA01", FEBRUARY).price == Decimal("291383.7834519")
    stored = Step.from_json({"rule": "kommod.completion", "value": "0.5", "workings": "", "inputs": []})
    assert "all_cost" in stored.rule.formula


def test_a_formula_may_use_any_input_or_earlier_step_and_serves_the_whole_schedule():
    load_edition("kommod.annuity", "2024-03", "r11(capex / installed * capital_index * carry / 180)")
    load_edition("kommod.unrecovered", "2024-03", "unrecovered - annuity")
    load_edition("kommod.profit_tax", "2024-03", "r11(unrecovered / 1000)")
    settle("2024-03")
    steps = {step.rule_key: step.value for step in published_price("GSEVER01", MARCH).steps}
    assert steps["kommod.unrecovered"] == steps["kommod.initial_capital"] - 14 * steps["kommod.annuity"]
    assert steps["kommod.profit_tax"] == round(steps["kommod.unrecovered"] / 1000, 11)


@pytest.mark.parametrize(
    ("rule", "formula", "words"),
    [
        ("kommod.carry", "1 / (build_months - 24)", r"kommod.carry, G\w+ kommod: .*zero.* 1 / \(24 − 24\)"),
        ("kommod.price", "r7(annuity)", r"kommod.price, GSEVER02 kommod: annuity has no value"),
        ("capacity.cost", "volume * price", r"capacity.cost, G\w+ \w+: The result, [\d.]+, is not rounded"),
        ("capacity.final_mw", "delivered * 10 ^ 6", r"capacity.final_mw, G\w+ \w+: The result is too large"),
    ],
)
def test_an_edition_that_cannot_be_calculated_stops_the_run(rule, formula, words):
    load_edition(rule, "2024-03", formula)
    with pytest.raises(Refusal, match=words):
        settle("2024-03")
    assert not Run.objects.filter(period=MARCH).exists()


@pytest.mark.parametrize(
    ("rule", "formula", "words"),
    [
        ("kommod.cary", "1", "Did you mean kommod.carry"),
        ("kommod.capital_index", "1", "an edition cannot replace it"),
        ("kommod.carry", "r11(price)", "character 5"),  # a later step
    ],
)
def test_a_wrong_edition_is_not_loaded(rule, formula, words):
    with pytest.raises(Refusal, match=words):
        load_edition(rule, "2024-02", formula)
    assert not ProposedEdition.objects.exists()


def propose(client, formula=OTHER_CARRY):
    edition = {"formula": formula, "since": "2024-02", "source": "Clause 6 <b>", "mark": "stated"}
    return client.post(url("propose", "kommod.carry"), edition)


def test_an_edition_is_in_force_only_once_a_second_operator_approves_what_was_seen(api, second_operator):
    number = propose(api, "1").json()["id"]
    seen_first = {"fingerprint": api.get(url("proposal", number)).json()["fingerprint"]}
    assert "second operator" in api.post(url("approve", number), seen_first).text
    assert propose(api).json()["id"] == number
    assert (editions_in(FEBRUARY), outdated()) == ({}, [])

    api.force_login(second_operator)
    assert "changed meanwhile" in api.post(url("approve", number), seen_first).text
    seen = {"fingerprint": api.get(url("proposal", number)).json()["fingerprint"]}
    assert api.post(url("approve", number), seen).status_code == 200
    assert "does not await approval" in api.post(url("approve", number), seen).text
    assert "already in force" in propose(api).text
    assert outdated() == ["2024-02 final"]

    settle("2024-02")
    explanation = reverse("capacity:price", args=[published_price("GSEVER01", FEBRUARY).pk])
    [carry] = [step for step in api.get(f"/api/v1{explanation}").json()["steps"] if step["rule"] == "kommod.carry"]
    assert (carry["clause"], carry["mark"], carry["edition_since"]) == ("Clause 6 <b>", "stated", "2024-02")
    assert carry["formula"] == "K_carry = r11((1 + NR_mean)^(Np / 12))"
    for page in (explanation, reverse("rules:rule", args=["kommod.carry"]), reverse("rules:list")):
        assert "Clause 6 &lt;b&gt;" in api.get(page).text


def test_what_is_sent_for_approval_is_what_is_typed_and_was_shown(api):
    draft = {"formula": "1", "since": "2024-02", "source": "Clause 6", "mark": "stated"}
    form = fields_of(api.get(reverse("rules:try", args=["kommod.carry"]), draft))
    sending = reverse("rules:propose", args=["kommod.carry"])
    assert "formula=2" in api.post(sending, form | {"formula": "2", "try": ""}).url
    asked = api.post(sending, form | {"formula": "2"})
    assert "Formula: it was «1», and is now «2»" in words_of(asked)
    assert awaiting_approval() == []
    api.post(sending, fields_of(asked))
    assert [each.formula for each in awaiting_approval()] == ["2"]


def test_a_trial_shows_no_change_in_a_month_that_the_edition_never_touches(api):
    def tried(**asked):
        return api.get(url("try", "kommod.carry"), {"formula": "1", **asked}).json()

    touched, later = tried(since="2024-02"), tried(since="2024-03")
    assert touched["payments"] and touched["example"] is None
    assert (later["period"], later["prices"], later["payments"]) == ("2024-02", [], [])
    assert later["example"]["payments"] == touched["payments"]
    load_edition("kommod.carry", "2024-02", OTHER_CARRY)
    assert tried(since="2024-01")["period"] == "2024-01"
    assert tried(since="2024-01", period="2024-02")["payments"] == []


def test_an_upload_waits_for_approval_and_rejecting_it_leaves_the_edition_in_force(api, operator):
    load_edition("kommod.carry", "2024-02", OTHER_CARRY)
    load_edition("kommod.carry", "2024-02", "1", user=operator)
    [waiting] = api.get(url("proposals")).json()["results"]
    assert editions_in(FEBRUARY)["kommod.carry"].formula == OTHER_CARRY
    assert api.post(url("reject", waiting["id"]), {"reason": "A slip"}).status_code == 200
    load_edition("kommod.carry", "2024-02", OTHER_CARRY)
    assert (awaiting_approval(), ApprovedEdition.objects.count()) == ([], 1)


def net_payments(lines):
    payments = defaultdict(Decimal)
    for line in lines:
        gross = Decimal(line["net"]) + Decimal(line["vat"] or 0)
        paid = gross if line["kind"] == "final" else -gross
        payments[line["buyer"]] += paid
        payments[line["seller"]] -= paid
    return payments


def stored_payments():
    lines = Line.objects.filter(run__period=FEBRUARY, run__stage="final", run__state="published")
    columns = "charge__kind", "charge__seller", "buyer", "net_rub", "vat_rub"
    return net_payments(
        dict(zip(("kind", "seller", "buyer", "net", "vat"), row, strict=True)) for row in lines.values_list(*columns)
    )


def exactly(response):
    assert response.status_code == 200, response.text
    return json.loads(response.content, parse_float=Decimal)


def changes_in(effect):
    return {row["subject"]: Decimal(row["change"]) for row in effect["payments"]}


def changes_from(before):
    return {code: rub - before[code] for code, rub in stored_payments().items() if rub != before[code]}


def test_a_trial_stores_nothing_and_foretells_the_correction_to_the_kopeck(api):
    before = stored_payments()
    effect = exactly(api.get(url("try", "kommod.carry"), {"formula": OTHER_CARRY, "period": "2024-02"}))
    assert (ProposedEdition.objects.count(), Run.objects.count(), stored_payments()) == (0, 3, before)
    expected = read_csv(EXAMPLES / "editions/expected_prices.csv")
    assert {row["subject"]: Decimal(row["after"]) for row in effect["prices"]} == {
        row["gtp"]: Decimal(row["price"]) for row in expected if row["period"] == "2024-02" and row["capital"]
    }
    load_edition("kommod.carry", "2024-02", OTHER_CARRY)
    settle("2024-02")
    assert changes_in(effect) == changes_from(before) != {}


def test_a_parameter_is_tried_alike(api):
    before = stored_payments()
    effect = exactly(api.get(url("try_parameter", "shortfall_fine_rate"), {"value": "0,5"}))
    assert "from 0 to 10" in api.get(url("try_parameter", "shortfall_fine_rate"), {"value": "11"}).text
    load_rows(
        {"parameters": [{"key": "shortfall_fine_rate", "valid_from": "2024-02-01", "value": "0.5", "reason": "A test"}]}
    )
    settle("2024-02")
    assert changes_in(effect) == changes_from(before) != {}


def test_a_trial_shows_where_the_run_would_stop(api):
    assert "divides by zero" in api.get(url("try", "capacity.fine"), {"formula": "1 / (rate - 0.25)"}).text
    page = api.get(reverse("rules:try", args=["capacity.fine"]), {"formula": "r2(rat)", "source": "—"})
    assert "Did you mean rate?" in page.text
    assert "Send for approval" not in page.text


def load_components(*figures):
    rows = [{"period": "2024-02", "gtp": "GSEVER01", "component": name, "value": value} for name, value in figures]
    load_rows({"official_components": rows})


def test_the_first_step_that_differs_from_the_official_report_is_named(api):
    load_components(
        ("capital", "362602.35457016293"),
        ("Operating costs", "315 343,80"),
        ("kommod.carry", "1.5"),
        ("cost_cap", "1"),
    )
    assert outdated() == []
    price = published_price("GSEVER01", FEBRUARY)
    rows = api.get(url("comparison", price.pk)).json()["results"]
    verdicts = [(row["name"], row["verdict"]) for row in rows]
    assert verdicts == [("cost_cap", "absent"), ("operating", "good"), ("carry", "bad"), ("capital", "bad")]
    page = " ".join(api.get(reverse("capacity:price", args=[price.pk])).text.split())
    assert 'The first step that differs: <a href="/rules/kommod.carry/">Carry factor</a>' in page


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ([("cary", "1")], "no such component"),
        ([("carry", "n/a")], "a number"),
        ([("carry", 1), ("Carry factor", 2)], "also"),
    ],
)
def test_a_wrong_component_is_not_loaded(figures, words):
    with pytest.raises(Refusal, match=words):
        load_components(*figures)


def test_the_money_that_rests_on_an_assumed_formula(client):
    lines = read_csv(EXAMPLES / "capacity/expected_lines.csv")
    lines = [line for line in lines if line["period"] == "2024-02" and not line["kind"].startswith("advance")]

    def assumed(user):
        client.force_login(user)
        found = exactly(client.get(url("assumed", FEBRUARY)))
        return Decimal(found["total_rub"]), {row["key"]: Decimal(row["net_rub"]) for row in found["results"]}

    total, by_rule = assumed(make_user("council", "council"))
    assert total == sum(Decimal(line["net"]) for line in lines)
    assert by_rule["capacity.fine"] == sum(Decimal(line["net"]) for line in lines if line["kind"] != "final")
    past_a_year = ("GSEVER01", "GVOLGA01", "GSIBIR01", "GURAL001")
    assert by_rule["kommod.carry"] == sum(Decimal(line["net"]) for line in lines if line["gtp"] in past_a_year)
    total, by_rule = assumed(make_user("buyer", companies=["SBYT0001"]))
    assert total == sum(Decimal(line["net"]) for line in lines if line["buyer"] == "SBYT0001")
    assert "kommod.carry" not in by_rule


def test_the_forecast_takes_each_months_edition(api):
    load_edition("kommod.carry", "2024-02", OTHER_CARRY, source="Letter 7")
    months = exactly(api.get(reverse("api:forecast:price", args=["GSEVER01"]), {"late_measure": ""}))["results"]
    prices = {row["period"]: str(row["price"]) for row in months}
    assert (prices["2024-01"], prices["2024-02"]) == ("826243.5262714", "860469.1341400")
    assert "Letter 7" in api.get(reverse("forecast:price", args=["GSEVER01"])).text


@pytest.mark.parametrize(
    ("reported_on", "runs", "counts_in_march"),
    [
        (date(2024, 2, 5), ["2024-01 final", "2024-02 final"], True),
        (date(2024, 2, 6), ["2024-02 final"], True),
        (date(2024, 4, 5), [], True),
        (date(2024, 4, 6), [], False),
    ],
)
def test_a_measure_counts_once_it_is_reported_in_time(reported_on, runs, counts_in_march):
    measure = KommodMeasure.objects.filter(gtp="GURAL001", main=True, confirmed_on=None).first()
    confirm_measure(measure, date(2024, 1, 20), "Decision 1", today=reported_on)
    assert outdated() == runs
    march = FrozenCapacity(current_inputs(MARCH, "final")["capacity"], MARCH)
    steps = {step.rule_key: step.value for step in march.price(march.supply("GURAL001 kommod"), MARCH).steps}
    assert steps["kommod.main_measures"] == (1 if counts_in_march else Decimal("0.5"))


def test_the_forecast_of_a_sold_unit_is_the_new_owners_and_starts_with_its_first_month(client):
    load_rows({"transfers": [{"gtp": "GSEVER01", "since": "2024-06-01", "participant": "SIBIRGEN"}]})
    address = reverse("api:forecast:price", args=["GSEVER01"])
    client.force_login(make_user("former", companies=["SEVERGEN"]))
    assert client.get(address).status_code == 404
    client.force_login(make_user("present", companies=["SIBIRGEN"]))
    assert client.get(address).json()["results"][0]["period"] == "2024-06"


@pytest.mark.parametrize(("by_board", "mw"), [(None, 400), (True, 400), (False, 100)])
def test_a_late_correction_reaches_dpm_advances_unless_it_follows_a_board_decision(by_board, mw):
    volumes = {"obligation_mw": 400, "limit_mw": 400, "corrected_limit_mw": 100, "corrected_on": "2024-03-05"}
    supply = {"period": MARCH, "gtp": "GVOLGA02", "mechanism": "dpm"}
    load_rows({"capacity_volumes": [supply | volumes | {"corrected_by_board": by_board}]})
    run = settle("2024-03", "advance")
    assert Charge.objects.get(run=run, gtp="GVOLGA02", kind="advance_1").mw == mw
