import hashlib
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from settlement.intake.models import HourlyMonth, Load
from settlement.intake.schema import TABLES
from settlement.intake.services import load_paths, load_rows
from settlement.intake.signals import data_changed
from settlement.market.models import Cpi, Gtp, Participant
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from tests.intake.writers import as_xlsx, as_zip

GTPS = "code,participant,kind,zone,region,installed_mw\n"
CPI = "period,to_previous_month\n"


def counts(report, table):
    return report.tables[table].added, report.tables[table].changed, report.tables[table].unchanged


def test_a_folder_loads_in_order_and_a_second_time_changes_nothing(db):
    example = [Path("tests/examples/capacity/input")]
    first, second = load_paths(example), load_paths(example)
    assert counts(first, "gtps") == (17, 0, 0)
    assert counts(first, "day_ahead_prices") == (17424, 0, 0)
    assert not any(table.unread_columns for table in first.tables.values())
    assert {name: counts(second, name) for name in second.tables} == {
        name: (0, 0, table.added) for name, table in first.tables.items()
    }


def test_a_change_is_reported_and_remembers_its_row_and_its_past(folder, django_user_model):
    user = django_user_model.objects.create(username="operator")
    text = GTPS + "GOUTAGE1,OUTAGEGN,генерация,2,55,130.5\nGSECOND2,OUTAGEGN,generation,2,55,120\n"
    report = folder.load({"gtps.csv": text + "PNEWGTP1,OUTAGEGN,Потребление,1,1,\n"}, user=user)
    assert counts(report, "gtps") == (1, 1, 1)
    (change,) = report.tables["gtps"].changed_examples
    assert (change.key, change.before, change.after) == ("GOUTAGE1", {"installed_mw": "120"}, {"installed_mw": "130.5"})
    changed, added = Gtp.objects.get(code="GOUTAGE1"), Gtp.objects.get(code="PNEWGTP1")
    assert (changed.source, changed.load_id, added.region) == ("gtps.csv:2", report.load_id, "01")
    assert [(past.history_type, past.installed_mw, past.history_user) for past in changed.history.all()] == [
        ("~", Decimal("130.5"), user),
        ("+", 120, None),
    ]
    assert [(past.history_type, past.history_user) for past in added.history.all()] == [("+", user)]


def test_a_load_keeps_its_file_its_hash_and_its_report(folder):
    content = (CPI + "2024-01,100.86\n").encode()
    load = Load.objects.get(pk=folder.load({"cpi.csv": content}).load_id)
    kept = load.files.get()
    assert (kept.name, kept.sha256) == ("cpi.csv", hashlib.sha256(content).hexdigest())
    with kept.content.open() as stored:
        assert stored.read() == content
    assert counts(load.report, "cpi") == (1, 0, 0)


def test_an_absent_column_keeps_its_value_and_a_blank_cell_clears_it(folder):
    folder.load({"participants.csv": "code,name,phone,grid_company\nOUTAGEGN,Имя,123,да\n"})
    folder.load({"participants.csv": "code,name\nOUTAGEGN,Другое\n"})
    assert Participant.objects.values_list("name", "phone", "grid_company").get() == ("Другое", "123", True)
    folder.load({"participants.csv": "code,name,phone,grid_company\nOUTAGEGN,Другое,,\n"})
    assert Participant.objects.values_list("phone", "grid_company").get() == ("", False)


def test_nothing_is_stored_unless_everything_is_valid(folder):
    loads = Load.objects.count()
    files = {
        "cpi.csv": CPI + "2024-01,100.86\n",
        "participants.csv": "code,name\nNEWFIRM1,\n",
        "gtps.csv": GTPS + "GNEWGTP1,NEWFIRM1,generation,2,55,1\nGNEWGTP2,OUTAGEGM,generation,2,55,1\n",
        "regional_prices.csv": "region,date,hour,price\n55,2024-03-01,0,1\n",
        "scan.csv": b"%PDF",
    }
    assert folder.refusal(files).splitlines() == [
        "scan.csv: This is not a table in a known format. Use CSV, xlsx, ODS, xls, or a zip of such files.",
        "participants.csv, row 2, column “name”: A value is required.",
        "gtps.csv, row 3, column “participant”, value “OUTAGEGM”: This is not in the register. Did you mean OUTAGEGN?",
    ]
    assert (Cpi.objects.count(), HourlyMonth.objects.count(), Load.objects.count()) == (0, 0, loads)


def test_a_dry_run_reports_and_stores_nothing(folder):
    report = folder.load({"cpi.csv": CPI + "2024-01,100.86\n"}, dry_run=True)
    assert (counts(report, "cpi"), report.load_id, Cpi.objects.count()) == ((1, 0, 0), None, 0)


def test_two_files_may_repeat_a_row_but_not_contradict_it(folder):
    files = {"a.csv": CPI + "2024-01,100.86\n", "b.csv": CPI + "январь 2024,100.860\n"}
    assert counts(folder.load(files), "cpi") == (1, 0, 0)
    assert "The row at a.csv:2 has the same key" in folder.refusal(files | {"b.csv": CPI + "2024-01,101\n"})


def test_a_tables_check_is_placed_in_the_file(folder):
    assert folder.refusal({"cpi.csv": 'Месяц;"К предыдущему месяцу, %"\n01.2024;1,0086\n'}) == (
        "cpi.csv, row 2, column “К предыдущему месяцу, %”, value “1.0086”: "
        "An index is a percentage such as 100.86, not 1.0086."
    )


def test_a_database_constraint_is_a_refusal_in_the_checks_words_if_it_has_any(folder, monkeypatch):
    name = Participant._meta.get_field("name")
    monkeypatch.setattr(name, "blank", True)
    files = {"participants.csv": "code,name\nNEWFIRM1,Имя\nNEWFIRM2,\nNEWFIRM3,Имя\n"}
    assert folder.refusal(files).startswith("participants.csv, row 3: The row breaks a rule of its table.")

    def check(records):
        return [(record, say("Name it.").at("name")) for record in records if not record.name]

    monkeypatch.setitem(TABLES, "participants", replace(TABLES["participants"], check=check))
    assert folder.refusal(files) == "participants.csv, row 3, column “name”: Name it."


def test_a_change_is_signalled_with_its_earliest_period(folder):
    heard = []

    def listen(since, **_):
        heard.append(since)

    data_changed.connect(listen)
    files = {"cpi.csv": CPI + "2024-05,101\n", "key_rate.csv": "date,rate_pct\n2024-03-15,16\n"}
    folder.load(files, dry_run=True)
    folder.load(files)
    folder.load(files)
    folder.load(files | {"participants.csv": "code,name\nOUTAGEGN,Другое\n"})
    data_changed.disconnect(listen)
    assert heard == [Period(2024, 3), None]


def test_tables_are_recognised_by_their_headers_inside_a_zip(folder):
    archive = {
        "выгрузка 1.xlsx": as_xlsx([["Код участника", "Наименование", "Заметка"], ["NEWFIRM1", "Имя", "новый"]]),
        "выгрузка 2.csv": "Дата;Ставка\n15.03.2024;16,00\n",
        "README.txt": "Выгрузка за март",
    }
    report = folder.load({"март.zip": as_zip(archive)})
    assert {name: table.sources for name, table in report.tables.items()} == {
        "participants": ["март.zip/выгрузка 1.xlsx:Sheet"],
        "key_rate": ["март.zip/выгрузка 2.csv"],
    }
    assert (report.tables["participants"].unread_columns, report.skipped) == (["Заметка"], ["март.zip/README.txt"])


def test_a_table_that_lacks_a_column_is_not_taken_for_a_smaller_one(folder):
    refusal = folder.refusal({"new.csv": "code,participant,name,zone\nSNEWSTN1,OUTAGEGN,ТЭЦ,2\n"})
    assert "Read as the table stations. The header lacks these columns: type" in refusal


def test_keys_alone_are_not_taken_for_a_table(folder):
    assert "needs one of these columns" in folder.refusal({"peaks.csv": "period,gtp,peak\n2024-01,GOUTAGE1,1\n"})
    assert "No table's header was found" in folder.refusal({"new.csv": "period,sales\n2024-01,1\n"})


def test_a_header_that_fits_two_tables_needs_a_name(folder, monkeypatch):
    monkeypatch.setitem(TABLES, "forecast", replace(TABLES["cpi"], name="forecast", title="Forecast"))
    assert "fits several tables: cpi, forecast" in folder.refusal({"new.csv": CPI})
    assert list(folder.load({"cpi (март).csv": CPI}).tables) == ["cpi"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"table": "cpj"}, "There is no table cpj"),
        ({"constants": {"nonsense": "1"}}, "No table of this load has a column nonsense"),
        ({"constants": {"ГТП": "GOUTAGE1"}, "table": "day_ahead_prices"}, "in place of “ГТП”: gtp."),
        ({"constants": {"gtp": "GOUTAGE1"}}, "No table of this load has a column gtp"),
        ({"constants": {"period": "2024-02"}}, "has its own column period"),
        ({"columns": {"to_previous_december": "Z"}}, "There is no column Z"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(folder, options, cause):
    assert cause in folder.refusal({"cpi.csv": CPI + "2024-01,100.86\n"}, **options)


def test_a_missing_path_is_refused(db, tmp_path):
    with pytest.raises(Refusal, match="no such file"):
        load_paths([tmp_path / "absent.csv"])
    with pytest.raises(Refusal, match="has no files"):
        load_paths([tmp_path])


def test_rows_made_in_code_take_no_query_each(db):
    with CaptureQueriesContext(connection) as queries:
        load_rows({"participants": [{"code": f"FIRM{number:04}", "name": "Имя"} for number in range(500)]})
    assert Participant.objects.count() == Participant.history.count() == 500
    assert len(queries) < 40


def test_rows_made_in_code_may_not_misname_a_column(db):
    with pytest.raises(Refusal, match="column “nmae”: The table has no such column"):
        load_rows({"participants": [{"code": "NEWFIRM1", "name": "Имя", "nmae": "Имя"}]})
