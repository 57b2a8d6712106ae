"""Whose report a page shows, and its two files."""

from functools import cached_property
from typing import Any, ClassVar

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse

from portal.kit import formats
from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.downloads import send_written
from portal.kit.endpoints import Download, Endpoint
from portal.kit.scopes import Parties
from registries.forms import Draft, Form
from registries.models import Document
from registries.reports import forms
from registries.reports.publisher import participant_sheets, supplier_sheets
from registries.writers.pdf import write_pdf
from settlement.reports.models import ParticipantReport, SupplierPrice
from settlement.reports.results import RunResults
from settlement.runs.models import Run

# The name of each form's page; its PDF's adds `_pdf`.
ROUTE_OF_FORM = {
    forms.MONTHLY_RESULTS.code: "reports:results",
    forms.REVENUE.code: "reports:revenue",
    forms.WEIGHTED_PRICE.code: "reports:weighted_price",
    forms.PLANNED_COST.code: "reports:planned_cost",
}


class OfReport(Endpoint):
    roles = PARTICIPANT + OPERATOR
    scope = Parties("participant", of="report")
    form: ClassVar[Form]

    @cached_property
    def report(self) -> Any:
        """A `SupplierPrice` for a guaranteeing supplier's two forms, and a `ParticipantReport` for the others."""
        model: Any = SupplierPrice if self.form in (forms.WEIGHTED_PRICE, forms.PLANNED_COST) else ParticipantReport
        report = get_object_or_404(
            model.objects.select_related("run"), run__in=self.viewer.runs(), pk=self.kwargs["pk"]
        )
        self.viewer.party_among(report.participant)
        return report

    @property
    def gtp(self) -> str:
        return self.report.gtp if isinstance(self.report, SupplierPrice) else ""

    def context(self) -> dict[str, Any]:
        report = self.report
        run = self.report.run
        documents = Document.objects.filter(publication__run=run, recipient=report.participant, form=self.form.code)
        links = [("↓ xlsx", reverse("documents:download", args=[pk])) for pk in documents.values_list("pk", flat=True)]
        if links:
            links.append(("↓ pdf", reverse(f"{ROUTE_OF_FORM[self.form.code]}_pdf", args=[report.pk])))
        return {
            "runs": [run],
            "subtitle": " · ".join(filter(None, (report.name, self.gtp, formats.month(run.period)))),
            "links": links,
            "back": reverse("reports:list", args=[run.period], query={"run": run.pk}),
        }

    def lines_url(self, **filters: str) -> str:
        """The registry lines behind a figure, each of which is explained."""
        run = self.report.run
        company = {"company": self.report.participant} if self.viewer.is_participant else {}
        return reverse(
            "capacity:lines", args=[run.period], query={"run": run.pk, "kind": "final", **filters, **company}
        )


class ReportPdf(OfReport, Download):
    """Printed on request from the same rows as the signed workbook. It is not signed."""

    def file(self) -> HttpResponseBase:
        report = self.report
        run = self.report.run
        if isinstance(report, SupplierPrice):
            sheets = supplier_sheets([report], self.form)
        else:
            sheets = participant_sheets(RunResults(run), report, self.form, for_print=True)
        if not sheets or run.state not in Run.EVER_PUBLISHED:  # a draft in print would pass for the version it numbers
            raise Http404
        draft = Draft(
            self.form,
            report.participant,
            run.period,
            run.version,
            "pdf",
            lambda file: write_pdf(file, *sheets),
            reference=self.gtp,
        )
        return send_written(draft.write, draft.file_name)


class MonthlyResultsPdf(ReportPdf):
    form = forms.MONTHLY_RESULTS


class CapacityRevenuePdf(ReportPdf):
    form = forms.REVENUE


class WeightedPricePdf(ReportPdf):
    form = forms.WEIGHTED_PRICE


class PlannedCostPdf(ReportPdf):
    form = forms.PLANNED_COST
