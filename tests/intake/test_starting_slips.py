"""What people get wrong in their first files: names for codes, and sheets that are no table."""

import openpyxl
import pytest

from settlement.market.models import Gtp
from tests.intake.writers import saved

HEADER = "code;participant;kind;zone;region\n"


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        *((name, "76") for name in ("Ярославская область", "ЯРОСЛАВСКАЯ обл.", "76 Ярославская область", "76")),
        *[("г. Москва", "77"), ("Московская", "50"), ("Респ. Алтай", "04"), ("Алтайский край", "22")],
        *[("Якутия", "14"), ("ХМАО-Югра", "86"), ("Коми", "11"), ("1", "01"), ("91", "91")],
    ],
)
def test_a_region_may_be_named(folder, typed, code):
    folder.load({"gtps.csv": f"{HEADER}PNEWGTP1;OUTAGEGN;consumption;1;{typed}\n"})
    assert Gtp.objects.get(code="PNEWGTP1").region == code


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("78 Ярославская область", "the tax service's numbers here: 76 Ярославская область"),
        ("Ярославльская область", "Did you mean 76 Ярославская область?"),
        ("Атлантида", "There is no such region."),
    ],
)
def test_a_wrong_region_is_explained(folder, typed, said):
    assert said in folder.refusal({"gtps.csv": f"{HEADER}PNEWGTP1;OUTAGEGN;consumption;1;{typed}\n"})


def test_a_non_price_zone_may_be_named_where_one_is_allowed(folder):
    folder.load({"gtps.csv": f"{HEADER}PNEWGTP1;OUTAGEGN;consumption;Республика Коми;11\n"})
    assert Gtp.objects.get(code="PNEWGTP1").zone == "ncz-1"
    refusal = folder.refusal({"state_regulation.csv": "zone;starts_on;basis\nРеспублика Коми;2024-03-01;Приказ\n"})
    assert "Expected one of: 1, 2." in refusal


def book(**sheets):
    workbook = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row.split(";"))
    return {"Рынок.xlsx": saved(workbook)}


def test_an_unknown_sheet_hides_no_other_error_and_is_not_guessed_at(folder):
    debts = ["period;contract;debtor;creditor;Сумма;Оплачено;price", "2025-01;Д-1;OUTAGEGN;OUTAGEGN;5;4;3"]
    gtps = [HEADER.strip(), "GNEWGTP1;OUTAGEGN;generation;1;76"]
    refusal = folder.refusal(book(Долги=debts, gtps=gtps))
    assert "sheet “Долги”, row 1: No table has this header: A «period»" in refusal
    assert "Read as the table" not in refusal
    assert "A generation ГТП needs its installed capacity." in refusal


def test_a_faulty_sheet_hides_no_other_error_and_nothing_is_stored(folder):
    sheets = {"stations": ["code;participant;name", "SNEWSTA1;OUTAGEGN;ТЭЦ"], "key_rate": ["date;percent", "x;21"]}
    refusal = folder.refusal(book(**sheets))
    assert "lacks these columns: type" in refusal
    assert "Expected a date" in refusal
    good = [HEADER.strip(), "PNEWGTP1;OUTAGEGN;consumption;1;76"]
    assert "orem movein" in folder.refusal(book(opening_balances=["period;market", "2025-01;kom"], gtps=good))
    assert not Gtp.objects.filter(code="PNEWGTP1").exists()
