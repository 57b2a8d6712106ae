from django.http import HttpRequest, HttpResponseRedirect
from django.shortcuts import redirect
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.generic import TemplateView
from drf_spectacular.renderers import OpenApiJsonRenderer
from drf_spectacular.views import SpectacularAPIView

from portal.home import calendar, hubs, notices, overview, relevance
from portal.home.api_schema import BuiltOnce
from portal.kit.access import EVERY_ROLE, PUBLIC, allow
from portal.kit.navigation import MAIN, SERVICE
from portal.kit.routes import MenuEntry, Route
from settlement.rules.period import Period


class ApiSchema(SpectacularAPIView):
    """It describes the operations and holds no data, so it is public."""

    roles = PUBLIC
    renderer_classes = [OpenApiJsonRenderer]
    generator_class = BuiltOnce


def this_months_calendar(request: HttpRequest) -> HttpResponseRedirect:
    return redirect("home:calendar", Period.of(timezone.localdate()))


ROUTES = [
    Route("", overview.Overview, "home", api_path="overview/"),
    Route("notices/", notices.Notices, "notices"),
    Route("notices/read/", notices.ReadNotices, "read_notices"),
    Route("calendar/<period:period>/", calendar.Calendar, "calendar"),
]
PAGES = [
    path("sections/<slug:slug>/", allow(EVERY_ROLE)(hubs.hub), name="hub"),
    path("go-to-month/", allow(EVERY_ROLE)(hubs.go_to_month), name="go_to_month"),
    path("calendar/", allow(EVERY_ROLE)(this_months_calendar), name="this_month"),
    path("calendar/subscription/<str:key>.ics", allow(PUBLIC)(calendar.subscription), name="ics"),
    path("api/v1/schema/", ApiSchema.as_view(), name="api_schema"),
    path("api/v1/docs/", allow(PUBLIC)(TemplateView.as_view(template_name="home/api_docs.html")), name="api_docs"),
]
MENU = [
    MenuEntry(MAIN, _("Home"), "home:home", 0),
    MenuEntry(MAIN, _("Calendar"), "home:this_month", 30),
    MenuEntry(MAIN, _("Notices"), "home:notices", 40),
    MenuEntry(SERVICE, "API", "home:api_docs", 590, roles=EVERY_ROLE),
]
ONLY_IF = relevance.ONLY_IF
