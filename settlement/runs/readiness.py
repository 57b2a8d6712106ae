"""Whether a stage has its inputs. Freezing a large month takes a second, so the answer is kept until data changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from settlement.rules.messages import Message, distinct
from settlement.rules.period import Period
from settlement.runs.models import DataChange, Run, RunDecision, StageReadiness
from settlement.runs.omissions import is_omission, omissions_of
from settlement.runs.selectors import current_inputs, fingerprint, published_run
from settlement.runs.snapshot import Snapshot
from settlement.storage.text import read_messages, stored_messages


@dataclass(frozen=True)
class Readiness:
    applies: bool  # whether the period has anything to settle at this stage
    missing: list[Message]
    rows: dict[str, int]  # how many rows of each table a run would read
    inputs_sha256: str
    omissions: list[Message] = field(default_factory=list)  # as a run would warn of them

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
        found: dict[str, Any] = {
            "applies": bool(inputs),
            "missing": stored_messages(distinct(problem for each in inputs.values() for problem in each.missing)),
            "rows": {table: len(rows) for each in inputs.values() for table, rows in each.tables.items()},
            "inputs_sha256": fingerprint(inputs),
        }
        found["omissions"] = stored_messages(_omissions(period, stage, inputs, found["inputs_sha256"]))
        defaults = {"data_changes": changes, "found": found}
        kept, _ = StageReadiness.objects.update_or_create(period=period, stage=stage, defaults=defaults)
    messages = {name: read_messages(kept.found.get(name, ())) for name in ("missing", "omissions")}
    return Readiness(**kept.found | messages)


def _omissions(period: Period, stage: str, inputs: Mapping[str, Snapshot], inputs_sha256: str) -> list[Message]:
    """Every change reviews the published months, so their omissions are not weighed again."""
    published = published_run(period, stage)
    if published and published.inputs_sha256 == inputs_sha256:
        return [warning for warning in published.warnings if is_omission(warning)]
    return [each.as_warning() for each in omissions_of(period, stage, inputs)]


def is_outdated(run: Run) -> bool:
    """Whether today's inputs differ from the run's, and nobody has accepted the run as it is."""
    now = readiness_of(run.period, run.stage)
    if not now.missing and now.inputs_sha256 == run.inputs_sha256:
        return False
    return not run.decisions.filter(kind=RunDecision.Kind.ACCEPTED, inputs_sha256=now.inputs_sha256).exists()
