from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from settlement.rules.declaring import declare
from settlement.runs.models import Job

KINDS: dict[str, "JobKind"] = {}
PERIODIC: list[Callable[[], None]] = []


@dataclass(frozen=True)
class JobKind:
    """A kind of job, declared in an app's `work` module. A step starts once the previous one's parts are done."""

    name: str
    steps: tuple[Callable[[Any], None], ...]  # each is given a `step.Work`
    on_failure: Callable[[Job], None] | None = None  # runs in the transaction that records the failure
    max_attempts: int = 3

    def __post_init__(self) -> None:
        declare(KINDS, self.name, self)


def periodic(chore: Callable[[], None]) -> Callable[[], None]:
    """Run a chore about once a minute. It may be run twice at once, so it must be safe to repeat."""
    PERIODIC.append(chore)
    return chore
