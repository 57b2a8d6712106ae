"""Moving in. In the portal each step takes two ЦФР users; `user=None` is the shell, which is its own approval."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils import timezone

from settlement.clearing.models import Operation
from settlement.intake import limits
from settlement.intake.files import InputFile, files_at
from settlement.intake.models import KeptFile
from settlement.intake.services import keep
from settlement.opening import posting
from settlement.opening.dating import Opening
from settlement.opening.models import MoveIn
from settlement.opening.work import CHECK, POST
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.changing import changing_inputs
from settlement.runs.jobs.queue import enqueue
from settlement.runs.notices import notify

_LONGEST_REASON = 300


def move_in(
    files: Sequence[Path | InputFile],
    *,
    first_month: Period,
    day: date | None = None,
    total_rub: Decimal | None = None,
    dry_run: bool = False,
    user: Any = None,
) -> MoveIn:
    """At once, with no second user. The record is not saved after a `dry_run`, or if every row had moved in before."""
    given = [file for each in files for file in (files_at([each]) if isinstance(each, Path) else [each])]
    opening = Opening(first_month, day or timezone.localdate(), total_rub)
    with changing_inputs(user=user) as change:
        checker = posting.check_files(given, opening)
        record = MoveIn(**vars(opening), sent_by=user, stored_summary=checker.summary.as_json())
        if checker.new and not dry_run:
            record.save()
            posting.post(record, checker, change)
            record.files.set(KeptFile.objects.bulk_create(map(keep, given)))
    return record


def send(files: Sequence[InputFile], opening: Opening, *, user: Any) -> MoveIn:
    """Keep the files and start checking them. If they pass, they wait for a second user."""
    refuse_if(opening.problems())
    budget = limits.Budget(limits.UPLOAD)
    for file in files:
        budget.spend(file.place, size=file.size, files=1)
    kept = [keep(file) for file in files]
    with transaction.atomic():
        record = MoveIn.objects.create(**vars(opening), sent_by=user)
        record.files.set(KeptFile.objects.bulk_create(kept))
        record.job = enqueue(CHECK, {"move_in": record.pk}, user=user)
        record.save()
    return record


def obstacles_to_rejecting(record: MoveIn) -> Iterator[Message]:
    if record.state != MoveIn.State.WAITING and not record.reversal_waits:
        yield say("Nothing here waits for a second user.")


def obstacles_to_approving(record: MoveIn, user: Any) -> Iterator[Message]:
    if record.state != MoveIn.State.WAITING:
        yield say("These balances do not wait for a second user.")
    elif user.pk == record.sent_by_id:
        yield say("Balances are approved by a second user, not by the one who sent them.")


def obstacles_to_reversing(record: MoveIn, user: Any) -> Iterator[Message]:
    if record.state != MoveIn.State.DONE:
        yield say("Only balances that have moved in can be reversed, and only once.")
    elif user and user.pk == record.reversal_asked_by_id:
        yield say("You asked for this reversal, so a second user must agree.")


@transaction.atomic
def approve(record: MoveIn, *, user: Any) -> MoveIn:
    record = _locked(record)
    refuse_if(obstacles_to_approving(record, user))
    record.approved_by = user
    record.job = enqueue(POST, {"move_in": record.pk}, user=user)
    record.save()
    return record


@transaction.atomic
def reject(record: MoveIn, *, reason: str, user: Any) -> MoveIn:
    """The balances, or the reversal that was asked for. Whoever proposed it may do so too, to take it back."""
    record = _locked(record)
    refuse_if(obstacles_to_rejecting(record))
    facts = {"number": record, "reason": _given(reason)}
    if record.reversal_waits:
        record.reversal_asked_by, record.reversal_reason = None, ""
        told = say("The reversal of opening balances %(number)s is rejected: %(reason)s", **facts)
    else:
        record.rejected_by, record.objection = user, _given(reason)
        told = say("Opening balances %(number)s are rejected: %(reason)s", **facts)
    record.save()
    notify(CFR, told, "opening:detail", record.pk)
    return record


def reverse(record: MoveIn, *, reason: str = "", user: Any = None) -> MoveIn:
    """The first user asks, with a reason, and a second agrees. What cannot be done is refused at the first step."""
    reason = _given(reason or record.reversal_reason)
    with changing_inputs(user=user, reason=reason) as change:
        record = _locked(record)
        refuse_if(obstacles_to_reversing(record, user))
        record.reversal_reason = reason
        if user is None or record.reversal_waits:
            posting.reverse(record, change)
            return record
        with changing_inputs(dry_run=True) as trial:
            posting.reverse(record, trial)
        record.reversal, record.reversal_asked_by = None, user
        record.save()
        told = say("The reversal of opening balances %(number)s waits for a second user.", number=record)
        notify(CFR, told, "opening:detail", record.pk)
    return record


def take_back(operation: Operation, *, reason: str, user: Any = None) -> Operation | None:
    """`reverse`, for the ledger's operation. Returns the reversal, unless it waits for a second user."""
    return reverse(MoveIn.objects.get(operation=operation), reason=reason, user=user).reversal


def _locked(record: MoveIn) -> MoveIn:
    return MoveIn.objects.select_for_update().get(pk=record.pk)


def _given(reason: str) -> str:
    if not 0 < len(reason.strip()) <= _LONGEST_REASON:
        raise Refusal(say("Give a reason, of at most %(longest)s characters.", longest=_LONGEST_REASON).at("reason"))
    return reason.strip()
