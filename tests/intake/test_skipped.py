"""Words that the reader skips are obeyed, refused or warned of, wherever they stand."""

import pytest

from settlement.intake import kinds, limits
from settlement.intake.hints import Hints
from settlement.intake.problems import Problems
from settlement.intake.reading import Field, InputFile, each_row, read_table
from settlement.intake.report import Report
from settlement.rules.messages import Refusal
from tests.intake import writers
from tests.intake.test_blocks import HOURS, PEAKS

PRICES = [*HOURS[:3], Field("price", "Цена, руб./МВт·ч", kinds.Number(5))]
HEADER, ROW = ["ГТП", "Дата", "Час", "Цена"], ["PTEST001", "01.03.2024", 0, 1200]


def outcome(content, fields=PRICES, name="a", constants=None, columns=None):
    """Each row's values, and the warnings; or None, and the refusal."""
    problems, report = Problems(), Report()
    files, hints = [InputFile.from_bytes(name, content)], Hints(constants or {}, columns or {})
    try:
        rows = list(each_row(files, fields, within=limits.FORM, problems=problems, report=report, hints=hints))
        problems.refuse_if_any()
    except Refusal as refusal:
        return None, str(refusal)
    values = [tuple(row[field.name] for field in fields if field.name in row) for _, _, row in rows]
    return values, "\n".join(map(str, report.warnings))


def csv(*rows):
    return writers.as_csv(rows, ";")


def with_a_cover(text):
    book = writers.workbook([HEADER, ROW])
    book.create_sheet("Пояснения").append([text])
    return writers.saved(book)


PLACES = {
    "title": lambda text: outcome(csv([text], HEADER, ROW)),
    "footnote": lambda text: outcome(csv(HEADER, ROW, [f"* см. {text}"])),
    "heading": lambda text: outcome(csv([*HEADER[:3], f"Цена ({text})"], ROW), columns={"price": "D"}),
    "remark": lambda text: outcome(csv([*HEADER, "Примечание"], [*ROW, f"см. {text}"])),
    "file's name": lambda text: outcome(csv(HEADER, ROW), name=f"{text.replace('/', ' ')}.csv"),
    "under a page": lambda text: outcome(writers.as_html([HEADER, ROW], "utf-8") + f"<p>{text}".encode()),
    "cover": lambda text: outcome(with_a_cover(text)),
}
TELLING = {
    "another time zone": (
        *("МСК+4", "MSK -1", "UTC", "GMT+7", "UTC+03:30", "время местное", "по местному времени"),
        *("время новосибирское", "по омскому времени", "Часовой пояс: 6", "по Гринвичу", "Москва, а время: местное"),
    ),
    "with VAT": ("с НДС", "включая НДС 20%", "с учётом НДС", "в т.ч. НДС", "НДС (20%) включен", "incl. VAT"),
    "a multiplier": ("×1000", "x 1 000", "10^3", "умножить на 40", "коэф. трансформации 200", "в долларах", "в сотнях"),
    "a territory": ("по Омской области", "Алтайский край", "Республика Коми", "Татарстан", "по г. Москве", "СФО"),
    "another month": (
        *("за февраль 2024 г.", "Февраль", "в апреле", "март 2023", "02.2024", "2024-02", "фев. 2024"),
        *("за 29.02.2024", "с 1 апреля 2024", "за 2023 год"),
    ),
    "another code": ("ГТП PTEST002", "по РТЕST002", "ГТП GSEVER01"),
}
HARMLESS = (
    *("время московское", "МСК", "UTC+3", "Часовой пояс: МСК", "фактическое время", "без НДС", "за март 2024 г."),
    *("январь–март", "за 2024 год", "отчет от 05.04.2024", "на 1 апреля 2024 г.", "ГТП PTEST001", "участник PERMSBYT"),
    *("ПАО «Северная генерация»", "Северная ТЭЦ", "АО «Сбыт Омской области»"),
    *("Московская биржа", "ООО «Маяк»", "выгружено в 10:00", "приказ № 1000", "лист 1 из 10", "SEVERGEN", "КОМ"),
)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("topic", TELLING)
def test_telling_words_are_never_just_a_note(topic, place):
    for text in TELLING[topic]:
        values, told = PLACES[place](text)
        assert topic in told, text
        assert (values is None) == (topic == "another time zone"), text


@pytest.mark.parametrize("place", PLACES)
def test_words_that_agree_with_the_rows_bring_no_warning(place):
    for text in HARMLESS:
        values, told = PLACES[place](text)
        assert (values and values[0][3], told) == (1200, ""), text


@pytest.mark.parametrize("unit", ["т.кВтч", "т. кВт·ч", "ткВтч", "тыскВтч", "тыс.кВт.ч", "Т.КВТ*Ч"])
def test_thousands_are_obeyed_however_they_are_spelled(unit):
    for rows in ([[f"Потребление, {unit}"], [*HEADER[:3], "Объем"]], [[*HEADER[:3], f"Объем, {unit}"]]):
        values, told = outcome(csv(*rows, ROW), HOURS)
        assert (values[0][3], told) == (1200, "")


def test_units_that_were_not_obeyed_are_warned_of():
    content = csv([*HEADER[:3], "Объем, МВт·ч"], ROW)
    assert "“март, кВт·ч”: This speaks of a multiplier" in outcome(content, HOURS, "март, кВт·ч.csv")[1]
    assert "a multiplier" in outcome(csv([*HEADER[:3], "Объем, кВт·ч ×1000"], ROW), HOURS)[1]
    bare = [PEAKS[1], Field("value", "Значение", kinds.Number(2))]
    assert "a multiplier" in outcome(csv(["В тысячах"], ["ГТП", "Значение"], ["PTEST001", 5]), bare)[1]


def test_a_heading_may_confirm_what_the_table_assumes():
    values, told = outcome(csv(["ГТП", "Дата", "Час (МСК)", "Цена без учета НДС, руб./кВт·ч"], [*ROW[:3], "1,2"]))
    assert (values[0][3], told) == (1200, "")
    billed = [PEAKS[1], Field("billed_rub", "Сумма, руб.", kinds.Number(2), aliases=("Сумма с НДС",))]
    assert outcome(csv(["ГТП", "Сумма с НДС"], ["PTEST001", 5]), billed) == ([("PTEST001", 5)], "")
    assert "lacks these columns: billed_rub" in outcome(csv(["ГТП", "Сумма без НДС"], ["PTEST001", 5]), billed)[1]
    assert "includes it" in outcome(csv(["Всё без НДС"], ["ГТП", "Сумма"], ["PTEST001", 5]), billed)[1]


def test_a_value_that_is_set_is_warned_of_against_its_label():
    for label, name, value in (("Период: январь 2024", "period", "2024-05"), ("ГТП: PTEST002", "gtp", "PTEST001")):
        content = csv([label], ["План", "Факт"], [1, 2])
        assert label in outcome(content, PEAKS, constants={"period": "2024-01", "gtp": "PTEST002", name: value})[1]
    content = csv(["Дата: 02.03.2024"], ["ГТП", "Час", "Цена"], ["PTEST001", 0, 5])
    assert "not for this label's" in outcome(content, constants={"date": "2024-03-01"})[1]


def test_a_territory_is_set_against_the_rows_own(folder):
    def load(title, table, text, **constants):
        return "".join(map(str, folder.load({f"{table}.csv": f"{title}\n{text}"}, constants=constants).warnings))

    prices = "Дата;Час;Цена\n01.03.2024;0;900"
    assert load("Цены по Омской области", "regional_prices", prices, region="55") == ""
    assert "“Томской области”" in load("Цены по Томской области", "regional_prices", prices, region="55")
    factors = "period;factor\n2024-03;1,1"
    assert load("Вторая ценовая зона", "seasonal_factors", factors, zone="2") == ""
    assert "another price zone" in load("Ценовая зона 1", "seasonal_factors", factors, zone="2")
    indices = "period;to_previous_month\n2024-03;100,4"
    assert load("По России, без учета Запорожской области", "cpi", indices) == ""
    for text in (
        "Сибирский федеральный округ\n" + indices,
        "period;to_previous_month;Где\n2024-03;100,4;Пермский край",
    ):
        assert "for all of Russia" in folder.refusal({"cpi.csv": text})


@pytest.mark.parametrize(
    ("times", "is_warned"),
    [(["21:00"], True), (["00:00", "17:00:00"], True), (["23:59:59"], False), (["09:00", "21:00"], False)],
)
def test_an_evening_time_may_be_the_next_midnight(times, is_warned):
    rows = [[f"29.02.2024 {time}", f"PTEST00{number}", 5] for number, time in enumerate(times)]
    assert ("The time was dropped" in outcome(csv(["Период", "ГТП", "План"], *rows), PEAKS)[1]) == is_warned
    assert outcome(csv(["ГТП", "Дата", "Цена"], ["PTEST001", "29.02.2024 21:00", 900]))[1] == ""


def test_a_caller_that_cannot_show_warnings_gets_a_refusal_where_every_number_is_in_doubt():
    def read(title):
        return read_table(InputFile.from_bytes("a", csv([title], HEADER, ROW)), PRICES, strict=True)

    assert read("Цены по Омской области")[0]["price"] == 1200
    with pytest.raises(Refusal, match="with VAT"):
        read("Цены с НДС")
