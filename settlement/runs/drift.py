"""How far today's inputs have drifted from a published run, and what a correction would therefore bill."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.db import transaction

from settlement.rules.messages import Message, Refusal, distinct, say
from settlement.runs import comparing, movers, selectors
from settlement.runs.calculators import CALCULATORS
from settlement.runs.models import Run, RunInputs
from settlement.runs.snapshot import InputChange, Snapshot
from settlement.runs.work import store_totals

_MOST_PARTS_AT_ONCE = 8  # about two seconds' work; a larger month is left to a job


@dataclass(frozen=True)
class Drift:
    inputs: list[InputChange]
    bills: list[movers.Bill]  # those that would change
    obstacles: list[Message]  # why the bills are not known


def drift_of(run: Run) -> Drift:
    today = selectors.current_inputs(run.period, run.stage)
    changes = comparing.changes_of_inputs(run, lambda key: today.get(key, Snapshot()), None)
    try:
        return Drift(changes, _changed_bills(run, today), [])
    except Refusal as refusal:
        return Drift(changes, [], distinct(refusal.problems))


def _changed_bills(run: Run, today: Mapping[str, Snapshot]) -> list[movers.Bill]:
    if missing := [problem for snapshot in today.values() for problem in snapshot.missing]:
        raise Refusal(*missing)
    same = Run.objects.filter(period=run.period, stage=run.stage, inputs_sha256=selectors.fingerprint(today))
    if calculated := same.exclude(state=Run.State.CALCULATING).order_by("id").last():
        return movers.changed_bills(run, calculated)
    if sum(len(CALCULATORS[key].parts(snapshot)) for key, snapshot in today.items()) > _MOST_PARTS_AT_ONCE:
        raise Refusal(say("The month is too large to calculate on this page. Calculate a correction, and come back."))
    with transaction.atomic():
        bills = movers.changed_bills(run, _calculate_for_a_moment(run, today))
        transaction.set_rollback(True)
    return bills


def _calculate_for_a_moment(run: Run, inputs: Mapping[str, Snapshot]) -> Run:
    """Claims are read from stored results, so the caller's transaction stores them, and is rolled back."""
    trial = Run.objects.create(period=run.period, stage=run.stage, version=run.version + 1, reason="trial")
    for key, snapshot in inputs.items():
        RunInputs.objects.create(run=trial, calculator=key, sha256=snapshot.sha256, packed=snapshot.pack())
        calculator = CALCULATORS[key]
        for part in calculator.parts(snapshot):
            calculator.store(trial, calculator.calculate(trial, snapshot, part))
    store_totals(trial)
    return trial
