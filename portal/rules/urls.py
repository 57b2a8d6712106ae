from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import Viewer
from portal.kit.navigation import SERVICE
from portal.kit.routes import MenuEntry, Route, Tile
from portal.rules import assumptions, editions, handbook, prices, proposing, views
from settlement.editions.selectors import awaiting_approval

ROUTES = [
    Route("rules/", views.DeclaredRules, "list"),
    Route("rules/parameters/", views.DeclaredParameters, "parameters"),
    Route("rules/parameters/<slug:key>/", views.ChangeParameter, "change"),
    Route("rules/parameters/<slug:key>/try/", views.TryParameter, "try_parameter"),
    Route("rules/editions/", editions.Proposals, "proposals"),
    Route("rules/editions/approved/", editions.ApprovedEditions, "approved"),
    Route("rules/editions/<id:pk>/", editions.Proposal, "proposal"),
    Route("rules/editions/<id:pk>/approve/", editions.ApproveEdition, "approve"),
    Route("rules/editions/<id:pk>/reject/", editions.RejectEdition, "reject"),
    Route("rules/<str:key>/", handbook.RulePage, "rule"),
    Route("rules/<str:key>/try/", proposing.TryEdition, "try"),
    Route("rules/<str:key>/propose/", proposing.ProposeEdition, "propose"),
    Route("periods/<period:period>/assumptions/", assumptions.AssumedMoney, "assumed"),
    Route("periods/<period:period>/capacity/live/", prices.LiveLines, "live_lines"),
    Route("capacity/prices/<id:pk>/live/", prices.LivePrice, "live_price"),
    Route("capacity/prices/<id:pk>/comparison/", prices.PriceComparison, "comparison"),
]
MENU = [MenuEntry(SERVICE, _("Rules and parameters"), "rules:list", 505)]


def edition_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.is_operator and (waiting := len(awaiting_approval())):
        yield Tile(_("Editions awaiting approval"), str(waiting), reverse("rules:proposals"), urgent=True)


TILES = [edition_tiles]
