"""What a request asks for that another one of the same ГТП and month has already claimed."""

from collections.abc import Iterator

from django.db.models import QuerySet

from settlement.lost_revenue.answers import Answers
from settlement.lost_revenue.items import NUMBERS
from settlement.lost_revenue.models import Request
from settlement.rules.lost_revenue.claim import CAPACITY_PARTS
from settlement.rules.lost_revenue.hours import name_hours, read_hours
from settlement.rules.messages import Message, say


def rivals_of(request: Request) -> QuerySet[Request]:
    same_subject = Request.objects.filter(participant=request.participant_id, gtp=request.gtp, period=request.period)
    if request.case_id:
        same_subject = same_subject.exclude(case=request.case_id)
    return same_subject.filter(state__in=Request.STANDING).exclude(pk=request.pk).order_by("id")


def overlaps_of(request: Request, answers: Answers) -> Iterator[Message]:
    for other in rivals_of(request):
        for part, hours in answers.hours.items():
            if shared := set(hours) & set(read_hours(other.answers.get(part) or "", other.period)):
                facts = {"number": other.pk, "hours": name_hours(request.period, shared)}
                yield say("Request № %(number)s already claims these hours: %(hours)s.", **facts).at(part)
        for part in CAPACITY_PARTS:
            if request.answers.get(part) and other.answers.get(part):
                yield say(
                    "Request № %(number)s already claims item %(item)s for the same month.",
                    number=other.pk,
                    item=NUMBERS[part],
                ).at(part)
