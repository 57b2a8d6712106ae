import hashlib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet

from settlement.rules.period import Period
from settlement.runs.calculators import Calculator, Claim, calculators_of
from settlement.runs.models import Job, Run, RunDecision, RunInputs, RunTotal, Stage
from settlement.runs.snapshot import Snapshot
from settlement.storage.prepared import prepared, prepared_records
from settlement.storage.transactions import one_moment

FINAL_STAGES = (Stage.FINAL, Stage.MATRIX_FINAL)
_FINAL_AFTER: dict[str, Stage] = {
    Stage.PRICE: Stage.FINAL,
    Stage.ADVANCE: Stage.FINAL,
    Stage.MATRIX_ADVANCE_1: Stage.MATRIX_FINAL,
    Stage.MATRIX_ADVANCE_2: Stage.MATRIX_FINAL,
}


@prepared_records
def published_runs(period: Period, stages: tuple[str, ...]) -> QuerySet[Run]:
    """The current version of each of these stages that has one."""
    return Run.objects.filter(period=period, stage__in=stages, state=Run.State.PUBLISHED)


def published_run(period: Period, stage: str) -> Run | None:
    return next(iter(published_runs(period, (stage,))), None)


def unpublished_run(period: Period, stage: str) -> Run | None:
    return Run.objects.filter(period=period, stage=stage, state__in=Run.UNPUBLISHED).first()


def is_overtaken(period: Period, stage: str) -> bool:
    """Whether the final that follows this stage is published, so that nobody needs to settle or correct it."""
    return stage in _FINAL_AFTER and published_run(period, _FINAL_AFTER[stage]) is not None


def runs_to_correct() -> list[Run]:
    outdated = Run.objects.filter(state=Run.State.PUBLISHED, outdated=True)
    return [run for run in outdated if not is_overtaken(run.period, run.stage)]


def was_rejected(period: Period, stage: str, inputs_sha256: str) -> bool:
    rejections = RunDecision.objects.filter(kind=RunDecision.Kind.REJECTED, run__period=period, run__stage=stage)
    return rejections.filter(inputs_sha256=inputs_sha256).exists()


def previous_version(run: Run) -> Run | None:
    versions = Run.objects.filter(period=run.period, stage=run.stage, state__in=Run.EVER_PUBLISHED)
    return versions.filter(version=run.version - 1).first()


def job_key(action: str, period: Period, stage: str) -> str:
    return f"{action} {period} {stage}"


def latest_job(period: Period, stage: str) -> Job | None:
    keys = [job_key(action, period, stage) for action in ("calculate", "publish")]
    return Job.objects.filter(key__in=keys).order_by("id").last()


def current_inputs(period: Period, stage: str) -> dict[str, Snapshot]:
    """What a run started now would freeze, by calculator."""
    with one_moment():
        frozen = {calculator.key: calculator.freeze(period, Stage(stage)) for calculator in calculators_of(stage)}
    return {key: snapshot for key, snapshot in frozen.items() if snapshot is not None}


def fingerprint(inputs: Mapping[str, Snapshot]) -> str:
    return hashlib.sha256(" ".join(f"{key}:{inputs[key].sha256}" for key in sorted(inputs)).encode()).hexdigest()


def inputs_hash(period: Period, stage: str) -> str:
    return fingerprint(current_inputs(period, stage))


def has_current_inputs(run: Run) -> bool:
    inputs = current_inputs(run.period, run.stage)
    return not any(snapshot.missing for snapshot in inputs.values()) and fingerprint(inputs) == run.inputs_sha256


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Snapshot:
    return Snapshot.unpack(packed)


@prepared
def _packed_inputs(run_id: int, calculator: str) -> QuerySet[Any, Any]:
    return RunInputs.objects.filter(run=run_id, calculator=calculator).values_list("packed")


def frozen_inputs(run: Run, calculator: str) -> Snapshot:
    """Shared between callers: read it, never change it. Empty if the calculator had no part in the run."""
    rows = _packed_inputs(run.pk, calculator)
    return _unpacked(bytes(rows[0][0])) if rows else Snapshot()


def calculators_in(run: Run) -> list[Calculator]:
    frozen = set(run.inputs.values_list("calculator", flat=True))
    return [calculator for calculator in calculators_of(run.stage) if calculator.key in frozen]


def claims_of(run: Run) -> Iterator[Claim]:
    for calculator in calculators_in(run):
        yield from calculator.claims(run)


def published_totals(participant: str) -> QuerySet[RunTotal]:
    return RunTotal.objects.filter(participant=participant, run__state=Run.State.PUBLISHED)


@prepared
def _latest_published(stages: tuple[str, ...]) -> QuerySet[Any, Any]:
    published = Run.objects.filter(state=Run.State.PUBLISHED, stage__in=stages)
    return published.order_by("-period").values_list("period")[:1]


def latest_published_period() -> Period | None:
    """The month that people most likely want: the last with a final, or else the last with anything."""
    rows = _latest_published((Stage.FINAL,)) or _latest_published(tuple(Stage))
    return Period.parse(rows[0][0]) if rows else None
