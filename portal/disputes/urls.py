from collections.abc import Iterator

from django.db.models import Count, Min
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.disputes import case, several, views
from portal.kit.access import Viewer
from portal.kit.navigation import SETTLEMENT
from portal.kit.routes import MenuEntry, Route, Tile
from settlement.runs.models import Dispute

ROUTES = [
    Route("disputes/", views.Disputes, "list"),
    Route("disputes/<id:pk>/", views.DisputeDetail, "detail"),
    Route("disputes/<id:pk>/answer/", views.AnswerDispute, "answer"),
    Route("disputes/<id:pk>/reply/", case.ReplyInDispute, "reply"),
    Route("disputes/<id:pk>/withdraw/", case.WithdrawDispute, "withdraw"),
    Route("disputes/attachments/<id:pk>/", case.DisputeAttachmentFile, "attachment"),
    Route("runs/<id:pk>/dispute/", several.DisputeSeveral, "several"),
]
MENU = [MenuEntry(SETTLEMENT, _("Disputes"), "disputes:list", 180)]


def dispute_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.role not in views.Disputes.roles:
        return
    unanswered = views.disputes_of(viewer).filter(state=Dispute.State.OPEN)
    found = unanswered.aggregate(count=Count("id"), due=Min("answer_by"))
    if found["count"]:
        url = reverse("disputes:list", query={"state": "open"})
        yield Tile(
            _("Disputes awaiting an answer"), str(found["count"]), url, urgent=viewer.is_operator, due=found["due"]
        )


TILES = [dispute_tiles]
