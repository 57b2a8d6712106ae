"""Which run reports a price, and the price rules that the worked example does not reach, from the tables up."""

import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from pypdf import PdfReader

from registries.capacity.deadlines import capacity_deadlines
from registries.capacity.price_print import write_price_pdf
from registries.capacity.price_report import price_sheet
from registries.models import Document
from registries.sheets import Sheet
from settlement.capacity import models
from settlement.capacity.explaining import reporting_run_of
from settlement.intake.services import load_rows
from settlement.rules.capacity.mechanisms import KOMMOD
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import Run
from tests.support import document_bytes, orem, pdf_lines, sheet_rows

DPM = {"gtp": "GVOLGA02", "mechanism": "dpm"}
PARTS = {"gtp": "GSEVER01", "code": "M9", "item": "3.3", "rub_per_unit": 9, "size": 100, "fixed_rub": 100}
PARTS |= {"equipment_share": "0.5", "works_share": "0.3", "other_share": "0.2", "temperature": "1.1"}


@pytest.fixture
def dpm_alone(capacity_example, monkeypatch):
    monkeypatch.setattr("registries.capacity.price_report.write_price_pdf", lambda file, sheet: file.write(b"%PDF"))
    models.Supply.objects.exclude(**DPM).update(starts="2030-01", ends="2031-01")


def reports():
    documents = Document.objects.filter(form="FRSCPCOM_PART_DPM_PRICE", file_name__endswith=".xlsx").order_by("id")
    return [(each.publication.run.stage, each.file_name.partition("PRICE_")[2]) for each in documents]


def dpm_deadlines(period):
    found = capacity_deadlines(Period.parse(period), WorkingCalendar())
    return [each.due for each in found if "ДПМ" in str(each.title)]


def steps(gtp="GSEVER01"):
    orem("settle", "2024-02", "--stage", "final")
    return {
        step.rule_key.partition(".")[2]: step.value for step in models.SupplyPrice.objects.filter(gtp=gtp).last().steps
    }


def test_the_dpm_price_is_reported_with_the_advances_and_again_only_if_it_changes(dpm_alone):
    parameter = DPM | {"period": "2024-02", "name": "Норма доходности", "unit": "доля"}
    load_rows({"price_parameters": [parameter | {"value": "0.1425"}]})
    orem("settle", "2024-02", "--publish")
    assert (reports(), dpm_deadlines("2024-02")) == ([("advance", "202402_v1.xlsx")], [date(2024, 2, 7)])
    rows = [row[1:4] for row in sheet_rows(document_bytes("VOLGAGEN_FRSCPCOM_PART_DPM_PRICE_202402_v1.xlsx"))]
    assert {("Цена на мощность", "руб./МВт", 950443.8833746), ("Норма доходности", "доля", 0.1425)} <= set(rows)
    assert reporting_run_of(models.SupplyPrice.objects.get(run__stage="final")).stage == "advance"

    load_rows({"price_parameters": [parameter | {"value": "0.15"}]})
    orem("settle", "2024-02", "--stage", "final", "--publish")
    assert reports()[1:] == [("final", "202402_final_v2.xlsx")]


def test_a_newly_modernised_objects_price_is_reported_with_the_final(dpm_alone):
    models.Supply.objects.filter(**DPM).update(modernised=True, attested_from="2024-01")
    orem("settle", "2024-02", "--publish")
    assert (reports(), dpm_deadlines("2024-02")) == ([("final", "202402_final_v1.xlsx")], [date(2024, 3, 7)])


def test_july_2016_is_advanced_at_junes_price_and_reported_with_the_final(dpm_alone):
    for model in (models.Peak, models.CapacityVolume, models.CapacityPrice):
        model.objects.filter(period="2024-01").update(period="2016-06")
        model.objects.filter(period="2024-02").update(period="2016-07")
    orem("settle", "2016-07", "--publish")
    assert dict(models.SupplyPrice.objects.values_list("run__stage", "price")) == {
        "advance": Decimal("1042308.0870066"),
        "final": Decimal("950443.8833746"),
    }
    assert (reports(), dpm_deadlines("2016-07")) == ([("final", "201607_v1.xlsx")], [date(2016, 8, 7)])


def test_a_further_mechanism_settles_as_a_declaration_with_a_loaded_price(dpm_alone):
    for model in (models.Supply, models.Contract, models.CapacityVolume, models.CapacityPrice):
        model.objects.filter(**DPM).update(mechanism="dpm_waste")
    orem("settle", "2024-02", "--publish")
    forms = set(Document.objects.values_list("form", flat=True))
    assert {"FRSCPCOM_PART_DPM_WASTE_PRICE", "DPM_WASTE_CFR_REESTR_FACT_LIAB_XML"} <= forms


def test_an_innovative_turbines_utilisation_is_last_months_output(capacity_example):
    models.KommodProject.objects.filter(gtp="GSEVER01").update(innovative=True)
    hours = [{"gtp": "GSEVER01", "date": "2024-01-09", "hour": hour, "metered_mwh": 3999} for hour in range(10)]
    load_rows({"generation_hours": hours})
    assert steps()["metered_utilisation"] == Decimal("0.25")  # 39 990 / (215 × 744)
    assert any("no reading for 734 hours" in str(warning) for warning in Run.objects.get().warnings)
    models.CapacityVolume.objects.filter(gtp="GSEVER01", period="2024-01").update(installed_mw=Decimal("107.5"))
    assert steps()["metered_utilisation"] == Decimal("0.5")


def test_a_measure_needs_its_cost_or_all_the_parts_that_its_item_reads(capacity_example):
    load_rows({"kommod_measures": [{"gtp": "GSEVER01", "code": "M9", "main": False, "category": 3}]})
    with pytest.raises(CommandError, match="GSEVER01 M9 has neither a typical cost nor its parts"):
        steps()
    load_rows({"kommod_cost_parts": [PARTS]})
    with pytest.raises(CommandError, match="kommod_cost_parts: nothing is loaded for GSEVER01 M9, seismic"):
        steps()
    caps = [
        {"year": 2022, "fuel": "gas", "innovative": False, "above_mw": above, "cap_rub_per_mw": cap}
        for above, cap in ((0, 30), (90, 20), (215, 10))
    ]
    load_rows({"kommod_cost_parts": [PARTS | {"seismic": "1.2"}], "kommod_cost_caps": caps})
    found = steps()
    assert (found["typical_cost"], found["cost_cap"]) == (1111, 215 * 20)


def test_parts_that_cannot_be_right_are_refused(capacity_example):
    with pytest.raises(Refusal) as refusal:
        load_rows({"kommod_cost_parts": [PARTS | {"other_share": "0.3", "transport": "1.05"}]})
    for cause in ("has no measure M9", "must add up to 1", "is 1.03 or 1.06"):
        assert cause in str(refusal.value)


def test_in_print_each_figure_stands_on_its_parameters_line_under_its_gtp():
    long_name = "Очень длинное название параметра, которое не помещается в одну строку"
    rows = [
        (f"G{gtp}", long_name if number == 3 else f"П{number}", None, Decimal(100 * gtp + number), None, None)
        for gtp in range(1, 7)
        for number in range(40)
        if (gtp, number) != (1, 5)
    ]
    lines = pdf_lines(_printed(Sheet("Отчет", (), rows)))
    assert {"П4 104 204 304 404 504", "П5 — 205 305 405 505", "П39 139 239 339 439 539", "П39 639"} <= set(lines)


def test_an_official_price_is_reported_beside_ours_with_their_difference(capacity_example):
    load_rows({"capacity_prices": [{"period": "2024-02", "gtp": "GSEVER01", "mechanism": "kommod", "price": 800000}]})
    steps()
    prices = list(models.SupplyPrice.objects.filter(gtp="GSEVER01"))
    rows = list(price_sheet(prices[0].run, KOMMOD, "", prices).rows)
    assert [row[3] for row in rows[:3]] == [800_000, Decimal("820809.7491332"), Decimal("-20809.7491332")]


def _printed(sheet):
    file = io.BytesIO()
    write_price_pdf(file, sheet)
    return file.getvalue()


def test_in_print_a_name_stays_text_and_every_page_has_the_heading_and_its_number():
    caption = 'АО <b>"Демо"</b> &amp; <img src="x"/>'
    rows = [("G1", f"П{number}", None, Decimal(number), None, None) for number in range(100)]
    sheet = Sheet("Отчет", (), rows, [caption])
    lines = pdf_lines(_printed(sheet))
    assert caption in lines
    assert lines.count("Параметр Основание G1") == 3
    pages = PdfReader(io.BytesIO(_printed(sheet))).pages
    assert [page.extract_text().strip()[-5:] for page in pages] == ["1 / 3", "2 / 3", "3 / 3"]
    assert _printed(sheet) == _printed(sheet)


@pytest.mark.parametrize("has_parameters", [False, True])
def test_a_dpm_price_is_not_passed_off_as_the_texts_and_warns_without_its_parameters(dpm_alone, has_parameters):
    if has_parameters:
        load_rows({"price_parameters": [DPM | {"period": "2024-02", "name": "Норма доходности", "value": "0.14"}]})
    orem("settle", "2024-02", "--stage", "advance", "--publish")
    warnings = " ".join(map(str, Run.objects.get(stage="advance").warnings))
    report = str(sheet_rows(document_bytes("VOLGAGEN_FRSCPCOM_PART_DPM_PRICE_202402_v1.xlsx")))
    assert (f"price_parameters: nothing is loaded for {DPM['gtp']}" in warnings) != has_parameters
    assert ("параметров не загружены" in report) != has_parameters
    assert "загружено, не рассчитано" in report and "по тексту" not in report
