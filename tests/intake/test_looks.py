"""What a workbook shows or stores beside a cell's value, in every format that can."""

from datetime import date
from decimal import Decimal

import pytest
import xlwt
from openpyxl.styles import Font

from tests.intake import writers
from tests.intake.test_blocks import HOURS
from tests.intake.test_reading import SHEET
from tests.intake.test_skipped import PRICES, outcome

DAY = date(2024, 3, 1)
ROWS = [["ГТП", "Дата", "Час", "Объем"], ["PTEST001", DAY, 0, 12500], ["PTEST001", DAY, 1, 7]]


@pytest.mark.parametrize("write", writers.STYLED)
@pytest.mark.parametrize(
    ("number_format", "struck", "loads", "told"),
    [
        ("#,##0.000", False, True, ""),
        ('0.0" МВт·ч"', False, True, ""),
        ("#,##0.000,", False, False, "shows this number in thousands"),
        ('0.0,," млн"', False, False, "shows this number in thousands"),
        ('0" кВт·ч"', False, True, "a multiplier or of other units"),
        ('0" тыс."', False, True, "a multiplier or of other units"),
        ("0", True, True, "Struck-out cells were read like the others, in rows 2."),
    ],
)
def test_a_cells_format(write, number_format, struck, loads, told):
    values, remarks = outcome(write(ROWS, 12500, number_format, struck), HOURS)
    assert (values and [row[3] for row in values]) == ([12500, 7] if loads else None)
    assert told in remarks if told else not remarks


def test_thousands_as_libreoffice_saves_them():
    style = '<number-style name="N144"><number display-factor="1000"/></number-style>'
    ods = writers.repacked(writers.as_ods(ROWS), "styles.xml", lambda _: style)
    ods = writers.repacked(
        ods,
        "content.xml",
        lambda xml: xml.replace(b"<office:body>", b'<style name="ce1" data-style-name="N144"/><office:body>').replace(
            b'"12500"', b'"12500" table:style-name="ce1"'
        ),
    )
    pages = [
        writers.as_html(ROWS).replace(b"<td>12500", f'<td sdval="12500" sdnum="{code}">12,500'.encode("cp1251"))
        for code in ("1033;0;#,##0.000,", "1049;0;#\xa0##0,000\xa0")
    ]
    for content in (ods, *pages):
        assert "shows this number in thousands" in outcome(content, HOURS)[1]


def test_the_look_of_a_cell_that_is_not_read_does_not_matter():
    book = writers.workbook([[*ROWS[0], "Прежний объем"], [*ROWS[1], 5]])
    book.active["E2"].font, book.active["E2"].number_format = Font(strike=True), "0,"
    book.active["D2"].font = Font(strike=False)
    assert outcome(writers.saved(book), HOURS) == ([("PTEST001", DAY, 0, 12500)], "")


@pytest.mark.parametrize("write", writers.MERGED)
def test_a_number_in_a_merged_cell_counts_once(write):
    down = [ROWS[0], ROWS[1], [*ROWS[2][:3], None]]
    assert "value “12500”: This number is in a merged" in outcome(write(down, [(1, 2, 3, 3)]), HOURS)[1]
    across = [["ГТП", "Дата", 0, 1, 2], ["PTEST001", DAY, 5, 7, None]]
    assert "column “D”, value “7”: This number is in a merged" in outcome(write(across, [(1, 1, 3, 4)]), HOURS)[1]


@pytest.mark.parametrize("write", writers.MERGED)
def test_a_merge_that_leaves_no_doubt_is_read(write):
    prices = [[*ROWS[0][:3], "Цена"], ROWS[1], [*ROWS[2][:3], None]]
    assert [row[3] for row in outcome(write(prices, [(1, 2, 3, 3)]), PRICES)[0]] == [12500, 12500]
    wide = [[*row, None] for row in ROWS]
    assert [row[3] for row in outcome(write(wide, [(n, n, 3, 4) for n in range(3)]), HOURS)[0]] == [12500, 7]
    tall = [*ROWS[:2], [None] * 4]
    assert set(outcome(write(tall, [(1, 2, n, n) for n in range(4)]), HOURS)[0]) == {("PTEST001", DAY, 0, 12500)}


def test_a_formula_counts_only_if_its_workbook_was_calculated():
    asks = writers.repacked(writers.as_xlsx(ROWS), SHEET, lambda xml: xml.replace(b"<v>7<", b"<f>3+4</f><v>7<"))
    done = writers.repacked(asks, "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    flag = b'</sheetData><sheetCalcPr fullCalcOnLoad="true"/>'
    sheet_asks = writers.repacked(done, SHEET, lambda xml: xml.replace(b"</sheetData>", flag))
    old = writers.as_xml_2003(ROWS).replace(
        b'<Cell ss:Index="4"><Data ss:Type="N', b'<Cell ss:Formula="=1"><Data ss:Type="N'
    )
    old_asks = old.replace(b"<Worksheet", b"<ExcelWorkbook><Uncalced/></ExcelWorkbook><Worksheet")
    for content in (done, old):
        assert outcome(content, HOURS)[0][1][3] == 7
    for content in (asks, sheet_asks, old_asks):
        assert "This formula has no stored value" in outcome(content, HOURS)[1]


def strict_ooxml(rows, stored):
    cell = f'" t="d"><v>{stored}</v>'.encode()
    return writers.repacked(writers.as_xlsx(rows), SHEET, lambda xml: xml.replace(b'" t="n"><v>777</v>', cell))


def excel_2003(rows, stored):
    return writers.as_xml_2003(rows).replace(b'"Number">777', f'"DateTime">{stored}'.encode())


@pytest.mark.parametrize("write", [strict_ooxml, excel_2003])
def test_stored_times_lose_their_float_noise(write):
    for stored, day, hour in (
        ("2024-03-01T01:00:00.00000020954757925", 1, 1),
        ("2024-03-01T01:59:59.999", 1, 2),
        ("2024-03-01T23:59:59.99999979", 2, 0),
    ):
        content = write([["ГТП", "Дата", "Объем"], ["PTEST001", 777, 5]], stored)
        assert outcome(content, HOURS) == ([("PTEST001", date(2024, 3, day), hour, 5)], "")
    for stored, hour in (
        *(("04:59:59.99999999999680575", 5), ("T05:00:00", 5), ("PT5H", 5), ("1899-12-30T05:00:00", 5)),
        *(("1899-12-31T04:59:59.999", 5), ("1899-12-31T00:00:00.000", 0), ("1900-01-01T00:00:00.000", 23)),
    ):
        assert outcome(write([ROWS[0], ["PTEST001", DAY, 777, 5]], stored), HOURS)[0] == [("PTEST001", DAY, hour, 5)]
    assert "Expected a date" in outcome(write([ROWS[0], ["PTEST001", 777, 0, 5]], "2024-13-01T00:00:00"), HOURS)[1]


def test_a_midnight_may_be_written_as_its_date_alone():
    rows = [["ГТП", "Дата", "Объем"], ["PTEST001", "01.03.2024", 1], ["PTEST001", "01.03.2024 1:00:00", 2]]
    assert [row[2:] for row in outcome(writers.as_csv(rows), HOURS)[0]] == [(0, 1), (1, 2)]
    assert "lacks these columns: hour" in outcome(writers.as_csv(rows[:2]), HOURS)[1]


@pytest.mark.parametrize("attribute", ["x:num", "sdval"])
@pytest.mark.parametrize("shown", ["1 734,64р.", "1,734.64", "₽ 1&nbsp;735", "1 734,6 руб.", "1734,64<sup>1</sup>"])
def test_a_web_page_gives_all_the_digits_however_it_shows_them(attribute, shown):
    def page(cell):
        return f"<table><tr><td>ГТП<td>Дата<td>Час<td>Цена<tr><td>PTEST001<td x:num=45352>01.03.2024<td>0{cell}</table>"

    values, told = outcome(page(f'<td {attribute}="1734.64223">{shown}').encode())
    assert (values, told) == ([("PTEST001", DAY, 0, Decimal("1734.64223"))], "")
    assert "in thousands" in outcome(page(f'<td {attribute}="1734642.23">{shown}').encode())[1]


LONG = "я" * 9000


def repeated_in_an_ods():
    cell = f'<table:table-cell table:number-columns-repeated="900"><text:p>{LONG}</text:p></table:table-cell>'
    return writers.as_ods([ROWS[0], [cell]], {2: 'table:number-rows-repeated="200"'})


def shared_in_an_xlsx():
    row = b"<row>" + b'<c t="s"><v>0</v></c>' * 900 + b"</row>"
    content = writers.repacked(writers.as_xlsx([]), SHEET, lambda _: b"<sheetData>" + row * 20 + b"</sheetData>")
    return writers.repacked(content, "xl/sharedStrings.xml", lambda _: f"<sst><si><t>{LONG}</t></si></sst>")


def shared_in_an_xls():
    sheet = (book := xlwt.Workbook()).add_sheet("Лист1")
    for number in range(12_000):
        sheet.write(number // 200, number % 200, LONG)
    return writers.saved(book)


def merged_down(write):
    return lambda: write([[LONG] * 100 + [1], *[[None] * 100 + [1]] * 120], [(0, 120, n, n) for n in range(100)])


@pytest.mark.parametrize(
    "content", [repeated_in_an_ods, shared_in_an_xlsx, shared_in_an_xls, *map(merged_down, writers.MERGED)]
)
def test_text_is_limited_after_its_repeats(content):
    assert "The limit is 100 million characters of text" in outcome(content(), HOURS)[1]


def test_rows_that_are_not_data_have_a_lower_limit():
    rows = [*ROWS, *[["я " * 4000]] * 200]
    for content in (writers.as_csv(rows), writers.as_ods(rows[:4], {4: 'table:number-rows-repeated="200"'})):
        assert "The limit is 1000000 characters in rows that are not data" in outcome(content, HOURS)[1]
