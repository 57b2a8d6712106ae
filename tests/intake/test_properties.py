"""Any table in any supported spelling reads back equal, and any bytes are read or refused."""

import random
from contextlib import suppress
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from settlement.intake import kinds
from settlement.intake.kinds import Habits
from settlement.intake.problems import BadValue
from settlement.intake.reading import Field, InputFile, read_table
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from tests.intake import writers
from tests.intake.test_blocks import HOURS, laid_out_in_blocks
from tests.intake.test_skipped import outcome

ROUNDS = 15
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)
FIELDS = [
    Field("gtp", "Код ГТП", kinds.Code()),
    Field("name", "Наименование", kinds.Text()),
    Field("date", "Дата", kinds.Day()),
    Field("hour", "Час", kinds.Hour()),
    Field("period", "Расчетный период", kinds.Month()),
    Field("main", "Основное", kinds.YES_OR_NO),
    Field("volume_mwh", "Объем, МВт·ч", kinds.Number(3, signed=True), blank=True),
]
MONTHS = [
    "январь",
    "февраль",
    "март",
    "апрель",
    "май",
    "июнь",
    "июль",
    "август",
    "сентябрь",
    "октябрь",
    "ноябрь",
    "декабрь",
]
days = st.dates(date(2000, 1, 1), date(2060, 12, 31))
records = st.tuples(
    st.text("ABCEGHKMOPSTX0123456789", min_size=8, max_size=8),
    st.sampled_from(["ПАО «Северная генерация»", 'ООО "Юг; Восток", филиал', "Итого-Энерго", "Станция <1> & Ко"]),
    days,
    st.integers(0, 23),
    days.map(Period.of),
    st.booleans(),
    st.none() | st.decimals(-(10**9), 10**9, places=3),
)
SPELLERS = [
    [str, str.lower, lambda code: code.translate(str.maketrans("ABCEHKMOPTX", "АВСЕНКМОРТХ"))],
    [str, lambda name: f" {name} "],
    [lambda day: day, "{:%d.%m.%Y}".format, "{:%d/%m/%y}".format, lambda day: (day - date(1899, 12, 30)).days],
    [lambda hour: hour, lambda hour: hour + 1, lambda hour: f"{hour:02}-{(hour + 1) % 24:02}", "{:02}:00".format],
    [
        str,
        "{0.month:02}.{0.year}".format,
        lambda period: f"{MONTHS[period.month - 1]} {period.year}",
        lambda p: p.last_day,
    ],
    [{True: "да", False: "нет"}.get, {True: "Yes", False: "No"}.get, lambda flag: flag],
    [
        str,
        lambda number: float(f"{float(number):.17g}"),
        lambda number: f"{float(number):.17g}",
        lambda number: f"{number:,f}".replace(",", "\xa0").replace(".", ",").replace("-", "–"),
        lambda number: f"{number:f}*",
    ],
]
WRITERS = [writers.as_xlsx, writers.as_xls, writers.as_html, writers.as_xml_2003, writers.as_ods] + [
    lambda rows, delimiter=delimiter, encoding=encoding: writers.as_csv(rows, delimiter, encoding, "\r\n")
    for delimiter, encoding in ((",", "utf-8"), (";", "cp1251"), ("\t", "utf-16"), (";", "utf-8-sig"))
]


def read(content):
    return [tuple(row.values.values()) for row in read_table(InputFile.from_bytes("table", content), FIELDS)]


@seeded
@given(
    st.lists(records, min_size=1, max_size=6),
    st.tuples(*map(st.sampled_from, SPELLERS)),
    st.permutations(range(len(FIELDS))),
    st.sampled_from([lambda field: field.name, lambda field: field.russian, lambda field: field.russian.upper()]),
    st.sampled_from(WRITERS),
    st.booleans(),
)
def test_any_table_in_any_spelling_reads_back_equal(table, spellers, order, title, write, dressed):
    table += [(*table[0][:3], hour, *table[0][4:]) for hour in (0, 23)]  # so that the hours settle their scheme
    spelled = [[None if v is None else spell(v) for spell, v in zip(spellers, record, strict=True)] for record in table]
    header, *body = [[row[column] for column in order] for row in ([*map(title, FIELDS)], *spelled)]
    rows = [["Сведения за год"], [], header, range(1, 8), *body, ["Итого"], ["* по данным учета"]]
    assert read(write(rows if dressed else [header, *body])) == table


@seeded
@given(st.sampled_from([b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"<table>", b"<?xml", b"\xff\xfe"]), st.binary())
def test_arbitrary_bytes_are_refused(start, rest):
    with pytest.raises(Refusal):
        read(start + rest)


@settings(seeded, max_examples=150)
@given(st.text("0123456789 .,:-/()%*eEhч²март", max_size=24) | st.text(max_size=12))
def test_any_cell_is_read_or_refused(text):
    for field in FIELDS:
        with suppress(BadValue):
            field.kind.reader(Habits(first_hour=1))(text)


def damage(content, chance):
    damaged = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(damaged))
        damaged[at : at + chance.choice([0, 1, 1, 1, 8])] = chance.choice([chance.randbytes(1), b"9", b"-", b'"'])
    return bytes(damaged)


def test_damaged_files_are_read_or_refused():
    rows = [[field.name for field in FIELDS], ["GSEVER01", "Станция", date(2024, 3, 1), 0, "2024-03", True, 1.5]]
    chance, xlsx = random.Random(5), Path("tests/examples/sale_report.xlsx").read_bytes()
    samples = [write(rows) for write in WRITERS] + [writers.as_zip({"a.csv": writers.as_csv(rows)}), xlsx]
    files = [damage(sample, chance) for sample in samples for _ in range(ROUNDS)]
    for part in ("xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"):
        files += [writers.repacked(samples[0], part, lambda xml: damage(xml, chance)) for _ in range(ROUNDS)]
    refused = 0
    for content in files:
        try:
            read(content)
        except Refusal:
            refused += 1
    assert len(files) / 2 < refused < len(files)


# Each line and format, with whether the values may be read under it without a word.
LINES = {
    "Сведения о потреблении": True,
    "за март 2024 г., время московское": True,
    "Отчет от 05.04.2024, без НДС": True,
    "Время местное (МСК+4)": False,
    "Часы указаны по UTC": False,
    "Потребление за февраль": False,
    "Данные по ГТП PTEST009": False,
    "Значения умножить на 40": False,
    "Все значения ×1000": False,
    "По Омской области": False,
}
FORMATS = {"0.00": True, "#,##0": True, "#,##0.000,": False, '0" млн"': False}


def test_a_layout_with_telling_titles_and_formats_reads_back_equal_or_warns_or_is_refused():
    chance, quiet = random.Random(35), 0
    for _ in range(rounds := 200):
        rows, meant = laid_out_in_blocks(chance)
        line = chance.choice([*LINES, *[*LINES][:3] * 4])
        number_format = chance.choice([*FORMATS, *[*FORMATS][:2] * 3])
        is_struck = chance.random() < 0.1
        rows.insert(chance.choice([0, 0, len(rows), chance.randrange(len(rows))]), [chance.choice(["", "* "]) + line])
        is_styled = any(Decimal("12.25") in row for row in rows)
        content = chance.choice(writers.STYLED)(rows, Decimal("12.25"), number_format, is_struck)
        values, told = outcome(content, HOURS)
        if not told:
            assert LINES[line] and not (is_styled and (is_struck or not FORMATS[number_format])), rows
            quiet += 1
        assert values in (None, meant), rows
    assert quiet > rounds / 5
