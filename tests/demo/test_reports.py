from decimal import Decimal

from django.urls import reverse

from registries.deadlines import Standing, deadlines_of
from registries.models import Document
from settlement.capacity.models import SupplyPrice
from settlement.market.selectors import working_calendar
from settlement.matrices.models import Position
from settlement.reports.models import SupplierPrice
from tests.desk.support import on
from tests.support import body_of, pdf_text


def reports_of(client, demo):
    return client.get(f"/api/v1/periods/{demo.closed_periods[-1]}/reports/").json()["results"]


def test_a_guaranteeing_supplier_sees_only_its_own_reports_and_prints_its_price(demo, as_user):
    buyer = as_user("buyer")
    reports = reports_of(buyer, demo)
    assert ({row["participant"] for row in reports}, len(reports)) == ({"LUCHSBYT"}, 5)
    url = next(row["report_url"] for row in reports if row["form"] == "REPORT_PART_WEIGHTED_PRICE")
    price = buyer.get(url).json()
    assert Decimal(price["correction_rub"]) != 0
    assert not any(step["veiled"] for step in price["steps"])
    printed = pdf_text(body_of(buyer.get(f"{url[:-1]}.pdf")))
    assert price["price"].replace(".", ",") in printed.replace(" ", "")
    page = url.replace("/api/v1", "").replace("weighted-price", "planned-cost")
    assert ["GZARYA01" in as_user(name).get(page).text for name in ("buyer", "operator")] == [False, True]


def test_a_sellers_monthly_report_adds_up_to_its_registries(demo, as_user):
    seller = as_user("seller")
    sections = seller.get(reports_of(seller, demo)[0]["report_url"], {"page_size": 99}).json()["results"]
    lines = seller.get(f"/api/v1/periods/{demo.closed_periods[-1]}/capacity/", {"kind": "final", "seller": "ZARYAGEN"})
    settled = {row["key"]: row for row in sections if row["origin"] == "run"}
    sold = [Decimal(settled[key]["cost_rub"]) for key in ("kommod_sale", "dpm_sale", "kom_sale")]
    assert sum(sold) == Decimal(lines.json()["totals"]["net_rub"])
    traded = Position.objects.filter(period=demo.closed_periods[-1], stage="final", participant="ZARYAGEN")
    assert Decimal(settled["day_ahead_sale"]["energy_kwh"]) == traded.get(sector="day_ahead").volume_kwh
    produced = next(row["energy_kwh"] for row in sections if row["key"] == "production")
    assert Decimal(produced) == sum(position.volume_kwh for position in traded)


def test_the_demo_keeps_the_deadline_of_the_modernisation_price(demo):
    for period in demo.closed_periods:
        deadlines = {str(each.title): each for each in deadlines_of(period, working_calendar())}
        assert deadlines["Modernisation price report"].standing(demo.today) == Standing.KEPT


def test_deadlines_show_a_month_that_has_begun_and_has_nothing_published(demo, as_user):
    month = demo.open_period + 1
    with on(month.first_day):
        listed = as_user("council").get(reverse("api:runs:deadlines"), {"page_size": 1000}).json()["results"]
    assert listed[0]["period"] == str(month)
    assert "open" in {row["standing"] for row in listed if row["period"] == str(month)}


def test_the_dpm_price_report_leads_to_its_page_and_its_parameters(demo, as_user):
    seller = as_user("seller")
    document = Document.objects.filter(form="FRSCPCOM_PART_DPM_PRICE", period=demo.open_period).first()
    assert "GZARYA03" in seller.get(f"/capacity/documents/{document.pk}/", follow=True).text
    price = SupplyPrice.objects.filter(gtp="GZARYA03", run__stage="final", run__state="published").first()
    page = seller.get(f"/capacity/prices/{price.pk}/").text
    assert "Норма доходности" in page
    assert "↓ pdf" in page


def test_the_demo_has_an_innovative_turbine_with_a_cost_by_parts():
    rules = {step.rule_key for step in SupplyPrice.objects.filter(gtp="GTAIGA07", run__stage="final").first().steps}
    assert {"kommod.metered_utilisation", "kommod.innovative_capital_index", "kommod.typical_cost"} <= rules


def test_the_api_marks_the_line_that_its_reader_disputes(demo, as_user):
    buyer = as_user("buyer")
    query = {"kind": "final", "q": "GZARYA01"}
    lines = buyer.get(f"/api/v1/periods/{demo.closed_periods[-1]}/capacity/", query).json()["results"]
    assert {line["buyer_gtp"]: line["disputed"] for line in lines} == {"PLUCHSB1": True, "PLUCHSB2": False}
    assert buyer.get(f"/api/v1/capacity/lines/{lines[0]['id']}/").json()["disputed"] is True


def test_the_demo_has_a_purchase_for_a_regulated_contract_and_a_gtp_in_two_free_flow_zones(demo, as_user):
    holding, period = as_user("holding"), demo.closed_periods[-1]
    query = {"kind": "lack_purchase", "company": "TAIGAGEN"}
    line = holding.get(f"/api/v1/periods/{period}/capacity/", query).json()["results"][0]
    assert "7" in [step["value"] for step in holding.get(f"/api/v1/capacity/lines/{line['id']}/").json()["steps"]]
    price = SupplierPrice.objects.get(gtp="PKEDRSB2", run__period=period, run__state="published")
    page = holding.get(reverse("reports:planned_cost", args=[price.pk])).text
    assert "Share of the free-flow zone: Демо-Юг" in page
