"""Labels, units and headers apply to the block that they stand over, and no row vanishes."""

import random
from datetime import date
from decimal import Decimal

import pytest

from settlement.intake import kinds
from settlement.intake.reading import Field, InputFile, read_table
from settlement.rules.messages import Refusal
from tests.intake import writers

PEAKS = [
    Field("period", "Расчетный период", kinds.Month(), aliases=("Период",)),
    Field("gtp", "Код ГТП", kinds.Code(), aliases=("ГТП",)),
    Field("planned_mw", "План, МВт", kinds.Number(6), required=False),
    Field("actual_mw", "Факт, МВт", kinds.Number(6), required=False),
]
COSTS = [
    PEAKS[1],
    Field("price", "Цена, руб./МВт·ч", kinds.Number(5), required=False),
    Field("cost_rub", "Стоимость, руб.", kinds.Number(2, signed=True), required=False),
    Field("share", "Доля", kinds.Number(4, share=True), required=False),
]
HOURS = [
    PEAKS[1],
    Field("date", "Дата", kinds.Day()),
    Field("hour", "Час", kinds.Hour()),
    Field("actual_mwh", "Объем, МВт·ч", kinds.Number(6), blank=True),
]
ONE_DAY = {"gtp": "PTEST001", "date": "01.03.2024"}
JANUARY = "Период: январь 2024\nГТП;План;Факт\nPTEST001;1;2\n"
IN_KW = "Пики, кВт\n" + JANUARY


def read(text, fields=PEAKS, name="a.csv", **options):
    """Each row's values as one text."""
    file = InputFile.from_text(name, text) if isinstance(text, str) else InputFile.from_bytes(name, text)
    rows = read_table(file, fields, **options)
    return [
        " ".join(f"{v:f}" if isinstance(v, Decimal) else str(v) for v in r.values.values() if v is not None)
        for r in rows
    ]


def hours(text, fields=HOURS, **options):
    return [row.split(maxsplit=2)[2] for row in read(text, fields, constants=ONE_DAY, **options)]


def refusal(reader, *arguments, **options):
    with pytest.raises(Refusal) as refused:
        reader(*arguments, **options)
    return str(refused.value)


@pytest.mark.parametrize(
    "second",
    [
        "\nПериод: февраль 2024\nГТП;План;Факт\nPTEST002;3;4",
        "Период: февраль 2024\nPTEST002;3;4",
        "Итого;1;2\n* оценка за декабрь\nза период;02.2024\nФакт;ГТП;План\n4;PTEST002;3",
        "ГТП;План;Факт\nПериод: февраль 2024\nPTEST002;3;4",
        "Период: март 2024\nГТП;План;Факт\nПериод: февраль 2024\nГТП;План;Факт\n1;2;3\nPTEST002;3;4",
        "Период: февраль 2024\nГТП;План, кВт;Факт, ГВт\nPTEST002;3000;0,004",
        "Период: февраль 2024;;в кВт\nPTEST002;3000;4000",
        "Период: февраль 2024\nГТП;План;Факт\n;кВт;\nPTEST002;3000;4000",
        "Уточнение пиков;;лист второй\nПериод;ГТП;План;Факт\n02.2024;PTEST002;3;4",
    ],
)
def test_a_second_block_is_read_under_its_own_caption(second):
    assert read(JANUARY + second) == ["2024-01 PTEST001 1 2", "2024-02 PTEST002 3 4"]


def test_labels_may_stand_under_the_header_and_a_title_over_every_block():
    text = (
        "Пики, кВт\nГТП;План\nПериод: 01.2024\nPTEST001;1000\nПериод: 02.2024\nPTEST001;2000\nГТП;План\nPTEST002;3000"
    )
    assert read(text) == ["2024-01 PTEST001 1", "2024-02 PTEST001 2", "2024-02 PTEST002 3"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (JANUARY + "Февраль 2024\nPTEST002;3;4", "row 4: This title may give the rows below another"),
        (JANUARY + "Февраль\nГТП;План;Факт\nPTEST002;3;4", "This title may give"),
        (JANUARY + "Пики за II месяц\nГТП;План;Факт\nPTEST002;3;4", "This title may give"),
        (JANUARY + "Период:\nPTEST002;3;4", "This title may give"),
        (JANUARY + "Период: скоро\nPTEST002;3;4", "Expected a period"),
        (JANUARY + "План;Факт\n3;4", "lacks these columns: gtp"),
        (JANUARY + "PTEST003;нет;данных\nГТП;План;Факт\nPTEST002;3;4", "row 4, column “План”"),
        (JANUARY + ";;;PTEST002;3;4", "not under the header's columns"),
        (JANUARY + "PTEST002 3,5", "row 4"),
        (
            "ГТП;План;Факт\nPTEST001;1;2\nПериод: февраль 2024\nГТП;План;Факт\nPTEST002;3;4",
            "row 2: This row looks like data",
        ),
        ("ГТП;План\nPTEST001;1\n\nПериод;ГТП;План\n02.2024;PTEST002;3", "row 2: This row looks like data"),
        ("PTEST002;3;4\n" + JANUARY, "row 1: This row looks like data"),
        (IN_KW + "Другие пики\nПериод: 02.2024\nГТП;План;Факт\nPTEST002;3;4", "not clear whether “кВт” applies"),
        (JANUARY + "* мощность указана в кВт", "row 4: It is not clear whether “кВт” applies"),
        (JANUARY.replace("План", "План, кВт"), "not clear whether “кВт” applies to “Факт, МВт”"),
        (IN_KW.replace("План;Факт", "План, МВт;Факт, МВт"), "both in “МВт” and in “кВт”"),
        (JANUARY.replace("План;Факт", "План, кВт·ч;Факт"), "is in other units"),
        ("Период;ГТП;План;Ед. изм.\n01.2024;PTEST001;1;кВт\n01.2024;PTEST002;1;МВт", "row 3: The rows give"),
    ],
)
def test_what_leaves_a_doubt_is_refused(text, cause):
    assert cause in refusal(read, text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (JANUARY + "Следующий месяц\nPTEST002;3;4", "row 4: This line is not a label"),
        (JANUARY + "2) за февраль\nГТП;План;Факт\nPTEST002;3;4", "row 4: This line is not a label"),
        ("Таблица 1 кВт\n" + JANUARY, "A title mentions “кВт”"),
        ("Пики, кВт·ч\n" + JANUARY, "A title mentions “кВт·ч”"),
    ],
)
def test_a_line_that_might_have_mattered_brings_a_warning(text, warning):
    remarks = []
    assert read(text, remarks=remarks)[0] == "2024-01 PTEST001 1 2"
    assert warning in str(remarks[0])


def test_one_set_value_cannot_stand_for_two_labels():
    assert read(JANUARY, constants={"period": "2024-05"}) == ["2024-05 PTEST001 1 2"]
    text = JANUARY + "Период: февраль 2024\nPTEST002;3;4"
    assert "different labels" in refusal(read, text, constants={"period": "2024-05"})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Небалансы за март;;тыс. руб.\nГТП;Стоимость\n*;-359,69", "-359690"),
        ("За март 2024 (в тысячах рублей)\nГТП;Стоимость\n*;1,5", "1500"),
        ("ГТП;Стоимость, млн руб.\n*;0,07779", "77790"),
        ("ГТП;Стоимость\n;т.р.\n*;2", "2000"),
        ("За 03.24 т.руб.\nГТП;Стоимость\n*;2", "2000"),
        ('Единица: "тысруб"\nГТП;Стоимость\n*;2', "2000"),
        ("ГТП;Стоимость, коп.\n*;150", "1.5"),
        ("ГТП;Стоимость;Ед. изм.\n*;2;тыс. руб.", "2000"),
        ("Лимит 5 млн руб., ООО «КВТ»\nШтраф, тыс. руб.;120\nГТП;Стоимость\n*;2", "2"),
        ("ГТП;Стоимость;Пени, тыс. руб.\n*;2;3", "2"),
        ("ГТП;Цена, руб./кВт·ч\n*;1,23456", "1234.56"),
        ("ГТП;Цена, коп./кВт·ч\n*;123,4", "1234"),
        ("ГТП;Цена, руб. за тыс. кВт·ч\n*;1234", "1234"),
        ("ГТП;Цена, руб./1000 кВт·ч\n*;1234", "1234"),
        ("В тыс. руб.\nГТП;Цена, руб./МВт·ч;Стоимость\n*;1234;2", "1234 2000"),
        ("ГТП;Доля, %\n*;58", "0.58"),
        ("ГТП;Доля, %\n*;58%", "0.58"),
    ],
)
def test_units_are_converted_exactly_wherever_they_stand(text, value):
    assert read(text.replace("*", "PTEST001"), COSTS) == [f"PTEST001 {value}"]


def test_a_price_is_not_converted_on_half_of_its_unit():
    assert "not clear whether" in refusal(read, "В тыс. руб.\nГТП;Цена;Стоимость\nPTEST001;1234;2", COSTS)


def test_units_in_merged_headings_in_a_page_or_in_a_name():
    assert read("Период: 01.2024\n;кВт;ГВт\nГТП;План;Факт\nPTEST001;1000;0,002") == ["2024-01 PTEST001 1 2"]
    page = "<html><h1>Пики, кВт</h1><p>Период: 01.2024<table><tr><td>ГТП<td>План<tr><td>PTEST001<td>1000</table></html>"
    assert read(page.encode()) == read(JANUARY.replace("1;2", "1000;"), name="пики, кВт.csv") == ["2024-01 PTEST001 1"]


@pytest.mark.parametrize("heading", ["Объем, кВт·ч", "кВт·ч", "кВтч", "Объем (кВт*ч)", "Объем, кВт/ч", "actual_kwh"])
def test_a_column_may_be_headed_by_its_units(heading):
    remarks = []
    assert hours(f"Час;{heading}\n0;12500", remarks=remarks) == ["0 12.5"]
    assert "multiplied by 0.001" in str(remarks[0])


@pytest.mark.parametrize("write", [writers.as_xlsx, writers.as_xls, writers.as_ods, writers.as_csv])
def test_units_over_hours_that_run_across(write):
    rows = [["ГТП", "Дата", "Объем, кВт·ч"], [None, None, *range(24)], ["PTEST001", date(2024, 3, 1), *[12500] * 24]]
    assert read(write(rows), HOURS)[23] == "PTEST001 2024-03-01 23 12.5"


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("0;12,25|1;1,5|2;0,8", ["0 12.25", "1 1.5", "2 0.8"]),
        ("0;1|1;2|2;3", ["0 1", "1 2", "2 3"]),
        ("1;2|2;3|24;1", ["0 2", "1 3", "23 1"]),
        ("1;2|1;5|24;1", ["0 5", "23 1"]),
        ("1;2|0;5|1;2", ["0 5", "1 2"]),
        ("1;2|00-01;5", ["0 5"]),
    ],
)
def test_a_short_row_is_not_taken_for_column_numbers(rows, expected):
    assert hours("Час;Объем\n" + rows.replace("|", "\n")) == expected


def down(times, values):
    return "Час;Объем\n" + "\n".join(f"{t};{v}" for t, v in zip(times, values, strict=False))


def across(times, values):
    return f"Показатель;{';'.join(times)}\nПотребление;{';'.join(map(str, values[: len(times)]))}"


def clock(minutes):
    return [f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in minutes]


@pytest.mark.parametrize("lay_out", [down, across])
def test_times_that_run_on_to_midnight_are_the_hours_ends(lay_out):
    found = hours(lay_out(clock(range(60, 1441, 60)), range(1001, 1025)))
    assert found == [f"{hour} {1001 + hour}" for hour in range(24)]
    assert "Hour 0 comes last" in refusal(hours, lay_out([*map(str, range(1, 24)), "0"], range(50, 74)))


def test_midnight_under_the_next_date_is_refused_only_if_it_ends_the_file():
    rows = [f"PTEST001;01.03.2024 {hour}:00;1" for hour in range(1, 24)] + ["PTEST001;02.03.2024 0:00;1"]
    text = "ГТП;Дата;Объем\n" + "\n".join(rows)
    assert "Hour 0 comes last" in refusal(read, text, HOURS)
    assert read(text + "\nPTEST001;02.03.2024 1:00;1", HOURS)[0] == "PTEST001 2024-03-01 1 1"


STARTS, ENDS = clock(range(0, 1440, 30)), clock(range(30, 1441, 30))


@pytest.mark.parametrize("lay_out", [down, across])
@pytest.mark.parametrize("times", [STARTS, ENDS, [*ENDS[:-1], "24:00"], [*map("{}-{}".format, STARTS, ENDS)]])
def test_half_hours_of_energy_add_up(lay_out, times):
    assert hours(lay_out(times, range(100, 148))) == [f"{hour} {201 + 4 * hour}" for hour in range(24)]


def test_quarters_add_up_and_what_cannot_is_refused():
    assert hours(down(clock(range(0, 60, 15)), ["0,1"] * 4)) == ["0 0.4"]
    assert "cannot be added up" in refusal(hours, down(STARTS[:3], [1, 2, 3]))
    assert "cannot be added up" in refusal(hours, down(STARTS[:2], [1, ""]))
    assert "Only energy" in refusal(hours, down(STARTS, [5] * 48).replace("Объем", "Объем, кВт"))
    assert "Only energy" in refusal(
        hours, across(STARTS, [5] * 48), [*HOURS[:3], Field("price", "Цена", kinds.Number(2))]
    )
    assert "are not hours of a day" in refusal(hours, across([*map(str, range(1, 49))], [5] * 48))


def test_every_row_and_column_that_is_not_read_is_named():
    remarks = []
    rows = [["Пики"], ["Период", "01.2024"], ["ГТП", "План", None, "Заметка"], [1, 2], ["PTEST001", 5, 7, "да"]]
    read(writers.as_xlsx([*rows, [None, None, 8, 9], ["Итого", 5], ["* оценка"]]), name="a", remarks=remarks)
    assert [str(remark).removeprefix("a, sheet “Sheet”") for remark in remarks] == [
        ", column “C”: This column has no heading, so it was not read.",
        ": Taken from the labels over the rows: period.",
        "a: Columns that were not read: Заметка.",
        ": Rows not read as data: № 4 (units or column numbers).",
        ": Rows not read as data: № 1 (a title or a remark).",
        ": Rows not read as data: № 8 (a footnote or a signature).",
        ": Rows not read as data: № 7 (a total).",
        ": Rows not read as data: № 6 (nothing in the columns that are read).",
    ]


UNITS = {"МВт·ч": 1, "кВт·ч": 1000, "тыс. кВт·ч": 1, "тыс. МВт·ч": Decimal("0.001")}
WRITERS = [lambda rows: writers.as_csv(rows, ";")] * 6 + [writers.as_ods, writers.as_html, writers.as_xml_2003]


def laid_out_in_blocks(chance):
    """Rows as a person might lay them out, and what they mean."""
    rows, meant, first_hour = [], [], chance.choice([0, 1])
    unit, order = "МВт·ч", 1
    for block in range(chance.randint(1, 4)):
        gtp, day = f"PTEST00{chance.randint(1, 2)}", date(2024, 3, block + 1)
        headed = not block or chance.random() < 0.7
        above, heading, below = [], "Объем", []
        if chance.random() < 0.3:
            above.append([f"Сведения о потреблении, часть {'абвг'[block]}"])
        if chance.random() < 0.7:
            unit = chance.choice(list(UNITS))
            where = chance.choice(["title", "heading", "row"] if headed else ["title", "row"])
            above += [[f"Единица измерения: {unit}"]] if where == "title" else []
            heading += f", {unit}" if where == "heading" else ""
            below += [[None, unit]] if where == "row" else []
        above += chance.choice([[[f"ГТП: {gtp}"], ["Дата", f"{day:%d.%m.%Y}"]], [["для ГТП", gtp, "Дата", day]]])
        if headed:
            order = chance.choice([1, -1])
        numbers = [[1, 2]] if headed and chance.random() < 0.3 else []
        rows += [*above, *([["Час", heading][::order]] if headed else []), *(row[::order] for row in below), *numbers]
        for hour in [*range(chance.randint(1, 3)), 23]:
            written = Decimal(chance.choice(["0", "1", "2", "3", "1.5", "12.25"]))
            rows.append([hour + first_hour, written][::order])
            meant.append((gtp, day, hour, written / UNITS[unit]))
        rows += chance.choice([[], [[]], [["Итого", 7][::order]], [["* по данным учета"], []]])
    return rows, meant


def test_a_table_laid_out_in_blocks_reads_back_equal_or_is_refused():
    chance, read_back = random.Random(20), 0
    for _ in range(ROUNDS := 250):
        rows, meant = laid_out_in_blocks(chance)
        try:
            found = read_table(InputFile.from_bytes("a", chance.choice(WRITERS)(rows)), HOURS)
        except Refusal:
            continue
        assert [tuple(row.values.values()) for row in found] == meant, rows
        read_back += 1
    assert read_back > ROUNDS / 2
