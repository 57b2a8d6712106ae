"""A guaranteeing supplier's ГТП: its weighted price, and the components of its planned cost (appendix 154)."""

from typing import Any

from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail
from portal.kit.explaining import StepSerializer, shown_steps
from portal.kit.listing import Listing, table_of
from portal.reports.scope import OfReport
from registries.reports import forms
from registries.reports.supplier_reports import figures_by_free_flow_zone, form_figures
from settlement.reports.calculation import planned_supplies
from settlement.reports.freezing import CALCULATOR
from settlement.rules.reports.components import LOADED_COSTS, Territory, territories_of
from settlement.rules.reports.weighted_price import Figure
from settlement.rules.trace import RULES
from settlement.runs.calculators import MARKET_TITLES
from settlement.runs.selectors import frozen_inputs

SUPPLY_COLUMNS = (
    Column("gtp", _("Generation ГТП")),
    Column("mechanism", _("Mechanism"), labels=MARKET_TITLES),
    Column("mw", _("Planned volume, MW"), 3),
    Column("price", _("Price, RUB/MW"), 7),
    Column("cost_rub", _("Planned cost, RUB"), MONEY),
)


class WeightedPriceSerializer(serializers.Serializer[Any]):
    gtp = serializers.CharField(source="row.gtp")
    period = serializers.CharField(source="row.run.period")
    version = serializers.IntegerField(source="row.run.version")
    price = Number(source="row.price")
    planned_rub = Number(source="row.planned_rub")
    correction_rub = Number(source="row.correction_rub")
    unregulated_mw = Number(source="row.unregulated_mw")
    actual_rub = Number(source="row.actual_rub")
    steps = StepSerializer(many=True)


class WeightedPriceReport(OfReport, Detail[dict[str, Any]]):
    """The weighted unregulated price of capacity for one ГТП (Regulation 16, 10.5)."""

    form = forms.WEIGHTED_PRICE
    title = _("Weighted unregulated price of capacity")
    template = "reports/weighted_price.html"
    serializer = WeightedPriceSerializer

    def load(self) -> dict[str, Any]:
        row = self.report
        if row.price is None:
            raise Http404
        party = self.viewer.party_among(row.participant)
        return {"row": row, "steps": shown_steps(row.steps, frozen_inputs(row.run, CALCULATOR), party)}

    def context(self) -> dict[str, Any]:
        return {
            **super().context(),
            "components_url": reverse("reports:planned_cost", args=[self.report.pk]),
            "lines_url": self.lines_url(q=self.report.gtp),
        }


def _title(figure: Figure) -> str:
    if figure.key in LOADED_COSTS:
        return f"— {gettext(LOADED_COSTS[figure.key])}"
    key, _space, free_flow_zone = figure.key.partition(" ")
    title = gettext(RULES[key].title)
    return f"{title}: {free_flow_zone}" if free_flow_zone else title


class PlannedCostComponents(OfReport, Listing[Figure]):
    """Appendix 154, in the form's order. A null cost means that the month has none of that kind."""

    form = forms.PLANNED_COST
    title = _("Components of the planned cost")
    template = "reports/planned_cost.html"
    columns = (
        Column("key", _("Code"), shown=False),
        Column("title", _("Component"), read=_title, wraps=True),
        Column("share", _("Share"), 11),
        Column("cost_rub", _("The territory's cost"), MONEY),
        Column("part_rub", _("The ГТП's part"), MONEY, total=True),
    )

    def rows(self) -> list[Figure]:
        return form_figures(self.report)

    def context(self) -> dict[str, Any]:
        row = self.report
        party = self.viewer.party_among(row.participant)
        rule_keys = {figure.key.partition(" ")[0] for figure in row.figures}
        steps = [step for step in row.steps if step.rule_key in rule_keys]
        context = {**super().context(), "steps": shown_steps(steps, frozen_inputs(row.run, CALCULATOR), party)}
        if party is None:  # a seller's planned volume is not the buyer's to see
            territories = [
                *territories_of(row.zone, row.region, row.free_flow_zone).values(),
                *(Territory(row.zone, free_flow_zone=zone) for zone in figures_by_free_flow_zone(row)),
            ]
            supplies = [each for each in planned_supplies(row.run) if each.territory in territories]
            context["supplies"] = table_of(SUPPLY_COLUMNS, supplies)
        return context
