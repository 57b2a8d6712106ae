from django.utils.translation import gettext_lazy as _

from portal.kit.navigation import MAIN
from portal.kit.routes import MenuEntry, Route
from portal.month import bridge, checklist

ROUTES = [
    Route("periods/<period:period>/month/", checklist.TheMonth, "checklist"),
    Route("periods/<period:period>/bridge/", bridge.Bridge, "bridge"),
]
MENU = [
    MenuEntry(MAIN, _("Your month"), "month:checklist", 15),
    MenuEntry(MAIN, _("Why the amount changed"), "month:bridge", 16, months=bridge.months_to_compare),
]
