"""What a load refuses or warns of, though every cell can be read."""

import struct
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
import xlwt

from settlement.intake.schema import TABLES
from settlement.intake.services import load_rows
from settlement.market.models import Gtp, KeyRate, Participant
from tests.intake.test_hours import PRICES, stored
from tests.intake.writers import as_ods, as_xlsx, saved, workbook

RATE = [["Дата", "Ставка"], [date(2024, 7, 29), 18], [date(2023, 8, 1), 8.5]]
RATES = {date(2024, 7, 29): 18, date(2023, 8, 1): Decimal("8.5")}


def rates():
    return dict(KeyRate.objects.values_list("date", "percent"))


def warnings(folder, files):
    return "\n".join(map(str, folder.load(files).warnings))


@pytest.mark.parametrize("name", ["bids_2024-03.csv", "Bids март (копия 2).csv", "north bids GOUTAGE1.csv"])
def test_a_file_named_after_one_table_is_not_loaded_as_another(folder, name):
    text = "ГТП;Дата;Час;Цена;Объем ступени, МВт·ч\nGOUTAGE1;01.03.2024;0;0;80\n"
    assert "Read as the table bids. The header lacks these columns: up_to_mwh" in folder.refusal({name: text})


def test_nor_is_a_workbook_or_a_later_block(folder):
    assert "name says cpi, but it holds key_rate" in folder.refusal({"cpi 2024.xlsx": as_xlsx(RATE)})
    text = PRICES + "GOUTAGE1,2024-03-01,0,900\ngtp,date,hour,price,up_to_mwh\nGOUTAGE1,2024-03-02,0,0,80\n"
    assert "row 3: The table bids begins here" in folder.refusal({"a.csv": text})
    assert list(folder.load({"Цены по ГТП.csv": PRICES + "GOUTAGE1,2024-03-01,0,900\n"}).tables) == ["day_ahead_prices"]


def test_blocks_of_hours_are_stored_under_their_own_labels(folder):
    text = (
        "ГТП: GOUTAGE1\nДата;Час;Цена\n01.03.2024;0;900\nГТП: GSECOND2\nДата;Час;Цена, руб./кВт·ч\n01.03.2024;0;1,5\n"
    )
    folder.load({"day_ahead_prices.csv": text})
    assert [stored("day_ahead_prices", "price", gtp) for gtp in ("GOUTAGE1", "GSECOND2")] == [{0: "900"}, {0: "1500"}]


def test_an_unbelievable_rate_is_refused_with_its_likely_slip(folder):
    assert "Is it 19? A fraction" in folder.refusal({"key_rate.csv": "Дата;Ставка\n16.09.2024;0,19\n"})
    book = workbook(RATE)
    book.active["B2"].number_format = "0.00%"
    assert "Is it 18? A fraction" in folder.refusal({"key_rate.xlsx": saved(book)})
    assert "Is it 11.5?" in folder.refusal({"bond_yields.csv": "year,percent\n2024,0.115\n"})
    folder.load({"a.csv": "Дата;Ключевая ставка, % годовых\n29.07.2024;18,00\n01.08.2023;8,5"})
    assert rates() == RATES


def test_an_unbelievable_quantity_brings_a_warning(folder):
    gtps = "code,participant,kind,zone,region,installed_mw\nGTHIRD03,OUTAGEGN,generation,2,55,120000\n"
    assert "Is it 120, in other units?" in warnings(folder, {"gtps.csv": gtps})
    prices = PRICES + "GOUTAGE1,2024-03-01,0,0\nGOUTAGE1,2024-03-01,1,1.25\n"
    assert "row 3, column “price”, value “1.25”" in warnings(folder, {"a.csv": prices})
    assert "Is it 1250," in warnings(folder, {"a.csv": prices.replace("1.25", "1250000")})
    assert not warnings(folder, {"a.csv": prices.replace("1.25", "1250")})


def test_an_account_that_a_spreadsheet_cut(folder):
    text = "code;name;bik;account\nNEWGEN01;АО Проба;044599123;40702810324216800000\n"
    assert "A spreadsheet keeps only 15 digits" in warnings(folder, {"participants.csv": text})
    assert "A spreadsheet keeps only" in folder.refusal({"participants.csv": text.replace("168", "169")})


def test_dates_that_can_be_read_two_ways(folder):
    text = "date,rate\n3/1/2024,16\n3/2/2024,16\n3/3/2024,16\n"
    assert "two ways" in warnings(folder, {"key_rate.csv": text})
    assert not warnings(folder, {"key_rate.csv": text + "13/3/2024,16\n"})
    assert not warnings(folder, {"key_rate.csv": text.replace("/", ".")})


def test_causes_that_a_message_used_to_miss(folder):
    gtps = "code;participant;kind;zone;region;trades_until\nPNEW0001;OUTAGEGN;потребление;1;76;31.12.9999\n"
    folder.load({"gtps.csv": gtps, "participants.csv": "code;name;okpo\nNEWGEN01;АО Проба;123458\n"})
    assert (Gtp.objects.get(pk="PNEW0001").trades_until, Participant.objects.get(pk="NEWGEN01").okpo) == (
        None,
        "00123458",
    )
    assert "“no end”" in folder.refusal({"key_rate.csv": "date,rate\n9999-12-31,16\n"})
    for start in ("", "From: <Saved by a browser>\r\nSubject: a\r\n"):
        assert "web archive" in folder.refusal({"a.xls": start + "MIME-Version: 1.0\r\n\r\n<table></table>"})


def test_an_old_xls_is_not_given_up_for_one_stray_byte(folder):
    def record(code, data):
        return struct.pack("<HH", code, len(data)) + data

    def label(row, column, text):
        return record(0x0004, struct.pack("<HH3xB", row, column, len(text)) + text)

    cells = [["Дата".encode("cp1251"), b"rate", b"note"], [b"29.07.2024", b"18", b"\x98"], [b"01.08.2023", b"8,5"]]
    labels = b"".join(label(row, column, text) for row, texts in enumerate(cells) for column, text in enumerate(texts))
    code_page = record(0x0042, struct.pack("<H", 1251))
    folder.load({"key_rate.xls": record(0x0009, b"\x02\x00\x10\x00") + code_page + labels + record(0x000A, b"")})
    assert rates() == RATES


def test_hidden_rows_and_columns_are_read_and_mentioned(folder):
    book, old = workbook(RATE), xlwt.Workbook()
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["B"].hidden = True
    sheet = old.add_sheet("Лист1")
    for number, row in enumerate(RATE):
        sheet.write(number, 0, str(row[0])), sheet.write(number, 1, row[1])
    sheet.row(2).hidden = True
    for content in (saved(old), as_ods(RATE, {3: 'table:visibility="filter"'}), saved(book)):
        told = warnings(folder, {"key_rate.xls": content})
        assert ("Hidden rows were read like the others: 3." in told, rates()) == (True, RATES)
    assert "Hidden columns were read like the others: B." in told


def test_typed_cells_of_an_ods(folder):
    percent = (
        '<table:table-cell office:value-type="percentage" office:value="0.085"><text:p>9%</text:p></table:table-cell>'
    )
    noted = "<table:table-cell><office:annotation><text:p>5</text:p></office:annotation>"
    noted += "<text:p>18</text:p></table:table-cell>"
    folder.load({"a.ods": as_ods([RATE[0], [RATE[1][0], noted], [RATE[2][0], percent]])})
    assert rates() == RATES
    formula = '<table:table-cell table:formula="of:=1+1"/>'
    assert "formula has no stored value" in folder.refusal({"a.ods": as_ods([RATE[0], [RATE[1][0], formula]])})
    assert "rows at a time" in folder.refusal({"a.ods": as_ods(RATE, {2: 'table:number-rows-repeated="99999999"'})})


def test_a_second_key_lets_a_row_correct_the_first(db, monkeypatch):
    monkeypatch.setitem(TABLES, "key_rate", replace(TABLES["key_rate"], second_key=("percent",)))
    load_rows({"key_rate": [{"date": "2024-07-28", "percent": 18}]})
    report = load_rows({"key_rate": [{"date": day, "percent": rate} for day, rate in RATES.items()]})
    assert (report.added, report.changed, rates()) == (1, 1, RATES)
    load_rows({"key_rate": [{"date": day, "percent": 18} for day in ("2024-07-29", "2024-07-30")]})
    assert len(rates()) == 3
