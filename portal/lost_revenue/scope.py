"""Which requests and cases a viewer may see, and how much of each."""

from typing import Any

from django.db import models
from django.db.models import F, Q, QuerySet, When
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse

from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.endpoints import Endpoint
from settlement.lost_revenue.models import Attachment, Calculation, Case, CaseSummary, Filing, Request

BOTH_SIDES = PARTICIPANT + OPERATOR


def _visible(every: QuerySet[Filing], viewer: Viewer) -> QuerySet[Filing]:
    """A draft is its company's alone."""
    every = every.order_by("-id")
    return every.exclude(submitted_at=None) if viewer.is_operator else every.filter(participant__in=viewer.recipients)


def requests_of(viewer: Viewer) -> QuerySet[Request]:
    return _visible(Request.objects.all(), viewer)


def cases_of(viewer: Viewer) -> QuerySet[Case]:
    return _visible(Case.objects.all(), viewer)


def _awaits(viewer: Viewer) -> Q:
    if viewer.is_operator:
        return Q(state__in=Request.WITH_THE_OPERATOR)
    return Q(participant=viewer.company, state=Request.State.RETURNED)


def awaiting_requests(viewer: Viewer) -> QuerySet[Request]:
    return requests_of(viewer).filter(_awaits(viewer), case=None)


def awaiting_cases(viewer: Viewer) -> QuerySet[Case]:
    """A delivered case with a postponed month still awaits the operator."""
    return cases_of(viewer).filter(pk__in=Request.objects.filter(_awaits(viewer)).values("case"))


def in_the_queues_order(filed: QuerySet[Filing], viewer: Viewer) -> QuerySet[Filing]:
    filed = filed.defer("answers", "reports", "delivered_reports")
    if viewer.is_participant:
        return filed
    waiting_since = models.Case(When(state__in=Request.WITH_THE_OPERATOR, then="submitted_at"))
    return filed.order_by(waiting_since.asc(nulls_last=True), "-id")


def with_totals(filed: QuerySet[Filing], result: str, viewer: Viewer) -> QuerySet[Filing]:
    """With the `total_rub` of the `result`, a calculation or a summary, that the viewer may see."""
    latest, delivered = F(f"{result}__total_rub"), F(f"delivered_{result}__total_rub")
    seen = models.Case(When(state=Request.State.DELIVERED, then=latest), default=delivered)
    return filed.annotate(total_rub=latest if viewer.is_operator else seen)


def case_in(endpoint: Endpoint) -> Case:
    return get_object_or_404(cases_of(endpoint.viewer), pk=endpoint.kwargs["pk"])


def attachments_of(viewer: Viewer) -> QuerySet[Attachment]:
    return Attachment.objects.filter(Q(request__in=requests_of(viewer)) | Q(case__in=cases_of(viewer)))


def request_in(endpoint: Endpoint) -> Request:
    return get_object_or_404(requests_of(endpoint.viewer), pk=endpoint.kwargs["pk"])


def visible_calculation(request: Request, viewer: Viewer) -> Calculation | None:
    """The operator checks the figures before the participant gets them."""
    return request.calculation if _sees_the_latest(request, viewer) else request.delivered_calculation


def visible_summary(case: Case, viewer: Viewer) -> CaseSummary | None:
    return case.summary if _sees_the_latest(case, viewer) else case.delivered_summary


def visible_reports(request: Request | Case, viewer: Viewer) -> list[dict[str, Any]]:
    return request.reports if _sees_the_latest(request, viewer) else request.delivered_reports


def _sees_the_latest(request: Request | Case, viewer: Viewer) -> bool:
    return viewer.is_operator or request.state == Request.State.DELIVERED


def calculation_in(endpoint: Endpoint) -> Calculation:
    if calculation := visible_calculation(request_in(endpoint), endpoint.viewer):
        return calculation
    raise Http404


def url_of(request: Request | Case, page: str = "detail", namespace: str = "") -> str:
    prefix = "case_" if isinstance(request, Case) else ""
    return reverse(f"{namespace}lost_revenue:{prefix}{page}", args=[request.pk])
