"""The modernisation price as a stage of its own, and what its report and a fine's registry let a seller check."""

import io
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import openpyxl
import pytest

from registries.capacity.deadlines import capacity_deadlines
from registries.capacity.price_report import price_sheet
from registries.models import Document
from settlement.capacity import models
from settlement.capacity.explaining import reporting_run_of
from settlement.capacity.services import conclude_missing_contracts
from settlement.intake.services import load_rows
from settlement.rules.capacity.mechanisms import KOMMOD
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import Run
from settlement.runs.selectors import has_current_inputs
from settlement.runs.verifying import faults_of_run
from tests.support import document_bytes, orem

FEBRUARY = Period(2024, 2)


@pytest.fixture
def one_unit(capacity_example, monkeypatch):
    def keep(gtp):
        models.Supply.objects.exclude(gtp=gtp).update(starts="2030-01", ends="2031-01")

    monkeypatch.setattr("registries.capacity.price_report.write_price_pdf", lambda file, sheet: file.write(b"%PDF"))
    return keep


def calculate(stage, period=FEBRUARY):
    orem("settle", period, "--stage", stage)
    return Run.objects.latest("id")


def publish(stage):
    orem("settle", FEBRUARY, "--stage", stage, "--publish")
    return Run.objects.latest("id")


def price_files():
    documents = Document.objects.filter(form="FRSCPCOM_PART_KOMMOD_PRICE", file_name__endswith=".xlsx").order_by("id")
    return [(each.publication.run.stage, each.file_name.partition("PRICE_")[2]) for each in documents]


def restate_season():
    load_rows({"seasonal_factors": [{"zone": 1, "period": FEBRUARY, "factor": 2}]})


def test_the_price_is_published_without_the_months_results_and_serves_the_next_advances(one_unit):
    one_unit("GSEVER01")
    models.Peak.objects.filter(period=FEBRUARY).delete()
    models.CapacityVolume.objects.filter(period=FEBRUARY).delete()
    run = publish("price")
    assert price_files() == [("price", "202402_v1.xlsx")]
    assert (list(faults_of_run(run)), run.totals.count()) == ([], 0)
    deadlines = {str(each.title): each for each in capacity_deadlines(FEBRUARY, WorkingCalendar())}
    deadline = deadlines["Modernisation price report"]
    assert (deadline.due, deadline.done_at) == (date(2024, 3, 7), run.published_at)

    restate_season()
    advance = calculate("advance", FEBRUARY + 1)
    assert models.SupplyPrice.objects.get(run=advance).price == Decimal("820809.7491332")


def test_a_final_reports_the_price_again_only_if_it_has_changed(one_unit):
    one_unit("GSEVER01")
    price_run, final = publish("price"), publish("final")
    assert price_files() == [("price", "202402_v1.xlsx")]
    assert reporting_run_of(models.SupplyPrice.objects.get(run=final)) == price_run
    restate_season()
    publish("final")
    assert price_files()[1:] == [("final", "202402_final_v2.xlsx")]


def test_a_price_published_after_the_final_takes_another_name_and_outdates_nothing(one_unit):
    one_unit("GSEVER01")
    final = publish("final")
    publish("price")
    assert price_files() == [("final", "202402_v1.xlsx"), ("price", "202402_price_v1.xlsx")]
    assert has_current_inputs(final)


def test_the_price_report_has_the_parameters_that_no_step_shows(one_unit):
    one_unit("GSEVER01")
    run, project = calculate("price"), models.KommodProject.objects.get(gtp="GSEVER01")
    values = {row[1]: row[3] for row in price_sheet(run, KOMMOD, "", list(models.SupplyPrice.objects.all())).rows}
    measure = models.KommodMeasure.objects.get(gtp="GSEVER01", code="M1")
    expected = {
        "Год отбора проекта": str(project.selection_year),
        "Нормативный срок эксплуатации, лет": "20",
        "Доходность облигаций за 2023 год": models.BondYield.objects.get(year=2023).percent,
        "Мероприятие M1: типовые затраты": measure.typical_cost_rub,
    }
    assert {title: values[title] for title in expected} == expected
    february_hours, own_needs, profit_tax_rate = 696, Decimal("1.033"), Decimal("0.2")
    contract = project.capex_rub, project.opex_rub_per_mw, project.day_ahead_factor, project.utilisation
    assert {*contract, february_hours, own_needs, profit_tax_rate} <= set(values.values())


def test_a_fine_can_be_checked_from_its_registry_alone(one_unit):
    one_unit("GSIBIR01")
    publish("final")
    for form in ("FINE_LIAB", "FINE_NOT_READY"):
        content = document_bytes(f"SIBIRGEN_KOMMOD_PART_REESTR_{form}_GEN_202402_v1.xlsx")
        book = openpyxl.load_workbook(io.BytesIO(content))
        assert list(book.worksheets[0].values)[-1][0].startswith("Ставка штрафа: 0,25 (допущение).")
    lines = [[Decimal(str(cell)) for cell in row[3:]] for row in book["Расчет"].values if row[1] == "GSIBIR01"]
    assert len(lines) == 3
    for volume, price, rate, fine in lines:
        assert (volume * price * rate).quantize(Decimal("0.01"), ROUND_HALF_UP) == fine


def test_a_sold_unit_is_advanced_at_last_months_price_without_its_former_owners_figures(one_unit):
    one_unit("GSEVER01")
    march = date(2024, 3, 1)
    load_rows(
        {
            "participants": [{"code": "NEWOWNER", "name": "АО «Новая генерация»"}],
            "transfers": [{"gtp": "GSEVER01", "since": march, "participant": "NEWOWNER"}],
            "ratings": [{"gtp": "GSEVER01", "since": march, "installed_mw": 300, "mechanism": "kommod"}],
        }
    )
    conclude_missing_contracts(models.Supply.objects.get(gtp="GSEVER01"), march)
    run = calculate("advance", FEBRUARY + 1)
    price = models.SupplyPrice.objects.get(run=run)
    assert (price.seller, price.price, len(price.steps)) == ("NEWOWNER", Decimal("820809.7491332"), 1)
    assert not list(faults_of_run(run))
