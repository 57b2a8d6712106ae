from django.utils.translation import gettext_lazy as _

from portal.kit.navigation import CONTRACTS, DATA
from portal.kit.routes import MenuEntry, Route
from portal.register import events, lists, timelines

ROUTES = [
    Route("register/participants/", lists.RegisteredCompanies, "participants"),
    Route("register/participants/<slug:code>/", timelines.ParticipantTimeline, "participant"),
    Route("register/gtps/", lists.RegisteredGtps, "gtps"),
    Route("register/gtps/<slug:code>/", timelines.GtpTimeline, "gtp"),
    Route("register/capacity-contracts/<id:pk>/", timelines.CapacityContractTimeline, "capacity_contract"),
    Route("register/bilateral-contracts/<id:pk>/", timelines.BilateralContractTimeline, "bilateral_contract"),
    Route("register/transfer/", events.TransferGtp, "transfer"),
    Route("register/merge/", events.MergeCompany, "merge"),
    Route("register/leave/", events.CompanyLeaves, "leave"),
    Route("register/join/", events.CompanyJoins, "join"),
]
MENU = [
    MenuEntry(CONTRACTS, _("ГТП and their owners"), "register:gtps", 220),
    MenuEntry(DATA, _("Participants"), "register:participants", 440),
]
