import pytest

from settlement.intake.models import HourlyMonth
from settlement.intake.storing import hours
from tests.intake.test_services import counts
from tests.intake.writers import as_xls

PRICES = "gtp,date,hour,price\n"
BIDS = "gtp,date,hour,price,up_to_mwh\n"


def stored(table, column, owner="GOUTAGE1"):
    series = HourlyMonth.objects.get(table=table, owner=owner).values[column]
    return {hour: value for hour, value in enumerate(series) if value is not None}


@pytest.fixture(params=[1, 1000], ids=["written as it goes", "held"])
def held_rows(request, monkeypatch):
    monkeypatch.setattr(hours, "MOST_HELD_ROWS", request.param)


def test_hours_merge_into_the_stored_month(folder, held_rows):
    folder.load({"a.csv": PRICES + "GOUTAGE1,2024-03-01,0,10\nGOUTAGE1,2024-03-01,1,11\nGOUTAGE1,2024-03-02,0,12\n"})
    rows = [
        "GOUTAGE1,2024-03-01,0,10.00",
        "GSECOND2,2024-03-01,0,0",
        "GOUTAGE1,2024-03-01,1,",
        "GOUTAGE1,2024-03-31,23,5.5",
    ]
    report = folder.load({"a.csv": PRICES + "\n".join(rows + rows)})
    assert counts(report, "day_ahead_prices") == (2, 1, 1)
    assert stored("day_ahead_prices", "price") == {0: "10", 24: "12", 743: "5.5"}
    assert stored("day_ahead_prices", "price", "GSECOND2") == {0: "0"}


def test_two_values_for_an_hour_are_refused(folder, held_rows):
    text = PRICES + "GOUTAGE1,2024-03-01,0,10\nGSECOND2,2024-03-01,0,1\nGOUTAGE1,2024-03-01,0,11\n"
    refusal = folder.refusal({"a.csv": text})
    assert refusal.startswith("a.csv, row 4, column “price”, value “11”")
    assert "for the same hour" in refusal


def test_columns_of_one_table_may_come_in_separate_files(folder):
    folder.load({"a.csv": "gtp,date,hour,planned_mwh\nGOUTAGE1,2024-03-01,0,10\n"})
    folder.load({"a.csv": "gtp,date,hour,metered_mwh\nGOUTAGE1,2024-03-01,0,9\n"})
    assert [stored("generation_hours", name) for name in ("planned_mwh", "metered_mwh")] == [{0: "10"}, {0: "9"}]


def test_an_hours_steps_are_ordered_and_replaced_together(folder):
    steps = ["GOUTAGE1,2024-03-01,0,1650,120", "GOUTAGE1,2024-03-01,1,5,7", "GOUTAGE1,2024-03-01,0,0,80"]
    folder.load({"a.csv": BIDS + "\n".join(steps)})
    assert stored("bids", "up_to_mwh") == {0: ["80", "120"], 1: ["7"]}
    folder.load({"a.csv": BIDS + "GOUTAGE1,2024-03-01,0,900,100\n"})
    assert stored("bids", "price") == {0: ["900"], 1: ["5"]}
    assert "column “price”: A value is required" in folder.refusal({"a.csv": BIDS + "GOUTAGE1,2024-03-01,0,,100\n"})


def test_an_unknown_owner_is_named_once(folder):
    text = PRICES + "GOUTAGE2,2024-03-01,0,1\nGOUTAGE2,2024-04-01,0,1\n"
    assert folder.refusal({"a.csv": text}) == (
        "a.csv, row 2, column “gtp”, value “GOUTAGE2”: This is not in the register. Did you mean GOUTAGE1?"
    )


def test_hours_across_with_the_owner_set(folder):
    text = (
        f"date,month,{','.join(f'h{hour}' for hour in range(24))}\n2024-03-02,3,{','.join(map(str, range(100, 124)))}"
    )
    folder.load({"a.csv": text}, table="day_ahead_prices", constants={"gtp": "GOUTAGE1"})
    assert stored("day_ahead_prices", "price") == {24 + hour: str(100 + hour) for hour in range(24)}


def test_one_of_several_price_columns_is_chosen(folder):
    header = ["дата", "час", "Нерегулируемая цена на сутки вперед", "Нерегулируемая цена балансирования"]
    files = {"a.xls": as_xls([["для ГТП", "GOUTAGE1"], [], header, ["01.03.2024", 0, "970,99", "5"]])}
    refusal = folder.refusal(files, table="day_ahead_prices")
    assert "C «Нерегулируемая цена на сутки вперед»; D «Нерегулируемая цена балансирования»" in refusal
    assert "--column price=" in refusal
    for choice, price in (("c", "970.99"), ("балансирования", "5")):
        folder.load(files, table="day_ahead_prices", columns={"price": choice})
        assert stored("day_ahead_prices", "price") == {0: price}
    assert "Several columns" in folder.refusal(files, table="day_ahead_prices", columns={"price": "цена"})
