"""Which amounts a viewer has under dispute. Tables and explanations find theirs by address, whatever the area."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from portal.kit.access import Viewer
from portal.kit.addresses import address_of
from portal.kit.per_request import once_a_request
from settlement.runs.models import Dispute
from settlement.storage.prepared import prepared


@prepared
def _open_disputes(participants: tuple[str, ...] | None) -> QuerySet[Any, Any]:
    disputes = Dispute.objects.filter(state=Dispute.State.OPEN)
    if participants is not None:
        disputes = disputes.filter(participant__in=participants)
    return disputes.values_list("route", "subject_id", "amounts__subject_id", "pk")


@once_a_request
def disputed_addresses(request: HttpRequest) -> dict[str, int]:
    """An open dispute's number, by the address of each of its amounts. The other party to a contract sees no mark."""
    viewer = Viewer.of(request)
    if not (viewer.is_participant or viewer.is_operator):
        return {}
    places = _open_disputes(tuple(viewer.recipients) if viewer.is_participant else None)
    return {address_of(route, other or first): number for route, first, other, number in places}
