"""Which amounts a viewer has under dispute. Tables and explanations find theirs by address, whatever the area."""

from functools import cache

from django.http import HttpRequest
from django.urls import reverse

from portal.kit.access import Viewer
from settlement.runs.models import Dispute

_SOME_ID = 987654321


def disputed_addresses(request: HttpRequest) -> dict[str, int]:
    """An open dispute's number, by the address of each of its amounts. The other party to a contract sees no mark."""
    if not hasattr(request, "disputed_addresses"):
        request.disputed_addresses = _read(Viewer.of(request))  # type: ignore[attr-defined]
    return request.disputed_addresses  # type: ignore[attr-defined]


def _read(viewer: Viewer) -> dict[str, int]:
    if not (viewer.is_participant or viewer.is_operator):
        return {}
    disputes = Dispute.objects.filter(state=Dispute.State.OPEN)
    if viewer.is_participant:
        disputes = disputes.filter(participant__in=viewer.recipients)
    places = disputes.values_list("route", "subject_id", "amounts__subject_id", "pk")
    return {_address(route).format(other or first): number for route, first, other, number in places}


@cache
def _address(route: str) -> str:
    """With a blank for the id: a whole charge has hundreds of lines, too many to `reverse` one by one."""
    return reverse(route, args=[_SOME_ID]).replace(str(_SOME_ID), "{}")
