from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from settlement.intake.schema import TABLES
from settlement.market.layouts.production_calendar import list_changed_days
from settlement.market.models import CalendarDay, Cpi
from tests.intake.test_hours import stored
from tests.intake.test_services import counts
from tests.intake.writers import as_xls, as_zip, saved, workbook

SALE_REPORT = Path("tests/examples/sale_report.xlsx")
MARCH_5 = 4 * 24


@pytest.fixture(scope="module")
def report_rows():
    return list(openpyxl.load_workbook(SALE_REPORT).active.values)


def edited(rows, changes):
    return [[changes.get((row, column), value) for column, value in enumerate(cells)] for row, cells in enumerate(rows)]


def test_the_sale_report_gives_prices_volumes_and_the_corrected_bid(folder):
    report = folder.load({"report.xlsx": SALE_REPORT.read_bytes()})
    assert [counts(report, name) for name in report.tables] == [(24, 0, 0)] * 3
    assert report.tables["day_ahead_prices"].unread_columns and "not part of this layout" in str(report.skipped_rows[0])
    prices, regulated = stored("day_ahead_prices", "price"), stored("generation_hours", "regulated_mwh")
    assert (prices[MARCH_5], prices[MARCH_5 + 23]) == ("1366.57524", "1445.63734")
    assert sum(map(Decimal, regulated.values())) == Decimal("464.228")  # the report's own totals
    assert sum(map(Decimal, stored("generation_hours", "planned_mwh").values())) == 2330
    assert (stored("bids", "price")[MARCH_5], stored("bids", "up_to_mwh")[MARCH_5]) == (["0", "1600"], ["70", "120"])


def test_binary_sale_reports_in_a_zip(folder, report_rows):
    uncorrected = {(row, column): None for row in (12, 13) for column in (22, 23)}
    days = {f"{day}.xls": as_xls(edited(report_rows, {(0, 7): f"0{day}.03.2024"} | uncorrected)) for day in (5, 6)}
    assert counts(folder.load({"march.zip": as_zip(days)}, table="bids"), "bids") == (48, 0, 0)
    assert stored("bids", "up_to_mwh")[MARCH_5 + 24] == ["69", "120"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({(0, 7): None}, "dates of the session and of delivery"),
        ({(3, 2): None}, "code was not found"),
        ({(19, 0): "00-01"}, "all 24 hours"),
        ({(7, 10): "Объем"}, "lacks these columns: «Объем РД»"),
        ({(15, 12): "дорого"}, "row 16, column “Средневзвешенная цена на продажу”, value “дорого”"),
    ],
)
def test_a_faulty_sale_report(folder, report_rows, changes, cause):
    assert cause in folder.refusal({"report.xls": as_xls(edited(report_rows, changes))})


def test_rosstats_workbook_gives_no_index_for_an_unfinished_year(folder):
    book = workbook([["Содержание:"], ["1.1 Индексы потребительских цен на товары и услуги"]])
    for title, shift in (("продовольственные товары", 5), ("товары и услуги1)", 0)):
        sheet = book.create_sheet()
        for row in (
            [f"Индексы потребительских цен на {title} по Российской Федерации"],
            [None, 2025, 2026],
            ["к концу предыдущего месяца"],
            ["январь", 101.23 + shift, "101,621)"],
            ["декабрь", 100.32],
            ["к декабрю предыдущего года"],
            ["декабрь", 105.59, "103,292)"],
            ["2) Январь к декабрю."],
        ):
            sheet.append(row)
    folder.load({"ipc_mes.xlsx": saved(book)}, table="cpi")
    assert [(str(index), index.to_previous_month, index.to_previous_december) for index in Cpi.objects.all()] == [
        ("2026-01", Decimal("101.62"), None),
        ("2025-12", Decimal("100.32"), Decimal("105.59")),
        ("2025-01", Decimal("101.23"), None),
    ]
    assert "holds cpi, not key_rate" in folder.refusal({"ipc_mes.xlsx": saved(book)}, table="key_rate")


def test_the_production_calendar_speaks_for_its_whole_year(folder):
    days = '<day d="01.01" t="1" h="1"/><day d="02.22" t="2"/><day d="04.27" t="3"/>'
    days += "".join(
        f'<day d="{day}" t="1"/>' for day in ("01.02", "02.23", "03.08", "05.01", "05.09", "06.12", "11.04")
    )
    calendar = f'<?xml version="1.0"?><calendar year="2024"><days>{days}</days></calendar>'
    folder.load({"2024.xml": calendar})
    working = dict(CalendarDay.objects.values_list("date", "working"))
    assert [working[date(2024, *day)] for day in ((1, 1), (2, 22), (4, 27), (5, 10))] == [False, True, True, True]
    assert "2024-06-12 a working day" in folder.refusal({"2024.xml": calendar.replace("06.12", "06.13")})
    assert 'not d="02.30" t="2"' in folder.refusal({"2024.xml": calendar.replace("02.22", "02.30")})


def test_a_calendar_lists_the_days_that_it_changes(folder, monkeypatch):
    monkeypatch.setitem(TABLES, "calendar", replace(TABLES["calendar"], on_change=list_changed_days))
    text = "date,working\n2024-06-15,да\n2024-06-13,нет\n2024-06-14,да\n"
    assert list(map(str, folder.load({"calendar.csv": text}, dry_run=True).notes)) == [
        "These days become working days: 2024-06-15.",
        "These days become days off: 2024-06-13.",
    ]
