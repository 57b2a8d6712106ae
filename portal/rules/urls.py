from django.utils.translation import gettext_lazy as _

from portal.kit.navigation import SERVICE
from portal.kit.routes import MenuEntry, Route
from portal.rules import views

ROUTES = [
    Route("rules/", views.DeclaredRules, "list"),
    Route("rules/parameters/", views.DeclaredParameters, "parameters"),
    Route("rules/parameters/<slug:key>/", views.ChangeParameter, "change"),
]
MENU = [MenuEntry(SERVICE, _("Rules and parameters"), "rules:list", 505)]
