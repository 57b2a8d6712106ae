"""Files that change stored rows: some columns only, blanks, months, and a table's own matching."""

import dataclasses
from datetime import date
from decimal import Decimal

import pytest

from settlement.capacity.models import Peak
from settlement.intake.models import HourlyMonth
from settlement.intake.schema import TABLES, Match
from settlement.intake.services import load_rows
from settlement.intake.undoing import undo_load
from settlement.market.models import KeyRate, Participant, Rating
from settlement.rules.messages import say
from settlement.runs.models import Notice


def test_a_file_of_the_key_and_some_columns_changes_only_those(folder):
    report = folder.load({"Телефоны.csv": "code;phone;bik\nOUTAGEGN;112;044525225\n"})
    company = Participant.objects.get()
    assert (company.name, company.phone, company.bik) == ("АО «Приречная ТЭЦ»", "112", "044525225")
    assert (report.changed, report.warnings) == (1, [])
    undo_load(Participant.objects.get().load, reason="Не тот файл")
    assert Participant.objects.get().phone == ""


def test_a_preview_does_not_say_that_anybody_has_been_told(folder):
    preview = folder.load({"Банк.csv": "code;bik\nOUTAGEGN;044525225\n"}, dry_run=True)
    assert "Saving the new bank details of OUTAGEGN sends a notice to it and to ЦФР." in map(str, preview.notes)
    assert not Notice.objects.exists()


def test_some_columns_cannot_add_a_row(folder):
    refusal = folder.refusal({"a.csv": "code;phone\nOUTAGEGN;112\nOUTAGEGX;113\n"})
    assert "row 3, value “OUTAGEGX”: No such row is stored, and a new one needs these columns: name." in refusal
    assert Participant.objects.get().phone == ""


@pytest.fixture
def peaks(folder):
    gtp = {"participant": "OUTAGEGN", "kind": "consumption", "zone": 2, "region": 55}
    load_rows({"gtps": [gtp | {"code": "PBUYER01"}, gtp | {"code": "PBUYER02"}]})
    folder.load({"peaks.csv": "period;gtp;planned_mw\n2025-03;PBUYER01;10\n2025-03;PBUYER02;20\n"})
    return {"peaks.csv": "period;gtp;planned_mw;actual_mw\n2025-03;PBUYER01;;11\n2025-03;PBUYER02;;21\n"}


def test_blanks_clear_and_the_report_counts_them(folder, peaks):
    (warning,) = folder.load(peaks).warnings
    assert "peaks, column planned_mw («Плановый пик, МВт»): blank cells erase stored values: 2." in str(warning)
    assert list(Peak.objects.order_by("gtp").values_list("planned_mw", "actual_mw")) == [(None, 11), (None, 21)]


def test_blanks_can_keep_what_is_stored(folder, peaks):
    assert folder.load(peaks, keep_blanks=True).warnings == []
    assert list(Peak.objects.order_by("gtp").values_list("planned_mw", "actual_mw")) == [(10, 11), (20, 21)]


def test_a_kept_blank_may_be_a_required_value_of_a_stored_row_only(folder):
    folder.load({"a.csv": "code;name;phone\nOUTAGEGN;;112\n"}, keep_blanks=True)
    assert Participant.objects.get().name == "АО «Приречная ТЭЦ»"
    refusal = folder.refusal({"a.csv": "code;name;phone\nNEWCOMER;;112\n"}, keep_blanks=True)
    assert "row 2, column “name”: A value is required." in refusal


@pytest.mark.parametrize(("keep", "left", "warnings"), [(True, Decimal(900), 0), (False, None, 1)])
def test_blank_hours(folder, keep, left, warnings):
    header = "gtp;date;hour;price\n"
    folder.load({"day_ahead_prices.csv": header + "GOUTAGE1;2025-03-01;0;900\nGOUTAGE1;2025-03-01;1;950\n"})
    later = header + "GOUTAGE1;2025-03-01;0;\nGOUTAGE1;2025-03-01;1;960\n"
    report = folder.load({"day_ahead_prices.csv": later}, keep_blanks=keep)
    assert HourlyMonth.objects.get().series("price")[:2] == [left, 960]
    assert len(report.warnings) == warnings


@pytest.mark.parametrize("month", ["2025-04", "04.2025", "апрель 2025", "01.04.2025", "202504", "45748"])
def test_since_takes_a_month(folder, month):
    folder.load({"ratings.csv": f"gtp;since;installed_mw\nGOUTAGE1;{month};100\n"})
    assert Rating.objects.get().since == date(2025, 4, 1)


def test_a_table_may_choose_the_row_that_a_row_means(folder, monkeypatch):
    load_rows({"key_rate": [{"date": "2025-01-10", "percent": 21}]})

    def same_month(rows):
        stored = {rate.date.month: rate for rate in KeyRate.objects.all()}
        return [Match(stored.get(row["date"].month), notes=[say("A value is required.")]) for row in rows]

    monkeypatch.setitem(TABLES, "key_rate", dataclasses.replace(TABLES["key_rate"], match=same_month))
    report = folder.load({"key_rate.csv": "date;percent\n2025-01-20;20\n2025-02-01;19\n"})
    assert list(KeyRate.objects.values_list("date", "percent")) == [(date(2025, 2, 1), 19), (date(2025, 1, 20), 20)]
    assert (report.added, report.changed, len(report.notes)) == (1, 1, 2)
    assert "changes the same record" in folder.refusal({"key_rate.csv": "date;percent\n2025-01-05;1\n2025-01-06;2\n"})


def test_a_company_may_not_take_anothers_tax_number(folder):
    folder.load({"a.csv": "code;inn;kpp\nOUTAGEGN;7707083893;770701001\n"})
    for kpp in ("770701001", ""):
        refusal = folder.refusal({"a.csv": f"code;name;inn;kpp\nNEWCOMER;Новая;7707083893;{kpp}\n"})
        assert "OUTAGEGN has this ИНН" in refusal
    folder.load({"a.csv": "code;name;inn;kpp\nBRANCH01;Филиал;7707083893;550102001\n"})
    assert "OUTAGEGN has this ИНН" in folder.refusal({"a.csv": "code;kpp\nBRANCH01;770701001\n"})


def test_companies_stored_with_one_tax_number_can_still_be_changed(folder):
    Participant.objects.create(code="TWIN0001", name="Двойник")
    Participant.objects.update(inn="7707083893")
    assert folder.load({"a.csv": "code;name;inn\nTWIN0001;Близнец;7707083893\n"}).changed == 1
