"""Which pages can have anything for a company. The menu and the hubs leave out the rest."""

from collections.abc import Callable, Collection
from typing import Any

from django.db.models import QuerySet

from portal.kit.access import Viewer
from settlement.bilateral.calculator import MARKET as BILATERAL
from settlement.capacity.models import Supply
from settlement.market.ownership import held_when
from settlement.matrices.markets import MARKETS as ENERGY_MARKETS
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.runs.models import Run, RunTotal
from settlement.storage.prepared import prepared


@prepared
def _any_bill(markets: tuple[str, ...], participants: tuple[str, ...]) -> QuerySet[Any, Any]:
    published = RunTotal.objects.filter(run__state__in=Run.EVER_PUBLISHED, market__in=markets)
    return published.filter(participant__in=participants).values_list("id")[:1]


def _was_billed_in(markets: Collection[str]) -> Callable[[Viewer], bool]:
    return lambda viewer: bool(_any_bill(tuple(markets), (viewer.company, *viewer.predecessors)))


def _supplies(mechanisms: Collection[str]) -> Callable[[Viewer], bool]:
    def supplies(viewer: Viewer) -> bool:
        own = held_when([viewer.company], first="starts", last="ends")
        return Supply.objects.filter(own, mechanism__in=list(mechanisms)).exists()

    return supplies


ONLY_IF = {
    **dict.fromkeys(("capacity:lines", "capacity:true_ups", "month:bridge"), _was_billed_in(MECHANISMS)),
    "matrices:cells": _was_billed_in(ENERGY_MARKETS),
    "bilateral:legs": _was_billed_in([BILATERAL]),
    "capacity:prices": _supplies(MECHANISMS),
    "forecast:supplies": _supplies(["kommod"]),
}
