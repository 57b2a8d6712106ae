from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import CFR, OPERATOR, Viewer
from portal.kit.navigation import CLEARING, DATA
from portal.kit.routes import MenuEntry, Route, Tile
from portal.opening import actions, pages
from settlement.opening import selectors

ROUTES = [
    Route("opening-balances/", pages.MoveIns, "list"),
    Route("opening-balances/new/", actions.SendBalances, "send"),
    Route("opening-balances/template/", pages.OpeningTemplate, "template"),
    Route("opening-balances/<id:pk>/", pages.MoveInDetail, "detail"),
    Route("opening-balances/<id:pk>/errors/", pages.OpeningErrors, "errors"),
    Route("opening-balances/<id:pk>/companies/", pages.OpeningCompanies, "companies"),
    Route("opening-balances/<id:pk>/rows/", pages.OpeningRows, "rows"),
    Route("opening-balances/<id:pk>/files/<id:file>/", pages.OpeningFile, "file"),
    Route("opening-balances/<id:pk>/approve/", actions.ApproveBalances, "approve"),
    Route("opening-balances/<id:pk>/reject/", actions.RejectBalances, "reject"),
    Route("opening-balances/<id:pk>/reverse/", actions.ReverseBalances, "reverse"),
]
MENU = [
    MenuEntry(CLEARING, _("Moving in"), "opening:list", 390, roles=CFR),
    MenuEntry(DATA, _("Moving in"), "opening:list", 490, roles=OPERATOR),
]


def _waiting_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.role in CFR and (count := selectors.awaiting_a_second_user().count()):
        url = reverse("opening:list", query={"waiting": "true"})
        yield Tile(_("Opening balances that wait for a second user"), str(count), url, urgent=True)


TILES = [_waiting_tiles]
