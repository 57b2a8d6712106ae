from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import Viewer
from portal.kit.navigation import MAIN, SERVICE, SETTLEMENT
from portal.kit.routes import MenuEntry, Route, Tile
from portal.runs import accepting, board, changes, closing, deadlines, jobs, steps, workflow

ROUTES = [
    Route("periods/<period:period>/board/", board.Board, "board"),
    Route("periods/<period:period>/board/<slug:stage>/calculate/", steps.StartRun, "start"),
    Route("periods/<period:period>/close/", closing.CloseMonth, "close"),
    Route("periods/<period:period>/reopen/", closing.ReopenMonth, "reopen"),
    Route("runs/", workflow.Runs, "list"),
    Route("runs/<id:pk>/", workflow.RunReview, "detail"),
    Route("runs/<id:pk>/approve/", steps.ApproveRun, "approve"),
    Route("runs/<id:pk>/publish/", steps.PublishRun, "publish"),
    Route("runs/<id:pk>/reject/", steps.RejectRun, "reject"),
    Route("runs/<id:pk>/accept/", accepting.AcceptRun, "accept"),
    Route("runs/<id:pk>/drift/", accepting.BillsOfCorrection, "drift"),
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
        for need, (title, runs) in workflow.NEEDS.items():
            url = reverse("runs:list", query={"needs": need})
            yield Tile(title, str(len(runs())), url, urgent=True, holds_up_money=True)


TILES = [run_tiles]
