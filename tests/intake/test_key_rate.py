from datetime import date

import pytest

from settlement.market.models import KeyRate
from tests.intake.writers import saved, workbook
from tests.support import EXAMPLES

RECEIVED = EXAMPLES / "received"
ANSWER = (RECEIVED / "key_rate.xml").read_text()
ROWS = ANSWER[ANSWER.index("<KR>") : ANSWER.index("</KeyRate>")]
DATA_SET = f"""<DataSet xmlns="http://web.cbr.ru/"><xs:schema id="KeyRate" xmlns:xs="http://www.w3.org/2001/XMLSchema">
<xs:element name="KR"/></xs:schema><d:diffgram xmlns:d="urn:schemas-microsoft-com:xml-diffgram-v1">
<KeyRate xmlns="">{ROWS.replace("<KR>", '<KR d:id="KR1">')}</KeyRate></d:diffgram></DataSet>"""


@pytest.mark.parametrize(
    "answer",
    [ANSWER, DATA_SET, f"<KeyRate>{ROWS}</KeyRate>", ANSWER.replace("+03:00", "+04:00").replace(".00<", ",00<")],
    ids=["SOAP", "a data set", "bare", "Moscow's earlier offset"],
)
def test_the_web_services_answer(folder, answer):
    folder.load({"answer.xml": answer})
    assert dict(KeyRate.objects.values_list("date", "percent")) == {date(2024, 7, 26): 16, date(2024, 7, 29): 18}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("29T00:00:00+03:00", "28T21:00:00Z", "row 3: Expected a day's midnight in DT, not 2024-07-28T21:00:00Z"),
        ("<Rate>16.00</Rate>", "", "row 4, column “percent”: A value is required"),
        ("18.00", "0.18", "Is it 18?"),
        (ROWS, "", "has no rates"),
    ],
)
def test_a_faulty_answer(folder, old, new, cause):
    assert cause in folder.refusal({"answer.xml": ANSWER.replace(old, new)})


def table(days):
    return "date;percent\n" + "".join(f"{day};{16 + n}\n" for n, day in enumerate(days.split(",")))


@pytest.mark.parametrize(
    "files",
    [
        {"key_rate.csv": (RECEIVED / "key_rate.csv").read_bytes()},
        {"as-published.xlsx": (RECEIVED / "as-published.xlsx").read_bytes()},
        {"a.xlsx": saved(workbook([["Дата", "Ключевая ставка"], [11.2024, 21], [10.2024, 21], [9.2024, 19]]))},
        {"key_rate.csv": table("30.08.2024,30.09.2024,31.10.2024")},
        {"key_rate.csv": table("октябрь 2024")},
    ],
)
def test_a_monthly_series_is_refused_once(folder, files):
    refusal = folder.refusal(files)
    assert refusal.count("This is a monthly series") == 1 and "Expected a date" not in refusal


@pytest.mark.parametrize("days", ["24.07.2023,15.08.2023,18.09.2023,30.10.2023", "01.03.2024,01.04.2024"])
def test_true_changes_a_month_apart_load(folder, days):
    assert folder.load({"key_rate.csv": table(days)}).added == days.count(",") + 1
