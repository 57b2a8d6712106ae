"""The weighted price and appendix 154 of the small market, against figures worked out on paper.

planned  auction (40 × 200 + 400) × 0.25 = 2100; modernisation 90 × 1000 × 0.3 = 27 000; ДПМ 10 × 2000 × 0.3 = 6000;
         renewables 1000 × 0.3 = 300; region 8 × 400 × 0.375 = 1200; free-flow 5 × 100 × 0.6 = 300; regulated 700
actual   purchases 2000 + 24 000 + 1200 + 240; own supply 5400; fine −750; loaded 100 + 330; regulated 700
March's edition leaves out modernisation: its 27 000, its 24 000 and its fine.
"""

from decimal import Decimal

import pytest
from django.core.management import CommandError

from registries.models import Document
from settlement.capacity.models import Peak, Supply
from settlement.intake.services import load_rows
from settlement.reports.models import ParticipantReport, SupplierPrice, UnregulatedPeak
from settlement.rules.messages import Refusal
from settlement.runs.models import Run
from settlement.runs.verifying import faults_of_run
from tests.support import document_bytes, orem, sheet_rows


def figures(period, state="published"):
    prices = SupplierPrice.objects.filter(run__period=period, run__state=state)
    return prices.values_list("planned_rub", "actual_rub", "correction_rub", "price").get()


def appendix_154(period):
    rows = sheet_rows(document_bytes(f"SUPPLIER_REPORT_PART_PLANNED_COST_{period}_v1.xlsx"))
    return [(text, share or cost) for text, share, cost in rows[8:] if share or cost]


def test_three_months_across_the_change_of_edition(publish):
    publish("2021-03", "2021-04", "2021-05")
    assert figures("2021-03") == (10_600, 9_970, 0, Decimal("50.48"))
    assert figures("2021-04") == (37_600, 33_220, -630, Decimal("176.05"))
    assert figures("2021-05") == (37_600, 33_220, -4_380, Decimal("158.19"))
    report = sheet_rows(document_bytes("SUPPLIER_REPORT_PART_WEIGHTED_PRICE_202104_v1.xlsx"))
    assert ("Цена на мощность", None, 176.05, "руб./МВт") in [row[:4] for row in report]

    march, april = appendix_154("202103"), appendix_154("202104")
    zone = [0.25, 0.3, 8400, 400, *["нет"] * 4, 90_000, "нет", 20_000, "нет", 1000]
    assert [value for _, value in april] == [*zone, 0.375, 3200, 0.6, 500]
    assert "по договорам на модернизацию" in april.pop(8)[0]
    assert march == april
    assert not [fault for run in Run.objects.all() for fault in faults_of_run(run)]


def test_correcting_last_month_outdates_this_one_and_does_not_alter_it(publish):
    publish("2021-04", "2021-05")
    load_rows({"zone_costs": [{"period": "2021-04", "zone": "1", "component": "renewables", "planned_rub": 2000}]})
    publish("2021-04")
    assert Run.objects.get(period="2021-05").outdated
    assert figures("2021-05")[2] == -4_380
    publish("2021-05")
    assert (figures("2021-05")[2], figures("2021-05", "superseded")[2]) == (-4_680, -4_380)


def test_an_unpublished_last_month_gives_no_correction_and_a_warning(small_market):
    for period in ("2021-04", "2021-05"):
        orem("settle", period, "--stage", "final")
    assert figures("2021-05", "draft")[2:] == (0, Decimal("179.05"))
    assert "No weighted price of 2021-04 is published for PSUPPL01" in str(
        Run.objects.get(period="2021-05").warnings[-1]
    )


def test_without_an_unregulated_peak_there_is_a_planned_cost_but_no_price(publish):
    UnregulatedPeak.objects.filter(period="2021-04").delete()
    publish("2021-04", "2021-05")
    assert (figures("2021-04"), figures("2021-05")[2]) == ((37_600, 33_220, None, None), 0)
    assert "so they get no weighted price" in str(Run.objects.get(period="2021-04").warnings[-1])
    forms = set(Document.objects.filter(period="2021-04").values_list("form", flat=True))
    assert forms & {"REPORT_PART_PLANNED_COST", "REPORT_PART_WEIGHTED_PRICE"} == {"REPORT_PART_PLANNED_COST"}


def test_the_share_with_the_grid_company_needs_its_peak_even_with_no_auction(small_market):
    Supply.objects.filter(mechanism="kom").delete()
    Peak.objects.filter(gtp="PGRID001").delete()
    with pytest.raises(CommandError, match="peaks: nothing is loaded for PGRID001, 2021-04, actual_mw"):
        orem("settle", "2021-04", "--stage", "final")


def test_a_replay_notices_a_changed_result(small_market):
    orem("settle", "2021-04", "--stage", "final")
    SupplierPrice.objects.update(price=1)
    ParticipantReport.objects.filter(participant="FACTORY1").delete()
    assert [str(fault)[:8] for fault in faults_of_run(Run.objects.get())] == ["FACTORY1", "PSUPPL01"]


def test_inputs_that_cannot_be_right_are_refused(small_market):
    result = {"participant": "SUPPLIER", "section": "regulated_capacity_purchase", "contract": "РД-2"}
    tables = {
        "unregulated_peaks": [{"gtp": "PFACTOR1", "unregulated_mw": 0}],
        "zone_costs": [{"zone": "ncz-1", "component": "renewables", "planned_rub": 1}],
        "monthly_volumes": [
            {"gtp": "GMODERN1", "full_planned_kwh": 1, "losses_kwh": 1, "deviation_kwh": 0, "actual_kwh": 1}
        ],
        "monthly_results": [
            result | {"place": "PFACTOR1", "energy_kwh": 1, "capacity_mw": 1},
            result | {"section": "retail"},
        ],
    }
    with pytest.raises(Refusal) as refusal:
        load_rows({name: [row | {"period": "2021-04"} for row in rows] for name, rows in tables.items()})
    for cause in (
        "PFACTOR1 is not a guaranteeing supplier's",
        "Enter a value above zero",
        "belong to a price zone",
        "Only a consumption or export ГТП",
        "Section 3.2.2 has no such column",
        "Section 3.2.2 needs this value",
        "PFACTOR1 is not a ГТП of SUPPLIER",
        "The form of 2021-04 has no such section",
    ):
        assert cause in str(refusal.value)
