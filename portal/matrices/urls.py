from collections.abc import Iterator

from django.urls import path, reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.kit.access import COUNCIL, EVERY_ROLE, Viewer, allow
from portal.kit.navigation import CLEARING
from portal.kit.routes import MenuEntry, Route, Tile
from portal.matrices import cells, lists
from settlement.matrices.lists import awaited_from, awaiting_publication
from settlement.rules.period import Period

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
    MenuEntry(CLEARING, _("Lists of participants"), "matrices:lists", 301),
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
    url = reverse("matrices:lists", args=[min(periods, default=this_month)])
    yield Tile(title, str(len(periods)), url, urgent=bool(periods))


TILES = [list_tiles]
