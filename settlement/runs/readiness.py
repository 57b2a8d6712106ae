"""Whether a stage has its inputs. Freezing a large month takes a second, so the answer is kept until data changes."""

from dataclasses import dataclass

from settlement.rules.messages import Message, distinct
from settlement.rules.period import Period
from settlement.runs.models import DataChange, Run, RunDecision, StageReadiness
from settlement.runs.selectors import current_inputs, fingerprint
from settlement.storage.text import read_messages, stored_messages


@dataclass(frozen=True)
class Readiness:
    applies: bool  # whether the period has anything to settle at this stage
    missing: list[Message]
    rows: dict[str, int]  # how many rows of each table a run would read
    inputs_sha256: str

    @property
    def complete(self) -> bool:
        return self.applies and not self.missing

    @property
    def lacking_tables(self) -> set[str]:
        """A message about missing data starts with its table's name."""
        return {str(problem).partition(":")[0] for problem in self.missing}


def readiness_of(period: Period, stage: str) -> Readiness:
    changes = DataChange.objects.count()  # a count, not the last id, which can commit out of order
    kept = StageReadiness.objects.filter(period=period, stage=stage, data_changes=changes).first()
    if kept is None:
        inputs = current_inputs(period, stage)
        found = {
            "applies": bool(inputs),
            "missing": stored_messages(distinct(problem for each in inputs.values() for problem in each.missing)),
            "rows": {table: len(rows) for each in inputs.values() for table, rows in each.tables.items()},
            "inputs_sha256": fingerprint(inputs),
        }
        defaults = {"data_changes": changes, "found": found}
        kept, _ = StageReadiness.objects.update_or_create(period=period, stage=stage, defaults=defaults)
    return Readiness(**{**kept.found, "missing": read_messages(kept.found["missing"])})


def is_outdated(run: Run) -> bool:
    """Whether today's inputs differ from the run's, and nobody has accepted the run as it is."""
    now = readiness_of(run.period, run.stage)
    if not now.missing and now.inputs_sha256 == run.inputs_sha256:
        return False
    return not run.decisions.filter(kind=RunDecision.Kind.ACCEPTED, inputs_sha256=now.inputs_sha256).exists()
