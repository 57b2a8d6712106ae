from collections.abc import Iterator

from django.urls import path, reverse
from django.utils.translation import gettext_lazy as _

from portal.bilateral import acts, applications, applying, contracts, correcting, legs
from portal.kit.access import OPERATOR, PARTICIPANT, Viewer, allow
from portal.kit.navigation import CONTRACTS, SETTLEMENT
from portal.kit.routes import MenuEntry, Route, Tile
from settlement.bilateral.models import MARKET

ROUTES = [
    Route("bilateral/contracts/", contracts.BilateralContracts, "contracts"),
    Route("bilateral/contracts/apply/", applying.ApplyForBilateralContract, "apply"),
    Route("bilateral/contracts/<id:pk>/", contracts.BilateralContract, "contract"),
    Route("bilateral/contracts/<id:pk>/change/", applying.ChangeBilateralContract, "change"),
    Route("bilateral/contracts/<id:pk>/price-notice/", applying.GiveBilateralPriceNotice, "price_notice"),
    Route("bilateral/contracts/<id:pk>/correct/", correcting.CorrectBilateralContract, "correct"),
    Route("bilateral/applications/", applications.BilateralApplications, "applications"),
    Route("bilateral/applications/<id:pk>/", applications.BilateralApplication, "application"),
    Route("bilateral/applications/<id:pk>/confirm/", applications.ConfirmBilateralApplication, "confirm"),
    Route("bilateral/applications/<id:pk>/decline/", applications.DeclineBilateralApplication, "decline"),
    Route("bilateral/applications/<id:pk>/withdraw/", applications.WithdrawBilateralApplication, "withdraw"),
    Route("bilateral/applications/<id:pk>/register/", applications.RegisterBilateralApplication, "register"),
    Route("bilateral/applications/<id:pk>/refuse/", applications.RefuseBilateralApplication, "refuse"),
    Route("periods/<period:period>/bilateral/", legs.BilateralLegs, "legs"),
    Route("bilateral/legs/<id:pk>/", legs.BilateralLeg, "leg"),
    Route("bilateral/legs/<id:pk>/hours/", legs.BilateralLegHours, "leg_hours"),
    Route("bilateral/legs/<id:pk>/dispute/", legs.DisputeBilateralLeg, "dispute_leg"),
    Route("bilateral/acts/", acts.BilateralActs, "acts"),
    Route("bilateral/acts/<id:pk>/", acts.BilateralAct, "act"),
    Route("bilateral/acts/<id:pk>/accept/", acts.AcceptBilateralAct, "accept_act"),
    Route("bilateral/acts/<id:pk>/refuse/", acts.RefuseBilateralAct, "refuse_act"),
    Route("bilateral/acts/<id:pk>/answer/", acts.AnswerBilateralActRefusal, "answer_refusal"),
]
PAGES = [path("bilateral/documents/<id:pk>/", allow(PARTICIPANT + OPERATOR)(acts.document_content), name="document")]
MENU = [
    MenuEntry(SETTLEMENT, _("Bilateral volumes"), "bilateral:legs", 130, results_of=MARKET),
    MenuEntry(CONTRACTS, _("Bilateral contracts"), "bilateral:contracts", 210),
]


def bilateral_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.role not in PARTICIPANT + OPERATOR:
        return
    if count := applications.awaiting(viewer).count():
        url = reverse("bilateral:applications", query={"awaiting": "true"})
        yield Tile(_("Bilateral applications awaiting you"), str(count), url, urgent=True)
    if viewer.is_participant and (count := acts.awaiting(viewer.company).count()):
        url = reverse("bilateral:acts", query={"awaiting": "true"})
        yield Tile(_("Transfer acts awaiting you"), str(count), url, urgent=True)


TILES = [bilateral_tiles]
