"""Which requests a viewer may see, and how much of each."""

from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse

from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.endpoints import Endpoint
from settlement.lost_revenue.models import Calculation, Request

BOTH_SIDES = PARTICIPANT + OPERATOR


def requests_of(viewer: Viewer) -> QuerySet[Request]:
    """A draft is its company's alone."""
    every = Request.objects.order_by("-id")
    return every.exclude(submitted_at=None) if viewer.is_operator else every.filter(participant__in=viewer.recipients)


def request_in(endpoint: Endpoint) -> Request:
    return get_object_or_404(requests_of(endpoint.viewer), pk=endpoint.kwargs["pk"])


def visible_calculation(request: Request, viewer: Viewer) -> Calculation | None:
    """The operator checks the figures before the participant gets them."""
    return request.calculation if _sees_the_latest(request, viewer) else request.delivered_calculation


def visible_reports(request: Request, viewer: Viewer) -> list[dict[str, Any]]:
    return request.reports if _sees_the_latest(request, viewer) else request.delivered_reports


def _sees_the_latest(request: Request, viewer: Viewer) -> bool:
    return viewer.is_operator or request.state == Request.State.DELIVERED


def calculation_in(endpoint: Endpoint) -> Calculation:
    if calculation := visible_calculation(request_in(endpoint), endpoint.viewer):
        return calculation
    raise Http404


def url_of(request: Request, page: str = "detail") -> str:
    return reverse(f"lost_revenue:{page}", args=[request.pk])
