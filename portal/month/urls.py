from django.utils.translation import gettext_lazy as _

from portal.kit.navigation import MAIN
from portal.kit.routes import MenuEntry, Route
from portal.month import bridge

ROUTES = [
    Route("periods/<period:period>/bridge/", bridge.Bridge, "bridge"),
]
MENU = [
    MenuEntry(MAIN, _("Why the amount changed"), "month:bridge", 16),
]
