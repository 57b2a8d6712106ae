"""A participant's monthly report (appendix 9), and a seller's revenue."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail
from portal.kit.explaining import StepSerializer, shown_steps
from portal.kit.listing import Listing, table_of
from portal.reports.scope import OfReport
from registries.reports import forms
from registries.reports.contracts import with_energy_contracts
from settlement.reports.results import Entry, FilledSection, RunResults
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import Kind
from settlement.rules.reports.sections import MARKETS, SALE
from settlement.runs.snapshot import Snapshot
from settlement.storage.text import translated


def _origin(filled: FilledSection) -> str:
    if not filled.count:
        return "none"
    return "run" if filled.from_matrices or filled.section.market in MECHANISMS else "loaded"


class MonthlyResultSections(OfReport, Listing[FilledSection]):
    """Appendix 9 in the edition of its period: each section's totals. `key` leads to a section's rows."""

    form = forms.MONTHLY_RESULTS
    title = _("Monthly report")
    template = "reports/results.html"
    columns = (
        Column("number", _("Section"), read="section__number"),
        Column("key", _("Code"), read="section__key", shown=False),
        Column("title", _("Title"), read="section__title", wraps=True),
        Column(
            "energy_kwh", _("Energy, kWh"), 3, lambda row: row.totals.get("actual_kwh", row.totals.get("energy_kwh"))
        ),
        Column("capacity_mw", _("Capacity, MW"), 11, lambda row: row.totals.get("capacity_mw")),
        Column("cost_rub", _("Without VAT"), MONEY, lambda row: row.totals.get("cost_rub")),
        Column(
            "origin",
            _("Source"),
            read=_origin,
            labels={"none": _("no data"), "run": _("settled here"), "loaded": _("loaded")},
        ),
    )

    def rows(self) -> list[FilledSection]:
        return RunResults(self.report.run).sections_of(self.report.participant)

    def _section_url(self, filled: FilledSection) -> str | None:
        return reverse("reports:section", args=[self.report.pk, filled.section.key]) if filled.count else None

    def page_columns(self) -> list[Column]:
        return [
            replace(each, link=self._section_url) if each.name == "title" else each for each in super().page_columns()
        ]


class MonthlyResultRows(OfReport, Listing[Entry]):
    """One section of appendix 9. A field that the section does not have is null."""

    form = forms.MONTHLY_RESULTS
    title = _("Monthly report: a section")
    template = "runs/listing.html"
    empty = _("This section has no data.")
    columns = (
        Column("contract", _("Contract")),
        Column("signed_on", _("Signed on"), "date", shown=False),
        Column("place", _("ГТП or station")),
        Column("energy_kwh", _("Energy, kWh"), 3, total=True),
        Column("full_planned_kwh", _("full planned volume, kWh"), 3, total=True),
        Column("block_station_kwh", _("covered by block stations, kWh"), 3, total=True),
        Column("planned_kwh", _("planned consumption, kWh"), 3, total=True),
        Column("losses_kwh", _("planned load losses, kWh"), 3, total=True),
        Column("deviation_kwh", _("deviations, kWh"), 3, total=True),
        Column("actual_kwh", _("actual volume, kWh"), 3, total=True),
        Column("capacity_mw", _("Capacity, MW"), 11, total=True),
        Column("price", _("price"), MONEY),
        Column("cost_rub", _("Without VAT"), MONEY, total=True),
        Column("loaded_from", _("Source"), read="source"),
    )

    @cached_property
    def filled(self) -> FilledSection:
        for filled in RunResults(self.report.run).sections_of(self.report.participant):
            if filled.section.key == self.kwargs["section"]:
                return with_energy_contracts(self.report, [filled])[0]
        raise Http404

    def rows(self) -> list[Entry]:
        return self.filled.entries

    def page_columns(self) -> list[Column]:
        section = self.filled.section
        by_name = {column.name: column for column in self.columns}
        if section.market not in MECHANISMS:
            return [by_name[name] for name in (*section.columns, "loaded_from")]
        linked = replace(by_name["cost_rub"], link=self._lines_behind)
        return [*(by_name[name] for name in section.columns[:-1]), linked]

    def _lines_behind(self, entry: Entry) -> str:
        kind = Kind.LACK_PURCHASE if entry.contract in self.filled.for_regulated else Kind.FINAL
        return self.lines_url(q=entry.contract, kind=kind)

    def context(self) -> dict[str, Any]:
        section = self.filled.section
        title = f"{section.number}. {translated(section.title)}"
        back = reverse("reports:results", args=[self.report.pk])
        return {**super().context(), "title": title, "back": back}


class RevenuePartSerializer(serializers.Serializer[Any]):
    market = serializers.CharField()
    net_rub = Number()


class CapacityRevenueSerializer(serializers.Serializer[Any]):
    participant = serializers.CharField(source="report.participant")
    period = serializers.CharField(source="report.run.period")
    version = serializers.IntegerField(source="report.run.version")
    total_rub = Number()
    parts = RevenuePartSerializer(many=True)
    steps = StepSerializer(many=True)


class CapacityRevenue(OfReport, Detail[dict[str, Any]]):
    """A seller's revenue from capacity by mechanism, without VAT (Regulation 19.8, appendix 1)."""

    form = forms.REVENUE
    title = _("Total capacity revenue")
    template = "reports/revenue.html"
    serializer = CapacityRevenueSerializer

    def load(self) -> dict[str, Any]:
        revenue = RunResults(self.report.run).revenue_of(self.report.participant)
        if revenue is None:
            raise Http404
        return {
            "report": self.report,
            "total_rub": revenue.total_rub,
            "parts": [{"market": market, "net_rub": rub} for market, rub in revenue.by_market_rub.items()],
            "steps": shown_steps(revenue.steps, Snapshot(), None),
        }

    def _part_url(self, part: dict[str, Any]) -> str:
        return reverse("reports:section", args=[self.report.pk, f"{part['market']}_{SALE}"])

    def context(self) -> dict[str, Any]:
        columns = (
            Column("market", _("Mechanism"), labels=MARKETS, wraps=True),
            Column("net_rub", _("Without VAT"), MONEY, link=self._part_url),
        )
        return {
            **super().context(),
            "table": table_of(columns, self.object["parts"], {"net_rub": self.object["total_rub"]}),
        }
