from django.urls import path

from portal.kit.access import EVERY_ROLE, allow
from portal.kit.navigation import SETTLEMENT
from portal.kit.routes import MenuEntry, Route
from portal.zones import contracts, uploads

ROUTES = [
    Route("periods/<period:period>/zones/contracts/", contracts.ZoneLines, "lines"),
    Route("zones/contracts/<id:pk>/", contracts.ZoneLineExplanation, "line"),
    Route("periods/<period:period>/zones/forms/", uploads.UploadedForms, "forms"),
    Route("periods/<period:period>/zones/forms/upload/", uploads.UploadForms, "upload"),
    Route("zones/forms/<id:pk>/withdraw/", uploads.WithdrawUploadedForm, "withdraw"),
]
PAGES = [path("zones/documents/<id:pk>/", allow(EVERY_ROLE)(contracts.document_content), name="document")]
MENU = [
    MenuEntry(SETTLEMENT, contracts.ZoneLines.title, "zones:lines", 180),
    MenuEntry(SETTLEMENT, uploads.UploadedForms.title, "zones:forms", 181),
]
