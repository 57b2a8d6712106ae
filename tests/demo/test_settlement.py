"""What the pages and the API say, and to whom."""

import hashlib
import html
import io
import re
import zipfile
from decimal import Decimal

import icalendar
import pytest
from django.core.management import CommandError
from django.test import Client
from django.urls import reverse

from portal.accounts.models import AuditEvent, User
from portal.operations.append_only import lifted
from registries.contracts.models import Scan
from registries.models import Document
from settlement.capacity.models import Contract, KommodMeasure, KommodProject, Line, Peak, Supply, TrueUp
from settlement.market.models import Participant
from settlement.rules.numbers import plain
from settlement.runs.models import Job, Notice, Run
from settlement.storage.records import ImmutableError
from tests.support import body_of, orem, sheet_rows


@pytest.fixture
def line(demo):
    lines = Line.objects.filter(run__state="published", run__period=demo.closed_periods[0], charge__kind="final")
    return lines.get(charge__gtp="GZARYA01", buyer_gtp="PLUCHSB1")


def everything_said(client, route, *arguments):
    return "".join(client.get(reverse(name, args=arguments)).content.decode() for name in (route, f"api:{route}"))


def test_a_buyers_explanation_has_its_own_peak_and_nobody_elses_figures(as_user, line):
    said = everything_said(as_user("buyer"), "capacity:line", line.pk)
    peaks = {peak.gtp_id: plain(peak.actual_mw) for peak in Peak.objects.filter(period=line.run.period)}
    assert [gtp for gtp, peak in peaks.items() if peak in said] == ["PLUCHSB1"]
    project = KommodProject.objects.get(gtp="GZARYA01")
    assert plain(project.capex_rub) not in said
    assert plain(project.opex_rub_per_mw) not in said
    assert f"{line.charge.price}" in said


def test_a_seller_is_not_shown_the_buyers_peak(as_user, line):
    peak = Peak.objects.get(period=line.run.period, gtp="PLUCHSB1")
    assert plain(peak.actual_mw) not in everything_said(as_user("seller"), "capacity:line", line.pk)


def test_an_explanation_marks_what_is_assumed_and_names_the_input_rows(as_user, line):
    steps = {
        step["rule"]: step
        for step in as_user("buyer").get(reverse("api:capacity:line", args=[line.pk])).json()["steps"]
    }
    assert (steps["capacity.volume"]["mark"], steps["capacity.gross"]["mark"]) == ("assumed", "stated")
    assert [row["key"] for row in steps["capacity.share"]["inputs"]] == ["PLUCHSB1", "zone 1"]
    assert Decimal(steps["capacity.gross"]["value"]) == line.gross_rub


@pytest.mark.parametrize("route", ["capacity:lines", "capacity:true_ups"])
def test_a_list_holds_only_the_companys_own_rows_whatever_is_asked(as_user, demo, route):
    url = reverse(f"api:{route}", args=[demo.closed_periods[0]])
    assert {row["buyer"] for row in as_user("buyer").get(url, {"page_size": 1000}).json()["results"]} == {"LUCHSBYT"}
    assert as_user("buyer").get(url, {"buyer": "MAYAKSBT"}).json()["count"] == 0
    assert as_user("buyer").get(url, {"company": "MAYAKSBT"}).status_code == 404
    assert as_user("outsider").get(url).json()["count"] == 0


@pytest.mark.parametrize("route", ["capacity:lines", "capacity:true_ups", "capacity:prices"])
def test_a_draft_cannot_be_asked_for_by_its_number(as_user, route):
    draft = Run.objects.get(state="draft", stage="final")
    statuses = [
        as_user(name).get(reverse(route, args=[draft.period]), {"run": draft.pk}).status_code
        for name in ("seller", "operator")
    ]
    assert statuses == [404, 200]


def test_a_lists_total_is_the_registrys(as_user, demo):
    client, period = as_user("seller"), demo.closed_periods[0]
    document = Document.objects.get(recipient="ZARYAGEN", period=period, form="KOMMOD_PART_REESTR_FACT_LIAB_GEN")
    page = client.get(reverse("capacity:document", args=[document.pk])).url
    totals = client.get(f"/api/v1{page}").json()["totals"]
    grand_total = sheet_rows(body_of(client.get(reverse("documents:download", args=[document.pk]))))[-1]
    assert [Decimal(totals[name]) for name in ("net_rub", "gross_rub", "vat_rub")] == [
        Decimal(str(v)) for v in grand_total[-3:]
    ]


def test_what_changed_shows_each_party_only_its_own_inputs(as_user):
    url = reverse("api:runs:input_changes", args=[Run.objects.get(state="published", stage="final", version=2).pk])
    seen = {
        name: {(row["table"], row["key"]) for row in as_user(name).get(url).json()["results"]}
        for name in ("buyer", "seller")
    }
    assert ("peaks", "PLUCHSB1") in seen["buyer"]
    assert not [table for table, _ in seen["seller"] if table in ("peaks", "pools")]


def test_the_feed_gives_every_document_once_and_then_only_what_is_new(as_user):
    client, url, names = as_user("cfr"), reverse("api:documents:list") + "?page_size=40", []
    while url:
        page = client.get(url).json()
        names += [row["file_name"] for row in page["results"]]
        url = page["next"]
    assert names == list(Document.objects.filter(recipient="CFR").order_by("id").values_list("file_name", flat=True))
    assert client.get(reverse("api:documents:list"), {"cursor": page["cursor"]}).json()["results"] == []
    orem("settle", Run.objects.get(state="draft", stage="final").period, "--stage", "final", "--publish")
    newer = client.get(reverse("api:documents:list"), {"cursor": page["cursor"]}).json()["results"]
    assert {row["version"] for row in newer} == {2}


def test_the_feed_filters_and_its_links_give_the_hashed_file(as_user, demo):
    client, wanted = as_user("buyer"), {"period": demo.closed_periods[0], "form": "KOMMOD_PART_REESTR_FACT_LIAB_CON"}
    (row,) = client.get(reverse("api:documents:list"), wanted).json()["results"]
    assert hashlib.sha256(body_of(client.get(row["download_url"]))).hexdigest() == row["sha256"]
    assert AuditEvent.objects.filter(actor="buyer", action="download", subject=row["file_name"]).exists()
    assert client.get(reverse("api:documents:list"), {"period": "March"}).json()["errors"][0]["field"] == "period"


def test_a_user_of_two_companies_gets_one_companys_zip_at_a_time(as_user, demo):
    for company in ("TAIGAGEN", "KEDRSBYT"):
        response = as_user("holding").get(reverse("documents:archive", args=[demo.open_period]), {"company": company})
        assert response.streaming
        assert {name[:8] for name in zipfile.ZipFile(io.BytesIO(body_of(response))).namelist()} == {company}


def test_a_document_cannot_be_changed_or_deleted():
    document = Document.objects.first()
    for act in (document.save, document.delete, Document.objects.all().delete):
        with pytest.raises(ImmutableError):
            act()


def test_the_calendar_subscription_needs_no_sign_in_and_dies_with_the_password(as_user, demo):
    page = as_user("buyer").get(reverse("home:calendar", args=[demo.open_period])).content.decode()
    url = html.unescape(re.search(r'value="(http[^"]+\.ics)"', page)[1])
    summaries = [str(event["summary"]) for event in icalendar.Calendar.from_ical(Client().get(url).content).events]
    assert any(summary.startswith(f"First advance, {demo.open_period} · To pay") for summary in summaries)
    buyer = User.objects.get(username="buyer")
    buyer.set_password("another one")
    buyer.save()
    assert Client().get(url).status_code == 404


def test_a_dispute_goes_to_the_operator_and_its_answer_back(as_user, line):
    def post(name, route, pk, **body):
        return as_user(name).post(reverse(f"api:{route}", args=[pk]), body, content_type="application/json")

    dispute = post("buyer", "capacity:dispute_line", line.pk, objection="Too much").json()["id"]
    assert post("buyer", "capacity:dispute_line", line.pk, objection="Again").status_code == 400
    assert as_user("seller").get(reverse("disputes:detail", args=[dispute])).status_code == 404
    wrong_run = post("operator", "disputes:answer", dispute, decision="upheld", answer="Yes", corrected_run=line.run_id)
    assert wrong_run.json()["errors"][0]["field"] == "corrected_run"
    assert post("operator", "disputes:answer", dispute, decision="rejected", answer="No").status_code == 200
    assert "has answered your dispute" in str(Notice.objects.filter(recipient="LUCHSBYT").first())


def test_the_board_names_what_the_open_month_lacks(as_user, demo):
    board = as_user("operator").get(reverse("api:runs:board", args=[demo.open_period])).json()
    final = next(stage for stage in board["stages"] if stage["stage"] == "final")
    assert f"peaks: nothing is loaded for PLUCHSB1, {demo.open_period}, actual_mw." in final["missing"]
    assert {"peaks", "capacity_volumes"} <= {row["table"] for row in board["inputs"] if row["lacking"]}


def test_the_council_confirms_a_measure_once_and_not_ahead_of_time(as_user, demo):
    url = reverse("api:council:confirm", args=[KommodMeasure.objects.get(gtp="GZARYA02", code="M2").pk])
    days = demo.open_period.last_day.replace(year=demo.today.year + 2), demo.today, demo.today
    assert [as_user("council").post(url, {"decided_on": day, "decision": "№ 1"}).status_code for day in days] == [
        400,
        200,
        400,
    ]


def test_the_admin_searches_cyrillic_in_any_case(as_user):
    page = as_user("operator").get(reverse("admin:market_participant_changelist"), {"q": "зАРЯ"})
    assert [participant.code for participant in page.context["cl"].result_list] == ["ZARYAGEN"]


def test_the_admin_holds_a_record_to_its_tables_rules_and_keeps_who_changed_it(as_user, reopened):
    contract, client = Contract.objects.get(number="KOMMOD-GZARYA01-LUCHSBYT"), as_user("operator")
    url = reverse("admin:capacity_contract_change", args=[contract.pk])
    fields = {"number": "НОВЫЙ-1", "signed_on": "2020-01-01", "mechanism": "kommod", "gtp": "GZARYA01"}
    assert "A seller has no contract with itself." in client.post(url, fields | {"buyer": "ZARYAGEN"}).content.decode()
    assert "needs a reason" in client.post(url, fields | {"buyer": "LUCHSBYT"}).text
    assert client.post(url, fields | {"buyer": "LUCHSBYT", "change_reason": "A typo"}).status_code == 302
    assert contract.history.first().history_user.username == "operator"
    assert Job.objects.filter(kind="runs.review", state="queued").exists()


def test_the_admins_action_concludes_missing_contracts(as_user, reopened):
    Scan.objects.all().delete()
    Contract.objects.filter(gtp="GZARYA01").delete()
    action = {"action": "conclude_contracts", "_selected_action": [Supply.objects.get(gtp="GZARYA01").pk]}
    as_user("operator").post(reverse("admin:capacity_supply_changelist"), action)
    buyers = set(Contract.objects.filter(gtp="GZARYA01").values_list("buyer", flat=True))
    assert {"LUCHSBYT", "EXPORTER"} <= buyers
    assert not buyers & {"DEMOGRID", "KEDRSBYT"}


def test_a_companys_name_stays_text_on_a_page_under_a_strict_policy(as_user):
    Participant.objects.filter(code="ZARYAGEN").update(name="<script>alert(1)</script>")
    response = as_user("seller").get("/")
    assert "<script>alert" not in response.content.decode()
    assert "default-src 'self'" in response["Content-Security-Policy"]
    assert "unsafe" not in response["Content-Security-Policy"]


def test_the_demo_is_not_built_over_real_data():
    with lifted():
        AuditEvent.objects.all()._raw_delete("default")
    User.objects.update(is_demo=False)
    with pytest.raises(CommandError, match="needs an empty database"):
        orem("demo", "--no-serve")


def test_the_demo_verifies():
    assert "Verified" in orem("verify")


@pytest.mark.parametrize(("route", "query"), [("lines", {"kind": "final"}), ("true_ups", {})])
def test_a_companys_sales_are_never_added_to_its_purchases(as_user, demo, route, query):
    period = demo.closed_periods[0]
    for model in (Line, TrueUp):
        model.objects.filter(run__period=period, buyer="LUCHSBYT").exclude(charge__seller="ZARYAGEN").update(
            buyer="ZARYAGEN"
        )
    client, url = as_user("seller"), reverse(f"api:capacity:{route}", args=[period])
    assert client.get(url, query).json()["totals"] == {}
    assert client.get(url, query | {"buyer": "ZARYAGEN"}).json()["totals"]["gross_rub"]


def test_the_rules_page_shows_formulas_in_the_readers_language(as_user):
    page = as_user("seller").get(reverse("rules:list"), {"q": "capacity.cost"}, headers={"Accept-Language": "ru"})
    assert "r2(объём × цена)" in page.text


@pytest.mark.parametrize("kind", ["advance_1", "final", "shortfall_fine"])
@pytest.mark.parametrize("narrowed_by", [None, "seller", "mechanism", "buyer"])
def test_the_markets_totals_are_the_sums_of_the_lines_listed(as_user, kind, narrowed_by):
    sample = Line.objects.filter(charge__kind=kind, run__state="published").latest("id")
    values = {"seller": sample.charge.seller, "mechanism": sample.charge.mechanism, "buyer": sample.buyer}
    query = {"kind": kind, "page_size": 1000} | ({narrowed_by: values[narrowed_by]} if narrowed_by else {})
    found = as_user("operator").get(reverse("api:capacity:lines", args=[sample.run.period]), query).json()
    assert found["count"] == len(found["results"]) > 0
    for name in ("net_rub", "vat_rub", "gross_rub"):
        assert Decimal(found["totals"][name] or 0) == sum(Decimal(row[name] or 0) for row in found["results"])


def test_documents_are_found_by_a_code_typed_in_lower_case(as_user):
    found = as_user("operator").get(reverse("api:documents:list"), {"recipient": "luchsbyt"}).json()["results"]
    assert {document["recipient"] for document in found} == {"LUCHSBYT"}
