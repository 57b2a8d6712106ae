"""The list of cases, and one case with its requests, its totals and its files."""

from collections.abc import Iterator
from textwrap import shorten
from typing import Any

from django.db.models import QuerySet
from django.db.models.fields.json import KT
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.documents.views import visible_documents
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail
from portal.kit.filters import AwaitingFilter, ChoiceFilter
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import Parties
from portal.lost_revenue.case_steps import CASE_STEPS
from portal.lost_revenue.scope import (
    BOTH_SIDES,
    awaiting_cases,
    case_in,
    cases_of,
    in_the_queues_order,
    url_of,
    visible_calculation,
    visible_reports,
    visible_summary,
    with_totals,
)
from portal.lost_revenue.serializers import LostRevenueCaseSerializer
from portal.lost_revenue.showing import shown_outage
from portal.lost_revenue.steps import cautions, offered_steps, why_not_yet
from registries.crypto import keys
from registries.lost_revenue.forms import CASE_SUMMARY
from registries.lost_revenue.publisher import series_of, unfinished_job
from settlement.lost_revenue import items
from settlement.lost_revenue.case_answers import CASE_FIELDS
from settlement.lost_revenue.models import Case
from settlement.lost_revenue.outages import about
from settlement.rules.messages import distinct

_STATES = dict(Case.State.choices)
_REQUEST_COLUMNS = (
    Column("id", _("Request"), 0, read="request__pk", link=lambda row: url_of(row["request"])),
    Column("period", _("Month"), read="request__period"),
    Column("gtp", _("ГТП"), read="request__gtp", link=lambda row: url_of(row["request"])),
    Column("state", _("State"), read="request__state", labels=_STATES, badge=True),
    Column("version", _("Version"), 0),
    Column("total_rub", _("Without VAT"), MONEY, total=True),
)


class _CaseFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=Case.State.choices)
    awaiting = AwaitingFilter(awaiting_cases)


class LostRevenueCases(Listing[Case]):
    """A company's cases; for the operator, every submitted one, with those that await it first."""

    roles = BOTH_SIDES
    scope = Parties("participant")
    title = _("Lost-revenue cases")
    empty = _("There are no cases. A case is one outage, however many months and ГТП it covers.")
    filters = _CaseFilters
    search = ("gtps", "participant__code", "participant__name", "contract_number")
    columns = (
        Column("id", _("Number"), 0, link=url_of),
        Column("participant", _("Participant"), read="participant_id"),
        Column(
            "grounds",
            _("Grounds for the request"),
            read=lambda case: shorten(case.grounds or "—", 45, placeholder="…"),
            link=url_of,
            wraps=True,
        ),
        Column("gtps", _("ГТП"), wraps=True),
        Column("first_period", _("first month")),
        Column("last_period", _("last month")),
        Column("state", _("State"), labels=_STATES, badge=True),
        Column("total_rub", _("Without VAT"), MONEY, total=True),
        Column("contract_number", _("contract"), shown=False),
        Column("reports_due", _("reports due"), "date"),
    )

    def page_columns(self) -> list[Column]:
        return [each for each in super().page_columns() if each.name != "participant" or self.viewer.is_operator]

    def rows(self) -> QuerySet[Case]:
        cases = cases_of(self.viewer).annotate(grounds=KT("answers__grounds"))
        return in_the_queues_order(with_totals(cases, "summary", self.viewer), self.viewer)

    def context(self) -> dict[str, Any]:
        return {"back": reverse("lost_revenue:list"), "links": [(_("New case"), reverse("lost_revenue:case_new"))]}


class LostRevenueCase(Detail[dict[str, Any]]):
    """`totals` and `documents` reach the participant on delivery."""

    roles = BOTH_SIDES
    scope = Parties("case__participant")
    title = _("Lost-revenue case")
    template = "lost_revenue/case.html"
    serializer = LostRevenueCaseSerializer

    def find(self) -> Case:
        return case_in(self)

    def _requests(self, case: Case) -> Iterator[dict[str, Any]]:
        for request in case.standing_requests:
            made = visible_calculation(request, self.viewer)
            found = {name: made and getattr(made, name) for name in ("figures", "version", "total_rub")}
            yield {"request": request, "subject": request.subject, **found}

    def load(self) -> dict[str, Any]:
        case = self.find()
        summary = visible_summary(case, self.viewer)
        parts = summary.parts if summary else []
        series = [series_of(case), *map(series_of, case.standing_requests)]
        return {
            "case": case,
            "attachments": case.attachments.defer("content"),
            "history": case.transitions.select_related("user"),
            "summary": summary,
            "outage": summary and summary.outage,
            "parts": list(self._requests(case)),
            "postponed": summary.postponed if summary else [],
            "warnings": distinct(about(each.request.subject, said) for each in parts for said in each.warnings),
            "documents": visible_documents(self.viewer).filter(publication__series__in=series),
        }

    def _answers(self, case: Case) -> Iterator[tuple[items.Item, str, str]]:
        for name, item in CASE_FIELDS.items():
            answer = case.answers[name]
            if item.holds == "flag":
                answer = gettext("calculate") if answer else gettext("do not calculate")
            if name != items.PLAN:
                yield item, gettext(item.title), answer

    def context(self) -> dict[str, Any]:
        case, summary = self.object["case"], self.object["summary"]
        files = visible_reports(case, self.viewer)
        steps = offered_steps(case, CASE_STEPS, self)
        return {
            "title": case,
            "subtitle": " · ".join(filter(None, (case.answers["name"], case.gtps))),
            "back": reverse("lost_revenue:list"),
            "why_not_yet": why_not_yet(case, self),
            "steps": steps,
            "cautions": cautions(case, steps),
            "job": self.viewer.is_operator and unfinished_job(case),
            "shown": summary and shown_outage(summary.outage),
            "requests": table_of(_REQUEST_COLUMNS, self.object["parts"], summary and {"total_rub": summary.total_rub}),
            "summary_files": [each["file_name"].rpartition(".")[2] for each in files],
            "has_contract": case.state in Case.STANDING,
            "answers": self._answers(case),
            "last_step": self.object["history"].last(),
            "self_made_key": keys.is_self_made(),
        }


class LostRevenueCaseOfDocument(LostRevenueCase):
    """The case that a delivered summary answers."""

    def find(self) -> Case:
        summaries = visible_documents(self.viewer).filter(form=CASE_SUMMARY.code)
        return get_object_or_404(cases_of(self.viewer), pk=get_object_or_404(summaries, pk=self.kwargs["pk"]).reference)
