import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, strategies
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from registries.sheets import Column, Groups, Sheet, Total, Units, money
from registries.writers import pdf, xlsx
from registries.writers.csv import csv_chunks
from registries.writers.xml import spell_units

COLUMNS = [Column("Текст"), Column("Дата", holds="date"), money("Сумма")]
AWKWARD = ["=1+1", "+7", "@x", '<b>&"%s', " padded ", "_x0041_", "007"]


def written(rows, writer=xlsx.write_xlsx, **options):
    file = io.BytesIO()
    writer(file, Sheet("Заголовок", COLUMNS, rows, **options))
    file.seek(0)
    return file


def test_text_stays_text_for_two_independent_readers():
    file = written([(text, None, None) for text in AWKWARD])
    assert [row[0] for row in CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()[4:]] == AWKWARD
    assert {row[0].data_type for row in openpyxl.load_workbook(file).active.iter_rows(min_row=5)} == {"s"}


def test_a_character_that_xml_cannot_hold_does_not_break_the_workbook():
    assert openpyxl.load_workbook(written([("a\x01b", None, None)])).active["A5"].value == "a\N{REPLACEMENT CHARACTER}b"


def test_a_workbook_is_ready_to_read_and_to_print():
    sheet = openpyxl.load_workbook(written([("a", date(2024, 3, 1), Decimal("1234.50"))])).active
    assert (sheet["B5"].value.date(), sheet["C5"].value, sheet["C5"].number_format) == (
        date(2024, 3, 1),
        1234.5,
        "#,##0.00",
    )
    assert (sheet.freeze_panes, sheet.print_title_rows, sheet.page_setup.orientation) == ("A5", "$3:$4", "landscape")
    assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)


@given(strategies.lists(strategies.none() | strategies.integers(-(10**14), 10**14), min_size=2, max_size=6))
def test_rows_by_column_read_the_same_as_rows_one_by_one(kopecks):
    texts, day = AWKWARD[: len(kopecks)], date(2024, 3, 1)
    lines = [
        (text, day, None if each is None else Decimal(each) / 100) for text, each in zip(texts, kopecks, strict=True)
    ]
    total = Total(("100%", None, Decimal("0.05")))
    groups = Groups([texts, day, Units(kopecks)], [1, len(kopecks)], ["100%", None, Units([5, 5])])
    by_column, one_by_one = ([groups], [lines[0], total, *lines[1:], total])
    assert list(openpyxl.load_workbook(written(by_column)).active.values) == list(
        openpyxl.load_workbook(written(one_by_one)).active.values
    )


@pytest.mark.parametrize("texts", [["5% %b"] * 3, ["a", "b", "a"], ["a", "a", "b"], [None] * 3])
def test_a_column_that_repeats_one_value_keeps_every_cell(texts):
    sheet = openpyxl.load_workbook(written([Groups([texts, None, Units([1, 2, 3])], [3])])).active
    assert [row[0] for row in sheet.iter_rows(min_row=5, values_only=True)] == texts


def test_rows_past_a_sheets_limit_go_on_to_another_with_a_name_that_excel_takes(monkeypatch):
    monkeypatch.setattr(xlsx, "ROWS_A_SHEET", 54)
    book = openpyxl.load_workbook(
        written(((str(n), None, None) for n in range(120)), name="Очень/длинное: имя [листа] для Excel")
    )
    assert [row[0] for sheet in book for row in sheet.iter_rows(min_row=5, values_only=True)] == list(
        map(str, range(120))
    )
    assert [len(name) for name in book.sheetnames] == [31, 31, 31]


def test_a_float_is_refused():
    with pytest.raises(TypeError, match="float"):
        written([("a", None, 0.1)])


def test_the_same_rows_give_the_same_bytes():
    assert written([("a", None, 1)]).read() == written([("a", None, 1)]).read()


def test_csv_defuses_formulas_but_not_negative_numbers():
    text = b"".join(csv_chunks(Sheet("", COLUMNS, [("=1+1", None, Decimal("-1.50"))]))).decode("utf-8-sig")
    assert text.splitlines()[1] == "'=1+1,,-1.50"


@given(strategies.integers(-(10**18), 10**18), strategies.sampled_from([2, 7, 11]))
def test_units_are_spelled_exactly(units, places):
    assert spell_units(units, places) == f"{Decimal(units).scaleb(-places):f}"


def test_a_pdf_has_cyrillic_text_and_keeps_markup_as_text():
    text = PdfReader(written([("<i>Ёж</i>", None, Decimal("1234.5"))], pdf.write_pdf)).pages[0].extract_text()
    assert "<i>Ёж</i>" in text
    assert "1234,50" in "".join(text.split())


def test_a_dash_among_figures_stands_where_they_do():
    (row,) = pdf.table_of(Sheet("", COLUMNS, [["—", "—", "—"]]))["rows"]
    assert [cell["number"] for cell in row["cells"]] == [False, False, True]


def test_a_pdf_can_load_nothing_but_its_font(tmp_path):
    (tmp_path / "note.txt").write_text("private")
    with pytest.raises(ValueError, match="may not load"):
        pdf._engine()[1].fetch((tmp_path / "note.txt").as_uri())
