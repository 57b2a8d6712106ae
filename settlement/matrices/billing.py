"""Which version of an advance is the obligation, so that advances and the month never add up to more than the month.

An advance reissued after its payment is not billed again: the month's obligations take it into account (4.4.2).
"""

from collections.abc import Iterator
from datetime import date
from typing import Any

from settlement.matrices.frozen import CALCULATOR, PAYMENT_OF_STAGE, STAGES, FrozenMatrices, billed_versions
from settlement.rules.messages import Message, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs, published_run
from settlement.runs.verifying import audit_check


def frozen_of(run: Run) -> FrozenMatrices:
    return FrozenMatrices(frozen_inputs(run, CALCULATOR), run.period, run.stage)


def version_of(period: Period, stage: str, version: int) -> Run | None:
    return Run.objects.filter(period=period, stage=stage, version=version, state__in=Run.EVER_PUBLISHED).first()


def billed_run(run: Run) -> Run | None:
    """The version whose cells are this run's claims: itself, unless it is an advance that came too late."""
    version = billed_versions(frozen_inputs(run, CALCULATOR)).get(run.stage)
    return run if version is None else version_of(run.period, run.stage, version)


def billed_advances(period: Period) -> dict[str, Run]:
    current = {stage: published_run(period, stage) for stage in PAYMENT_OF_STAGE}
    return {stage: billed for stage, run in current.items() if run and (billed := billed_run(run))}


def is_closed(period: Period, stage: str, today: date) -> bool:
    """Whether a new version of the advance would come too late to be billed."""
    billed = billed_advances(period).get(stage)
    return bool(published_run(period, Stage.MATRIX_FINAL) or (billed and today > frozen_of(billed).due))


def netting_faults(period: Period) -> Iterator[Message]:
    final = published_run(period, Stage.MATRIX_FINAL)
    billed = {stage: run.version for stage, run in billed_advances(period).items()}
    if final and billed_versions(frozen_inputs(final, CALCULATOR)) != billed:
        yield say("The matrices of %(period)s are netted against other advances than were billed.", period=period)


def keep_the_month_netted(run: Run, **_signal: Any) -> None:
    """`MatrixCalculator.objections_to_publishing`, as a receiver for other programs."""
    if run.stage in STAGES:
        refuse_if(netting_faults(run.period))


@audit_check
def months_are_netted() -> Iterator[Message]:
    for run in Run.objects.filter(stage=Stage.MATRIX_FINAL, state=Run.State.PUBLISHED):
        yield from netting_faults(run.period)
