from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import Viewer
from portal.kit.navigation import CONTRACTS
from portal.kit.routes import MenuEntry, Route, Tile
from portal.lost_revenue import case_editing, case_files, cases, editing, files, requests, results
from portal.lost_revenue.case_steps import CASE_STEPS
from portal.lost_revenue.scope import awaiting_cases, awaiting_requests
from portal.lost_revenue.steps import STEPS

_CASE = "lost-revenue/cases/<id:pk>/"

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
    Route("lost-revenue/cases/", cases.LostRevenueCases, "cases"),
    Route("lost-revenue/cases/new/", case_editing.StartLostRevenueCase, "case_new"),
    Route("lost-revenue/cases/documents/<id:pk>/", cases.LostRevenueCaseOfDocument, "case_of_document"),
    Route(_CASE, cases.LostRevenueCase, "case_detail"),
    Route(f"{_CASE}edit/", case_editing.EditLostRevenueCase, "case_edit"),
    Route(f"{_CASE}attach/", case_editing.AttachToLostRevenueCase, "case_attach"),
    Route(f"{_CASE}preview/", case_editing.PreviewLostRevenueCase, "case_preview"),
    *(Route(f"{_CASE}{step.route.replace('_', '-')}/", step, f"case_{step.route}") for step in CASE_STEPS),
    Route(f"{_CASE}letter/", case_files.LostRevenueCaseLetter, "case_letter"),
    Route(f"{_CASE}plan/", case_files.LostRevenueCasePlan, "case_plan"),
    Route(f"{_CASE}extract/", case_files.LostRevenueCaseContract, "case_extract"),
    Route(f"{_CASE}summary/<id:number>/", case_files.LostRevenueCaseSummary, "case_summary"),
    Route(f"{_CASE}reports/", case_files.LostRevenueCaseReports, "case_reports"),
]
MENU = [MenuEntry(CONTRACTS, _("Lost revenue"), "lost_revenue:list", 260)]


def request_tiles(viewer: Viewer) -> Iterator[Tile]:
    if not (viewer.is_operator or viewer.is_participant):
        return
    for awaiting, route, to_handle, to_correct in (
        (awaiting_cases, "cases", _("Lost-revenue cases to handle"), _("Lost-revenue cases to correct")),
        (awaiting_requests, "list", _("Lost-revenue requests to handle"), _("Lost-revenue requests to correct")),
    ):
        if count := awaiting(viewer).count():
            url = reverse(f"lost_revenue:{route}", query={"awaiting": "true"})
            yield Tile(to_handle if viewer.is_operator else to_correct, str(count), url, urgent=True)


TILES = [request_tiles]
