"""The monthly reports go out as signed workbooks. A PDF is printed from the same sheets when it is asked for."""

from collections.abc import Iterator, Sequence
from typing import Any

from registries.deadlines import Deadline, deadline_source, first_published_at
from registries.forms import Draft, Form, workbook
from registries.publishers import Publisher, register
from registries.reports import forms
from registries.reports.monthly_results import monthly_results_sheets
from registries.reports.revenue import revenue_sheet
from registries.reports.supplier_reports import planned_cost_sheet, weighted_price_sheet
from registries.sheets import Sheet
from settlement.capacity.selectors import supplies_in
from settlement.market.selectors import parameters_on
from settlement.reports.freezing import CALCULATOR
from settlement.reports.models import ParticipantReport, SupplierPrice
from settlement.reports.results import RunResults
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.rules.reports.editions import REPORTS_DAY, reports_due
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import Run, Stage
from settlement.storage.bulk import batched

PARTICIPANTS_A_PART = 20


def participant_sheets(
    results: RunResults, report: ParticipantReport, form: Form, *, for_print: bool = False
) -> list[Sheet]:
    if form is forms.MONTHLY_RESULTS:
        return monthly_results_sheets(report, results.sections_of(report.participant), for_print=for_print)
    revenue = results.revenue_of(report.participant)
    return [revenue_sheet(report, revenue)] if revenue else []


def supplier_sheets(prices: Sequence[SupplierPrice], form: Form) -> list[Sheet]:
    if form is forms.PLANNED_COST:
        return [planned_cost_sheet(price) for price in prices]
    return [weighted_price_sheet(price) for price in prices if price.price is not None]


def _drafts(run: Run, recipient: str, form: Form, sheets: Sequence[Sheet]) -> Iterator[Draft]:
    if sheets:
        yield workbook(form, recipient, run.period, run.version, sheets)


class ReportsPublisher(Publisher):
    calculator = CALCULATOR

    def parts(self, run: Run) -> Sequence[Any]:
        reports = ParticipantReport.objects.filter(run=run)
        prices = SupplierPrice.objects.filter(run=run)
        codes = {*reports.values_list("participant", flat=True), *prices.values_list("participant", flat=True)}
        return list(batched(sorted(codes), PARTICIPANTS_A_PART))

    def drafts(self, run: Run, part: list[str]) -> Iterator[Draft]:
        results = RunResults(run)
        for report in ParticipantReport.objects.filter(run=run, participant__in=part).select_related("run"):
            for form in (forms.MONTHLY_RESULTS, forms.REVENUE):
                yield from _drafts(run, report.participant, form, participant_sheets(results, report, form))
        prices = SupplierPrice.objects.filter(run=run, participant__in=part).select_related("run").order_by("gtp")
        for supplier in sorted({price.participant for price in prices}):
            own = [price for price in prices if price.participant == supplier]
            for form in (forms.WEIGHTED_PRICE, forms.PLANNED_COST):
                yield from _drafts(run, supplier, form, supplier_sheets(own, form))


@deadline_source
def report_deadlines(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    if supplies_in(period).exists():
        due = reports_due(period, parameters_on(period.first_day))
        done_at = first_published_at(period, Stage.FINAL)
        yield Deadline(say("Monthly reports"), period, due, REPORTS_DAY.clause, done_at)


register(ReportsPublisher())
