"""The job that calculates a request and signs its reports, and their delivery to the participant."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone

from registries import issuing
from registries.deadlines import Deadline, deadline_source
from registries.lost_revenue import reports
from registries.lost_revenue.context import Context
from settlement.lost_revenue import workflow
from settlement.lost_revenue.models import Calculation, Case, Request
from settlement.rules.messages import Refusal, phrase, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.models import Job

State = Request.State


def series_of(request: Request | Case) -> str:
    return f"lost revenue case {request.pk}" if isinstance(request, Case) else f"lost revenue {request.pk}"


def _calculate(work: Work) -> None:
    request = Request.objects.get(pk=work.arguments["request"])
    calculation = workflow.calculation_of(request, timezone.localdate(), work.arguments.get("reason", ""))
    with work.committing():
        calculation.save()
        work.result["calculation"] = calculation.pk
        for code in reports.form_codes(Context(calculation)):
            work.spawn(RENDER, {"calculation": calculation.pk, "form": code})


def _render(work: Work) -> None:
    context = Context(Calculation.objects.get(pk=work.arguments["calculation"]))
    work.result["documents"] = issuing.prepare_all(reports.drafts(context, work.arguments["form"]))


def take_reports(request: Request, calculation: Calculation, written: list[issuing.Prepared], *, user: Any) -> None:
    if request.state == State.DELIVERED:
        request.delivered_calculation = request.calculation
        request.delivered_reports = request.reports
    request.calculation = calculation
    request.reports = written
    workflow.move(request, State.CALCULATED, user=user, comment=calculation.reason)


def _finish(work: Work) -> None:
    calculation = Calculation.objects.get(pk=work.result["calculation"])
    results = work.job.parts.order_by("id").values_list("result", flat=True)
    with work.committing():
        request = workflow.locked_for(calculation.request, State.CALCULATED)
        written = [each for result in results for each in result["documents"]]
        take_reports(request, calculation, written, user=work.job.requested_by)
        work.job.parts.update(result={})


CALCULATE = JobKind("lost_revenue.calculate", (_calculate, _finish))
RENDER = JobKind("lost_revenue.render", (_render,))


def unfinished_job(request: Request | Case) -> Job | None:
    return Job.objects.filter(key=series_of(request), state__in=Job.UNFINISHED).first()


def check_calculation(request: Request, today: date) -> None:
    inputs = workflow.current_inputs(request, today)
    if request.state == State.DELIVERED and workflow.is_up_to_date(request, inputs):
        raise Refusal(say("Nothing has changed since the reports were delivered."))


def check_not_calculating(request: Request | Case) -> None:
    if unfinished_job(request):
        raise Refusal(say("The request is being calculated. Wait for the new reports."))


def deliverable_calculation(request: Request, today: date) -> Calculation:
    check_not_calculating(request)
    if request.calculation is None:
        raise Refusal(say("The request is being calculated. Wait for the new reports."))
    if workflow.current_inputs(request, today).sha256 != request.calculation.inputs_sha256:
        raise Refusal(say("The market data has changed since this request was calculated. Calculate it again."))
    if workflow.reports_have_an_old_contract(request):
        raise Refusal(say("The contract was corrected after these reports were written. Calculate the request again."))
    return request.calculation


@transaction.atomic
def start_calculation(request: Request, *, user: Any, today: date, reason: str = "") -> Job:
    """Missing data is refused here and now, with no job to wait for. Correcting delivered reports needs a reason."""
    request = workflow.locked_for(request, State.CALCULATED)
    check_calculation(request, today)
    if workflow.times_delivered(request) and not reason.strip():
        raise Refusal(say("The reports are already delivered, so a new version needs a reason.").at("reason"))
    return enqueue(CALCULATE, {"request": request.pk, "reason": reason}, key=series_of(request), user=user)


@transaction.atomic
def deliver(request: Request, *, user: Any, today: date) -> Request:
    request = workflow.locked_for(request, State.DELIVERED)
    return issue_reports(request, deliverable_calculation(request, today).version, user=user)


def issue_reports(request: Request, version: int, *, user: Any) -> Request:
    issuing.issue(series_of(request), version, request.reports)
    request.delivered_at = request.delivered_at or timezone.now()
    return workflow.move(request, State.DELIVERED, user=user)


@deadline_source
def report_deadlines(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    """A contract's date belongs to the month in which it falls, however old the month of the estimate."""
    for filed, words in (
        (Request.objects.filter(case=None), phrase("Reports of lost-revenue request № %(number)s")),
        (Case.objects.all(), phrase("Reports of lost-revenue case № %(number)s")),
    ):
        falling_due = filed.filter(reports_due__range=(period.first_day, period.last_day))
        for number, due, delivered_at in falling_due.values_list("pk", "reports_due", "delivered_at"):
            if due:
                title, clause = say(words, number=number), phrase("Lost-revenue method, 6")
                yield Deadline(title, period, due, clause, delivered_at, for_participants=False)
