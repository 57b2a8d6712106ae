from datetime import date
from decimal import Decimal

import pytest

from settlement.intake.fields import REGION
from settlement.intake.kinds import YES_OR_NO, Code, Day, Habits, Hour, Month, Number, Text, Whole
from settlement.intake.problems import BadValue
from settlement.rules.period import Period

MARCH_1 = date(2024, 3, 1)
SPELLINGS = [
    (
        Number(2),
        Decimal("1234.56"),
        ["1234.56", "1 234,56", "1\xa0234,56", "1\u202f234,56", "1\u2009234.56", " +1234,560 "],
    ),
    (Number(2), Decimal("1234.56"), ["1,234.56", "1.234,56", "1'234.56", "1.23456E3", "1234,56 руб.", '="1234.56"']),
    (Number(2), Decimal("103.29"), ["103,292)", "103,29*", "103,29 **", "103,29²", "103,29¹⁾", "103.29 [1]"]),
    (Number(2, signed=True), Decimal("-5.5"), ["-5.5", "−5,5", "– 5,5", "(5,50)"]),
    (Number(3), Decimal("15428.978"), ["15428.978000000001", "15428,977999999999"]),
    (Number(11), Decimal("1734.64223"), ["1734.6422299999999", "1734.6422300000002"]),
    (Number(11), Decimal("1042308.12345678901"), ["1042308.12345678901"]),
    (Number(2), Decimal("1000000000000000.01"), ["1000000000000000.01"]),
    (Number(3), Decimal("0.1"), ["0.0999999999999943", ",1"]),
    (Number(2, percent=True), Decimal("35.5"), ["35,5%", "35.5 %"]),
    (Number(2, share=True), Decimal("0.58"), ["58%", "0,58"]),
    (Number(2), None, ["", " ", "-", "—", "\xa0"]),
    (Whole(), 2019, ["2019", "2019.0", "2 019"]),
    (Day(), MARCH_1, ["2024-03-01", "01.03.2024", "1.3.2024", "01/03/24", "01-03-2024", "2024/03/01", "20240301"]),
    (Day(), MARCH_1, ["45352", "01.03.2024 0:00:00", "2024-03-01T00:00:00+03:00", "1 марта 2024 г.", "01-Mar-24"]),
    (Month(), Period(2024, 3), ["2024-03", "03.2024", "3/2024", "март 2024", "Март   2024 г.", "мар.24", "202403"]),
    (Month(), Period(2024, 3), ["15.03.2024", "45360", "March 2024", "мapт 2024"]),
    (Hour(), 23, ["23-00", "23-24", "23:00", "23:00:00", "23:00–00:00", "23:00-23:59", "11:00 PM"]),
    (YES_OR_NO, True, ["да", "ДА", "Yes", "1", "ИСТИНА"]),
    (YES_OR_NO, False, ["нет", "no", "0", "FALSE"]),
    (Code(), "GSEVER01", ["GSЕVЕR01", "gsever01", " GSEVER01\xa0", "GSEVER01\u200b"]),
    (REGION, "01", ["01", "1", "1.0", "'01"]),
    (Text(identifier=True), "KOMMOD-GSEVER01/ТЕСТ", ["KOMMOD-GSЕVЕR01/ТЕСТ"]),
    (Text(), "АО «Северный Край»", ["АО  «Северный\nКрай» ", "АО «Северныи\u0306 Край»"]),
]
REFUSED = [
    (Number(2), "Expected a number", ["12 34", "1,2,3", "NaN", "inf", "1_000", "١٢", "12abc", ".", "--1", "*"]),
    (Number(2), "decimal places", ["1.234", "0.005", "0.333333333333333"]),
    (Number(2), "negative", ["-1"]),
    (Number(2), "too large", ["1e20", "9" * 17]),
    (Number(2), "shortened", ["1,23E+12"]),
    (Number(2), "not in per cent", ["5%"]),
    (Number(2), "spreadsheet error", ["#N/A", "#ДЕЛ/0!"]),
    (Whole(), "whole number", ["1.5"]),
    (Day(), "day first", ["03/25/2024", "30.02.2024", "2024", "01.03", "0024-03-01"]),
    (Day(), "Moscow time", ["2024-03-01T21:00:00Z"]),
    (Month(), "Expected a period", ["2024-13", "03.24", "2024.1", "март"]),
    (Hour(), "Expected an hour", ["25", "15-17", "15:30", "2024-02-01"]),
    (Hour(), "neither 0 nor 24", ["15"]),
    (Code(), "8 Latin capitals", ["GSEVER1", "ГСЕВЕР01"]),
    (Text(), "lost digits", ["4,07028E+19"]),
    (Text(), "damaged characters", ["??? Sever", "РџРђРћ", "a\ufffd"]),
    (YES_OR_NO, "one of: да, нет", ["maybe", "-1"]),
]


@pytest.mark.parametrize(("kind", "value", "spellings"), SPELLINGS)
def test_every_spelling_gives_the_value(kind, value, spellings):
    assert {text: kind.reader(Habits())(text) for text in spellings} == dict.fromkeys(spellings, value)


@pytest.mark.parametrize(("kind", "cause", "texts"), REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(kind, cause, texts):
    for text in texts:
        with pytest.raises(BadValue, match=cause):
            kind.reader(Habits())(text)


def test_a_serial_date_follows_the_workbooks_epoch():
    assert Day().read_cell("43890", Habits(epoch_1904=True)) == MARCH_1
