from collections.abc import Iterator

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portal.comparing import results, starting
from portal.kit.navigation import SETTLEMENT
from portal.kit.routes import MenuEntry, Route
from portal.runs.panels import Panel, on_board, on_review
from registries.comparing.services import newest_runs
from settlement.rules.period import Period
from settlement.runs.models import Run

_MOST_IN_A_PANEL = 3

ROUTES = [
    Route("periods/<period:period>/compare/", starting.CompareMonth, "start"),
    Route("periods/<period:period>/comparisons/", results.Comparisons, "list"),
    Route("comparisons/<id:pk>/", results.ComparisonAnswer, "detail"),
    Route("comparisons/<id:pk>/findings/", results.ComparisonFindings, "findings"),
    Route("comparisons/<id:pk>/differences/", results.ComparisonDifferences, "differences"),
]
MENU = [MenuEntry(SETTLEMENT, _("Comparisons with the old system"), "comparing:list", 105)]


@on_board
def _of_the_month(period: Period) -> Iterator[Panel]:
    comparisons = list(results.comparisons().filter(period=period)[:_MOST_IN_A_PANEL])
    if comparisons or newest_runs(period):
        yield Panel("comparing/panel.html", {"period": period, "comparisons": comparisons})


@on_review
def _of_the_run(run: Run) -> Iterator[Panel]:
    if comparisons := list(results.comparisons().filter(Q(advance=run) | Q(final=run))[:_MOST_IN_A_PANEL]):
        yield Panel("comparing/panel.html", {"period": run.period, "comparisons": comparisons})
