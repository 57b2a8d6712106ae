from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.council import discipline, views
from portal.kit.access import COUNCIL, Viewer
from portal.kit.navigation import CLEARING, SETTLEMENT
from portal.kit.routes import MenuEntry, Route, Tile
from settlement.capacity.models import KommodMeasure

ROUTES = [
    Route("measures/", views.Measures, "measures"),
    Route("measures/<id:pk>/confirm/", views.ConfirmMeasure, "confirm"),
    Route("market-totals/", views.MarketTotals, "totals"),
    Route("discipline/", discipline.PaymentDiscipline, "discipline"),
    Route("discipline/participants/<slug:code>/", discipline.DebtorDiscipline, "debtor"),
    Route("discipline/report/", discipline.IssueDisciplineReport, "report"),
]
MENU = [
    MenuEntry(SETTLEMENT, _("Modernisation measures"), "council:measures", 170),
    MenuEntry(SETTLEMENT, _("Prices and fines in total"), "council:totals", 171),
    MenuEntry(CLEARING, _("Payment discipline"), "council:discipline", 357),
]


def measure_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.role in COUNCIL and (count := KommodMeasure.objects.filter(confirmed_on=None).count()):
        yield Tile(
            _("Measures not yet confirmed"), str(count), reverse("council:measures", query={"unconfirmed": "true"})
        )


TILES = [measure_tiles]
