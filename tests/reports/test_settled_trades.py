"""Appendix 9 shows the day-ahead trade that the month's matrices settled."""

import io
from decimal import Decimal

import openpyxl
import pytest

from registries.services import start_publication
from settlement.intake.services import load_rows
from settlement.reports.results import RunResults
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.models import Run
from settlement.runs.selectors import has_current_inputs
from settlement.runs.services import approve, start_run
from settlement.runs.verifying import faults_of_run
from tests.clearing.test_energy_contracts import row
from tests.support import document_bytes

pytestmark = pytest.mark.usefixtures("small_market")

APRIL = Period(2021, 4)


def publish(stage):
    run = Run.objects.get(pk=run_to_end(start_run(APRIL, stage)).result["run"])
    approve(run, user=None)
    run_to_end(start_publication(run, user=None))
    return run


def settle_energy(suppliers_rub=7200):
    """4,000 kWh for 6,000 without VAT is also what the supplier's loaded result says."""
    place = {"period": APRIL, "stage": "final", "territory": "main", "sector": "day_ahead"}
    positions = (
        ("sell", "SELLER01", 5000, 2400 + suppliers_rub),
        ("buy", "FACTORY1", 1000, 2400),
        ("buy", "SUPPLIER", 4000, suppliers_rub),
    )
    rows = [
        place | {"side": side, "participant": code, "volume_kwh": kwh, "cost_rub": rub}
        for side, code, kwh, rub in positions
    ]
    load_rows({"positions": rows})
    publish("matrix_final")


def entries(run, company, key):
    filled = next(each for each in RunResults(run).sections_of(company) if each.section.key == key)
    return [(entry.energy_kwh, entry.price, entry.cost_rub) for entry in filled.entries]


def disagreements(run):
    return [str(each) for each in run.warnings if str(each).startswith("monthly_results")]


def test_published_positions_fill_the_report_and_their_correction_outdates_it():
    settle_energy()
    load_rows({"energy_contracts": [row("SELLER01", "day_ahead", "sell", "DD-101")]})
    run = publish("final")
    assert entries(run, "SELLER01", "day_ahead_sale") == [(5000, Decimal("1.6"), 8000)]
    assert entries(run, "FACTORY1", "day_ahead_purchase") == [(1000, 2, 2000)]
    assert entries(run, "SUPPLIER", "day_ahead_purchase") == [(4000, Decimal("1.5"), 6000)]
    assert (disagreements(run), list(faults_of_run(run)), has_current_inputs(run)) == ([], [], True)
    for (company, section), printed in {
        ("FACTORY1", "5.2"): (3, "купли-продажи на РСВ (ценовые зоны)", 1000, 2, 2000),
        ("SELLER01", "5.1"): (3, "DD-101 от 09.01.2024", 5000, 1.6, 8000),
    }.items():
        file = io.BytesIO(document_bytes(f"{company}_REPORT_PART_MONTHLY_RESULTS_202104_v1.xlsx"))
        assert printed in list(openpyxl.load_workbook(file)[f"Раздел {section}"].values)

    settle_energy(suppliers_rub=8400)
    assert not has_current_inputs(run)
    (warning,) = disagreements(publish("final"))
    assert "SUPPLIER" in warning
    assert "settled 4000 kWh for 7\N{NO-BREAK SPACE}000.00" in warning


def test_matrices_that_come_after_the_final_do_not_outdate_it():
    run = publish("final")
    settle_energy()
    assert has_current_inputs(run)
