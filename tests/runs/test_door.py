"""The one door for inputs: who and why, what a change costs, and the review after an upgrade."""

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal.database import ensure_database
from settlement.capacity.calculator import CapacityCalculator
from settlement.capacity.models import Peak
from settlement.intake.schema import TABLES, Table
from settlement.intake.services import load_rows
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.runs import calculators, changing, release, selectors
from settlement.runs.changing import changing_inputs
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import DataChange, Run, Stage
from settlement.runs.services import review_runs
from tests.support import load_example, orem

MARCH, APRIL = Period(2025, 3), Period(2025, 4)


@pytest.fixture(autouse=True)
def published(db):
    load_example("changes")
    orem("settle", MARCH, "--publish")


def set_peak(period, actual_mw):
    load_rows({"peaks": [{"period": period, "gtp": "P0000001", "planned_mw": 50, "actual_mw": actual_mw}]})


def queries_of_renaming(name):
    with CaptureQueriesContext(connection) as queries:
        load_rows({"participants": [{"code": "SBYT0001", "name": name}]})
    return len(queries)


def test_a_change_keeps_who_made_it_why_and_the_published_months_that_it_altered(operator):
    with changing_inputs(user=operator, reason=" Уточнён пик ") as change:
        peak = Peak.objects.get(period=MARCH, gtp="P0000001")
        peak.actual_mw = 51
        peak.save()
        change.reaches(MARCH, "peaks")
    kept = DataChange.objects.last()
    assert (kept.made_by, kept.reason, kept.subject, kept.months) == (operator, "Уточнён пик", "peaks", "2025-03")
    assert (peak.history.latest().history_user, peak.history.latest().history_change_reason) == (
        operator,
        "Уточнён пик",
    )
    with pytest.raises(RuntimeError, match="only inside"):
        change.reaches(MARCH, "peaks")


def test_only_a_change_that_alters_a_published_month_needs_a_reason():
    with pytest.raises(Refusal, match="needs a reason"), changing_inputs(needs_reason=True):
        set_peak(MARCH, 51)
    assert Peak.objects.get(period=MARCH, gtp="P0000001").actual_mw == 50
    set_peak(MARCH, 52)
    with changing_inputs(needs_reason=True):  # March is outdated already, which is not this change's doing
        set_peak(APRIL, 53)
    assert not DataChange.objects.last().reached_published


def test_a_change_that_no_run_reads_costs_the_same_whatever_the_history():
    with_none_closed = queries_of_renaming("АО «Первое имя»")
    orem("settle", APRIL, "--publish")
    for month in (MARCH, APRIL):
        orem("close", month)
    assert queries_of_renaming("АО «Второе имя»") == with_none_closed
    with pytest.raises(Refusal, match="is closed"):
        set_peak(MARCH, 51)


def test_no_freezing_reads_a_table_that_is_declared_unread():
    unread = [
        each.model._meta.db_table for each in TABLES.values() if isinstance(each, Table) and each.read_by_runs == ()
    ]
    load_example("capacity")
    with CaptureQueriesContext(connection) as queries:
        for stage in Stage:
            selectors.current_inputs(Period(2024, 2), stage)
    assert unread
    assert [table for table in unread if any(f'"{table}"' in query["sql"] for query in queries)] == []


def test_a_program_written_for_a_release_still_has_its_change_reviewed():
    Peak.objects.filter(period=MARCH, gtp="P0000001").update(actual_mw=51)
    review_runs(MARCH)
    drain()
    assert Run.objects.get(stage="final").outdated


@pytest.mark.parametrize(
    "first_use", [ensure_database, lambda: call_command("migrate", verbosity=0), lambda: set_peak(APRIL, 51)]
)
def test_an_upgrade_with_no_migration_is_reviewed_and_closed_months_stay_usable(first_use, monkeypatch):
    orem("close", MARCH)
    freeze = CapacityCalculator.freeze

    def freeze_by_a_corrected_rule(self, period, stage):
        if inputs := freeze(self, period, stage):
            inputs.add("corrections", "marker", {}, audience="*")
        return inputs

    monkeypatch.setattr(CapacityCalculator, "freeze", freeze_by_a_corrected_rule)
    monkeypatch.setattr(changing, "code_sha256", lambda: "a later release")
    first_use()
    drain()
    assert Run.objects.get(stage="final").outdated
    set_peak(APRIL, 52)
    assert DataChange.objects.filter(subject=DataChange.UPGRADE).count() == 1


def test_another_calendar_library_is_an_upgrade(monkeypatch):
    today = release.code_sha256()
    monkeypatch.setattr(release, "version", lambda library: "0.1")
    assert release.code_sha256.__wrapped__() != today


def test_publication_asks_every_calculator_in_order_and_then_tells_outsiders(monkeypatch):
    heard = []
    for each in calculators.CALCULATORS.values():
        monkeypatch.setattr(each, "after_publication", lambda run, key=each.key: heard.append(key))

    def outsider(**_signal):
        heard.append("outsider")

    calculators.run_published.connect(outsider)  # weakly, so it goes with this test
    orem("settle", APRIL, "--stage", "advance", "--publish")
    assert (heard[0], heard[-2:]) == ("ledger", ["reports", "outsider"])
    monkeypatch.setattr(calculators.CALCULATORS["reports"], "objections_to_publishing", lambda run: [say("Not now.")])
    with pytest.raises(CommandError, match="Not now"):
        orem("settle", APRIL, "--stage", "final", "--publish")
    assert selectors.published_run(APRIL, "final") is None
