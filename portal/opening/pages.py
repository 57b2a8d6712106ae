"""Opening balances as they are read: the files that were sent, their totals and errors, and their rows."""

import io
from pathlib import PurePosixPath
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.intake.reports import ERRORS, error_rows, file_names, shown_errors
from portal.kit import formats
from portal.kit.access import CFR, OPERATOR
from portal.kit.columns import MONEY, Column
from portal.kit.downloads import send_file
from portal.kit.endpoints import Detail, Download
from portal.kit.listing import Listing, table_of
from portal.opening.serializers import MoveInSerializer
from portal.opening.template import opening_template
from settlement.clearing.selectors import party_names
from settlement.clearing.titles import KIND_TITLES
from settlement.intake.services import reopen
from settlement.opening import selectors, table
from settlement.opening.models import MoveIn, OpeningRow
from settlement.opening.summary import Summary
from settlement.rules.numbers import ZERO
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES

_MARKET = Column("market", _("Market"), labels=MARKET_TITLES)
_BILLED = Column("billed_rub", _("Billed"), MONEY, total=True)
_PAID = Column("paid_rub", _("Paid"), MONEY, total=True)
_BY_MARKET = (
    _MARKET,
    Column("rows", _("Rows"), 0, total=True),
    _BILLED,
    _PAID,
    Column("unpaid_rub", _("Unpaid"), MONEY, total=True),
    Column("overpaid_rub", _("Overpaid"), MONEY, total=True, blank_zero=True),
)
_BY_COMPANY = (
    Column("company", _("Code")),
    Column("name", _("Company"), wraps=True),
    Column("owes_rub", _("Owes"), MONEY, total=True, blank_zero=True),
    Column("is_owed_rub", _("Is owed"), MONEY, total=True, blank_zero=True),
    Column("has_overpaid_rub", _("Has overpaid"), MONEY, total=True, blank_zero=True),
    Column("was_overpaid_rub", _("Was overpaid"), MONEY, total=True, blank_zero=True),
)


def move_in_url(record: MoveIn) -> str:
    return reverse("opening:detail", args=[record.pk])


def move_in_numbered(pk: int) -> MoveIn:
    return get_object_or_404(MoveIn.objects.select_related("job", "sent_by", "approved_by"), pk=pk)


def _totalled(columns: tuple[Column, ...], rows: list[dict[str, Any]]) -> dict[str, Any]:
    totals = {column.name: sum(row[column.name] for row in rows) for column in columns if column.total}
    return table_of(columns, rows, totals)


def _companies(summary: Summary | None) -> list[dict[str, Any]]:
    names = party_names()
    return [row | {"name": names.get(row["company"], "ЦФР")} for row in summary.by_company()] if summary else []


class MoveIns(Listing[MoveIn]):
    """With `?waiting=true`, only those that wait for a second user."""

    roles = CFR + OPERATOR
    title = _("Moving in")
    empty = _("No balances have moved in. ЦФР sends the old system's debts and advances here.")
    columns = (
        Column("id", _("Number"), 0, link=move_in_url),
        Column("files", _("Files"), read=file_names, link=move_in_url, wraps=True),
        Column("day", _("Day of moving in"), "date"),
        Column("first_month", _("First month")),
        Column("rows", _("Rows"), 0, read=lambda each: each.summary and each.summary.rows),
        Column("unpaid_rub", _("Unpaid"), MONEY, read=lambda each: each.summary and each.summary.unpaid_rub),
        Column("sent_by", _("User"), read="sent_by__username", minor=True),
        Column("state", _("State"), labels=dict(MoveIn.State.choices), badge=True),
        Column("reversal_waits", _("A reversal waits"), "flag", minor=True),
    )

    def rows(self) -> QuerySet[MoveIn]:
        records = selectors.awaiting_a_second_user() if self.request.GET.get("waiting") else MoveIn.objects.all()
        return records.select_related("job", "sent_by").prefetch_related("files")

    def context(self) -> dict[str, Any]:
        first = selectors.first_month()
        return {
            "subtitle": first and _("The first month settled here is %(first)s.") % {"first": first},
            "links": [
                (_("Send opening balances"), reverse("opening:send")),
                (_("Download the template"), reverse("opening:template")),
                (_("How to move in"), reverse("help:page", args=["moving-in"])),
            ],
        }


class MoveInDetail(Detail[MoveIn]):
    """The totals by market and by company, or the files' errors."""

    roles = CFR + OPERATOR
    title = _("Opening balances")
    template = "opening/detail.html"
    serializer = MoveInSerializer

    def load(self) -> MoveIn:
        return move_in_numbered(self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        record = self.object
        summary = record.summary
        steps = [
            (_("Approve"), "approve"),
            (_("Agree to the reversal") if record.reversal_waits else _("Reverse"), "reverse"),
            (_("Reject"), "reject"),
            *([(_("Rows"), "rows")] if record.operation_id else []),
            *([(_("Totals by company"), "companies")] if summary and summary.rows else []),
        ]
        return {
            "back": reverse("opening:list"),
            "links": [(label, reverse(f"opening:{name}", args=[record.pk])) for label, name in steps],
            "summary": summary,
            "total": formats.roubles(record.total_rub or ZERO),
            "by_market": _totalled(_BY_MARKET, summary.by_market() if summary else []),
            "by_company": _totalled(_BY_COMPANY, _companies(summary)),
            **shown_errors(record.problems),
        }


class _OfMoveIn(Listing[Any]):
    roles = CFR + OPERATOR

    @property
    def record(self) -> MoveIn:
        return move_in_numbered(self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        return {"subtitle": f"№ {self.kwargs['pk']}", "back": reverse("opening:detail", args=[self.kwargs["pk"]])}


class OpeningErrors(_OfMoveIn):
    title = _("Errors in the files")
    empty = _("There are no errors.")
    columns = ERRORS

    def rows(self) -> list[dict[str, Any]]:
        return error_rows(self.record.problems)


class OpeningCompanies(_OfMoveIn):
    title = _("Totals by company")
    columns = _BY_COMPANY

    def rows(self) -> list[dict[str, Any]]:
        return _companies(self.record.summary)


class OpeningRows(_OfMoveIn):
    """As the files gave them. The ledger has what has been paid since."""

    title = _("Rows that moved in")
    search = ("contract", "debtor", "creditor")
    columns = (
        Column("period", _("Period")),
        _MARKET,
        Column(
            "kind",
            _("Kind"),
            labels=CLAIM_TITLES | KIND_TITLES,
        ),
        Column("contract", _("Contract")),
        Column("debtor", _("Debtor")),
        Column("creditor", _("Creditor")),
        Column("due", _("Due"), "date"),
        _BILLED,
        _PAID,
        Column("gtp", _("ГТП"), shown=False),
        Column("vat_rub", _("VAT"), MONEY, shown=False),
        Column("source", _("Read from"), minor=True),
    )

    def rows(self) -> QuerySet[OpeningRow]:
        return self.record.rows.order_by("id")


class OpeningFile(Download):
    roles = CFR + OPERATOR
    title = _("A loaded file, as it was given")

    def file(self) -> HttpResponseBase:
        kept = get_object_or_404(move_in_numbered(self.kwargs["pk"]).files, pk=self.kwargs["file"])
        return send_file(reopen(kept).open(), PurePosixPath(kept.name).name)


class OpeningTemplate(Download):
    roles = CFR + OPERATOR
    title = _("Template")

    def file(self) -> HttpResponseBase:
        return send_file(io.BytesIO(opening_template()), f"{table.NAME}.xlsx")
