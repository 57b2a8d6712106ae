from django.urls import reverse

from registries.models import Document
from registries.sheets import spell_number
from settlement.lost_revenue.models import Request
from settlement.lost_revenue.work import replay_estimates
from tests.support import body_of, document_bytes, pdf_text


def test_the_demo_has_a_delivered_request_and_one_that_the_operator_can_calculate(as_user):
    assert sorted(Request.objects.values_list("state", flat=True)) == ["delivered", "draft", "submitted"]
    assert all(rub > 0 for rub in Request.objects.get(state="delivered").calculation.figures.totals.values())
    assert list(replay_estimates()) == []
    for request in Request.objects.exclude(state="delivered"):
        preview = as_user("seller").get(reverse("api:lost_revenue:preview", args=[request.pk])).json()
        assert (preview["problems"], preview["missing"]) == ([], [])
    assert "Lost-revenue requests to handle" in as_user("operator").get("/").text


def test_the_pdfs_say_what_was_asked_and_found(as_user):
    request = Request.objects.get(state="delivered")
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
    report = pdf_text(document_bytes(Document.objects.get(form="LOST_REVENUE_6", file_name__endswith=".pdf").file_name))
    total = sum(row.total_rub for row in request.calculation.figures.sales)
    assert " ".join(spell_number(total).split()) in report
    assert "допущение" in report


def test_the_capacity_steps_show_the_seller_no_other_partys_rows(as_user):
    url = reverse("api:lost_revenue:capacity", args=[Request.objects.get(state="delivered").pk])
    steps = [step for section in as_user("seller").get(url).json()["sections"] for step in section["steps"]]
    assert {row["key"].split()[0] for step in steps for row in step["inputs"]} == {"GZARYA01"}
