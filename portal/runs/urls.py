from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import Viewer
from portal.kit.navigation import MAIN, SERVICE, SETTLEMENT
from portal.kit.routes import MenuEntry, Route, Tile
from portal.runs import board, changes, closing, deadlines, jobs, workflow
from settlement.runs.models import Run
from settlement.runs.selectors import runs_to_correct

ROUTES = [
    Route("periods/<period:period>/board/", board.Board, "board"),
    Route("periods/<period:period>/board/<slug:stage>/calculate/", workflow.StartRun, "start"),
    Route("periods/<period:period>/close/", closing.CloseMonth, "close"),
    Route("periods/<period:period>/reopen/", closing.ReopenMonth, "reopen"),
    Route("runs/", workflow.Runs, "list"),
    Route("runs/<id:pk>/", workflow.RunReview, "detail"),
    Route("runs/<id:pk>/approve/", workflow.ApproveRun, "approve"),
    Route("runs/<id:pk>/publish/", workflow.PublishRun, "publish"),
    Route("runs/<id:pk>/reject/", workflow.RejectRun, "reject"),
    Route("runs/<id:pk>/accept/", workflow.AcceptRun, "accept"),
    Route("runs/<id:pk>/changes/", changes.AmountChanges, "changes"),
    Route("runs/<id:pk>/changes/inputs/", changes.InputChanges, "input_changes"),
    Route("deadlines/", deadlines.Deadlines, "deadlines"),
    Route("jobs/", jobs.Jobs, "jobs"),
    Route("jobs/<id:pk>/", jobs.JobProgress, "job"),
]
MENU = [
    MenuEntry(MAIN, _("Period board"), "runs:board", 10),
    MenuEntry(SETTLEMENT, _("Runs"), "runs:list", 100),
    MenuEntry(SETTLEMENT, _("Deadlines"), "runs:deadlines", 190),
    MenuEntry(SERVICE, _("Background work"), "runs:jobs", 520),
]


def run_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.is_operator:
        waiting = Run.objects.filter(state__in=Run.UNPUBLISHED).count()
        outdated = len(runs_to_correct())
        yield Tile(_("Runs to approve or publish"), str(waiting), reverse("runs:list"), urgent=waiting > 0)
        yield Tile(_("Published runs with changed inputs"), str(outdated), reverse("runs:list"), urgent=outdated > 0)


TILES = [run_tiles]
