import io
import zipfile
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from settlement.intake import kinds, limits
from settlement.intake.reading import Field, InputFile, read_table
from settlement.rules.messages import Refusal, say
from tests.intake.writers import (
    as_csv,
    as_html,
    as_ods,
    as_xls,
    as_xlsx,
    as_xml_2003,
    as_zip,
    repacked,
    saved,
    workbook,
)

FIELDS = [
    Field("gtp", "Код ГТП", kinds.Code(), aliases=("ГТП",)),
    Field("date", "Дата", kinds.Day()),
    Field("hour", "Час", kinds.Hour()),
    Field("volume_mwh", "Плановый объем, МВт·ч", kinds.Number(3)),
]
DAY = date(2024, 3, 1)
HEADER = ["Код ГТП", "Дата", "Час", "Плановый объем, МВт·ч"]
DATA = [["GSEVER01", DAY, 0, 1234.5], ["GSEVER01", DAY, 1, 7]]
CLEAN = [HEADER, *DATA]
EXPECTED = [("GSEVER01", DAY, 0, Decimal("1234.5")), ("GSEVER01", DAY, 1, Decimal(7))]
SHEET = "xl/worksheets/sheet1.xml"


def read(content, fields=FIELDS, **options):
    rows = read_table(InputFile.from_bytes("plan.xls", content), fields, **options)
    return [tuple(row.values.values()) for row in rows]


def refusal(content, **options):
    with pytest.raises(Refusal) as refused:
        read(content, **options)
    return str(refused.value)


WRITERS = {"csv": as_csv, "xlsx": as_xlsx, "xls": as_xls, "html": as_html, "xml": as_xml_2003, "ods": as_ods}
LAYOUTS = {
    "clean": CLEAN,
    "titles": [["Отчет, за март"], ["Дата", "05.04.2024"], [], *CLEAN],
    "title on the header": [["Сведения о производстве"], *CLEAN],
    "column numbers": [HEADER, [1, 2, 3, 4], *DATA],
    "units row": [["Код ГТП", "Дата", "Час", "Плановый объем"], [None, None, None, "МВт*ч"], ["А", 1, 2, 3], *DATA],
    "header over rows": [["Код", "Дата", "Час", "Плановый"], ["ГТП", None, None, "объем"], *DATA],
    "group heading": [["Код ГТП", "Время", None, "Плановый объем"], [None, "Дата", "Час", None], *DATA],
    "two languages": [HEADER, ["gtp", "date", "hour", "volume_mwh"], *DATA],
    "empty rows and columns": [[], *([None, row[0], None, *row[1:]] for row in (HEADER, DATA[0], [None], DATA[1]))],
    "totals": [HEADER, DATA[0], ["Итого по ГТП", None, None, 1234.5], DATA[1], [None, None, "ВСЕГО:", 1241.5]],
    "footnotes": [*CLEAN, [], ["* по данным учета, без потерь"], ["1) оценка"], ["Исполнитель:", "бухгалтерия"]],
    "repeated header": [HEADER, DATA[0], HEADER, DATA[1]],
    "order and extra columns": [[note, *reversed(row)] for note, row in zip(["№", 1, 2], CLEAN, strict=True)],
    "case and look-alikes": [["KOД ГTП ", "дaтa*", "ЧAC", "Плановый объём (МВтч)"], *DATA],
    "hours from 1": [HEADER, ["GSEVER01", DAY, 1, 1234.5], ["GSEVER01", DAY, 2, 7], ["GSEVER01", DAY, 24, 0]],
    "hours across": [["gtp", "date", "h0", "h1", "h2", "Итого"], ["GSEVER01", DAY, 1234.5, 7, None, 1241.5]],
    "hours across from 1": [["gtp", "date", *range(1, 25)], ["GSEVER01", DAY, 1234.5, 7, *[None] * 21, 0]],
    "time in the date": [
        ["gtp", "date", "volume_mwh"],
        ["GSEVER01", "01.03.2024 0:00", 1234.5],
        ["GSEVER01", "01.03.2024 1:00", 7],
    ],
    "code above the table": [["для ГТП", "GSEVER01"], [], *(row[1:] for row in CLEAN)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_alike_in_every_format(layout):
    expected = EXPECTED + ([("GSEVER01", DAY, 23, 0)] if "from 1" in layout else [])
    assert {name: read(write(LAYOUTS[layout])) for name, write in WRITERS.items()} == dict.fromkeys(WRITERS, expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251", "cp866", "koi8-r", "mac-cyrillic"])
def test_encodings_delimiters_and_line_ends(encoding):
    fields = [Field("name", "Наименование", kinds.Text()), Field("rub", "Сумма", kinds.Number(2))]
    rows = [["name", "rub"], ['ПАО "Южная; Энергия", филиал', "1 234,5"]]
    for delimiter, line_end in zip(",;\t", ["\r\n", "\r", "\n"], strict=True):
        assert read(as_csv(rows, delimiter, encoding, line_end), fields) == [(rows[1][0], Decimal("1234.5"))]


@pytest.mark.parametrize("encoding", ["cp1251", "cp866"])
def test_a_code_page_is_told_from_a_space_or_a_look_alike_alone(encoding):
    for code, volume in (("GSEVER01", "1\xa0234,5"), ("GSЕVЕR01", "1234,5")):
        rows = [["gtp", "date", "hour", "volume_mwh"], [code, DAY, 0, volume]]
        assert read(as_csv(rows, ";", encoding)) == EXPECTED[:1]


@pytest.mark.parametrize("encoding", ["cp1251", "cp866"])
@pytest.mark.parametrize("name", ["Сибирь", "Заря Севера", "ООО ЮГ", "ТЭЦ-2", "газ", "уголь", "да", "нет", "Якутия"])
def test_a_code_page_is_told_from_one_short_name(encoding, name):
    fields = [Field("code", "Код", kinds.Code()), Field("name", "Наименование", kinds.Text())]
    assert read(as_csv([["code", "name"], ["SEVERGEN", name]], ";", encoding), fields) == [("SEVERGEN", name)]


def test_dates_in_the_1904_epoch():
    assert read(as_xlsx(CLEAN, epoch_1904=True)) == read(as_xls(CLEAN, epoch_1904=True)) == EXPECTED


def test_cells_merged_down_apply_to_each_row():
    rows = [HEADER, DATA[0], [None, None, 1, 7]]
    book = workbook(rows)
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("B2:B3")
    page = "<table><tr><td>gtp<td>date<td>hour<td>volume_mwh<tr><td rowspan=2>GSEVER01<td rowspan=2>01.03.2024<td>0"
    page += '<td x:num="1234.5">1 235<tr><td>1<td>7<sup>1</sup></table>'
    assert read(saved(book)) == read(as_xls(rows, [(1, 2, 0, 0), (1, 2, 1, 1)])) == read(page.encode()) == EXPECTED


def test_typed_cells_of_a_workbook():
    marked = CellRichText("7", TextBlock(InlineFont(vertAlign="superscript"), "2"))
    rows = [HEADER, ["GSEVER01", datetime(2024, 3, 1), time(0), 1234.5], ["GSEVER01", DAY, time(1), marked]]
    assert read(as_xlsx(rows)) == EXPECTED


def test_a_percentage_is_read_as_it_is_shown():
    book = workbook([["year", "percent"], [2024, 0.355]])
    book.active["B2"].number_format = "0.0%"
    fields = [Field("year", "Год", kinds.Whole()), Field("percent", "Доля, %", kinds.Number(2, percent=True))]
    assert read(saved(book), fields) == [(2024, Decimal("35.5"))]


def test_data_on_a_later_sheet_is_found_and_a_hidden_copy_is_not():
    book = workbook([["Содержание"]])
    for title, rows in (("Старое", [HEADER, ["GSEVER01", DAY, 0, 1]]), ("Данные", CLEAN)):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book["Старое"].sheet_state = "hidden"
    assert read(saved(book)) == EXPECTED


def test_a_zip_is_read_without_its_clutter():
    files = {"март/a.csv": as_csv(CLEAN[:2]), "b.xlsx": as_xlsx(CLEAN), "__MACOSX/._a.csv": b"\0", "a.sig": b"\0"}
    assert sorted(read(as_zip({"inner.zip": as_zip(files)}), key=("date", "hour"))) == EXPECTED


def test_pasted_cells_keep_their_places_and_titles():
    pasted = "Март\nДата\tЧас\tПлановый объем\n01/03/24\t15-16\t1,5\n"
    (row,) = read_table(InputFile.from_text("pasted", pasted), FIELDS, constants={"gtp": "GSEVER01"})
    assert (row["gtp"], row["hour"], row["volume_mwh"], row.titles) == ("GSEVER01", 15, Decimal("1.5"), ["Март"])
    assert str(row.problem(say("No."), "hour")) == "pasted, row 3, column “Час”, value “15”: No."


def test_the_example_plan():
    title = "Предполагаемая величина планового почасового производства, кВтч"
    fields = [*FIELDS[:3], Field("kwh", title, kinds.Number(0))]
    first = read(Path("tests/examples/lost_revenue/plan.csv").read_bytes(), fields)[0]
    assert first == ("GOUTAGE1", date(2024, 3, 12), 15, 101806)


def test_errors_come_all_at_once_with_their_places():
    assert refusal(as_xlsx([HEADER, ["GSEVER01", "30.02.2024", 0, "много"], [None, DAY, 1, 7]])).splitlines() == [
        "plan.xls, sheet “Sheet”, row 2, column “Дата”, value “30.02.2024”: "
        "Expected a date such as 2024-03-01 or 01.03.2024, day first.",
        "plan.xls, sheet “Sheet”, row 2, column “Плановый объем, МВт·ч”, value “много”: "
        "Expected a number such as 1234.56 or 1 234,56.",
        "plan.xls, sheet “Sheet”, row 3, column “Код ГТП”: A value is required.",
    ]


def with_row(*cells):
    return [*CLEAN, ["GSEVER01", DAY, *cells]]


def encrypted_zip():
    content = bytearray(as_zip({"a.csv": "x"}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


def bzip2_zip():
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.csv", "x")
    return content.getvalue()


ENTITIES = b'<!DOCTYPE a [<!ENTITY b "c">]>'
FAULTS = {
    "neither 0 nor 24": lambda: as_csv([HEADER, DATA[1]]),
    "both 0 and 24": lambda: as_csv(with_row(24, 1)),
    "formula has no stored value": lambda: as_xlsx(with_row(2, "=1+1")),
    "row 4, column “Дата”, value “=”: This formula": lambda: as_xlsx([*CLEAN, ["=A3", "=B3", "=C3+1", "=D3"]]),
    "spreadsheet error": lambda: as_xlsx(with_row(2, "#REF!")),
    "plan.xls:3 has the same key": lambda: as_csv(with_row(1, 8)),
    "row 4, column “Плановый объем, МВт·ч”, value “1,234”: The mark here may part": lambda: as_csv(
        with_row(2, "1,234")
    ),
    "“1.650”: The mark here may part": lambda: as_csv([HEADER, [*DATA[0][:3], "1.650"], DATA[1]], ";"),
    "“1,234”: The mark here may part thousands": lambda: as_csv([HEADER, [*DATA[0][:3], "1,234"], DATA[1]]),
    "row 4: The row has more cells": lambda: as_csv(with_row(2, 1, 5)),
    "row 4: A quotation mark is not closed": lambda: as_csv(CLEAN) + b'GSEVER01,"2024-03-01,2,1\n',
    "row 4, column “Код ГТП”, value “GSEVER01;": lambda: as_csv(CLEAN) + b"GSEVER01;2024-03-01;2;1\n",
    "row 4: The text is damaged": lambda: as_csv(CLEAN) + "Итого".encode("cp1251"),
    "in other units": lambda: as_csv([[*HEADER[:3], "Плановый объем, руб."], *DATA]),
    "this is 1.2345, and at most 3": lambda: as_csv([[*HEADER[:3], "Плановый объем, кВт·ч"], *DATA]),
    "“Плановый объем тыс. руб.” is in other": lambda: as_csv(
        [[*HEADER[:3], "Плановый объем"], ["", "", "", "тыс. руб."]]
    ),
    "Several columns could be date: B «Дата»; E «Дата»": lambda: as_csv([[*HEADER, "Дата"], *DATA]),
    "lacks these columns: hour («Час»). Columns that were not recognised: C «Чсы»": lambda: as_csv(
        [["Код ГТП", "Дата", "Чсы", "volume_mwh"], *DATA]
    ),
    "No header was found": lambda: as_csv(DATA),
    "has no rows": lambda: as_csv([HEADER]),
    "is empty": lambda: b"",
    "not a table": lambda: b"%PDF-1.7",
    "damaged or cut short": lambda: as_xlsx(CLEAN)[:-100],
    "cut short. Save": lambda: as_html(CLEAN)[:-30],
    "password": encrypted_zip,
    "unusual compression": bzip2_zip,
    "entities": lambda: b'<?xml version="1.0"?>' + ENTITIES + b"<a>&b;</a>",
    "or entities is not": lambda: repacked(as_xlsx(CLEAN), SHEET, lambda part: ENTITIES + part),
    "64 levels of nesting": lambda: b"<a>" * 100,
    "2 levels of nesting": lambda: as_zip({"a.zip": as_zip({"b.zip": as_zip({"c.csv": as_csv(CLEAN)})})}),
    "1000 columns": lambda: as_csv([*CLEAN, range(1001)]),
    "row 3: The limit is 1000 columns": lambda: repacked(
        as_xlsx(CLEAN), SHEET, lambda part: part.replace(b"D3", b"XFD3")
    ),
    "10000 characters": lambda: as_csv(with_row(2, "1" * 10_001)),
    "A line is too long": lambda: b"a" * 2**21,
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_faulty_or_ambiguous_file_is_refused_with_its_cause(cause):
    assert cause in refusal(FAULTS[cause](), key=("date", "hour"))


@pytest.mark.parametrize(
    ("cause", "content"),
    [
        ("1 MB at a time", lambda: b"\n" * (2**20 + 1)),
        ("2 MB unpacked", lambda: as_zip({"a.csv": b"\n" * 2**22})),
        ("2 MB unpacked", lambda: repacked(as_xlsx(CLEAN), SHEET, lambda part: part + b" " * 2**22)),
        ("10 rows", lambda: as_csv(CLEAN * 4)),
        ("10 rows", lambda: as_xlsx(CLEAN * 4)),
        ("3 files", lambda: as_zip(dict.fromkeys("abcd", "x"))),
    ],
)
def test_limits(cause, content):
    assert cause in refusal(content(), within=limits.Limits(size_mb=1, unpacked_mb=2, rows=10, files=3))


@pytest.mark.parametrize("code", ["**GSEVER01**", "* GSEVER01", "#GSEVER01", "1) GSEVER01", "Источник 1"])
def test_a_data_row_that_begins_like_a_note_is_refused_and_never_dropped(code):
    fields = [FIELDS[0], FIELDS[3]]
    for write in (as_csv, as_xlsx):
        assert "row 3" in refusal(write([["gtp", "volume_mwh"], ["GSEVER02", 1], [code, 7]]), fields=fields)


def test_a_marked_row_is_kept_with_a_blank_cell_or_with_no_figures():
    fields = [FIELDS[0], Field("name", "Наименование", kinds.Text()), FIELDS[3]]
    rows = [["gtp", "name", "volume_mwh"], ["GSEVER02", "Север", 1], ["*GSEVER01", None, 7]]
    assert "row 3" in refusal(as_csv(rows), fields=fields)
    rows = [["gtp", "name"], ["GSEVER02", "Север"], ["*GSEVER01", "Юг"]]
    assert "row 3" in refusal(as_csv(rows), fields=fields[:2])
    assert len(read(as_csv([*rows[:2], ["* по данным учета", "без потерь"]]), fields[:2])) == 1
