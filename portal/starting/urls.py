from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from portal.kit.navigation import DATA
from portal.kit.routes import MenuEntry, Route
from portal.runs.panels import Panel, on_home
from portal.starting import pages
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
