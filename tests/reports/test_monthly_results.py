"""Appendix 9 and a seller's revenue."""

import io
from collections import defaultdict
from decimal import Decimal

import openpyxl

from registries.reports.monthly_results import MOST_PRINTED_ROWS, monthly_results_sheets
from settlement.reports.models import ParticipantReport
from settlement.reports.results import Entry, FilledSection, RunResults
from settlement.rules.period import Period
from settlement.rules.reports.sections import sections_in
from tests.support import EXAMPLES, document_bytes, orem, read_csv, sheet_rows


def appendix_9(participant, period):
    name = f"{participant}_REPORT_PART_MONTHLY_RESULTS_{period}_v1.xlsx"
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(document_bytes(name)))}


def test_the_edition_of_april_2021_drops_retail_contracts_and_adds_modernisation():
    keys = (
        "retail",
        "households_capacity_purchase",
        "other_free_sale",
        "day_ahead_sale",
        "kom_purchase",
        "kommod_sale",
    )
    march, april = (
        [each.number if (each := sections_in(period).get(key)) and each.in_the_form else None for key in keys]
        for period in (Period(2021, 3), Period(2021, 4))
    )
    assert march == ["3", "4.4.2", "5.5.1", "6.1", "8.2", None]
    assert april == [None, "3.4.2", "4.5.1", "5.1", "7.2", "8.1"]


def test_a_buyers_report_in_both_editions(publish):
    publish("2021-03", "2021-04")
    march, april = appendix_9("SUPPLIER", "202103"), appendix_9("SUPPLIER", "202104")
    assert april["Раздел 7.2"][3:] == [
        ("п/п", "№ договора", "Объем мощности, МВт", "Цена руб./МВт", "Стоимость без НДС, руб."),
        (1, "В целом по участнику:", 10, None, 2000),
        (2, "в том числе по договору", None, None, None),
        (3, "GAUCTION-SUPPLIER", 10, 200, 2000),
    ]
    assert march["Раздел 8.2"][3:] == april["Раздел 7.2"][3:]
    assert april["Раздел 8.2"][-1] == (3, "GMODERN1-SUPPLIER", 24, 24_000)
    assert april["Раздел 5.2"][-1] == (3, "=1+1 от 03.02.2019", 4000, 1.5, 6000)
    assert april["Раздел 2"][-1] == (3, "PSUPPL01", 5000, None, None, None, -200, 4800)
    contents = {row[0]: row[2:] for row in april["Приложение 9"]}
    assert contents["6.1."] == contents["1."] == (None, None, None, "Нет данных")
    assert contents["4.5.2."] == (77, None, None, None)
    assert contents["9.1*."] == (None, 6.3, 12_600, None)  # its ДПМ, less its own 0.3
    assert "FACTORY1" not in str([rows for name, rows in april.items() if name != "Раздел 9.1"])


def test_a_sellers_revenue_counts_modernisation_from_april_2021(publish):
    publish("2021-03", "2021-04")
    march, april = (
        [row[1] for row in sheet_rows(document_bytes(f"SELLER01_REPORT_PART_CAPACITY_REVENUE_{period}_v1.xlsx"))[6:-2]]
        for period in ("202103", "202104")
    )
    # The auction's 8000 is billed as 2000 + 3333.33 + 1333.33 + 1333.33.
    assert march == [700, 7999.99, 3600, 12_299.99]
    assert april == [700, 80_000, 7999.99, 3600, 92_299.99]


def test_the_worked_examples_totals_equal_its_registries(capacity_example):
    expected = defaultdict(lambda: [0, 0])
    for line in read_csv(EXAMPLES / "capacity/expected_lines.csv"):
        if (line["period"], line["kind"]) == ("2024-03", "final"):
            for party, side in ((line["seller"], "sale"), (line["buyer"], "purchase")):
                totals = expected[party, f"{line['mechanism']}_{side}"]
                totals[0] += Decimal(line["volume"])
                totals[1] += Decimal(line["net"])
    orem("settle", "2024-03", "--stage", "final")
    found = {
        (report.participant, filled.section.key): list(filled.totals.values())
        for report in ParticipantReport.objects.all()
        for filled in RunResults(report.run).sections_of(report.participant)
        if filled.count
    }
    assert found == expected


def test_a_long_section_is_printed_as_its_total_and_says_so(small_market):
    orem("settle", "2021-04", "--stage", "final")
    report, section = ParticipantReport.objects.first(), sections_in(Period(2021, 4))["kommod_sale"]
    filled = FilledSection(section, [Entry("N", Decimal(1), None, Decimal(2))] * (MOST_PRINTED_ROWS + 1))
    printed, whole = (monthly_results_sheets(report, [filled], for_print=flag)[1] for flag in (True, False))
    assert (list(printed.rows), len(list(whole.rows))) == ([(1, "В целом по участнику:", 201, 402)], 203)
    assert "в книге xlsx" in printed.notes[0]
