"""A period's reports, each with its headline figure."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.http import HttpRequest, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.documents.views import visible_documents
from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.columns import MONEY, Column
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from portal.reports.scope import ROUTE_OF_FORM
from portal.runs.scope import RunsOfPeriod
from registries.forms import Form
from registries.reports import forms
from settlement.reports.models import ParticipantReport, SupplierPrice
from settlement.runs.models import Stage


class ReportRow(NamedTuple):
    form: Form
    report: ParticipantReport | SupplierPrice
    gtp: str | None
    figure_title: StrOrPromise
    figure: Decimal | None

    @property
    def url(self) -> str:
        return reverse(ROUTE_OF_FORM[self.form.code], args=[self.report.pk])


def _rows_of(reports: list[ParticipantReport], prices: list[SupplierPrice]) -> Iterator[ReportRow]:
    for report in reports:
        if report.sold_rub is None:
            yield ReportRow(forms.MONTHLY_RESULTS, report, None, _("Capacity bought, RUB"), report.bought_rub)
        else:
            yield ReportRow(forms.MONTHLY_RESULTS, report, None, _("Capacity sold, RUB"), report.sold_rub)
        if report.revenue_rub is not None:
            yield ReportRow(forms.REVENUE, report, None, _("Revenue, RUB"), report.revenue_rub)
    for price in prices:
        if price.price is not None:
            yield ReportRow(forms.WEIGHTED_PRICE, price, price.gtp, _("Price, RUB/MW"), price.price)
        yield ReportRow(forms.PLANNED_COST, price, price.gtp, _("Planned cost, RUB"), price.planned_rub)


class MonthlyReports(RunsOfPeriod, Listing[ReportRow]):
    """The reports of the period's current final version, or of the `run` named."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("report__participant")
    title = _("Monthly reports")
    template = "runs/listing.html"
    empty = _("The reports come with the final settlement, and none is published for you in this period.")
    stages = (Stage.FINAL,)
    columns = (
        Column("form", _("Form"), read="form__code", shown=False),
        Column("title", _("Report"), read="form__title", link=lambda row: row.url, wraps=True),
        Column("appendix", _("Appendix"), read="form__appendix"),
        Column("participant", _("Participant"), read="report__participant"),
        Column("gtp", _("ГТП")),
        Column("figure_title", _("Figure, without VAT")),
        Column("figure", _("Value"), MONEY),
        Column("report_url", _("Address"), read=lambda row: f"/api/v1{row.url}", shown=False),
    )

    def rows(self) -> list[ReportRow]:
        whose = {} if self.viewer.party is None else {"participant": self.viewer.party}
        reports = ParticipantReport.objects.filter(run__in=self.runs, **whose)
        prices = SupplierPrice.objects.filter(run__in=self.runs, **whose).defer("stored_steps", "stored_figures")
        return sorted(_rows_of(list(reports), list(prices.order_by("gtp"))), key=lambda row: row.report.participant)


def document_content(request: HttpRequest, pk: int) -> HttpResponseRedirect:
    """From a report's file to its recipient's reports in that version."""
    viewer = Viewer.of(request)
    document = get_object_or_404(visible_documents(viewer), pk=pk, form__in=ROUTE_OF_FORM)
    query = {"run": document.publication.run_id, "company" if viewer.is_participant else "q": document.recipient}
    return redirect(reverse("reports:list", args=[document.period], query=query))
