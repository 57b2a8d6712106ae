"""One amount, explained with the viewer's own numbers."""

from decimal import Decimal
from functools import cached_property
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.capacity.lists import Lines
from portal.disputes.views import OpenDispute
from portal.documents.views import visible_documents
from portal.kit.access import COUNCIL, OPERATOR, PARTICIPANT, Viewer
from portal.kit.api import Number
from portal.kit.endpoints import Detail
from portal.kit.explaining import StepSerializer, shown_steps
from portal.kit.listing import table_of
from portal.kit.scopes import Parties
from registries.capacity.forms import price_form
from settlement.capacity import explaining
from settlement.capacity.frozen import CALCULATOR
from settlement.capacity.models import Line, SupplyPrice, TrueUp
from settlement.capacity.selectors import lines_behind
from settlement.market.freezing import frozen_names
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.runs.disputes import disputed_ids
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs


def _of_contract(model: type[Line] | type[TrueUp], viewer: Viewer, pk: int) -> tuple[Any, str | None]:
    rows = model._default_manager.filter(run__in=viewer.runs()).select_related("run", "charge")
    row: Any = get_object_or_404(rows, pk=pk)
    return row, viewer.party_among(row.charge.seller, row.buyer)


def _explained(row: Any, steps: Any, party: str | None) -> dict[str, Any]:
    snapshot = frozen_inputs(row.run, CALCULATOR)
    names = frozen_names(snapshot)
    return {
        "row": row,
        "run": row.run,
        "party": party,
        "seller_name": names[row.charge.seller],
        "buyer_name": names[row.buyer],
        "steps": shown_steps(steps, snapshot, party),
    }


class ExplainedAmountSerializer(serializers.Serializer[Any]):
    run = serializers.IntegerField(source="run.pk")
    period = serializers.CharField(source="run.period")
    version = serializers.IntegerField(source="run.version")
    contract = serializers.CharField(source="row.contract")
    due = serializers.DateField(source="row.charge.due")
    gross_rub = Number(source="row.gross_rub")
    vat_rub = Number(source="row.vat_rub", allow_null=True)
    steps = StepSerializer(many=True)


class ExplainedLineSerializer(ExplainedAmountSerializer):
    disputed = serializers.BooleanField()


class LineExplanation(Detail[dict[str, Any]]):
    roles = PARTICIPANT + OPERATOR
    scope = Parties("row__charge__seller", "row__buyer")
    title = _("How this amount was calculated")
    template = "capacity/line.html"
    serializer = ExplainedLineSerializer

    def load(self) -> dict[str, Any]:
        line, party = _of_contract(Line, self.viewer, self.kwargs["pk"])
        disputed = line.pk in disputed_ids("capacity:line", party)
        return {**_explained(line, explaining.steps_of_line(line), party), "disputed": disputed}

    def context(self) -> dict[str, Any]:
        line = self.object["row"]
        party = self.object["party"]
        return {
            "price": explaining.price_behind(line) if party in (None, line.charge.seller) else None,
            "dispute_url": reverse("capacity:dispute_line", args=[line.pk]) if party else None,
            "back": reverse("capacity:lines", args=[line.run.period], query={"run": line.run_id}),
        }


class TrueUpExplanation(Detail[dict[str, Any]]):
    roles = PARTICIPANT + OPERATOR
    scope = Parties("row__charge__seller", "row__buyer")
    title = _("How this true-up was calculated")
    template = "capacity/true_up.html"
    serializer = ExplainedAmountSerializer

    def load(self) -> dict[str, Any]:
        true_up, party = _of_contract(TrueUp, self.viewer, self.kwargs["pk"])
        return _explained(true_up, explaining.steps_of_true_up(true_up), party)

    def context(self) -> dict[str, Any]:
        true_up = self.object["row"]
        columns = [column for column in Lines.columns if column.shown and column.name not in ("contract", "seller")]
        return {
            "table": table_of(columns, lines_behind(true_up)),
            "back": reverse("capacity:true_ups", args=[true_up.run.period], query={"run": true_up.run_id}),
        }


class ExplainedPriceSerializer(serializers.Serializer[Any]):
    gtp = serializers.CharField(source="row.gtp")
    mechanism = serializers.CharField(source="row.mechanism")
    period = serializers.CharField(source="row.period")
    price = Number(source="row.price")
    calculated_price = Number(source="row.calculated_price", allow_null=True)
    steps = StepSerializer(many=True)


class PriceExplanation(Detail[dict[str, Any]]):
    """The price report: every parameter of a supply's price. No other participant sees it."""

    roles = PARTICIPANT + OPERATOR + COUNCIL
    scope = Parties("row__seller")
    title = _("How this price was calculated")
    template = "capacity/price.html"
    serializer = ExplainedPriceSerializer

    def load(self) -> dict[str, Any]:
        prices = SupplyPrice.objects.filter(run__in=self.viewer.runs()).select_related("run")
        price = get_object_or_404(prices, pk=self.kwargs["pk"])
        party = self.viewer.party_among(price.seller)
        return {
            "row": price,
            "run": price.run,
            "steps": shown_steps(price.steps, frozen_inputs(price.run, CALCULATOR), party),
        }

    def context(self) -> dict[str, Any]:
        price = self.object["row"]
        reports = visible_documents(self.viewer).filter(
            recipient=price.seller, form=price_form(MECHANISMS[price.mechanism]).code
        )
        differs = price.calculated_price not in (None, price.price)
        return {
            "files": reports.filter(publication__run=explaining.reporting_run_of(price)),
            "difference": price.price - price.calculated_price if differs else None,
            "source": explaining.published_source_of(price),
            "back": reverse("capacity:prices", args=[price.run.period]),
        }


def subject_of(line: Line) -> str:
    return f"{line.contract} · {line.buyer_gtp} · {line.charge.due:%d.%m.%Y}"


class DisputeLine(OpenDispute):
    scope = Parties("charge__seller", "buyer", of="line")
    title = _("Dispute this amount")
    route = "capacity:line"

    @cached_property
    def line(self) -> Line:
        return _of_contract(Line, self.viewer, self.kwargs["pk"])[0]

    def subject(self) -> tuple[Run, str | None, str]:
        line, party = _of_contract(Line, self.viewer, self.kwargs["pk"])
        return line.run, party, subject_of(line)

    def amount_rub(self) -> Decimal:
        return self.line.gross_rub
