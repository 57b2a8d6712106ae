"""Changes of data or of a formula that reached a published month: who made each, when and why."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.intake.reports import first_few, shown_report, title_of
from portal.intake.serializers import LoadedTableSerializer
from portal.kit.access import COUNCIL, OPERATOR
from portal.kit.columns import Column
from portal.kit.endpoints import Detail
from portal.kit.filters import PeriodFilter
from portal.kit.listing import Listing
from settlement.intake.report import Report
from settlement.runs.models import DataChange


def _changes() -> QuerySet[DataChange]:
    return DataChange.objects.filter(reached_published=True).select_related("made_by").order_by("-id")


def _url(change: DataChange) -> str:
    return reverse("intake:change", args=[change.pk])


def _tables_named(change: DataChange) -> str:
    return first_few([title_of(name) for name in change.subject.split()])


def _report_of(change: DataChange) -> Report:
    return Report.from_json({"tables": change.details.get("tables", {})})


class _ChangeFilters(FilterSet):
    period = PeriodFilter(label=_("Period"), method="of_month")

    def of_month(self, changes: QuerySet[DataChange], _name: str, period: object) -> QuerySet[DataChange]:
        return changes.filter(months__contains=str(period))


class PublishedChanges(Listing[DataChange]):
    roles = OPERATOR + COUNCIL
    title = _("Changes to published months")
    empty = _("Nothing that a published month read has been changed.")
    filters = _ChangeFilters
    search = ("reason", "subject", "made_by__username")
    columns = (
        Column("id", _("Number"), 0, link=_url),
        Column("at", _("Time"), "moment", link=_url),
        Column("user", _("User"), read="made_by__username"),
        Column("months", _("Months"), wraps=True),
        Column("tables", _("Tables"), read=_tables_named, wraps=True),
        Column("reason", _("Reason"), wraps=True),
        Column("change_url", _("Number"), read=lambda each: reverse("api:intake:change", args=[each.pk]), shown=False),
    )

    def rows(self) -> QuerySet[DataChange]:
        return _changes().defer("details")


class _PublishedChangeSerializer(serializers.Serializer[DataChange]):
    id = serializers.IntegerField()
    at = serializers.DateTimeField()
    user = serializers.CharField(source="made_by", allow_null=True, help_text="Null for a command")
    reason = serializers.CharField()
    months = serializers.CharField(help_text="The published months that it reached, parted by spaces")
    subject = serializers.CharField(help_text="The tables' names, parted by spaces")
    tables = serializers.DictField(child=LoadedTableSerializer())


class PublishedChange(Detail[DataChange]):
    """With the first rows of each table, before and after."""

    roles = OPERATOR + COUNCIL
    title = _("Change to a published month")
    template = "intake/change.html"
    serializer = _PublishedChangeSerializer

    def load(self) -> DataChange:
        change = get_object_or_404(_changes(), pk=self.kwargs["pk"])
        change.tables = _report_of(change).tables  # type: ignore[attr-defined]
        return change

    def context(self) -> dict[str, Any]:
        load = self.object.details.get("load")
        return {
            "back": reverse("intake:changes"),
            "links": [(_("Data load"), reverse("intake:load", args=[load]))] if load else [],
            "tables_named": _tables_named(self.object),
            **shown_report(_report_of(self.object)),
        }
