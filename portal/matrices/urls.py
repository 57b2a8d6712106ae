from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.urls import path, reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.kit import formats
from portal.kit.access import COUNCIL, EVERY_ROLE, Viewer, allow
from portal.kit.navigation import CLEARING
from portal.kit.routes import MenuEntry, Route, Tile
from portal.matrices import cells, lists
from registries.matrices.deadlines import list_dates
from settlement.market.models import Listing
from settlement.market.selectors import working_calendar
from settlement.matrices.lists import PASSAGES, awaited_from, awaiting_publication, standing
from settlement.matrices.models import HandOver
from settlement.rules.matrices.deadlines import debtors_publication_due
from settlement.rules.period import Period
from settlement.runs import models as runs
from settlement.storage.prepared import prepared


@prepared
def _handed_over(which: tuple[str, ...]) -> QuerySet[Any, Any]:
    return HandOver.objects.filter(list__in=which).order_by().values_list("period").distinct()


def _months_with_lists(viewer: Viewer) -> list[Period]:
    return [Period.parse(period) for (period,) in _handed_over(tuple(lists.lists_seen_by(viewer)))]


LISTS = "periods/<period:period>/lists/"
ROUTES = [
    Route("periods/<period:period>/matrices/", cells.MatrixCells, "cells"),
    Route("periods/<period:period>/matrices/positions/", cells.MatrixPositions, "positions"),
    Route("matrices/cells/<id:pk>/", cells.CellExplanation, "cell"),
    Route("matrices/cells/<id:pk>/dispute/", cells.DisputeCell, "dispute_cell"),
    Route(LISTS, lists.PeriodLists, "lists"),
    Route(f"{LISTS}consumption_only/hand-over/", lists.HandOverConsumers, "hand_over_45"),
    Route(f"{LISTS}debtor/publish/", lists.PublishDebtors, "publish_list"),
    Route(f"{LISTS}<slug:list>/", lists.ListEntries, "list"),
    Route(f"{LISTS}<slug:list>/proposal/", lists.ListProposal, "proposal"),
    Route(f"{LISTS}<slug:list>/hand-over/", lists.HandOverList, "hand_over"),
    Route(f"{LISTS}<slug:list>/take-back/", lists.TakeListBack, "take_back"),
]
PAGES = [path("matrices/documents/<id:pk>/", allow(EVERY_ROLE)(cells.document_content), name="document")]
MENU = [
    MenuEntry(CLEARING, _("Attachment matrices"), "matrices:cells", 300, results_of="matrices"),
    MenuEntry(CLEARING, _("Lists of participants"), "matrices:lists", 301, months=_months_with_lists),
]


def list_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.is_participant:
        return
    this_month = Period.of(timezone.localdate())
    if viewer.role in COUNCIL:
        title = _("Lists to publish")
        periods = awaiting_publication()
    else:
        title = _("Lists to hand over")
        periods = awaited_from(viewer.recipient, this_month)
    for period in sorted(set(periods)):
        url = reverse("matrices:lists", args=[period])
        yield Tile(title, formats.month(period), url, urgent=True, due=_first_due(viewer.recipient, period))


def _first_due(author: str, period: Period) -> date | None:
    """Of the author's lists that are not handed over yet. The Council's days run from the day that it got list 46."""
    calendar = working_calendar()
    if author == runs.COUNCIL and (received := standing(Listing.List.DEBTOR, period)):
        return debtors_publication_due(timezone.localdate(received.handed_at), calendar)
    dates = list_dates(period, calendar)
    own = (which for which in dates if which in PASSAGES and PASSAGES[which].author == author)
    return min((dates[which] for which in own if not standing(which, period)), default=None)


TILES = [list_tiles]
