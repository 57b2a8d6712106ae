"""A company's year, added up again from the examples' expected files and from cases worked by hand."""

import io
from collections import Counter
from datetime import date
from decimal import Decimal
from zipfile import ZipFile

import pytest
from django.test import Client

from registries.models import Document
from registries.papers.market_years import market_years
from registries.verifying import faults_of_document
from settlement.clearing import late_fees, services, waivers
from settlement.clearing.models import Obligation
from settlement.intake.services import load_rows
from settlement.market.models import Participant
from settlement.runs.jobs.embedded import drain
from tests.bilateral.conftest import load_whole_example
from tests.matrices import market as energy
from tests.papers.conftest import months  # noqa: F401
from tests.papers.market import DECEMBER, FIRST, JANUARY, SECOND, SELLER, THIRD, correct_price, on, pay
from tests.support import EXAMPLES, body_of, document_bytes, make_user, orem, pdf_text, read_csv, sheet_rows

FEBRUARY = JANUARY + 1


def signed_in(name, role="participant"):
    client = Client()
    client.force_login(make_user(name, role, companies=[name] if role == "participant" else ()))
    return client


@pytest.fixture
def council(db):
    return signed_in("council", "council")


def year_of(client, code, year, path="", **query):
    return client.get(f"/api/v1/companies/{code}/years/{year}/{path}", query | {"page_size": 1000}).json()


def given(figures):
    """The figures that are not nought."""
    named = {name: Decimal(text) for name, text in figures.items() if name.endswith(("_rub", "_mw", "_kwh"))}
    return {name: number for name, number in named.items() if number}


def test_the_capacity_example_adds_up_for_every_company_and_contract(capacity_example, no_price_reports, council):
    for period in ("2024-01", "2024-02", "2024-03"):
        orem("settle", period, "--publish")
    companies = {code: Counter() for code in Participant.objects.values_list("code", flat=True)}
    contracts = Counter()
    for line in read_csv(EXAMPLES / "capacity/expected_lines.csv"):
        seller, buyer = companies[line["seller"]], companies[line["buyer"]]
        net = Decimal(line["net"])
        gross = net + Decimal(line["vat"] or 0)
        if line["kind"] == "final":
            seller.update(sold_rub=gross, sold_net_rub=net, sold_mw=Decimal(line["volume"]))
            buyer.update(bought_rub=gross, bought_net_rub=net, bought_mw=Decimal(line["volume"]))
            contracts[line["buyer"], line["period"], line["contract"]] += gross
        elif line["kind"].endswith("_fine"):
            seller.update(fines_payable_rub=gross)
            buyer.update(fines_receivable_rub=gross)
    for code, expected in companies.items():
        totals = given(year_of(council, code, 2024)["totals"])
        assert {name: rub for name, rub in totals.items() if not name.startswith("left")} == +expected, code
        unpaid = expected["bought_rub"] + expected["fines_payable_rub"]
        unpaid -= expected["sold_rub"] + expected["fines_receivable_rub"]
        assert totals.get("left_to_pay_rub", 0) - totals.get("left_to_receive_rub", 0) == unpaid, code
        assert given(year_of(council, code, 2024, "contracts/")["totals"]) == totals
        rows = year_of(council, code, 2024, "contracts/", monthly=1)["results"]
        bought = Counter({(code, row["period"], row["contract"]): Decimal(row["bought_rub"]) for row in rows})
        assert +bought == {key: rub for key, rub in contracts.items() if key[0] == code and rub}
    market = given(council.get("/api/v1/years/").json()["totals"])
    assert market["traded_rub"] == contracts.total() > 0
    assert market["fines_rub"] == sum(each["fines_payable_rub"] for each in companies.values()) > 0


def test_the_bilateral_example_adds_up(council, monkeypatch):
    monkeypatch.setattr("registries.bilateral.publisher.act_pdf", lambda *arguments: b"%PDF-")
    load_whole_example()
    orem("settle", "2024-03", "--publish")
    expected = Counter()
    for line in read_csv(EXAMPLES / "bilateral/expected_lines.csv"):
        gross = Decimal(line["net"]) + Decimal(line["vat"] or 0)
        expected.update({(line["contract"], "rub"): gross, (line["contract"], "kwh"): int(line["kwh"])})
    rows = [
        row for each in Participant.objects.all() for row in year_of(council, each.code, 2024, "contracts/")["results"]
    ]
    for side in ("bought", "sold"):
        found = Counter()
        for row in rows:
            found.update({(row["contract"], unit): Decimal(row[f"{side}_{unit}"]) for unit in ("rub", "kwh")})
        assert +found == +expected
    assert market_years()[2024, "bilateral"]["traded_rub"] == 100 * sum(Decimal(row["sold_rub"]) for row in rows)


def test_energy_bears_its_sellers_vat_and_is_traded_with_the_centre(council):
    energy.load_register()
    energy.load_lists(bankrupt=energy.GEN_B)
    energy.load_positions("final", {energy.GEN_A: (60, 1200), energy.GEN_B: (40, 500)}, {energy.SHOP_X: (100, 1700)})
    energy.settle("2025-05-14")
    (row,) = year_of(council, energy.SHOP_X, 2025, "contracts/")["results"]
    assert (row["market"], row["counterparty"]) == ("day_ahead", "CFR")
    assert given(row) == {"bought_kwh": 100, "bought_net_rub": 1500, "bought_rub": 1700, "left_to_pay_rub": 1700}
    assert market_years() == {(2025, "day_ahead"): {"traded_rub": 170_000, "left_rub": 170_000}}


@pytest.mark.usefixtures("months")
class TestTwoMonths:
    def test_a_year_has_the_current_finals_and_last_year_beside_them(self, council):
        correct_price(FEBRUARY.day(16), JANUARY, 99_000)
        load_rows({"capacity_prices": [{"gtp": "GSEVER01", "mechanism": "kom", "period": JANUARY, "price": 1}]})
        orem("settle", JANUARY)  # a draft, which counts for nothing
        year = year_of(council, SECOND, 2026)
        supplied = {"bought_mw": 30, "bought_net_rub": 2_970_000, "bought_rub": 3_623_400}
        assert given(year["totals"]) == supplied | {"paid_rub": 3_660_000, "left_to_receive_rub": 36_600}
        assert (year["totals"]["sold_rub"], year["last_year"]["bought_rub"]) == ("0.00", "3600000.00")
        assert [year["months"][11][name] for name in ("bought_rub", "last_year_bought_rub")] == [None, "3600000.00"]
        assert year_of(council, SECOND, 2020)["totals"]["bought_rub"] == "0.00"

    def test_an_assignment_or_a_write_off_is_no_payment(self, council):
        correct_price(FEBRUARY.day(16), JANUARY, 110_000)
        with on(date(2026, 3, 2)):
            debt = Obligation.objects.get(debtor=FIRST, open_rub=610_000)
            services.assign(debt, day=date(2026, 2, 17), creditor=THIRD, amount_rub=Decimal(10_000), reference="У-1")
            waivers.waive(debt, day=date(2026, 2, 17), amount_rub=Decimal(100_000), reason="Решение суда")
            late_fees.charge_late_fees(day=date(2026, 2, 17), due=date(2026, 3, 3))
        (fee,) = {
            sum(Obligation.objects.filter(kind="late_fee", **side).values_list("amount_rub", flat=True))
            for side in ({"debtor": FIRST}, {"creditor": SELLER})
        }
        assert fee > 0
        assert given(year_of(council, FIRST, 2026)["totals"]) == {
            "bought_mw": 50,
            "bought_net_rub": 5_500_000,
            "bought_rub": 6_710_000,
            "late_fees_payable_rub": fee,
            "paid_rub": 6_100_000,
            "waived_payable_rub": 100_000,
            "left_to_pay_rub": 510_000 + fee,
        }
        sold = given(year_of(council, SELLER, 2026)["totals"])
        assert (sold["received_rub"], sold["left_to_receive_rub"]) == (12_200_000, 1_110_000 + fee)
        assert market_years()[2026, "kom"]["late_fees_rub"] == 100 * fee
        assert given(year_of(council, THIRD, 2026)["totals"])["left_to_receive_rub"] == 10_000
        pay(date(2026, 3, 3))
        assert given(year_of(council, FIRST, 2026)["totals"])["paid_rub"] == 6_610_000 + fee

    def test_a_participant_sees_only_its_own_and_bad_addresses_are_refused(self):
        buyer = signed_in(FIRST)
        assert buyer.get("/years/open/").url == f"/companies/{FIRST}/years/2026/"
        for path in ("years/2026/", "years/2026/contracts/", "years/2026/statement/", "documents/zip/"):
            statuses = [buyer.get(f"/companies/{code}/{path}").status_code for code in (FIRST, SECOND, "NOBODY")]
            assert statuses == [200, 404, 404]
        assert buyer.get(f"/companies/{FIRST}/years/99999/").status_code == 404
        assert "not in 2026" in year_of(buyer, FIRST, 2026, "contracts/", period="2025-12")["errors"][0]["message"]
        exported = sheet_rows(body_of(buyer.get(f"/companies/{FIRST}/years/2026/", {"export": "xlsx"})))
        assert "6100000" in str(exported[-1])

    def test_a_statement_is_signed_for_whoever_asks(self, council):
        seller = signed_in(SELLER)
        for client in (seller, seller, council):
            assert client.post(f"/api/v1/companies/{SELLER}/years/2026/statement/").status_code == 200
            drain()
        issued = Document.objects.filter(form="PART_YEAR_STATEMENT", publication__current=True).order_by("file_name")
        assert [each.file_name for each in issued if each.extension == "pdf"] == [
            "COUNCIL_PART_YEAR_STATEMENT_202602_SEVERGEN_v1.pdf",
            "SEVERGEN_PART_YEAR_STATEMENT_202602_SEVERGEN_v2.pdf",
        ]
        assert [fault for each in issued for fault in faults_of_document(each)] == []
        assert "12 200 000,00 12 000 000,00" in pdf_text(document_bytes(issued[0].file_name))
        assert seller.post(f"/api/v1/companies/{SELLER}/years/2027/statement/").status_code == 400

    def test_a_zip_has_all_of_a_companys_documents_for_a_span(self):
        correct_price(FEBRUARY.day(16), DECEMBER, 101_000)
        buyer, address = signed_in(FIRST), f"/api/v1/companies/{FIRST}/documents/zip/"
        own = Document.objects.filter(recipient=FIRST)
        cases = [
            ({}, own),
            ({"since": "январь 2026"}, own.filter(period=JANUARY)),
            ({"until": "2025-12", "current": "true"}, own.filter(period=DECEMBER, publication__current=True)),
        ]
        for query, documents in cases:
            zipped = ZipFile(io.BytesIO(body_of(buyer.get(address, query))))
            assert sorted(zipped.namelist()) == sorted(d.file_name + end for d in documents for end in ("", ".p7s"))
            assert zipped.read(documents[0].file_name) == document_bytes(documents[0].file_name)
        for query in ({"since": "2026-02", "until": "2026-01"}, {"since": "soon"}, {"until": "2020-01"}):
            assert buyer.get(address, query).status_code == 400
