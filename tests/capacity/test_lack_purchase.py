"""A seller that supplies 100 MW and owes 130 under a regulated contract buys 30, at 100,000 RUB."""

import pytest
from lxml import etree

from registries.forms import SCHEMAS
from settlement.capacity.explaining import steps_of_line
from settlement.capacity.models import Line
from settlement.intake.services import load_rows
from settlement.reports.models import ParticipantReport
from settlement.reports.results import RunResults
from settlement.runs.models import Run
from settlement.runs.selectors import claims_of, has_current_inputs
from settlement.runs.verifying import faults_of_run
from tests.support import document_bytes, orem, sheet_rows

pytestmark = pytest.mark.usefixtures("three_buyers")


def settle(regulated_mw):
    owed = {"period": "2025-03", "gtp": "GSEVER01", "contract": "РД-1", "kind": "regulated", "buyer": "SBYT0001"}
    load_rows({"capacity_commitments": [owed | {"mw": regulated_mw}]})
    orem("settle", "2025-03", "--stage", "final", "--publish")
    return Run.objects.get(state="published")


def test_the_seller_pays_the_buyers_for_what_it_lacks():
    run = settle(130)
    assert [(each.kind, each.debtor, each.creditor, each.gross_kop, each.vat_kop) for each in claims_of(run)] == [
        ("lack_purchase", "SEVERGEN", "SBYT0001", 1_800_000_00, 300_000_00),
        ("lack_purchase", "SEVERGEN", "SBYT0002", 1_080_000_00, 180_000_00),
        ("lack_purchase", "SEVERGEN", "SBYT0003", 720_000_00, 120_000_00),
    ]
    assert steps_of_line(Line.objects.get(buyer="SBYT0003"))[-1].value == 720_000
    orem("verify")

    package = etree.fromstring(document_bytes("CFR_KOM_CFR_REESTR_LACK_LIAB_XML_202503_v1.xml"))
    etree.XMLSchema(file=SCHEMAS / "capacity-lack-purchases.xsd").assertValid(package)
    fields = "trader-supplier-code", "trader-consumer-code", "qnt", "payment-amount"
    assert tuple(map(package[0].get, fields)) == ("SBYT0001", "SEVERGEN", "15.00000000000", "1800000.00")
    total = sheet_rows(document_bytes("SEVERGEN_KOM_PART_REESTR_LACK_LIAB_GEN_202503_v1.xlsx"))[-1]
    assert total[-3:] == (3_000_000, 3_600_000, 600_000)


def reported(run, company):
    """Appendix 9's rows, and the stored totals."""
    rows = [
        (filled.section.key, entry.capacity_mw, entry.cost_rub)
        for filled in RunResults(run).sections_of(company)
        for entry in filled.entries
    ]
    report = ParticipantReport.objects.get(run=run, participant=company)
    return rows, report.sold_rub or 0, report.bought_rub or 0


def test_appendix_9_lists_the_contract_once_and_as_the_buyers_sale():
    run = settle(130)
    assert reported(run, "SBYT0001") == ([("kom_sale", 15, 1_500_000)], 1_500_000, 0)
    bought = [("kom_purchase", mw, mw * 100_000) for mw in (15, 9, 6)]
    assert reported(run, "SEVERGEN") == (bought, 0, 3_000_000)


def test_a_report_that_showed_a_negative_purchase_replays_and_stays_current(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("settlement.reports.freezing.GIVEN_UP_IS_SOLD", "nothing")
        run = settle(130)
    assert reported(run, "SBYT0001")[1:] == (0, -1_500_000)
    assert (list(faults_of_run(run)), has_current_inputs(run)) == ([], True)


@pytest.mark.parametrize(("regulated_mw", "stays_current"), [(100, True), (130, False)])
def test_a_run_made_before_the_purchase_was_billed_still_replays(monkeypatch, regulated_mw, stays_current):
    with monkeypatch.context() as released:
        released.setattr("settlement.capacity.freezing.CapacityFreezer._freeze_lack_purchases", lambda *arguments: None)
        run = settle(regulated_mw)
    assert (list(faults_of_run(run)), has_current_inputs(run)) == ([], stays_current)
