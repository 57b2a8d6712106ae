"""Energy contracts in the workspace, and on the pages and papers of a published month."""

import io
import re
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from lxml import etree

from registries.forms import SCHEMAS
from registries.models import Document
from settlement.clearing import sessions
from settlement.clearing.models import CentreDetails, EnergyContract
from settlement.intake.services import load_rows
from settlement.market.models import Participant
from settlement.register.movements import movements_in
from settlement.rules.period import Period
from settlement.runs.models import Notice, Run
from settlement.runs.selectors import has_current_inputs
from tests.clearing.test_energy_contracts import row
from tests.forms import fields_of
from tests.matrices.conftest import register as register
from tests.matrices.market import APRIL, GEN_A, GEN_B, SHOP_X, SHOP_Y, load_lists, load_positions, settle
from tests.papers.test_payment_orders import orders_of
from tests.support import body_of, document_bytes, make_user, pdf_text, sheet_rows


@pytest.fixture
def month(register):
    """An advance of 300, and a month of 720 and 480 for which the seller claims 1000."""
    load_rows({"energy_contracts": [row(SHOP_X, "day_ahead", "buy", "КП-1"), row(GEN_A, "day_ahead", "sell", "КОМ-1")]})
    load_lists(bankrupt=SHOP_X)
    load_positions("advance_1", {GEN_A: (50, 300)}, {SHOP_X: (50, 300)})
    settle("2025-04-09")
    load_positions("final", {GEN_A: (500, 1000)}, {SHOP_X: (300, 720), SHOP_Y: (200, 480)})
    settle("2025-05-07")


def page_of(number):
    return f"/contracts/energy/{EnergyContract.objects.get(number=number).pk}/"


def test_the_registries_name_the_contract(month):
    bankrupts = Document.objects.get(form="RSV_CFR_POSITIONS_BANKRUPT_XML")
    package = etree.fromstring(document_bytes(bankrupts.file_name))
    etree.XMLSchema(file=SCHEMAS / "positions.xsd").assertValid(package)
    assert [(each.get("contract-number"), each.get("contract-date")) for each in package] == [("КП-1", "2024-01-09")]
    assert "комиссии № КОМ-1" in str(sheet_rows(document_bytes(f"{GEN_A}_RSV_PART_POSITIONS_FACT_202504_v1.xlsx")))

    load_positions("final", {GEN_A: (500, 1000)}, {SHOP_X: (300, 700), SHOP_Y: (200, 500)})
    settle("2025-05-12", "--reason", "Уточнение")
    for company, own, other in ((SHOP_X, "КП-1", "КОМ-1"), (GEN_A, "КОМ-1", "КП-1")):
        statement = Document.objects.get(form="DIFFERENCES", recipient=company)
        text = str(sheet_rows(document_bytes(statement.file_name)))
        assert own in text and other not in text


def test_a_contracts_page_has_its_money(month, client):
    client.force_login(make_user("operator", role="operator"))
    listed = client.get("/api/v1/contracts/", {"mechanism": "day_ahead"}).json()["results"]
    assert [(each["number"], each["seller"], each["buyer"], each["starts"], each["ends"]) for each in listed] == [
        ("КОМ-1", GEN_A, "CFR", "2024-01", None),
        ("КП-1", "CFR", SHOP_X, "2024-01", None),
    ]
    figures = ("volume", "advances_rub", "final_rub", "buyer_owes_rub", "seller_owes_rub")
    # ЦФР owes the seller all that the buyers do, and keeps 200 of it.
    for number, wanted in (("КП-1", ("0.3", 300, 720, 720, 0)), ("КОМ-1", ("0.5", 300, 1000, 1200, 200))):
        [money] = client.get(f"/api/v1{page_of(number)}").json()["money"]
        assert [Decimal(str(money[name])) for name in figures] == list(map(Decimal, wanted))
        assert number in client.get(page_of(number)).text
    extract = zipfile.ZipFile(io.BytesIO(body_of(client.get(f"{page_of('КП-1')}extract/"))))
    assert "Договор купли-продажи на РСВ (ценовые зоны)" in pdf_text(extract.read(extract.namelist()[0]))
    scan = SimpleUploadedFile("scan.pdf", extract.read(extract.namelist()[0]))
    assert client.post(f"/api/v1{page_of('КП-1')}scans/", {"file": scan}).status_code < 300
    assert "scan.pdf" in client.get(page_of("КП-1")).text


def test_a_company_sees_its_own_contract_and_never_its_counterpartys(month, client):
    client.force_login(make_user("buyer", companies=[SHOP_X]))
    assert [each["number"] for each in client.get("/api/v1/contracts/").json()["results"]] == ["КП-1"]
    assert (client.get(page_of("КП-1")).status_code, client.get(page_of("КОМ-1")).status_code) == (200, 404)
    assert "КП-1" in client.get("/search/", {"q": "П-1"}).text
    for company, own, other in ((SHOP_X, "КП-1", "КОМ-1"), (GEN_A, "КОМ-1", "КП-1")):
        client.force_login(make_user(company, companies=[company]))
        url = f"/periods/{APRIL}/obligations/"
        page = client.get(url).text
        assert own in page and other not in page
        rows = client.get(f"/api/v1{url}", {"q": own.lower()}).json()["results"]
        assert {(each["contract"], each["contract_name"]) for each in rows} == {("main/day_ahead", own)}
        assert client.get(f"/api/v1{url}", {"q": other}).json()["results"] == []


def test_a_number_is_corrected_from_its_page_and_outdates_nothing(month, client):
    client.force_login(make_user("operator", role="operator"))
    url = f"/contracts/energy/?contract={EnergyContract.objects.get(number='КП-1').pk}"
    preview = client.post(url, fields_of(client.get(url)) | {"number": "КП-1/2", "reason": "Сверено"})
    assert "КП-1/2" in preview.text and not EnergyContract.objects.filter(number="КП-1/2").exists()
    assert client.post(url, fields_of(preview)).url == page_of("КП-1/2")
    revision = client.get(f"/api/v1{page_of('КП-1/2')}").json()["history"][0]
    assert (revision["why"], revision["before"], revision["after"]) == ("Сверено", "КП-1", "КП-1/2")
    assert "КП-1/2" in str(Notice.objects.filter(recipient=SHOP_X).latest("id"))
    assert all(map(has_current_inputs, Run.objects.filter(state="published")))
    entered = Period.of(EnergyContract.history.earliest().history_date)
    assert {(each.event, each.number) for each in movements_in(entered)} == {
        ("concluded", "КП-1/2"),
        ("concluded", "КОМ-1"),
    }

    taken = client.post("/api/v1/contracts/energy/", row(SHOP_Y, "day_ahead", "buy", "ком-1"))
    assert taken.status_code == 400 and "has this number too" in taken.text


def test_a_merged_order_bears_the_vat_of_its_taxed_sellers_only(register):
    """The balancing buyer gets 120 from a day-ahead seller, and 120 from a balancing one that is in liquidation."""
    Participant.objects.update(bank="Банк", bik="040000777", inn="9800000010", account="1" * 20)
    CentreDetails.objects.create(name="ЦФР", account="9" * 20, bank="Банк", bik="040000777", inn="9800000010")
    load_rows({"energy_contracts": [row(SHOP_X, "balancing", "buy", "БР-1")]})
    load_lists(bankrupt=GEN_B)
    load_positions("final", {GEN_A: (10, 120)}, {})
    load_positions("final", {GEN_B: (10, 120)}, {SHOP_X: (20, 240)}, sector="balancing")
    settle("2025-05-07")
    session, _ = sessions.pay(date(2025, 5, 21), {SHOP_X: 240_00, GEN_A: 0, GEN_B: 0})
    stated = {(each["Сумма"], re.search("НДС.*", each["НазначениеПлатежа"])[0]) for each in orders_of(session)}
    assert stated == {("240.00", "НДС 20% - 20.00 руб."), ("120.00", "НДС 20% - 20.00 руб."), ("120.00", "НДС.")}
