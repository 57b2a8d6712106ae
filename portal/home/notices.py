from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django import forms
from django.db.models import BooleanField, ExpressionWrapper, Max, QuerySet
from django.http import HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.home import reading_marks
from portal.home.notice_links import notice_url as notice_url
from portal.kit import formats
from portal.kit.access import EVERY_ROLE, Viewer
from portal.kit.cells import names_for
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Action
from portal.kit.facts import no_facts
from portal.kit.filters import BooleanFilter
from portal.kit.listing import Listing
from portal.kit.scopes import OWN, Parties
from portal.kit.ways_back import CHANGES_NOTHING
from settlement.runs.models import Notice


def notice_text(notice: Notice, names: Mapping[str, str]) -> str:
    """As a page words it: a company that the notice gives by its code is named."""
    message = notice.message
    values = {
        key: names.get(value, value) if isinstance(value, str) else value for key, value in message.values.items()
    }
    return formats.anything(replace(message, values=values))


def notices_of(viewer: Viewer) -> QuerySet[Any]:
    """The newest first, each with whether this user has it `unread`."""
    unread = ExpressionWrapper(reading_marks.is_unread(viewer.user, viewer.recipients), BooleanField())
    return Notice.objects.filter(recipient__in=viewer.recipients).annotate(unread=unread).order_by("-id")


def _newest(viewer: Viewer) -> int:
    return Notice.objects.filter(recipient__in=viewer.recipients).aggregate(newest=Max("id", default=0))["newest"]


class NoticeFilters(FilterSet):
    unread = BooleanFilter(label=_("Unread"))


class Notices(Listing[Notice]):
    """Reading the feed marks nothing as read. Opening the page does, for that user alone."""

    roles = EVERY_ROLE
    scope = Parties("recipient", every_company=True)
    title = _("Notices")
    empty = _("There are no notices yet. They tell of publications, answers and deadlines.")
    is_feed = True
    filters = NoticeFilters
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("created_at", _("Date"), "moment"),
        Column("recipient", _("Recipient")),
        Column("text", _("Notice"), read=str, link=notice_url, wraps=True),
        Column("page_url", _("Page"), read=notice_url, shown=False),
        Column("amount_rub", _("Amount"), MONEY),
        Column("unread", _("Unread"), "flag", shown=False),
    )

    def rows(self) -> QuerySet[Notice]:
        return notices_of(self.viewer)

    def page_columns(self) -> list[Column]:
        names = names_for(self.request)
        columns = {column.name: column for column in super().page_columns()}
        columns["text"] = replace(columns["text"], read=lambda notice: notice_text(notice, names))
        if len(self.viewer.recipients) < 2:
            del columns["recipient"]
        return [
            *columns.values(),
            Column("new", _("State"), read=_new_or_nothing, labels={"new": _("new")}, badge=True),
        ]

    def page(self) -> HttpResponseBase:
        newest = _newest(self.viewer)
        response = super().page()
        if not self.request.GET.keys() & {"page", "export", "unread", "sort"}:
            with reading_marks.in_passing():
                reading_marks.read_notices(self.viewer.user, self.viewer.recipients, through=newest)
        return response


def _new_or_nothing(notice: Any) -> str | None:
    return "new" if notice.unread else None


class ReadNoticesForm(forms.Form):
    through = forms.IntegerField(label=_("The last notice read; by default, the newest"), required=False, min_value=1)


class ReadNotices(Action):
    roles = EVERY_ROLE
    scope = OWN
    title = _("Mark notices as read")
    submit = _("Mark as read")
    form_class = ReadNoticesForm
    facts = no_facts
    way_back = CHANGES_NOTHING  # the notices stay, and nobody else sees the mark

    def perform(self, data: dict[str, Any]) -> None:
        newest = _newest(self.viewer)
        through = min(data["through"] or newest, newest)
        reading_marks.read_notices(self.viewer.user, self.viewer.recipients, through=through)

    def next_url(self, outcome: None) -> str:
        return reverse("home:notices")
