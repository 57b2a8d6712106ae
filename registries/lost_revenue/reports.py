"""A calculation's documents: the covering summary, and each report as a workbook and a PDF."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from registries.forms import Draft, workbook
from registries.layout import blocks_of, write_paper
from registries.lost_revenue import capacity_sheets, energy_sheets, forms
from registries.lost_revenue.context import CAVEATS, RESERVATION, SEAL, Context
from registries.sheets import Column, Sheet, Total, money
from settlement.rules.lost_revenue.claim import Part
from settlement.rules.lost_revenue.figures import LOST_REVENUE_PARTS, OBLIGATION_PARTS
from settlement.storage.text import russian

VERSION = 1  # of a request's first reports
SHEETS = {
    forms.PURCHASE.form.code: energy_sheets.purchase_sheet,
    forms.BALANCING.form.code: energy_sheets.balancing_sheet,
    forms.SALE.form.code: energy_sheets.sale_sheet,
    forms.FREE_CONTRACTS.form.code: capacity_sheets.free_contracts_sheet,
}


def _amount_rub(context: Context, report: forms.Report) -> Decimal:
    for loss in context.figures.supplies:
        if loss.mechanism == report.mechanism:
            return loss.lost_revenue_rub if report.part == Part.CAPACITY_REVENUE else loss.extra_obligations_rub
    return context.figures.totals[report.part]


def _summary_row(context: Context, report: forms.Report) -> list[Any]:
    cells: list[Any] = [None, None, None]
    remark = ""
    if report.part not in context.figures.parts:
        remark = "не запрашивался"
    elif report not in context.reports:
        remark = "у ГТП нет таких договоров"
    elif report is forms.FREE_CONTRACTS:
        cells[2] = sum(each.lost_mw for each in context.figures.free_contracts)
    else:
        cells[1 if report.part in OBLIGATION_PARTS else 0] = _amount_rub(context, report)
    return [report.appendix or "—", report.russian, *cells, remark]


def summary_sheet(context: Context) -> Sheet:
    """It accounts for each of the method's twelve reports, issued or not."""
    rows = [_summary_row(context, report) for report in forms.REPORTS if report.appendix or report in context.reports]
    totals = (context.figures.total_of(parts) for parts in (LOST_REVENUE_PARTS, OBLIGATION_PARTS))
    warnings = dict.fromkeys(map(russian, context.calculation.warnings))
    return Sheet(
        f"Сводный результат оценочного расчета упущенной выручки и дополнительных обязательств {context.of_gtp}",
        (
            Column("Приложение"),
            Column("Отчет"),
            money("Упущенная выручка (без НДС)"),
            money("Дополнительные обязательства (без НДС)"),
            Column("Снижение поставки", "МВт", 3),
            Column("Примечание"),
        ),
        [*rows, Total(("Итого", None, *("—" if total is None else total for total in totals), None, None))],
        context.captions,
        [
            *warnings,
            *CAVEATS,
            RESERVATION,
            SEAL,
        ],
        "Сводка",
    )


def form_codes(context: Context) -> list[str]:
    return [forms.SUMMARY.code, *(report.form.code for report in context.reports)]


def drafts(context: Context, code: str) -> Iterator[Draft]:
    if code == forms.SUMMARY.code:
        form = forms.SUMMARY
        sheet = summary_sheet(context)
    else:
        report = next(report for report in context.reports if report.form.code == code)
        sheet = capacity_sheets.supply_sheet(context, report) if report.mechanism else SHEETS[code](context)
        form = report.form
    request = context.request
    version = context.calculation.version
    book = workbook(form, request.participant_id, context.period, version, [sheet], reference=str(request.pk))
    yield book
    yield replace(
        book, extension="pdf", write=lambda file: write_paper(file, sheet.title, blocks_of(sheet), landscape=True)
    )
