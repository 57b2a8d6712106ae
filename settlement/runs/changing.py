"""The one door for changes to what runs read, as `ledger.posting` is for money."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction
from django.dispatch import receiver
from simple_history.signals import pre_create_historical_record

from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.runs import closing
from settlement.runs.jobs.queue import enqueue
from settlement.runs.models import DataChange, Job, Run
from settlement.runs.release import code_sha256
from settlement.runs.work import REVIEW
from settlement.storage.transactions import lock, refusing_long_waits

_HISTORY_REASON_LENGTH = 100  # simple-history's column; the `DataChange` keeps the whole reason


@dataclass
class InputsChange:
    """What `changing_inputs` gives its block, which tells it what changed."""

    user: Any
    reason: str
    _subjects: list[str] = field(default_factory=list)
    _months: list[Period | None] = field(default_factory=list)
    _reached_published: bool = False
    _is_open: bool = True

    def reaches(self, since: Period | None, subject: str) -> None:
        """Runs from `since` on may read what changed; with `None`, any run. `subject` is usually a table's name."""
        self.reaches_no_run(subject)
        self._months.append(since)

    def reaches_no_run(self, subject: str) -> None:
        """The change is recorded, and nothing is frozen again."""
        if not self._is_open:
            raise RuntimeError("inputs are changed, and runs reviewed, only inside `changing_inputs`")
        if subject not in self._subjects:
            self._subjects.append(subject)


_current: ContextVar[InputsChange | None] = ContextVar("inputs_change", default=None)


@contextmanager
def changing_inputs(
    *, user: Any = None, reason: str = "", needs_reason: bool = False, dry_run: bool = False
) -> Iterator[InputsChange]:
    """One transaction under the `load` lock. As it ends, the change is recorded and the runs are reviewed.

    A change to a closed month is refused. With `needs_reason`, so is one with no reason that reaches a published month.
    A `dry_run` meets the same refusals, and is rolled back. A block inside another takes over its user and reason.
    """
    outer = _current.get()
    change = InputsChange(user or (outer and outer.user), reason.strip() or (outer.reason if outer else ""))
    with refusing_long_waits(), transaction.atomic():
        if outer is None:
            lock("load")
            review_if_upgraded()  # first, or a corrected rule would be blamed on this change
        token = _current.set(change)
        try:
            yield change
        finally:
            change._is_open = False
            _current.reset(token)
        if change._subjects:
            _record(change)
        if outer:
            outer._reached_published |= change._reached_published
        if needs_reason and change._reached_published and not change.reason:
            raise Refusal(say("This reaches a published month, so it needs a reason.").at("reason"))
        if dry_run:
            transaction.set_rollback(True)


def _record(change: InputsChange) -> None:
    dated = [month for month in change._months if month]
    since = min(dated) if dated and None not in change._months else None
    runs = Run.objects.filter(period__gte=since) if since else Run.objects.all()
    reached_published = bool(change._months) and runs.filter(state=Run.State.PUBLISHED).exists()
    change._reached_published |= reached_published
    if change._months:
        closing.refuse_changes_to_closed_months(since)
    DataChange.objects.create(
        since=since,
        subject=" ".join(change._subjects),
        made_by=change.user,
        reason=change.reason,
        reached_published=reached_published,
        code_sha256=code_sha256(),
    )
    if change._months and Run.objects.exists():
        _queue_review(since)


def _queue_review(since: Period | None) -> None:
    arguments = {"since": str(since) if since else None}
    # A queued review will do, if locking it keeps it from starting before this change commits.
    queued = Job.objects.filter(kind=REVIEW.name, state=Job.State.QUEUED, arguments=arguments)
    if not queued.select_for_update(skip_locked=True).first():
        enqueue(REVIEW, arguments)


def review_if_upgraded() -> None:
    """Every change records the code that reviewed it. Other code may settle the same inputs differently."""
    if DataChange.objects.values_list("code_sha256", flat=True).last() not in (None, code_sha256()):
        review_after_upgrade()


@transaction.atomic
def review_after_upgrade() -> None:
    """A release may correct a rule, which outdates the runs whose amounts would now differ."""
    lock("load")
    if DataChange.objects.exists() or Run.objects.exists():
        closing.refresh_closed_months()
        DataChange.objects.create(subject=DataChange.UPGRADE, code_sha256=code_sha256())
    if Run.objects.exists():
        _queue_review(None)


@receiver(pre_create_historical_record)
def _say_who_and_why(history_instance: Any, **_signal: Any) -> None:
    if change := _current.get():
        history_instance.history_user = history_instance.history_user or change.user
        reason = history_instance.history_change_reason or change.reason[:_HISTORY_REASON_LENGTH]
        history_instance.history_change_reason = reason or None
