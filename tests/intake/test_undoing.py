import random
from dataclasses import replace
from datetime import date
from functools import partial

import pytest

from settlement.intake.models import HourlyMonth, Load
from settlement.intake.removing import remove_rows
from settlement.intake.schema import TABLES
from settlement.intake.services import load_paths, load_rows
from settlement.intake.undoing import undo_load
from settlement.market.models import Cpi, Gtp, KeyRate, Participant
from settlement.rules.messages import Refusal, say
from settlement.runs import selectors
from settlement.runs.models import ClosedMonth, DataChange, Run, RunInputs
from settlement.runs.snapshot import Snapshot
from tests.intake.test_hours import stored

pytestmark = pytest.mark.usefixtures("register")
NEW_GTP = {"code": "PNEWGTP1", "participant": "NEWFIRM1", "kind": "consumption", "zone": 1, "region": 77}


def load(**tables):
    return Load.objects.get(pk=load_rows(tables).load_id)


def remove(table, **where):
    return Load.objects.get(pk=remove_rows(table, where, reason="Wrong").load_id)


def undo(load):
    return undo_load(load, reason="Wrong file")


def index(month, value):
    return {"period": f"2024-{month:02}", "to_previous_month": value}


def price(day, hour, value, gtp="GOUTAGE1"):
    return {"gtp": gtp, "date": f"2024-03-{day:02}", "hour": hour, "price": value}


def everything():
    records = {name: list(t.model.objects.order_by("pk").values()) for name, t in TABLES.items() if hasattr(t, "model")}
    return records, list(HourlyMonth.objects.order_by("table", "owner").values("table", "owner", "period", "values"))


def test_an_undo_puts_everything_back_and_its_preview_nothing(django_user_model):
    load(cpi=[index(1, 101)], day_ahead_prices=[price(1, 0, 10)])
    before, user = everything(), django_user_model.objects.create(username="operator")
    wrong = load(
        participants=[{"code": "NEWFIRM1", "name": "Новая"}, {"code": "OUTAGEGN", "name": "Другое имя"}],
        gtps=[NEW_GTP],
        cpi=[index(1, 110), index(2, 102)],
        day_ahead_prices=[price(1, 0, 99), price(1, 1, 5), price(1, 0, 7, "PNEWGTP1")],
        bids=[price(1, 0, 0) | {"up_to_mwh": 80}],
    )
    loaded, changes = everything(), DataChange.objects.count()
    preview = undo_load(wrong, dry_run=True)
    assert (preview.changed, preview.removed, everything()) == (3, 6, loaded)
    (example,) = preview.tables["cpi"].changed_examples
    assert (example.before, example.after) == ({"to_previous_month": "110"}, {"to_previous_month": "101"})
    with pytest.raises(Refusal, match="Give a reason"):
        undo_load(wrong, reason=" ")
    assert undo_load(wrong, reason="Wrong file", user=user).mark == preview.mark
    assert (everything(), DataChange.objects.count()) == (before, changes + 1)
    past = Participant.history.filter(history_user=user).values_list("code", "history_type")
    assert sorted(past) == [("NEWFIRM1", "-"), ("OUTAGEGN", "~")]
    with pytest.raises(Refusal, match="already undone"):
        undo(wrong)


def test_a_later_load_of_the_same_row_or_hour_must_be_undone_first():
    for table, rows in (
        ("cpi", [index(1, n) for n in (101, 102)]),
        ("day_ahead_prices", [price(1, 0, 1), price(1, 0, 2)]),
    ):
        before = everything()
        first, second = (load(**{table: [row]}) for row in rows)
        with pytest.raises(Refusal, match=f"changed by load {second.pk}"):
            undo(first)
        undo(second), undo(first)
        assert everything() == before


def test_one_days_hours_are_undone_under_the_next_days():
    first, _ = load(day_ahead_prices=[price(1, 0, 1)]), load(day_ahead_prices=[price(2, 0, 2)])
    undo(first)
    assert stored("day_ahead_prices", "price") == {24: "2"}


def test_what_was_edited_on_a_page_holds_an_undo_back():
    loaded = load(cpi=[index(1, 101)])
    Cpi.objects.update(to_previous_december=105)
    with pytest.raises(Refusal, match="cpi 2024-01 was changed after this load"):
        undo(loaded)


def test_what_others_refer_to_stays():
    firm, gtp = load(participants=[{"code": "NEWFIRM1", "name": "Новая"}]), load(gtps=[NEW_GTP])
    load(day_ahead_prices=[price(1, 0, 7, "PNEWGTP1")])
    with pytest.raises(Refusal, match="participants NEWFIRM1 is used in gtps"):
        undo(firm)
    for attempt in (lambda: undo(gtp), lambda: remove("gtps", code="PNEWGTP1")):
        with pytest.raises(Refusal, match="day_ahead_prices still has hours of PNEWGTP1"):
            attempt()
    assert Gtp.objects.filter(code="PNEWGTP1").exists()


def test_a_company_that_a_published_run_read_stays():
    firm, snapshot = load(participants=[{"code": "NEWFIRM1", "name": "Новая"}]), Snapshot()
    snapshot.add("participants", "NEWFIRM1", {"name": "Новая"}, audience="")
    run = Run.objects.create(period="2024-03", stage="final", version=1, state="published")
    RunInputs.objects.create(run=run, calculator="capacity", packed=snapshot.pack())
    with pytest.raises(Refusal, match="A published run read participants NEWFIRM1"):
        undo(firm)


def test_a_closed_month_refuses_a_load_an_undo_a_removal_and_their_previews(tmp_path, monkeypatch):
    loaded = load(cpi=[index(1, 101)])
    monkeypatch.setattr(
        selectors, "inputs_hash", lambda period, stage: str(Cpi.objects.values_list("to_previous_month"))
    )
    ClosedMonth.objects.create(period="2024-01", inputs_sha256={"final": selectors.inputs_hash(None, "final")})
    (file := tmp_path / "cpi.csv").write_text("period,to_previous_month\n2024-01,102\n")
    before = everything()
    for dry_run in (True, False):
        for change in (
            partial(load_paths, [file]),
            partial(undo_load, loaded, reason="Wrong"),
            partial(remove_rows, "cpi", {"period": "2024-01"}, reason="Wrong"),
        ):
            with pytest.raises(Refusal, match="2024-01 is closed"):
                change(dry_run=dry_run)
    assert everything() == before


def test_a_changed_owner_is_undone_with_the_transfer_that_it_made():
    load(participants=[{"code": "NEWFIRM1", "name": "Новая"}])
    Run.objects.create(period="2024-03", stage="final", version=1, state="published")
    before = everything()
    sold = load(gtps=[NEW_GTP, NEW_GTP | {"code": "GOUTAGE1", "kind": "generation", "zone": 2, "region": 55}])
    assert everything()[0]["transfers"]
    undo(sold)
    assert everything() == before


def test_what_a_tables_hook_wrote_is_undone_too(monkeypatch):
    load(key_rate=[{"date": "2024-01-01", "percent": 16}, {"date": "2024-01-02", "percent": 16}])

    def on_change(changes):
        first, second = KeyRate.objects.order_by("date")
        first.percent = 20
        first.save(), second.delete(), KeyRate.objects.create(date=date(2024, 2, 1), percent=17)
        yield say("Heard of %(count)s.", count=len(changes))

    monkeypatch.setitem(TABLES, "cpi", replace(TABLES["cpi"], on_change=on_change))
    before = everything()
    loaded = load(cpi=[index(1, 101)])
    assert list(map(str, loaded.report.notes)) == ["Heard of 1."]
    undo(loaded)
    assert everything() == before


def test_a_table_hears_of_the_values_that_come_back(monkeypatch):
    def on_undo(changes):
        return [say("%(old)s → %(new)s", old=before["name"], new=record.name) for record, before in changes]

    monkeypatch.setitem(TABLES, "participants", replace(TABLES["participants"], on_undo=on_undo))
    renamed = load(participants=[{"code": "OUTAGEGN", "name": "Имя"}])
    assert list(map(str, undo(renamed).notes)) == ["Имя → АО «Приречная ТЭЦ»"]


def test_a_blank_cell_leaves_what_another_role_decided(monkeypatch):
    columns = tuple(replace(column, keeps=column.name == "phone") for column in TABLES["participants"].columns)
    monkeypatch.setitem(TABLES, "participants", replace(TABLES["participants"], columns=columns))
    Participant.objects.update(phone="123")
    report = load_rows({"participants": [{"code": "OUTAGEGN", "name": "Имя", "phone": None}]})
    assert Participant.objects.values_list("name", "phone").get() == ("Имя", "123")
    assert "the stored 123 stays" in str(report.notes[0])


def test_a_load_with_no_journal_or_no_changes_is_refused():
    old, again = load(cpi=[index(1, 101)]), load(cpi=[index(1, 101)])
    old.journal.all().delete()
    for each, cause in ((old, "made before loads kept"), (again, "changed nothing")):
        with pytest.raises(Refusal, match=cause):
            undo(each)


def test_rows_and_hours_are_removed_and_come_back():
    load(cpi=[index(1, 101), index(2, 102)], day_ahead_prices=[price(1, 0, 1), price(1, 1, 0), price(2, 0, 3)])
    before = everything()
    assert remove_rows("cpi", {"period": "январь 2024"}, dry_run=True).removed == 1
    removals = [remove("cpi", period="01.2024"), remove("day_ahead_prices", gtp="GOUTAGE1", date="01.03.2024")]
    assert (str(Cpi.objects.get()), stored("day_ahead_prices", "price")) == ("2024-02", {24: "3"})
    removals.append(remove("day_ahead_prices", period="2024-03"))
    assert ([each.report.removed for each in removals], HourlyMonth.objects.count()) == ([1, 2, 1], 0)
    for removal in removals:
        undo(removal)
    assert everything() == before


def test_a_removed_row_does_not_come_back_over_a_new_one_or_to_a_removed_owner():
    load(cpi=[index(1, 101)], participants=[{"code": "NEWFIRM1", "name": "Новая"}], gtps=[NEW_GTP])
    of_index, of_gtp = remove("cpi", period="2024-01"), remove("gtps", code="PNEWGTP1")
    load(cpi=[index(1, 102)]), remove("participants", code="NEWFIRM1")
    for removal, cause in ((of_index, "other rows in the place|changed by load"), (of_gtp, "would refer to NEWFIRM1")):
        with pytest.raises(Refusal, match=cause):
            undo(removal)


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ({}, "Choose the rows"),
        ({"value": "1"}, "Choose"),
        ({"period": "13"}, "Expected a"),
        ({"period": "2020-01"}, "No stored"),
    ],
)
def test_a_removal_needs_rows(where, cause):
    with pytest.raises(Refusal, match=cause):
        remove("cpi", **where)


def test_undoing_in_any_order_leaves_what_the_other_loads_alone_would():
    chance, made, refused = random.Random(3), {}, 0
    for step in range(1, 41):
        if made and chance.random() < 0.5:
            try:
                undo(chosen := chance.choice(list(made)))
                del made[chosen]
            except Refusal:
                refused += 1
        else:
            hours = dict.fromkeys(chance.sample(range(8), 2), str(step))
            made[load(day_ahead_prices=[price(1, hour, value) for hour, value in hours.items()])] = hours
        expected = {hour: value for hours in made.values() for hour, value in hours.items()}
        assert (stored("day_ahead_prices", "price") if HourlyMonth.objects.exists() else {}) == expected
    assert refused
