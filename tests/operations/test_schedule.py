from datetime import date

import pytest

from portal.operations.work import start_ready_stages, warn_of_deadlines
from settlement.capacity.models import Peak
from settlement.intake.services import load_rows
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Notice, Run
from tests.support import orem

pytestmark = pytest.mark.usefixtures("capacity_example")


def drafts_after_a_tick(today):
    start_ready_stages(today)
    drain()
    return sorted((str(run.period), run.stage) for run in Run.objects.filter(state="draft").exclude(stage="price"))


def test_a_stage_starts_once_its_inputs_are_complete_and_only_once():
    Peak.objects.filter(period="2024-01", gtp="PSB00011").update(planned_mw=None)
    assert drafts_after_a_tick(date(2024, 1, 5)) == []
    load_rows({"peaks": [{"period": "2024-01", "gtp": "PSB00011", "planned_mw": 5}]})
    assert drafts_after_a_tick(date(2024, 1, 5)) == drafts_after_a_tick(date(2024, 1, 6)) == [("2024-01", "advance")]
    assert sorted((str(run.period), run.stage) for run in Run.objects.all()) == [
        ("2023-12", "price"),
        ("2024-01", "advance"),
    ]


def test_a_final_waits_for_the_months_end_and_for_its_advances():
    assert ("2024-01", "final") not in drafts_after_a_tick(date(2024, 2, 2))
    orem("settle", "2024-01", "--stage", "advance", "--publish")
    assert ("2024-01", "final") not in drafts_after_a_tick(date(2024, 1, 31))
    assert ("2024-01", "final") in drafts_after_a_tick(date(2024, 2, 2))


def test_a_deadline_is_warned_of_once_before_and_once_after():
    for day in (1, 8, 9, 12, 13):
        warn_of_deadlines(date(2024, 2, day))
    assert [text for text in map(str, Notice.objects.order_by("id")) if text.startswith("Advance registries")] == [
        "Advance registries, 2024-02: due on 10.02.2024, and not yet done.",
        "Advance registries, 2024-02: the deadline of 10.02.2024 has passed.",
    ]
