import json

from django.urls import reverse

from registries.models import Document
from registries.sheets import spell_number
from settlement.capacity.models import Charge
from settlement.lost_revenue.models import Case, Request
from settlement.lost_revenue.work import replay_estimates
from tests.support import body_of, document_bytes, orem, pdf_text

ALONE = Request.objects.filter(case=None)


def test_the_demo_has_a_delivered_request_and_one_that_the_operator_can_calculate(as_user):
    assert sorted(ALONE.values_list("state", flat=True)) == ["delivered", "draft", "submitted"]
    assert all(rub > 0 for rub in ALONE.get(state="delivered").calculation.figures.totals.values())
    assert list(replay_estimates()) == []
    for request in ALONE.exclude(state="delivered"):
        preview = as_user("seller").get(reverse("api:lost_revenue:preview", args=[request.pk])).json()
        assert (preview["problems"], preview["missing"]) == ([], [])
    assert "Lost-revenue requests to handle" in as_user("operator").get("/").text


def test_the_pdfs_say_what_was_asked_and_found(as_user):
    request = ALONE.get(state="delivered")
    letter = pdf_text(body_of(as_user("seller").get(reverse("lost_revenue:letter", args=[request.pk]))))
    for words in (
        "Европа",
        "НЕ производить",
        "с 18-19 по 23-00",
        request.answers["account"],
        "Приложение 2",
        "205 000",
    ):
        assert words in letter
    sales = Document.objects.filter(form="LOST_REVENUE_6", reference=request.pk)
    report = pdf_text(document_bytes(sales.get(file_name__endswith=".pdf").file_name))
    total = sum(row.total_rub for row in request.calculation.figures.sales)
    assert " ".join(spell_number(total).split()) in report
    assert "допущение" in report


def test_the_capacity_steps_show_the_seller_no_other_partys_rows(as_user):
    url = reverse("api:lost_revenue:capacity", args=[ALONE.get(state="delivered").pk])
    steps = [step for section in as_user("seller").get(url).json()["sections"] for step in section["steps"]]
    assert {row["key"].split()[0] for step in steps for row in step["inputs"]} == {"GZARYA01"}


def test_the_demo_has_a_delivered_case_over_two_months_and_two_units(as_user):
    case = Case.objects.get(state="delivered")
    outage = case.summary.outage
    assert (len(outage.by_month), len(outage.by_gtp), case.summary.postponed) == (2, 2, [])
    assert all(rub > 0 for rub in outage.totals.values())
    summary = pdf_text(body_of(as_user("seller").get(reverse("lost_revenue:case_summary", args=[case.pk, 1]))))
    assert " ".join(spell_number(outage.total_rub).split()) in summary


def test_a_unit_that_delivered_nothing_claims_the_whole_of_its_fine_for_unreadiness(demo, tmp_path):
    period = demo.periods[1]
    (file := tmp_path / "capacity.csv").write_text(f"period,gtp,delivered_mw,limit_mw\n{period},GTAIGA01,270,270\n")
    published = Charge.objects.filter(run__period=period, run__state="published")
    fine = published.get(gtp="GTAIGA01", kind="unreadiness_fine").net_rub
    assert json.loads(orem("estimate", "--capacity", file))["extra_capacity_obligations"] == f"{fine:f}" != "0.00"
