from decimal import Decimal

from registries.models import Document
from settlement.capacity.models import SupplyPrice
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
    sold = [Decimal(row["cost_rub"]) for row in sections if row["origin"] == "run" and row["key"].endswith("_sale")]
    assert sum(sold) == Decimal(lines.json()["totals"]["net_rub"])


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
