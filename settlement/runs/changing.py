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
from settlement.runs.models import ClosedMonth, DataChange, Job, Run, StageReadiness
from settlement.runs.readiness import readiness_of
from settlement.runs.release import code_sha256
from settlement.runs.work import REVIEW
from settlement.storage.transactions import lock, refusing_long_waits

_HISTORY_REASON_LENGTH = 100  # simple-history's column; the `DataChange` keeps the whole reason


@dataclass
class InputsChange:
    """What `changing_inputs` gives its block, which tells it what changed."""

    user: Any
    reason: str
    details: dict[str, Any] = field(default_factory=dict)  # JSON to keep with the change, such as its rows
    published_months: set[Period] = field(default_factory=set)  # those that it changed; known once the block ends
    _subjects: list[str] = field(default_factory=list)
    _firsts: list[Period | None] = field(default_factory=list)
    _is_open: bool = True

    def reaches(self, since: Period | None, subject: str) -> None:
        """Runs from `since` on may read what changed; with `None`, any run. `subject` is usually a table's name."""
        self.reaches_no_run(subject)
        self._firsts.append(since)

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
            outer.published_months |= change.published_months
        if needs_reason and change.published_months and not change.reason:
            raise Refusal(say("This reaches a published month, so it needs a reason.").at("reason"))
        if dry_run:
            transaction.set_rollback(True)


def _record(change: InputsChange) -> None:
    since = None if None in change._firsts else min(filter(None, change._firsts), default=None)
    if change._firsts:
        closing.refuse_changes_to_closed_months(since)
    record = DataChange.objects.create(
        since=since,
        subject=" ".join(change._subjects),
        made_by=change.user,
        reason=change.reason,
        details=change.details,
        code_sha256=code_sha256(),
    )
    if not change._firsts or not Run.objects.exists():
        return
    _queue_review(since)
    if change._subjects != [DataChange.PUBLICATION] and (months := _published_months_changed(since)):
        change.published_months |= months
        record.months = " ".join(map(str, sorted(months)))
        record.reached_published = True
        record.save(update_fields=["months", "reached_published"])


def _published_months_changed(since: Period | None) -> set[Period]:
    """Those with a run whose inputs differ from what was last seen. The review then finds its freezing done."""
    runs = Run.objects.filter(state=Run.State.PUBLISHED).exclude(period__in=ClosedMonth.objects.values("period"))
    changed = set()
    for run in runs.filter(period__gte=since) if since else runs:
        kept = StageReadiness.objects.filter(period=run.period, stage=run.stage).first()
        last_seen = kept.found["inputs_sha256"] if kept and _is_after(kept, run) else run.inputs_sha256
        if readiness_of(run.period, run.stage).inputs_sha256 != last_seen:
            changed.add(run.period)
    return changed


def _is_after(kept: StageReadiness, run: Run) -> bool:
    """A look from before the run was calculated says nothing about it."""
    return kept.data_changes >= DataChange.objects.filter(at__lte=run.created_at).count()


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
