"""The job that calculates a case's requests and signs its summary, and their delivery together."""

from collections import defaultdict
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone

from registries import issuing
from registries.lost_revenue import publisher
from registries.lost_revenue.context import Context
from registries.lost_revenue.publisher import series_of
from registries.lost_revenue_cases.summary import summary_drafts
from settlement.lost_revenue import workflow
from settlement.lost_revenue.case_workflow import readiness_of
from settlement.lost_revenue.models import Case, CaseSummary
from settlement.rules.lost_revenue.figures import NO_RUB
from settlement.rules.messages import Refusal, say
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.step import Work
from settlement.runs.models import Job
from settlement.storage.text import stored_messages

_State = Case.State


def _calculate(work: Work) -> None:
    case = Case.objects.get(pk=work.arguments["case"])
    today, reason = timezone.localdate(), work.arguments["reason"]
    ready = readiness_of(case, today)
    _check_reason(ready.corrects_delivered, reason)
    made = [workflow.calculation_of(request, today, reason) for request in ready.to_calculate]
    calculations = [*made, *(request.calculation for request in ready.unchanged if request.calculation)]
    with work.committing():
        for calculation in made:
            calculation.save()
            for report in Context(calculation).reports:
                work.spawn(publisher.RENDER, {"calculation": calculation.pk, "form": report.form.code})
        summary = case.summaries.create(
            version=workflow.times_delivered(case) + 1,
            reason=reason,
            stored_postponed=stored_messages(ready.postponed),
            total_rub=sum((each.figures.total_rub for each in calculations), NO_RUB),
        )
        summary.calculations.set(calculations)
        work.result["summary"] = summary.pk
        work.spawn(_RENDER_SUMMARY, {"summary": summary.pk})


def _render_summary(work: Work) -> None:
    summary = CaseSummary.objects.get(pk=work.arguments["summary"])
    work.result["documents"] = issuing.prepare_all(summary_drafts(summary))


def _finish(work: Work) -> None:
    summary = CaseSummary.objects.get(pk=work.result["summary"])
    written: dict[int | None, list[issuing.Prepared]] = defaultdict(list)  # by calculation, and None for the summary
    for arguments, result in work.job.parts.order_by("id").values_list("arguments", "result"):
        written[arguments.get("calculation")] += result["documents"]
    user = work.job.requested_by
    with work.committing():
        case = workflow.locked_for(summary.case, _State.CALCULATED)
        for calculation in summary.calculations.filter(pk__in=filter(None, written)):
            publisher.take_reports(calculation.request, calculation, written[calculation.pk], user=user)
        if case.state == _State.DELIVERED:
            case.delivered_summary = case.summary
            case.delivered_reports = case.reports
        case.summary = summary
        case.reports = written[None]
        workflow.move(case, _State.CALCULATED, user=user, comment=summary.reason)
        work.job.parts.update(result={})


_CALCULATE = JobKind("lost_revenue.calculate_case", (_calculate, _finish))
_RENDER_SUMMARY = JobKind("lost_revenue.render_summary", (_render_summary,))


def _check_reason(corrects_delivered: bool, reason: str) -> None:
    if corrects_delivered and not reason.strip():
        raise Refusal(say("The reports are already delivered, so a new version needs a reason.").at("reason"))


@transaction.atomic
def start_case_calculation(case: Case, *, user: Any, today: date, reason: str = "") -> Job:
    """Only what has changed is calculated again. Adding a month that was postponed needs no reason."""
    case = workflow.locked_for(case, _State.CALCULATED)
    _check_reason(readiness_of(case, today).corrects_delivered, reason)
    return enqueue(_CALCULATE, {"case": case.pk, "reason": reason}, key=series_of(case), user=user)


def deliverable_summary(case: Case, today: date) -> CaseSummary:
    publisher.check_not_calculating(case)
    if case.summary is None:
        raise Refusal(say("The request is being calculated. Wait for the new reports."))
    for calculation in case.summary.parts:
        publisher.deliverable_calculation(calculation.request, today)
    return case.summary


@transaction.atomic
def deliver_case(case: Case, *, user: Any, today: date) -> Case:
    case = workflow.locked_for(case, _State.DELIVERED)
    summary = deliverable_summary(case, today)
    for calculation in summary.parts:
        if calculation.request.state == _State.CALCULATED:
            publisher.issue_reports(calculation.request, calculation.version, user=user)
    issuing.issue(series_of(case), summary.version, case.reports)
    if not summary.postponed:
        case.delivered_at = case.delivered_at or timezone.now()
    return workflow.move(case, _State.DELIVERED, user=user)
