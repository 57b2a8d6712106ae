"""What a correction changed."""

from functools import cached_property
from typing import Any

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework.request import Request

from portal.kit.access import COUNCIL, OPERATOR, PARTICIPANT
from portal.kit.columns import MONEY, Column
from portal.kit.explaining import column_title, table_title
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import OWN, Rows
from settlement.runs import comparing
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.runs.models import Run
from settlement.runs.snapshot import InputChange

INPUTS_SHOWN_BESIDE_AMOUNTS = 10


class Comparison(Listing):
    roles = PARTICIPANT + OPERATOR + COUNCIL
    scope = OWN

    @cached_property
    def versions(self) -> tuple[Run, Run]:
        """The run, and before it the version that `?since=` names, or else the previous one."""
        later = get_object_or_404(self.viewer.runs(), pk=self.kwargs["pk"])
        published = Run.objects.filter(period=later.period, stage=later.stage, state__in=Run.EVER_PUBLISHED)
        earlier = {str(run.version): run for run in published.filter(version__lt=later.version)}
        since = self.request.GET.get("since") or str(later.version - 1)
        if since not in earlier:
            raise Http404
        return earlier[since], later

    def context(self) -> dict[str, Any]:
        earlier, later = self.versions
        return {"earlier": earlier, "later": later, "earlier_versions": range(1, later.version)}


class InputChanges(Comparison):
    """The inputs that differ between two versions, among those that the viewer may see."""

    title = _("Inputs that changed")
    template = "runs/input_changes.html"
    empty = _("None of your own inputs changed.")
    columns = (
        Column("table", _("Table"), shown=False),
        Column("column", _("Value"), shown=False),
        Column("table_title", _("Table"), read=lambda change: table_title(change.table), wraps=True),
        Column("key", _("Row")),
        Column("column_title", _("Value"), read=lambda change: column_title(change.table, change.column), wraps=True),
        Column("before", _("Before"), read=lambda change: _brief(change.before)),
        Column("after", _("After"), read=lambda change: _brief(change.after)),
    )

    def rows(self) -> list[InputChange]:
        return comparing.input_changes(*self.versions, self.viewer.party)

    def context(self) -> dict[str, Any]:
        return {**super().context(), "back": reverse("runs:changes", args=[self.kwargs["pk"]])}


def _brief(value: Any) -> str | None:
    return "…" if isinstance(value, list) and len(value) > 8 else None if value is None else str(value)


class AmountChanges(Comparison):
    """The lines that differ between two versions.

    Staff also get two totals with their signs: `buyers_pay_rub`, and `sellers_pay_rub` for fines and the like.
    """

    title = _("What changed")
    template = "runs/changes.html"
    empty = _("None of your amounts changed in this version.")
    _is_api = False  # a page has these totals in its headline
    columns = (
        Column("market", _("Kind of contract"), labels=MARKET_TITLES, shown=False),
        Column("kind", _("Kind"), labels=CLAIM_TITLES),
        Column("contract", _("Contract"), wraps=True),
        Column("place", _("ГТП or station")),
        Column("gross_before_rub", _("Amount before"), MONEY, "before__gross_rub", minor=True),
        Column("gross_after_rub", _("Amount after"), MONEY, "after__gross_rub", minor=True),
        Column("difference_rub", _("Difference"), MONEY, total=True),
        Column("volume_before", _("Volume before"), 11, "before__volume", minor=True),
        Column("volume_after", _("Volume after"), 11, "after__volume", minor=True),
        Column("price_before", _("Price before"), 7, "before__price", minor=True),
        Column("price_after", _("Price after"), 7, "after__price", minor=True),
    )

    def rows(self) -> list[comparing.AmountChange]:
        return comparing.amount_changes(*self.versions, self.viewer.party)

    @cached_property
    def bill(self) -> comparing.BillChange:
        if self.viewer.is_participant:
            return comparing.bill_change(*self.versions, self.viewer.party)
        return comparing.buyers_bill_change(self._all_rows)

    def totals(self, rows: Rows) -> dict[str, Any]:
        """Lines add up only if their money goes one way. For a company, they then make up the change in its bill."""
        if self.viewer.is_participant:
            goes_one_way = abs(super().totals(self._all_rows)["difference_rub"] or 0) == abs(self.bill.net_rub)
        else:
            goes_one_way = len({change.is_paid_by_seller for change in rows}) <= 1
        totals = super().totals(rows) if goes_one_way else {}
        if self._is_api and not self.viewer.is_participant:
            found = comparing.buyers_bill_change(rows)
            totals |= {"buyers_pay_rub": found.pays_rub, "sellers_pay_rub": found.receives_rub}
        return totals

    def api(self, request: Request) -> HttpResponseBase:
        self._is_api = "export" not in request.GET
        return super().api(request)

    def context(self) -> dict[str, Any]:
        inputs = comparing.input_changes(*self.versions, self.viewer.party)
        columns = [column for column in InputChanges.columns if column.shown]
        return {
            **super().context(),
            "inputs": table_of(columns, inputs[:INPUTS_SHOWN_BESIDE_AMOUNTS]),
            "input_count": len(inputs),
            "bill": self.bill,
            "size": abs(self.bill.net_rub),
            "back": self._back(self.versions[1]),
        }

    def _back(self, run: Run) -> str:
        if self.viewer.is_participant:
            return reverse("documents:period", args=[run.period])
        return reverse("runs:detail", args=[run.pk])
