"""A request's way from draft to delivery. Each step records who and when, and tells the other side.

A case goes the same way, and takes its requests with it.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any, TypeAlias

from django.db import transaction
from django.utils import timezone

from settlement.lost_revenue.estimating import answers_of, complete_inputs, estimate_of
from settlement.lost_revenue.models import Calculation, Case, Filing, Request
from settlement.rules.bounds import Bounds, months_later
from settlement.rules.messages import Message, Refusal, phrase, refuse_if, say
from settlement.runs.models import OPERATOR
from settlement.runs.notices import notify
from settlement.runs.snapshot import Snapshot
from settlement.storage.text import russian, stored_messages

State: TypeAlias = Request.State

# For each state: those that it may follow, and what the other side is told.
STEPS: dict[str, tuple[tuple[State, ...], str]] = {
    State.SUBMITTED: (Request.EDITABLE, phrase("%(participant)s submitted lost-revenue request № %(number)s.")),
    State.WITHDRAWN: (
        (*Request.EDITABLE, State.SUBMITTED),
        phrase("%(participant)s withdrew lost-revenue request № %(number)s."),
    ),
    State.RETURNED: ((State.SUBMITTED,), phrase("Lost-revenue request № %(number)s is returned for correction.")),
    State.REFUSED: ((State.SUBMITTED,), phrase("The operator refused lost-revenue request № %(number)s.")),
    State.CONTRACTED: (
        (State.SUBMITTED,),
        phrase("The service contract for lost-revenue request № %(number)s is signed."),
    ),
    State.CALCULATED: (
        (State.CONTRACTED, State.CALCULATED, State.DELIVERED),
        phrase("Lost-revenue request № %(number)s is calculated, and the operator is checking the reports."),
    ),
    State.DELIVERED: ((State.CALCULATED,), phrase("The reports of lost-revenue request № %(number)s are ready.")),
}
_TOLD_OF_A_CASE = {
    State.SUBMITTED: phrase("%(participant)s submitted lost-revenue case № %(number)s."),
    State.WITHDRAWN: phrase("%(participant)s withdrew lost-revenue case № %(number)s."),
    State.RETURNED: phrase("Lost-revenue case № %(number)s is returned for correction."),
    State.REFUSED: phrase("The operator refused lost-revenue case № %(number)s."),
    State.CONTRACTED: phrase("The service contract for lost-revenue case № %(number)s is signed."),
    State.CALCULATED: phrase("Lost-revenue case № %(number)s is calculated, and the operator is checking the reports."),
    State.DELIVERED: phrase("The reports of lost-revenue case № %(number)s are ready."),
}
UNDER_CONTRACT = (State.CONTRACTED, State.CALCULATED, State.DELIVERED)
_MOST_MONTHS_TO_REPORTS = 12
PARTICIPANTS_STEPS = (State.SUBMITTED, State.WITHDRAWN)


def may_become(request: Request, state: str) -> bool:
    return request.state in STEPS[state][0]


def locked(request: Filing, *states: str) -> Filing:
    """The request as it now stands, held until the transaction ends, if it is in one of these states."""
    request = type(request).objects.select_for_update().get(pk=request.pk)
    refuse_if(wrong_state(request, *states))
    return request


def wrong_state(request: Request | Case, *states: str) -> Iterator[Message]:
    if isinstance(request, Request) and request.case_id:
        yield say("This request takes its steps with case № %(number)s.", number=request.case_id)
    elif request.state not in states:
        yield say("This cannot be done in the request's state: %(state)s.", state=_title(request.state))


def locked_for(request: Filing, state: str) -> Filing:
    return locked(request, *STEPS[state][0])


def _title(state: str) -> Message:
    return Message(str(State(state).label))


def tell(recipient: str, request: Request | Case, of_request: str, of_case: str, **facts: object) -> Message:
    """Notify in the words for a request or for a case. A case speaks for its requests, so they tell nobody."""
    is_case = isinstance(request, Case)
    notice = say(of_case if is_case else of_request, participant=request.participant_id, number=request.pk, **facts)
    if isinstance(request, Case) or not request.case_id:
        notify(recipient, notice, "lost_revenue:case_detail" if is_case else "lost_revenue:detail", request.pk)
    return notice


def move(request: Filing, state: State, *, user: Any, comment: str = "") -> Filing:
    """For a request that `locked_for` gave, or one of a case that it gave."""
    is_news = request.state != state  # calculating again before delivery is not
    request.state = state
    request.save()
    request.transitions.create(state=state, user=user, comment=comment)
    if is_news and request.submitted_at:  # the operator never hears of a draft
        other_side = OPERATOR if state in PARTICIPANTS_STEPS else request.participant_id
        tell(other_side, request, STEPS[state][1], _TOLD_OF_A_CASE[state])
    return request


def _requests_of(request: Request | Case) -> list[Request]:
    return list(request.standing_requests) if isinstance(request, Case) else []


def _move_together(request: Filing, state: State, *, user: Any, comment: str = "") -> Filing:
    for each in _requests_of(request):
        move(each, state, user=user, comment=comment)
    return move(request, state, user=user, comment=comment)


@transaction.atomic
def submit(request: Request, *, user: Any, today: date) -> Request:
    request = locked_for(request, State.SUBMITTED)
    refuse_if(answers_of(request, today).problems)
    request.submitted_at = timezone.now()
    return move(request, State.SUBMITTED, user=user)


@transaction.atomic
def withdraw(request: Filing, *, user: Any, reason: str = "") -> Filing:
    return _move_together(locked_for(request, State.WITHDRAWN), State.WITHDRAWN, user=user, comment=reason)


@transaction.atomic
def turn_down(request: Filing, reason: str, *, for_correction: bool, user: Any) -> Filing:
    state = State.RETURNED if for_correction else State.REFUSED
    request = locked_for(request, state)
    if not reason.strip():
        raise Refusal(say("A value is required.").at("reason"))
    return _move_together(request, state, user=user, comment=reason)


@transaction.atomic
def record_contract(
    request: Filing, *, number: str, signed_on: date, reports_due: date, user: Any, today: date
) -> Filing:
    """The contract follows the request (1.1), and sets the date of the reports (6)."""
    request = locked_for(request, State.CONTRACTED)
    _take_contract(request, number, signed_on, reports_due, today)
    return _move_together(request, State.CONTRACTED, user=user)


def signing_bounds(request: Request | Case, today: date) -> Bounds[date]:
    first = request.transitions.filter(state=State.SUBMITTED).first()
    submitted_on = min(timezone.localdate(first.made_at), today) if first else today
    why_not_earlier = say("The request was submitted on that day, and the contract follows it.")
    return Bounds(submitted_on, today, today, why_not_earlier, say("The date cannot be in the future."))


def reports_bounds(signed_on: date, today: date) -> Bounds[date]:
    why_not_earlier = say("The reports cannot be due before the contract is signed.")
    latest = months_later(today, _MOST_MONTHS_TO_REPORTS)
    return Bounds(signed_on, latest, months_later(today, 1), why_not_earlier, is_due_date=True)


def _take_contract(request: Request | Case, number: str, signed_on: date, reports_due: date, today: date) -> None:
    refuse_if(
        [
            *signing_bounds(request, today).problems(signed_on, "signed_on"),
            *reports_bounds(signed_on, today).problems(reports_due, "reports_due"),
        ]
    )
    request.contract_number = number
    request.contract_signed_on = signed_on
    request.reports_due = reports_due
    for each in _requests_of(request):
        each.contract_number, each.contract_signed_on, each.reports_due = number, signed_on, reports_due
        each.save()


@transaction.atomic
def correct_contract(
    request: Filing, *, number: str, signed_on: date, reports_due: date, reason: str, user: Any, today: date
) -> Filing:
    """The request stays in its state. Reports print the number and the date, so those written need a new version."""
    request = locked(request, *UNDER_CONTRACT)
    before = _contract_of(request)
    _take_contract(request, number, signed_on, reports_due, today)
    if _contract_of(request) == before:
        raise Refusal(say("Nothing differs from the recorded contract."))
    request.save()
    notice = tell(
        request.participant_id,
        request,
        phrase(
            "The service contract for lost-revenue request № %(number)s is corrected. It was %(was)s; it is %(now)s."
        ),
        phrase("The service contract for lost-revenue case № %(number)s is corrected. It was %(was)s; it is %(now)s."),
        was=before,
        now=_contract_of(request),
    )
    corrected: list[Request | Case] = [request, *_requests_of(request)]
    for each in corrected:
        each.transitions.create(state=State.CONTRACTED, user=user, comment=f"{russian(notice)}\n{reason}")
    return request


def _contract_of(request: Request | Case) -> Message:
    return say(
        "№ %(number)s of %(signed_on)s, with reports due by %(due)s",
        number=request.contract_number,
        signed_on=f"{request.contract_signed_on:%d.%m.%Y}",
        due=f"{request.reports_due:%d.%m.%Y}",
    )


def reports_have_an_old_contract(request: Request) -> bool:
    last = request.transitions.filter(state__in=[State.CONTRACTED, State.CALCULATED]).last()
    return request.calculation_id is not None and last is not None and last.state == State.CONTRACTED


def current_inputs(request: Request, today: date) -> Snapshot:
    """What a calculation started now would freeze, or a `Refusal` with all that stands in its way."""
    answers = answers_of(request, today)
    if answers.problems or answers.claim is None:
        raise Refusal(*(problem.at("") for problem in answers.problems))
    return complete_inputs(answers.claim)


def is_up_to_date(request: Request, inputs: Snapshot) -> bool:
    """Whether its reports were written from these inputs, and under today's contract."""
    last = request.calculation
    return last is not None and last.inputs_sha256 == inputs.sha256 and not reports_have_an_old_contract(request)


def times_delivered(request: Request | Case) -> int:
    return request.transitions.filter(state=State.DELIVERED).count()


def calculation_of(request: Request, today: date, reason: str = "") -> Calculation:
    """Not yet saved."""
    inputs = current_inputs(request, today)
    estimate = estimate_of(inputs)
    return Calculation(
        request=request,
        version=times_delivered(request) + 1,
        reason=reason,
        packed_inputs=inputs.pack(),
        inputs_sha256=inputs.sha256,
        stored_figures=estimate.figures.as_json(),
        stored_warnings=stored_messages(estimate.warnings),
        total_rub=estimate.figures.total_rub,
    )
