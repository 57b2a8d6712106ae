from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import Viewer
from portal.kit.navigation import CONTRACTS
from portal.kit.routes import MenuEntry, Route, Tile
from portal.lost_revenue import editing, files, requests, results
from portal.lost_revenue.scope import requests_of
from portal.lost_revenue.steps import STEPS
from settlement.lost_revenue.models import Request

ROUTES = [
    Route("lost-revenue/", requests.LostRevenueRequests, "list"),
    Route("lost-revenue/new/", editing.StartLostRevenueRequest, "new"),
    Route("lost-revenue/<id:pk>/", requests.LostRevenueRequest, "detail"),
    Route("lost-revenue/<id:pk>/edit/", editing.EditLostRevenueRequest, "edit"),
    Route("lost-revenue/<id:pk>/attach/", editing.AttachToLostRevenueRequest, "attach"),
    Route("lost-revenue/<id:pk>/preview/", editing.PreviewLostRevenueRequest, "preview"),
    *(Route(f"lost-revenue/<id:pk>/{step.route.replace('_', '-')}/", step, step.route) for step in STEPS),
    Route("lost-revenue/<id:pk>/letter/", files.LostRevenueLetter, "letter"),
    Route("lost-revenue/<id:pk>/plan/", files.LostRevenuePlan, "plan"),
    Route("lost-revenue/<id:pk>/hours/", results.LostRevenueHours, "hours"),
    Route("lost-revenue/<id:pk>/hours/<id:number>/", results.LostRevenueHour, "hour"),
    Route("lost-revenue/<id:pk>/capacity/", results.LostRevenueCapacity, "capacity"),
    Route("lost-revenue/<id:pk>/reports/", files.LostRevenueReports, "reports"),
    Route("lost-revenue/<id:pk>/reports/<id:number>/", files.LostRevenueReport, "report"),
    Route("lost-revenue/attachments/<id:pk>/", files.LostRevenueAttachmentFile, "attachment"),
    Route("lost-revenue/attachments/<id:pk>/remove/", editing.RemoveLostRevenueAttachment, "remove_attachment"),
    Route("lost-revenue/documents/<id:pk>/", requests.LostRevenueRequestOfDocument, "of_document"),
]
MENU = [MenuEntry(CONTRACTS, _("Lost revenue"), "lost_revenue:list", 260)]


def request_tiles(viewer: Viewer) -> Iterator[Tile]:
    url = reverse("lost_revenue:list")
    if viewer.is_operator and (count := requests_of(viewer).filter(state__in=Request.WITH_THE_OPERATOR).count()):
        yield Tile(_("Lost-revenue requests to handle"), str(count), url, urgent=True)
    if viewer.is_participant and (
        count := requests_of(viewer).filter(participant=viewer.company, state=Request.State.RETURNED).count()
    ):
        yield Tile(_("Lost-revenue requests to correct"), str(count), url, urgent=True)


TILES = [request_tiles]
