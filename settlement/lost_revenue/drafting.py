"""Starting a request, and saving it while it is the participant's to change."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import transaction

from settlement.intake.reading import InputFile
from settlement.lost_revenue import items, plans
from settlement.lost_revenue.answers import Answers, at_field, read_kwh
from settlement.lost_revenue.attachments import attach
from settlement.lost_revenue.models import Attachment, Case, Filing, Request, Transition
from settlement.lost_revenue.workflow import locked, tell
from settlement.market.models import Participant
from settlement.rules.lost_revenue.claim import PLANNED_PARTS
from settlement.rules.messages import Message, Refusal, phrase, refusals_at, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.models import OPERATOR

PLAN_FILE = "plan_file"
SAME_KWH = "same_kwh"
SUBJECT_FIELDS = ("gtp", "period")
TAKING_LATE_SCANS = Request.STANDING


def company_named(participant: str) -> Participant:
    company = Participant.objects.filter(code=participant).first()
    if company is None:
        raise Refusal(say("Your login acts for no company yet. Ask the operator to add it to one."))
    return company


def prefilled(participant: Participant) -> dict[str, Any]:
    """From the company's profile, and where that is silent, from the last request that it submitted."""
    sent = Request.objects.filter(participant=participant).exclude(submitted_at=None).order_by("submitted_at")
    earlier = sent.values_list("answers", flat=True).last() or {}
    known = {item.name: earlier.get(item.name, "") for item in items.DETAILS}
    profile = {item.name: getattr(participant, item.profile) for item in items.APPENDIX_1 if item.profile}
    return (
        {name: False if item.holds == "flag" else "" for name, item in items.TYPED.items()}
        | known
        | {name: value for name, value in profile.items() if value}
        | ({"postal_address": known["postal_address"]} if known["postal_address"] else {})
    )


def tidy(name: str, value: Any, fields: Mapping[str, items.Item] = items.TYPED) -> Any:
    """Identifiers are often pasted in groups of digits."""
    if fields[name].holds == "flag":
        return bool(value)
    return "".join(value.split()) if fields[name].validate else value.replace("\r\n", "\n")


def _take(request: Request, changes: Mapping[str, Any], today: date) -> Answers:
    request.answers |= {name: tidy(name, value) for name, value in changes.items()}
    subject = {name: request.answers[name] for name in (*SUBJECT_FIELDS, *PLANNED_PARTS)}
    answers = Answers(subject, request.participant_id, Period.of(today), ())
    if gtp := answers.gtp:
        request.gtp = gtp.code
        request.station = gtp.station_id or ""
        request.zone = gtp.zone
        request.answers["gtp"] = gtp.code
    if answers.period:
        request.period = answers.period
        request.answers["period"] = str(answers.period)
    return answers


def _take_files(
    request: Request, answers: Answers, files: Mapping[str, InputFile], remarks: list[Message] | None
) -> None:
    problems: list[Message] = []
    for name, file in files.items():
        try:
            if name != PLAN_FILE:
                attach(request, name, file)
            elif answers.gtp and answers.period:
                rows = plans.rows_of_file(file, remarks, plans.moments_of(answers.period, answers.planned_hours))
                plan = plans.plan_of(rows, answers.gtp, answers.period)
                request.answers[items.PLAN] = plans.spell_plan(answers.period, plan)
            else:
                raise Refusal(say("Mend the ГТП and the month first: the plan is checked against them."))
        except Refusal as refusal:
            problems += at_field(name, refusal.problems)
    refuse_if(problems)


@transaction.atomic
def start_request(
    participant: str,
    typed: Mapping[str, Any],
    files: Mapping[str, InputFile],
    *,
    user: Any,
    today: date,
    remarks: list[Message] | None = None,
) -> Request:
    """Only the ГТП and the month must be right from the start."""
    company = company_named(participant)
    request = Request(participant=company, answers=prefilled(company))
    answers = _take(request, typed, today)
    refuse_if(problem for problem in answers.problems if problem.place in SUBJECT_FIELDS)
    request.save()
    Transition.objects.create(request=request, state=request.state, user=user)
    return save_draft(request, {}, files, today=today, remarks=remarks) if files else request


@transaction.atomic
def save_draft(
    request: Request,
    changes: Mapping[str, Any],
    files: Mapping[str, InputFile],
    *,
    today: date,
    remarks: list[Message] | None = None,
) -> Request:
    """What is typed is kept, right or wrong. A file is taken only if it is sound; `remarks` gains how it was read."""
    request = locked(request, *Request.EDITABLE)
    _take_files(request, _take(request, changes, today), files, remarks)
    request.save()
    return request


@transaction.atomic
def add_chosen_hours(request: Request, kwh: str, *, today: date) -> Request:
    """Give the plan a line for each hour of items 10 and 12 that it lacks, however its own lines are spelled."""
    request = locked(request, *Request.EDITABLE)
    answers = _take(request, {}, today)
    refuse_if(problem for problem in answers.problems if problem.place in (*SUBJECT_FIELDS, *PLANNED_PARTS))
    if not (answers.gtp and answers.period and answers.planned_hours):
        raise Refusal(say("Choose the hours of item 10 or 12 first.").at(SAME_KWH))
    with refusals_at(SAME_KWH):
        same_kwh = read_kwh(kwh)
    with refusals_at(items.PLAN):
        chosen = plans.moments_of(answers.period, answers.planned_hours)
        rows = plans.rows_of_text(request.answers[items.PLAN], None, chosen, blank_kwh=True)
        plan = plans.plan_of(rows, answers.gtp, answers.period)
    request.answers[items.PLAN] = plans.spell_plan(answers.period, plans.filled(plan, answers.planned_hours, same_kwh))
    request.save()
    return request


@transaction.atomic
def attach_after_submitting(request: Filing, files: Mapping[str, InputFile]) -> Filing:
    """The letter is often signed after the form is sent. What is attached then cannot be removed."""
    request = locked(request, *TAKING_LATE_SCANS)
    if not files:
        raise Refusal(say("Choose a file."))
    before = request.attachments.count()
    for kind, file in files.items():
        attach(request, kind, file)
    if request.attachments.count() > before:
        tell(
            OPERATOR,
            request,
            phrase("%(participant)s attached a scan to lost-revenue request № %(number)s."),
            phrase("%(participant)s attached a scan to lost-revenue case № %(number)s."),
        )
    return request


@transaction.atomic
def remove_attachment(attachment: Attachment) -> Request | Case:
    request = locked(attachment.owner, *Request.EDITABLE)
    request.attachments.filter(pk=attachment.pk).delete()
    return request
