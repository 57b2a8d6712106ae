from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.capacity import contracts, explanations, lists
from portal.kit.access import OPERATOR, PARTICIPANT, allow
from portal.kit.navigation import CONTRACTS, DATA, SETTLEMENT
from portal.kit.routes import MenuEntry, Route

ROUTES = [
    Route("periods/<period:period>/capacity/", lists.Lines, "lines"),
    Route("periods/<period:period>/true-ups/", lists.TrueUps, "true_ups"),
    Route("periods/<period:period>/prices/", lists.Prices, "prices"),
    Route("capacity/lines/<id:pk>/", explanations.LineExplanation, "line"),
    Route("capacity/lines/<id:pk>/dispute/", explanations.DisputeLine, "dispute_line"),
    Route("capacity/true-ups/<id:pk>/", explanations.TrueUpExplanation, "true_up"),
    Route("capacity/prices/<id:pk>/", explanations.PriceExplanation, "price"),
    Route("capacity/contracts/", contracts.Contracts, "contracts"),
    Route("capacity/contracts/conclude/", contracts.ConcludeContracts, "conclude"),
]
PAGES = [path("capacity/documents/<id:pk>/", allow(PARTICIPANT + OPERATOR)(lists.document_content), name="document")]
MENU = [
    MenuEntry(SETTLEMENT, _("Capacity registries"), "capacity:lines", 110, results_of="capacity"),
    MenuEntry(SETTLEMENT, _("True-ups"), "capacity:true_ups", 111, results_of="capacity"),
    MenuEntry(SETTLEMENT, _("Capacity prices"), "capacity:prices", 112, results_of="capacity"),
    MenuEntry(CONTRACTS, _("Capacity contracts"), "capacity:contracts", 200),
    MenuEntry(DATA, _("Register and contracts"), "admin:index", 450),
]
