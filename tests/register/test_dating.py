"""Changing the register's own columns once months are published."""

from datetime import date

import pytest

from settlement.capacity.models import Supply
from settlement.intake.models import Load
from settlement.intake.services import load_rows
from settlement.intake.undoing import undo_load
from settlement.market.models import Gtp, Rating, Transfer
from settlement.market.ownership import Ownership, owner_of
from settlement.market.ratings import rated
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs.models import CFR, Notice

pytestmark = pytest.mark.usefixtures("market")
FEBRUARY, MARCH, APRIL, MAY, JUNE = Period(2025, 2).through(Period(2025, 6))
UNIT = {"code": "GUNIT001", "participant": "FIRST001", "kind": "generation", "zone": "1", "region": "76"}
UNIT |= {"station": "STATION1", "installed_mw": 100}
STATION = {"code": "STATION1", "participant": "FIRST001", "name": "ТЭЦ", "type": "thermal", "zone": "1"}
SUPPLY = {"gtp": "GUNIT001", "mechanism": "kom", "starts": "2025-01", "ends": "2025-06", "installed_mw": 90}
SOLD = {"participant": "SECOND01"}


@pytest.fixture
def published(monkeypatch):
    for module in ("published", "dating"):
        monkeypatch.setattr(f"settlement.market.{module}.published_months", lambda: [FEBRUARY, MARCH])


def notes_of(**tables):
    return " ".join(str(note) for note in load_rows(tables).notes)


def owners(gtp="GUNIT001"):
    return [owner_of(gtp, month) for month in (MARCH, APRIL, JUNE)]


def test_with_nothing_published_a_change_holds_for_all_time():
    assert notes_of(gtps=[UNIT | SOLD | {"installed_mw": 7}]) == ""
    assert owners() == ["SECOND01"] * 3
    assert not Transfer.objects.exists()
    assert not Rating.objects.exists()


@pytest.mark.parametrize(
    "tables",
    [{"gtps": [UNIT | SOLD]}, {"stations": [STATION | SOLD]}, {"gtps": [UNIT | SOLD], "stations": [STATION | SOLD]}],
)
def test_a_new_owner_counts_from_the_first_unpublished_month(published, tables):
    notes = notes_of(**tables)
    assert "GUNIT001 belongs to SECOND01 from 2025-04" in notes
    assert "load the table transfers" in notes
    assert "reaches" not in notes
    assert notes_of(**tables) == ""
    assert owners() == ["FIRST001", "SECOND01", "SECOND01"]
    station = [Ownership().station_owner("STATION1", month) for month in (MARCH, APRIL)]
    assert station == ["FIRST001", "SECOND01" if "stations" in tables else "FIRST001"]
    load_rows({"gtps": [UNIT], "stations": [STATION]})
    assert owners() == owners("GUNIT002") == ["FIRST001"] * 3
    assert not Transfer.objects.exists()


@pytest.mark.parametrize(
    "event",
    [
        {"transfers": [{"gtp": "GUNIT001", "since": JUNE.first_day} | SOLD]},
        {"reorganisations": [{"participant": "FIRST001", "successor": "SECOND01", "completed_on": JUNE.first_day}]},
    ],
)
def test_a_file_that_catches_up_with_a_dated_event_moves_nothing(published, event):
    load_rows(event)
    assert notes_of(gtps=[UNIT | SOLD]) == "GUNIT001 already goes to SECOND01 from 2025-06."
    assert owners() == ["FIRST001", "FIRST001", "SECOND01"]


def test_a_later_transfer_still_holds(published):
    load_rows({"transfers": [{"gtp": "GUNIT001", "since": JUNE.first_day, "participant": "THIRD001"}]})
    assert "from 2025-06 still holds" in notes_of(gtps=[UNIT | SOLD])
    assert owners() == ["FIRST001", "SECOND01", "THIRD001"]


def test_a_new_gtp_of_another_companys_station_is_still_refused():
    with pytest.raises(Refusal, match="Station STATION1 belongs to FIRST001"):
        load_rows({"gtps": [UNIT | SOLD | {"code": "GUNIT003"}]})


@pytest.mark.parametrize(("table", "model", "row"), [("gtps", Gtp, UNIT), ("supplies", Supply, SUPPLY)])
def test_new_mw_count_from_the_first_unpublished_month(published, table, model, row):
    notes = notes_of(**{table: [row | {"installed_mw": 120}]})
    assert "is rated 120 MW from 2025-04" in notes
    assert "reaches" not in notes
    record = model.objects.first()
    assert [rated(record, month).installed_mw for month in (MARCH, APRIL)] == [row["installed_mw"], 120]


def test_a_new_gtp_trades_from_the_first_unpublished_month_however_often_it_is_loaded(published):
    for _ in range(2):
        notes = notes_of(gtps=[UNIT | {"code": "GUNIT003", "trades_from": None}])
        assert notes.startswith("GUNIT003: trading counts from 2025-04-01")
        assert "reaches" not in notes
        assert Gtp.objects.get(code="GUNIT003").trades_from == date(2025, 4, 1)


@pytest.mark.parametrize(
    ("table", "row", "months"),
    [
        ("gtps", UNIT | {"region": "77"}, "2025-02 – 2025-03"),
        ("gtps", UNIT | {"trades_until": "2025-02-10"}, "2025-03"),
        ("gtps", UNIT | {"trades_until": "2025-03-31"}, None),
        ("gtps", UNIT | {"code": "GUNIT003", "trades_from": "2025-03-01"}, "2025-03"),
        ("stations", STATION | {"type": "hydro"}, "2025-02 – 2025-03"),
        ("stations", STATION | {"name": "ГРЭС"}, None),
        ("supplies", SUPPLY | {"ends": "2025-02"}, "2025-03"),
        ("transfers", {"gtp": "GUNIT001", "since": "2025-03-01"} | SOLD, "2025-03"),
        ("ratings", {"gtp": "GUNIT001", "since": "2025-04-01", "installed_mw": 5}, None),
    ],
)
def test_other_changes_name_the_published_months_that_they_reach(published, table, row, months):
    notes = notes_of(**{table: [row]})
    assert f"reaches the published months {months}." in notes if months else notes == ""


def test_changed_bank_details_tell_the_company_and_the_clearing_centre():
    load_rows({"participants": [{"code": "FIRST001", "name": "Renamed"}]})
    assert not Notice.objects.exists()
    report = load_rows({"participants": [{"code": "FIRST001", "name": "Renamed", "bik": "044525225"}]})
    assert set(Notice.objects.values_list("recipient", flat=True)) == {"FIRST001", CFR}
    undo_load(Load.objects.get(pk=report.load_id), reason="A wrong file")
    assert Notice.objects.filter(recipient="FIRST001").count() == 2
