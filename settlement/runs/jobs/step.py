from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.db import transaction

from settlement.rules.messages import Message
from settlement.runs.jobs import queue
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.models import Job


class Work:
    """What a step is given: its job, and the means to store its outcome exactly once."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.arguments: dict[str, Any] = job.arguments
        self.result: dict[str, Any] = job.result
        self.is_storing = False
        self.committed = False
        self.progress: dict[str, int] = {}
        self._parts: list[tuple[JobKind, Mapping[str, Any]]] = []

    def spawn(self, kind: JobKind, arguments: Mapping[str, Any]) -> None:
        """Add a part, which any worker may take once this step has committed."""
        self._parts.append((kind, arguments))

    def report(self, done: int, total: int) -> None:
        """Note progress; the next heartbeat stores it."""
        self.progress = {"done": done, "total": total}

    def conclude(self, outcome: Message) -> None:
        """Say what came of the work, to whoever waits on its page. Call it before the step has committed."""
        self.result["outcome"] = outcome.as_json()

    @contextmanager
    def committing(self) -> Iterator[None]:
        """The step's last act: what is written here commits together with the step's end, or not at all."""
        with transaction.atomic():
            queue.hold(self.job)
            self.is_storing = True
            yield
            queue.finish_step(self.job, self._parts)
        self.committed = True
