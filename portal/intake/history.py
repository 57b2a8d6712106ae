"""The loads that were made."""

from pathlib import PurePosixPath
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.intake.forms import table_choices
from portal.intake.reports import file_names, first_few, shown_report, title_of
from portal.intake.serializers import LoadSerializer
from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.downloads import send_file
from portal.kit.endpoints import Detail, Download
from portal.kit.filters import ChoiceFilter
from portal.kit.listing import Listing
from portal.kit.navigation import default_period
from settlement.intake import selectors, services
from settlement.intake.models import KeptFile, Load


def _load_url(load: Load) -> str:
    return reverse("intake:load", args=[load.pk])


class LoadFilters(FilterSet):
    table = ChoiceFilter(label=_("Table"), choices=table_choices, method="of_table")

    def of_table(self, loads: QuerySet[Load], _name: str, table: str) -> QuerySet[Load]:
        return loads.filter(stored_report__tables__has_key=table)


class Loads(Listing[Load]):
    roles = OPERATOR
    title = _("History of loads")
    empty = _("Nothing has been loaded yet. Start from Load data.")
    filters = LoadFilters
    search = ("user__username", "files__name", "files__sha256", "reason")
    columns = (
        Column("id", _("Number"), 0, link=_load_url),
        Column("created_at", _("Time"), "moment", link=_load_url),
        Column("user", _("User"), read="user__username"),
        Column("files", _("Files"), read=file_names, wraps=True),
        Column("tables", _("Tables"), read=lambda load: first_few([*map(title_of, load.report.tables)]), wraps=True),
        Column("added", _("Added"), 0, read=lambda load: load.report.added),
        Column("changed", _("Changed"), 0, read=lambda load: load.report.changed),
        Column("removed", _("Removed"), 0, read=lambda load: load.report.removed),
        Column("reason", _("Reason"), wraps=True, minor=True),
        Column("state", _("State"), labels=dict(Load.State.choices), badge=True),
    )

    def rows(self) -> QuerySet[Load]:
        loads = selectors.loads()
        return loads.distinct() if self.request.GET.get("q") else loads  # several of a load's files may match

    def context(self) -> dict[str, Any]:
        return {"links": [(_("Remove rows"), reverse("intake:remove"))]}


class LoadDetail(Detail[Load]):
    roles = OPERATOR
    title = _("Data load")
    template = "intake/load.html"
    serializer = LoadSerializer

    def load(self) -> Load:
        return get_object_or_404(selectors.loads(), pk=self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        return {
            "back": reverse("intake:loads"),
            "links": [
                (_("Undo the load"), reverse("intake:undo", args=[self.object.pk])),
                (_("Load data"), reverse("intake:send")),
                (_("Period board"), reverse("runs:board", args=[default_period()])),
            ],
            **shown_report(self.object.report),
        }


class LoadedFile(Download):
    roles = OPERATOR
    title = _("A loaded file, as it was given")

    def file(self) -> HttpResponseBase:
        kept = get_object_or_404(KeptFile, load=self.kwargs["pk"], pk=self.kwargs["file"])
        return send_file(services.reopen(kept).open(), PurePosixPath(kept.name).name)
