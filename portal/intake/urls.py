from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.intake import catalogue, changes, corrections, history, uploading
from portal.kit.access import Viewer
from portal.kit.navigation import DATA, MAIN
from portal.kit.routes import MenuEntry, Route, Tile
from settlement.intake import selectors

ROUTES = [
    Route("uploads/", uploading.SendFiles, "send"),
    Route("uploads/<id:pk>/", uploading.UploadDetail, "upload"),
    Route("uploads/<id:pk>/errors/", uploading.UploadErrors, "errors"),
    Route("uploads/<id:pk>/check/", uploading.CheckUploadAgain, "check"),
    Route("uploads/<id:pk>/confirm/", uploading.ConfirmUpload, "confirm"),
    Route("loads/", history.Loads, "loads"),
    Route("loads/<id:pk>/", history.LoadDetail, "load"),
    Route("loads/<id:pk>/files/<id:file>/", history.LoadedFile, "file"),
    Route("loads/<id:pk>/undo/", corrections.UndoLoad, "undo"),
    Route("data-changes/", changes.PublishedChanges, "changes"),
    Route("data-changes/<id:pk>/", changes.PublishedChange, "change"),
    Route("removals/", corrections.RemoveRows, "remove"),
    Route("tables/", catalogue.InputTables, "tables"),
    Route("territories/", catalogue.Territories, "territories"),
    Route("tables/<slug:name>/", catalogue.InputColumns, "table"),
    Route("tables/<slug:name>/template/", catalogue.InputTemplate, "template"),
]
MENU = [
    MenuEntry(MAIN, _("Load data"), "intake:send", 5),
    MenuEntry(DATA, _("History of loads"), "intake:loads", 402),
    MenuEntry(DATA, _("Changes to published months"), "intake:changes", 403),
]


def upload_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.is_operator and (count := selectors.awaiting_confirmation().count()):
        yield Tile(_("Uploads awaiting confirmation"), str(count), reverse("intake:send"), urgent=True)


TILES = [upload_tiles]
