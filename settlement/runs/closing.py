"""Closing a month: from then on, whatever would change its runs is refused. Late payments still come in."""

from collections.abc import Iterator
from typing import Any

from django.db import transaction
from django.utils import timezone

from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs import selectors
from settlement.runs.models import OPERATOR, ClosedMonth, MonthDecision, Stage
from settlement.runs.models.run import STAGE_TITLES
from settlement.runs.notices import notify
from settlement.runs.readiness import is_outdated, readiness_of
from settlement.storage.transactions import lock

_Kind = MonthDecision.Kind


def is_closed(period: Period) -> bool:
    return ClosedMonth.objects.filter(period=period).exists()


def last_decision(period: Period) -> MonthDecision | None:
    return MonthDecision.objects.filter(period=period).select_related("made_by").last()


def refuse_if_closed(period: Period) -> None:
    if is_closed(period):
        raise Refusal(_would_change(period))


def refuse_changes_to_closed_months(since: Period | None) -> None:
    """Call it after a change, in its transaction. It freezes each closed month again, from `since` on."""
    closed = ClosedMonth.objects.order_by("period")
    months = closed.filter(period__gte=since) if since else closed
    refuse_if(_would_change(month.period) for month in months if _has_changed(month))


def _has_changed(month: ClosedMonth) -> bool:
    return any(selectors.inputs_hash(month.period, stage) != kept for stage, kept in month.inputs_sha256.items())


def _would_change(period: Period) -> Message:
    return say("%(period)s is closed, and this would change its runs. Reopen the month first.", period=period)


def _hashes_of(period: Period) -> dict[str, str]:
    return {stage: selectors.inputs_hash(period, stage) for stage in Stage.values}


def refresh_closed_months() -> None:
    """A new release may freeze a month differently, which is nobody's change."""
    for month in ClosedMonth.objects.all():
        ClosedMonth.objects.filter(pk=month.pk).update(inputs_sha256=_hashes_of(month.period))


def obstacles_to_closing(period: Period) -> Iterator[Message]:
    if period.last_day >= timezone.localdate():
        yield say("%(period)s has not ended.", period=period)
    if not any(selectors.published_run(period, stage) for stage in selectors.FINAL_STAGES):
        yield say("No final settlement of %(period)s is published.", period=period)
        return
    for stage in Stage:
        facts = {"stage": say(STAGE_TITLES[stage]), "period": period}
        published = selectors.published_run(period, stage)
        if selectors.unpublished_run(period, stage):
            yield say("%(stage)s, %(period)s: publish the draft, or reject it.", **facts)
        elif stage not in selectors.FINAL_STAGES:
            continue
        elif published is None and readiness_of(period, stage).applies:
            yield say("%(stage)s, %(period)s: it is not published yet.", **facts)
        elif published and is_outdated(published):
            yield say("%(stage)s, %(period)s: its inputs have changed. Correct it, or accept it as it is.", **facts)


def lock_month(period: Period) -> None:
    lock(f"period {period}")


@transaction.atomic
def close_month(period: Period, *, user: Any) -> bool:
    """`user=None` is the shell. Returns whether this call closed it."""
    lock("load")  # which `changing_inputs` holds, so no change is under way
    lock_month(period)
    if is_closed(period):
        return False
    refuse_if(obstacles_to_closing(period))
    ClosedMonth.objects.create(period=period, inputs_sha256=_hashes_of(period))
    MonthDecision.objects.create(period=period, kind=_Kind.CLOSED, made_by=user)
    notify(OPERATOR, say("%(period)s is closed.", period=period), "runs:board", period)
    return True


@transaction.atomic
def reopen_month(period: Period, *, reason: str, user: Any) -> MonthDecision:
    """The first operator asks, with a reason, and a second one agrees. The shell, `user=None`, is its own approval."""
    lock("load")  # what the month held back, such as a corrected contract number, may now reach its runs
    lock_month(period)
    if not is_closed(period):
        raise Refusal(say("%(period)s is not closed.", period=period))
    last = last_decision(period)
    asked = last if last and last.kind == _Kind.REOPENING_ASKED else None
    if user and asked and asked.made_by_id == user.pk:
        raise Refusal(say("You asked for this, so another operator must agree."))
    reason = reason.strip() or (asked.reason if asked else "")
    if not reason:
        raise Refusal(say("Give a reason.").at("reason"))
    if user and not asked:
        kind = _Kind.REOPENING_ASKED
        notice = say("A second operator must agree to reopen %(period)s.", period=period)
    else:
        ClosedMonth.objects.filter(period=period).delete()
        kind = _Kind.REOPENED
        notice = say("%(period)s is reopened: %(reason)s", period=period, reason=reason)
    notify(OPERATOR, notice, "runs:board", period)
    return MonthDecision.objects.create(period=period, kind=kind, reason=reason, made_by=user)
