"""A seller that supplies 100 MW and owes 130 under a regulated contract buys 30, at 100,000 RUB."""

import pytest
from lxml import etree

from registries.forms import SCHEMAS
from settlement.capacity.explaining import steps_of_line
from settlement.capacity.models import Line
from settlement.intake.services import load_rows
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

    for company, cost_rub in (("SEVERGEN", 3_000_000), ("SBYT0001", -1_500_000)):
        sections = {each.section.key: each for each in RunResults(run).sections_of(company)}
        assert sections["kom_purchase"].totals["cost_rub"] == cost_rub


@pytest.mark.parametrize(("regulated_mw", "stays_current"), [(100, True), (130, False)])
def test_a_run_made_before_the_purchase_was_billed_still_replays(monkeypatch, regulated_mw, stays_current):
    with monkeypatch.context() as released:
        released.setattr("settlement.capacity.freezing.CapacityFreezer._freeze_lack_purchases", lambda *arguments: None)
        run = settle(regulated_mw)
    assert (list(faults_of_run(run)), has_current_inputs(run)) == ([], stays_current)
