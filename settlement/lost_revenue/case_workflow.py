"""The steps in which a case differs from a request: submitting it, and finding what to calculate."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone

from settlement.lost_revenue import workflow
from settlement.lost_revenue.case_answers import CaseAnswers
from settlement.lost_revenue.estimating import Review, answers_of, review
from settlement.lost_revenue.models import Attachment, Case, Request
from settlement.lost_revenue.outages import about
from settlement.lost_revenue.overlaps import overlaps_of, rivals_of
from settlement.market.models import Gtp
from settlement.rules.lost_revenue.outage import Outage, Subject
from settlement.rules.messages import Message, Refusal, distinct, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.models import Stage
from settlement.runs.selectors import published_run

_State = Request.State


def answers_of_case(case: Case, today: date) -> CaseAnswers:
    attached = set(case.attachments.values_list("kind", flat=True))
    return CaseAnswers(case.answers, case.participant_id, Period.of(today), attached)


def requests_to_be(case: Case, answers: CaseAnswers) -> list[Request]:
    """As the form now has them, and not saved. One that was submitted before keeps its number."""
    earlier = {each.subject: each for each in case.requests.all()}
    gtps = Gtp.objects.in_bulk({subject.gtp for subject in answers.requests})
    requests = []
    for subject, typed in answers.requests.items():
        request = earlier.get(subject) or Request(case=case, gtp=subject.gtp, period=subject.period)
        request.participant_id = case.participant_id
        request.station = gtps[subject.gtp].station_id or ""
        request.zone = gtps[subject.gtp].zone
        request.answers = typed
        requests.append(request)
    return requests


@dataclass(frozen=True)
class _CaseReview:
    answers: CaseAnswers
    reviews: dict[Subject, Review]

    @property
    def outage(self) -> Outage:
        """Of the parts that have their data."""
        return Outage({subject: each.estimate.figures for subject, each in self.reviews.items() if each.estimate})

    @property
    def missing(self) -> list[Message]:
        return distinct(about(subject, problem) for subject, each in self.reviews.items() for problem in each.missing)

    @property
    def warnings(self) -> list[Message]:
        of_requests = (
            about(subject, warning)
            for subject, each in self.reviews.items()
            for warning in each.warnings
            if warning.place != Attachment.Kind.SIGNED_LETTER
        )
        return distinct([*self.answers.warnings, *of_requests])


def review_case(case: Case, today: date) -> _CaseReview:
    answers = answers_of_case(case, today)
    return _CaseReview(answers, {each.subject: review(each, today) for each in requests_to_be(case, answers)})


@transaction.atomic
def submit_case(case: Case, *, user: Any, today: date) -> Case:
    case = workflow.locked_for(case, _State.SUBMITTED)
    answers = answers_of_case(case, today)
    refuse_if(answers.problems)
    requests = requests_to_be(case, answers)
    refuse_if(about(each.subject, problem) for each in requests for problem in answers_of(each, today).problems)
    for dropped in case.standing_requests:
        if dropped.subject not in answers.requests:
            workflow.move(dropped, _State.WITHDRAWN, user=user)
    case.submitted_at = timezone.now()
    for request in requests:
        request.submitted_at = case.submitted_at
        workflow.move(request, _State.SUBMITTED, user=user)
    case.gtps = ", ".join(sorted({request.gtp for request in requests}))
    case.first_period, case.last_period = requests[0].period, requests[-1].period
    return workflow.move(case, _State.SUBMITTED, user=user)


def claimed_twice(filed: Request | Case, today: date) -> list[Message]:
    """What other requests claim too, for as long as the operator has this one in hand."""
    requests = filed.standing_requests if isinstance(filed, Case) else [filed]
    return distinct(
        about(request.subject, overlap)
        for request in requests
        if request.state in Request.WITH_THE_OPERATOR and rivals_of(request).exists()
        for overlap in overlaps_of(request, answers_of(request, today))
    )


@dataclass
class Readiness:
    """What a calculation started now would do with each request."""

    to_calculate: list[Request] = field(default_factory=list)
    unchanged: list[Request] = field(default_factory=list)  # they keep their reports, and their version
    postponed: list[Message] = field(default_factory=list)

    @property
    def corrects_delivered(self) -> bool:
        """A correction that is calculated and not yet delivered is part of the new summary too."""
        undelivered = [request for request in self.unchanged if request.state == _State.CALCULATED]
        return any(map(workflow.times_delivered, [*self.to_calculate, *undelivered]))


def _why_postponed(request: Request) -> Iterator[Message]:
    """Data that is lacking once the final is out is the operator's to load, and postpones nothing."""
    if request.calculation_id is None and published_run(request.period, Stage.FINAL) is None:
        yield say("%(subject)s follows later: the month's final settlement is not published.", subject=request.subject)


def readiness_of(case: Case, today: date) -> Readiness:
    """Or a `Refusal` with all that stands in the way."""
    found = Readiness()
    problems: list[Message] = []
    awaited: list[Message] = []
    for request in case.standing_requests:
        try:
            inputs = workflow.current_inputs(request, today)
        except Refusal as refusal:
            why = list(_why_postponed(request))
            found.postponed += why
            (awaited if why else problems).extend(refusal.problems)
        else:
            (found.unchanged if workflow.is_up_to_date(request, inputs) else found.to_calculate).append(request)
    refuse_if(problems)
    if not found.to_calculate and (case.state == _State.DELIVERED or not found.unchanged):
        raise Refusal(*awaited or [say("Nothing has changed since the reports were delivered.")])
    return found
