"""Keeping what published runs read from being deleted."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from settlement.rules.messages import refuse_if, say
from settlement.rules.period import Period
from settlement.runs.models import Run
from settlement.runs.selectors import current_inputs, fingerprint, frozen_inputs
from settlement.runs.snapshot import Snapshot


@contextmanager
def sparing_published_runs(since: Period | None = None) -> Iterator[None]:
    """Undo and refuse the block if it takes away or alters anything that a published run read, from `since` on."""
    published = Run.objects.filter(state=Run.State.PUBLISHED).order_by("period", "id")
    runs = list(published.filter(period__gte=since) if since else published)
    with transaction.atomic():
        before = [_departures_from(run) for run in runs]
        yield
        touched = (run for run, known in zip(runs, before, strict=True) if _departures_from(run) - known)
        refuse_if(say("%(run)s read this, so it cannot be deleted.", run=run.title) for run in touched)


def _departures_from(run: Run) -> set[tuple[str, ...]]:
    """The places where today's data no longer hold what the run read."""
    today = current_inputs(run.period, run.stage)
    if fingerprint(today) == run.inputs_sha256:
        return set()
    return {
        (key, change.table, change.key, change.column, str(change.after is None))
        for key in run.inputs.values_list("calculator", flat=True)
        for change in today.get(key, Snapshot()).changes_since(frozen_inputs(run, key))
        if change.before is not None
    }
