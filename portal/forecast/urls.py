from django.utils.translation import gettext_lazy as _

from portal.forecast import views
from portal.kit.navigation import SETTLEMENT
from portal.kit.routes import MenuEntry, Route

ROUTES = [
    Route("forecast/", views.ForecastSupplies, "supplies"),
    Route("forecast/<slug:gtp>/", views.PriceForecast, "price"),
]
MENU = [MenuEntry(SETTLEMENT, _("Price forecast"), "forecast:supplies", 117)]
