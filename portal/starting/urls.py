from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit import formats
from portal.kit.access import CFR, Viewer
from portal.kit.navigation import DATA
from portal.kit.routes import MenuEntry, Route, Tile
from portal.runs.panels import Panel, on_home
from portal.starting import pages
from settlement.clearing.models import CentreDetails
from settlement.market.models import MarketProfile
from settlement.opening import selectors as opening
from settlement.runs.models import Run

ROUTES = [
    Route("start/", pages.StartingChecklist, "checklist"),
    Route("start/questions/", pages.AnswerQuestions, "questions"),
    Route("start/workbook/", pages.StarterWorkbook, "workbook"),
]
MENU = [MenuEntry(DATA, _("Getting started"), "starting:checklist", 480)]


@on_home
def _until_something_is_published() -> Iterator[Panel]:
    if not Run.objects.filter(state__in=Run.EVER_PUBLISHED).exists():
        yield Panel("starting/steps.html", {"progress": pages.progress(), "is_home": True})


def _steps_of_cfr(viewer: Viewer) -> Iterator[Tile]:
    """The checklist is the operator's page, but two of its steps are ЦФР's."""
    profile = MarketProfile.objects.last() if viewer.role in CFR else None
    if profile is None:
        return
    if profile.has_clearing and not CentreDetails.objects.exists():
        yield Tile(_("Enter ЦФР's bank details"), "1", reverse("clearing:details"), urgent=True)
    is_sent = opening.first_month() or opening.awaiting_a_second_user().exists()
    if profile.is_running and not is_sent and not Run.objects.filter(state__in=Run.EVER_PUBLISHED).exists():
        month = formats.anything(profile.first_month)
        yield Tile(_("Send opening balances"), month, reverse("opening:send"), urgent=True)


TILES = [_steps_of_cfr]
