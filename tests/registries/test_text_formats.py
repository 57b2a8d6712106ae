import io
from datetime import date
from decimal import Decimal

import pytest
from django.utils import translation
from lxml import etree

from portal.kit.downloads import csv_style_of, send_sheets
from registries.sheets import Column, Sheet, money
from registries.writers.xml import XmlColumns, attribute, document, element, spell_column, write_package
from settlement.rules.messages import Refusal
from tests.support import body_of

AWKWARD = 'ООО "Р&Д" <б> 100% ü 中'


@pytest.mark.parametrize("text", [AWKWARD, *'&<>"'])
def test_a_package_escapes_each_value_exactly_once(text):
    file = io.BytesIO()
    rows = [((text, attribute(text), 5), element("child", {"name": text})), (("a\x00b", "", None), "")]
    write_package(file, form=text, version=1, comment=text, id_prefix=text, fields=("raw", "ready", "n"), rows=rows)
    first, second = etree.fromstring(file.getvalue())
    assert dict(first.attrib) == {"id": f"{text}-1", "raw": text, "ready": text, "n": "5"}
    assert first[0].get("name") == text
    assert second.get("raw") == "a\N{REPLACEMENT CHARACTER}b"


def test_a_package_by_column_escapes_shared_and_own_values_and_numbers_on():
    file = io.BytesIO()
    columns = [XmlColumns(2, [AWKWARD, ["a", AWKWARD], "%s"]), XmlColumns(1, [["b"], attribute(AWKWARD), ["<"]])]
    write_package(file, form="F", version=1, comment="", id_prefix="r", fields=("x", "y", "z"), columns=columns)
    assert [list(row.attrib.values()) for row in etree.fromstring(file.getvalue())] == [
        ["r-1", AWKWARD, "a", "%s"],
        ["r-2", AWKWARD, AWKWARD, "%s"],
        ["r-3", "b", AWKWARD, "<"],
    ]


@pytest.mark.parametrize("places", [2, 11])
def test_a_column_of_units_is_spelled_as_decimals_are(places):
    one = 10**places
    column = [sign * units for units in (1, 9, one - 1, one, one + 1, 10 * one, 2**63 - 1) for sign in (1, -1)]
    expected = [f"{Decimal(units).scaleb(-places):.{places}f}" for units in (*column, 0)]
    assert spell_column([*column, 0, None], places) == [*expected, ""]


def test_an_element_keeps_text_as_text_in_any_encoding():
    tree = element("Файл", {"Имя": AWKWARD, "Нет": None}, element("Текст", {}, AWKWARD), None)
    root = etree.fromstring(document(tree, "windows-1251"))
    assert (dict(root.attrib), [child.text for child in root]) == ({"Имя": AWKWARD}, [AWKWARD])


PLAIN, RUSSIAN = "'=1.5; x,2025-03-21,-1234.50", '"\'=1.5; x";21.03.2025;-1234,50'


@pytest.mark.parametrize(
    ("language", "address", "line"),
    [
        ("ru", "/documents/", RUSSIAN),
        ("en", "/documents/", PLAIN),
        ("ru", "/documents/?csv=plain", PLAIN),
        ("ru", "/api/v1/documents/", PLAIN),
        ("en", "/api/v1/documents/?csv=ru", RUSSIAN),
    ],
)
def test_only_a_russian_page_exports_for_a_russian_excel_unasked(db, rf, language, address, line):
    columns = [Column("А"), Column("Б", holds="date"), money("В")]
    sheet = Sheet("", columns, [("=1.5; x", date(2025, 3, 21), Decimal("-1234.50"))])
    with translation.override(language):
        response = send_sheets("a.csv", sheet, csv_style=csv_style_of(rf.get(address)))
    assert body_of(response).decode("utf-8-sig").splitlines()[1] == line


def test_an_unknown_style_of_csv_is_refused(rf):
    with pytest.raises(Refusal, match="plain, ru"):
        csv_style_of(rf.get("/?csv=de"))
