"""Which amounts a viewer has under dispute. Tables and explanations find theirs by address, whatever the area."""

from django.http import HttpRequest
from django.urls import reverse

from portal.kit.access import Viewer
from settlement.runs.models import Dispute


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
    places = disputes.values_list("route", "subject_id", "pk")
    return {reverse(route, args=[subject_id]): number for route, subject_id, number in places}
