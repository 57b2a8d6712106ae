"""Clearing's signed documents. Here: notices of set-off, which go out as soon as their session is executed."""

from collections.abc import Iterator
from typing import Any

from django.dispatch import receiver

from registries import issuing
from registries.clearing import cover_notices  # noqa: F401  (it registers itself)
from registries.clearing.differences import DifferencesPublisher
from registries.clearing.papers import set_off_notice
from registries.deadlines import Deadline, deadline_source
from registries.forms import Form, workbook_and_pdf
from registries.models import Publication
from registries.publishers import register
from settlement.clearing.models import Session
from settlement.clearing.sessions import session_executed
from settlement.rules.messages import phrase, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.notices import notify

SET_OFF_NOTICE = Form("CFR_SET_OFF_NOTICE", say("Notice of set-off"), appendix="17")

register(DifferencesPublisher())


def series_of(session: Session) -> str:
    return f"set-off {session.pk}"


def _issue_notices(work: Work) -> None:
    session = Session.objects.get(pk=work.arguments["session"])
    if session.state == Session.State.REVERSED:
        return
    parties = list(session.accounts.filter(set_off_rub__gt=0).values_list("participant", flat=True))
    prepared: list[issuing.Prepared] = []
    for done, party in enumerate(parties):
        work.report(done, len(parties))
        sheets = [set_off_notice(session, party)]
        drafts = workbook_and_pdf(SET_OFF_NOTICE, party, Period.of(session.day), 1, sheets, f"S{session.pk}")
        prepared += map(issuing.prepare, drafts)
    with work.committing():
        issuing.issue(series_of(session), 1, prepared)
        message = say("In session %(session)s your deferred payments were set off against your debts.", session=session)
        notify(parties, message, "clearing:session", session.pk)


SET_OFF_NOTICES = JobKind("clearing.set_off_notices", (_issue_notices,))


@receiver(session_executed)
def queue_notices(session: Session, **_signal: Any) -> None:
    if session.set_off_rub:
        enqueue(SET_OFF_NOTICES, {"session": session.pk})


@deadline_source
def notice_deadlines(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    executed = Session.objects.filter(state=Session.State.EXECUTED, day__range=(period.first_day, period.last_day))
    sessions = list(executed.filter(set_off_rub__gt=0))
    issued = dict(
        Publication.objects.filter(series__in=[*map(series_of, sessions)]).values_list("series", "published_at")
    )
    for session in sessions:
        title = say("Notices of set-off, session %(session)s", session=session)
        clause = phrase("Regulation 16, appendix 53.2")
        due = calendar.shift(session.day, 1)
        yield Deadline(title, period, due, clause, issued.get(series_of(session)), for_participants=False)
