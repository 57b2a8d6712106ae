"""Issuing the signed report on payment discipline, to the Council and ЦФР."""

from datetime import date
from typing import Any

from django.conf import settings
from django.utils import timezone

from registries import issuing
from registries.discipline.report import report_sheets
from registries.forms import Form, workbook_and_pdf
from registries.models import Publication
from settlement.clearing.models import Operation
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.runs.jobs.kinds import JobKind, periodic
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.models import CFR, COUNCIL, Job
from settlement.runs.notices import notify
from settlement.storage.transactions import one_moment

PAYMENT_DISCIPLINE = Form("SR_PAYMENT_DISCIPLINE", say("Report on payment discipline"))
RECIPIENTS = (COUNCIL, CFR)


def _series_of(period: Period) -> str:
    return f"payment discipline {period}"


def _issue(work: Work) -> None:
    period = Period.parse(work.arguments["period"])
    version = Publication.objects.filter(series=_series_of(period)).count() + 1
    with one_moment():
        sheets = report_sheets(period, version)
    prepared = issuing.prepare_all(
        draft
        for recipient in RECIPIENTS
        for draft in workbook_and_pdf(PAYMENT_DISCIPLINE, recipient, period, version, sheets)
    )
    with work.committing():
        issuing.issue(_series_of(period), version, prepared)
        message = say("The report on payment discipline for %(period)s is issued.", period=period)
        notify(RECIPIENTS, message, "documents:period", period)


REPORT = JobKind("discipline.report", (_issue,))


def _has_ledger_by(period: Period) -> bool:
    return Operation.objects.filter(day__lte=period.last_day).exists()


def start_report(period: Period, *, today: date, user: Any = None) -> Job:
    if period >= Period.of(today):
        raise Refusal(say("A month is reported on once it has ended.").at("period"))
    if not _has_ledger_by(period):
        raise Refusal(say("Nothing had been billed by the end of that month.").at("period"))
    return enqueue(REPORT, {"period": str(period)}, key=_series_of(period), user=user)


@periodic
def report_on_last_month() -> None:
    """Once: a job that failed is for a person to look at."""
    today = timezone.localdate()
    period = Period.of(today) - 1
    if not settings.OREM_SCHEDULE or Publication.objects.filter(series=_series_of(period)).exists():
        return
    if _has_ledger_by(period) and not Job.objects.filter(key=_series_of(period)).exists():
        start_report(period, today=today)
