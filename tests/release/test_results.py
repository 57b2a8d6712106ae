"""A column that a later release adds to stored results does not disturb the replay of earlier runs."""

import pytest

from settlement.capacity.models import Line
from settlement.runs import result_versions
from settlement.runs.models import Run
from settlement.runs.verifying import faults_of_run
from tests.support import load_example, orem


@pytest.mark.parametrize(("stored_as", "is_compared"), [(1, False), (2, True)])
def test_a_replay_compares_the_columns_that_the_run_had(db, monkeypatch, stored_as, is_compared):
    """`volume_mw` stands in for the new column: in rows of an earlier version, the migration leaves it empty."""
    monkeypatch.setattr(result_versions, "COLUMNS_ADDED", {1: (), 2: ("capacity.Line.volume_mw",)})
    load_example("changes")
    orem("settle", "2025-03", "--stage", "advance")
    assert Run.objects.get().results_version == 2
    Run.objects.update(results_version=stored_as)
    Line._base_manager.update(volume_mw=None)
    assert bool(list(faults_of_run(Run.objects.get()))) == is_compared
