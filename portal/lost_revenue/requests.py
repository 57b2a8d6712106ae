"""The list of requests, which is the operator's queue, and one request with its history and reports."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.documents.views import visible_documents
from portal.kit import formats
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail
from portal.kit.filters import AwaitingFilter, ChoiceFilter, PeriodFilter
from portal.kit.listing import Listing, table_of
from portal.kit.offering import is_offered
from portal.kit.scopes import Parties
from portal.lost_revenue.cases import LostRevenueCases
from portal.lost_revenue.scope import (
    BOTH_SIDES,
    awaiting_requests,
    in_the_queues_order,
    request_in,
    requests_of,
    url_of,
    visible_calculation,
    visible_reports,
    with_totals,
)
from portal.lost_revenue.serializers import LostRevenueRequestSerializer
from portal.lost_revenue.showing import shown_figures
from portal.lost_revenue.steps import STEPS, cautions, offered_steps, why_not_yet
from registries.crypto import keys
from registries.forms import FORMS
from registries.lost_revenue.forms import CASE_SUMMARY
from registries.lost_revenue.publisher import series_of, unfinished_job
from settlement.lost_revenue import items
from settlement.lost_revenue.models import Request
from settlement.rules.messages import distinct

State = Request.State
_CASES_SHOWN = 10


class RequestFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=State.choices)
    period = PeriodFilter(label=_("Period"))
    awaiting = AwaitingFilter(awaiting_requests)


def _case_url(request: Request) -> str | None:
    return reverse("lost_revenue:case_detail", args=[request.case_id]) if request.case_id else None


class LostRevenueRequests(Listing[Request]):
    """A company's requests; for the operator, every submitted one, with those that await it first."""

    roles = BOTH_SIDES
    scope = Parties("participant")
    title = _("Lost revenue")
    template = "lost_revenue/list.html"
    empty = _("There are no requests. A generator makes one when an outside company has cost it output.")
    filters = RequestFilters
    search = ("gtp", "participant__code", "participant__name", "contract_number")
    columns = (
        Column("id", _("Number"), 0, link=url_of),
        Column("case", _("Case"), 0, read="case_id", link=_case_url),
        Column("participant", _("Participant"), read="participant_id"),
        Column("gtp", _("ГТП"), link=url_of),
        Column("period", _("Period")),
        Column("state", _("State"), labels=dict(State.choices), badge=True),
        Column("total_rub", _("Without VAT"), MONEY, total=True),
        Column("submitted_at", _("submitted at"), "moment"),
        Column("contract_number", _("contract")),
        Column("reports_due", _("reports due"), "date"),
        Column("changed_at", _("changed at"), "moment", shown=False),
    )

    def rows(self) -> QuerySet[Request]:
        return in_the_queues_order(with_totals(requests_of(self.viewer), "calculation", self.viewer), self.viewer)

    def context(self) -> dict[str, Any]:
        cases = LostRevenueCases(self.request)
        latest = Parties("participant").narrow(cases.rows(), self.viewer)[:_CASES_SHOWN]
        return {
            "cases": table_of(cases.page_columns(), [] if self.request.GET.keys() - {"company"} else latest),
            "links": [
                (_("New case"), reverse("lost_revenue:case_new")),
                (_("New request"), reverse("lost_revenue:new")),
            ],
        }


class LostRevenueRequest(Detail[dict[str, Any]]):
    """`totals` and `documents` reach the participant on delivery."""

    roles = BOTH_SIDES
    scope = Parties("request__participant")
    title = _("Lost-revenue request")
    template = "lost_revenue/detail.html"
    serializer = LostRevenueRequestSerializer

    def find(self) -> Request:
        return request_in(self)

    def load(self) -> dict[str, Any]:
        request = self.find()
        calculation = visible_calculation(request, self.viewer)
        return {
            "request": request,
            "attachments": (request.case or request).attachments.defer("content"),
            "history": request.transitions.select_related("user"),
            "figures": calculation and calculation.figures,
            "warnings": calculation.warnings if calculation else [],
            "documents": visible_documents(self.viewer).filter(publication__series=series_of(request)),
        }

    def _reports(self, request: Request) -> Iterator[dict[str, Any]]:
        issued = {document.file_name: document.pk for document in self.object["documents"]}
        for code, numbered in groupby(
            enumerate(visible_reports(request, self.viewer), 1), lambda each: each[1]["form"]
        ):
            files = []
            for number, report in numbered:
                document = issued.get(report["file_name"])
                route, arguments = (
                    ("documents:download", [document]) if document else ("lost_revenue:report", [request.pk, number])
                )
                files.append((report["file_name"].rpartition(".")[2], reverse(route, args=arguments)))
            yield {"form": FORMS[code], "files": files}

    def _answers(self, request: Request) -> Iterator[tuple[items.Item, str, str]]:
        known = {"participant": request.participant_id, "station": request.station, "zone": request.get_zone_display()}
        for item in (*items.APPENDIX_1, *items.APPENDIX_2, items.UNREADINESS):
            answer = (request.answers | known).get(item.name, "")
            if item.holds == "flag":
                answer = gettext("calculate") if answer else gettext("do not calculate")
            yield item, gettext(item.title), answer

    def context(self) -> dict[str, Any]:
        request = self.object["request"]
        figures = self.object["figures"]
        steps = offered_steps(request, STEPS, self)
        return {
            "title": gettext("Lost-revenue request № %(number)s") % {"number": request.pk},
            "subtitle": f"{request.answers['name']} · {request.gtp} · {formats.month(request.period)}",
            "back": reverse("lost_revenue:list"),
            "may_attach": is_offered(url_of(request, "attach"), self.request),
            "why_not_yet": [] if request.case_id else why_not_yet(request, self),
            "steps": steps,
            "cautions": cautions(request, steps),
            "job": self.viewer.is_operator and unfinished_job(request),
            "shown": figures and shown_figures(figures, request.period),
            "warnings": distinct(self.object["warnings"]),
            "reports": list(self._reports(request)) if figures else [],
            "answers": self._answers(request),
            "last_step": self.object["history"].last(),
            "self_made_key": keys.is_self_made(),
        }


class LostRevenueRequestOfDocument(LostRevenueRequest):
    """The request that a delivered report answers."""

    def find(self) -> Request:
        reports = (
            visible_documents(self.viewer).filter(form__startswith="LOST_REVENUE_").exclude(form=CASE_SUMMARY.code)
        )
        document = get_object_or_404(reports, pk=self.kwargs["pk"])
        return get_object_or_404(requests_of(self.viewer), pk=document.reference)
