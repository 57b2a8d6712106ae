"""Matrices and their positions in the browser. A participant sees its own rows and columns."""

from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.disputes.views import OpenDispute
from portal.documents.views import visible_documents
from portal.kit.access import CFR, OPERATOR, PARTICIPANT, Viewer
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail
from portal.kit.explaining import StepSerializer, shown_steps
from portal.kit.filters import ChoiceFilter, CodeFilter
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from portal.runs.scope import RunsOfPeriod
from registries.matrices import forms
from settlement.market.freezing import frozen_names
from settlement.matrices import selectors
from settlement.matrices.billing import billed_advances, billed_run
from settlement.matrices.explaining import steps_of_cell
from settlement.matrices.frozen import CALCULATOR, KIND_OF_STAGE, STAGES
from settlement.matrices.models import Cell, Margin, Matrix, Position, Territory
from settlement.matrices.models.inputs import SECTORS, SIDES
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs

READERS = PARTICIPANT + OPERATOR + CFR
STAGE_LABELS = {stage: Position.Stage(kind).label for stage, kind in KIND_OF_STAGE.items()}
STAGE = Column("stage", _("Stage"), read="matrix__run__stage", labels=STAGE_LABELS)
TERRITORY = Column("territory", _("Territory"), read="matrix__territory", labels=dict(Territory.choices))
SHORT_SECTORS = {
    "day_ahead": _("day-ahead"),
    "balancing": _("balancing"),
    "regulated": _("regulated prices"),
    "non_price": _("non-price zone"),
}


def _choice(path: str, label: Any, choices: Any) -> ChoiceFilter:
    return ChoiceFilter(path, label=label, choices=list(dict(choices).items()))


class MatrixFilters(FilterSet):
    stage = _choice("matrix__run__stage", _("Stage"), STAGE_LABELS)
    territory = _choice("matrix__territory", _("Territory"), Territory.choices)


class MarginFilters(MatrixFilters):
    sector = _choice("sector", _("Sector"), SECTORS)
    side = _choice("side", _("Side"), SIDES)


class CellFilters(MatrixFilters):
    seller = CodeFilter(label=_("Seller"))
    seller_sector = _choice("seller_sector", _("Sold in"), SHORT_SECTORS)
    buyer = CodeFilter(label=_("Buyer"))
    buyer_sector = _choice("buyer_sector", _("Bought in"), SHORT_SECTORS)


class MatrixListing(RunsOfPeriod, Listing):
    roles = READERS
    template = "matrices/listing.html"
    empty = _("No matrix is published for this period yet. Choose another period above.")
    stages = STAGES

    def link_to(self, route: str) -> str:
        return reverse(route, args=[self.period], query={"run": self.runs[0].pk} if self.request.GET.get("run") else {})

    def context(self) -> dict[str, Any]:
        return {**super().context(), "unbilled": [run for run in self.runs if billed_run(run) != run]}

    def totals(self, rows: Any) -> dict[str, Any]:
        """Advances and the month cannot be added together, nor sales to purchases."""
        asked = self.request.GET
        one_stage = asked.get("stage") or len(self.runs) == 1
        return super().totals(rows) if one_stage and self.is_one_sided() else {}

    def is_one_sided(self) -> bool:
        raise NotImplementedError


def _cells_url(margin: Margin) -> str:
    matrix = margin.matrix
    party = "seller" if margin.side == "sell" else "buyer"
    query = {"run": matrix.run_id, "territory": matrix.territory, party: margin.participant}
    return reverse("matrices:cells", args=[matrix.run.period], query=query | {f"{party}_sector": margin.sector})


class MatrixPositions(MatrixListing):
    """The totals of each row and column of the period's current matrices, or of the `run` named."""

    scope = Parties("participant")
    title = _("Energy positions")
    filters = MarginFilters
    search = ("participant",)
    columns = (
        STAGE,
        TERRITORY,
        Column("participant", _("Participant")),
        Column("sector", _("Sector"), labels=SHORT_SECTORS),
        Column("side", _("Side"), labels=SIDES),
        Column("due", _("Due"), "date", "matrix__due"),
        Column("loaded_volume_kwh", _("Loaded volume, kWh"), 0, shown=False),
        Column("loaded_cost_rub", _("Loaded cost"), MONEY, shown=False),
        Column("volume_kwh", _("Volume, kWh"), 0, total=True),
        Column("cost_rub", _("Cost with VAT"), MONEY, link=_cells_url, total=True),
        Column("difference_rub", _("Difference D"), MONEY, total=True),
        Column("capacity_cost_rub", _("Cost of capacity"), MONEY, shown=False),
    )

    def rows(self) -> QuerySet[Margin]:
        return selectors.margins_of(self.runs, self.viewer.party)

    def is_one_sided(self) -> bool:
        return bool(self.request.GET.get("side"))

    def context(self) -> dict[str, Any]:
        return {
            **super().context(),
            "links": [(_("Attachment matrices"), self.link_to("matrices:cells"))],
            "hint": _("Click a cost to see its cells. D is what a seller's buyers owe, less its claim."),
        }


class MatrixCells(MatrixListing):
    """The cells of the period's current matrices, or of the `run` named. `payable_rub` below zero is a refund."""

    scope = Parties("seller", "buyer")
    title = _("Attachment matrices")
    filters = CellFilters
    search = ("seller", "buyer")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        STAGE,
        TERRITORY,
        Column("seller", _("Seller")),
        Column("seller_sector", _("Sold in"), labels=SHORT_SECTORS),
        Column("buyer", _("Buyer")),
        Column("buyer_sector", _("Bought in"), labels=SHORT_SECTORS),
        Column("due", _("Due"), "date", "matrix__due", shown=False),
        Column("volume_kwh", _("Volume, kWh"), 0, total=True),
        Column("cost_rub", _("Cost with VAT"), MONEY, total=True),
        Column("advances_rub", _("Advances"), MONEY, total=True),
        Column(
            "payable_rub",
            _("Payment"),
            MONEY,
            "to_pay_rub",
            link=lambda cell: reverse("matrices:cell", args=[cell.pk]),
            total=True,
        ),
    )

    def rows(self) -> QuerySet[Cell]:
        cells = selectors.cells_of(Matrix.objects.filter(run__in=self.runs), self.viewer.party)
        return selectors.with_payable(cells).select_related("matrix__run").order_by("id")

    def is_one_sided(self) -> bool:
        return not self.viewer.is_participant or any(self.request.GET.get(party) for party in ("seller", "buyer"))

    def context(self) -> dict[str, Any]:
        return {
            **super().context(),
            "links": [
                (_("Energy positions"), self.link_to("matrices:positions")),
                (_("List 46: debtors and bankrupts"), reverse("matrices:list", args=[self.period, "debtor"])),
            ],
            "hint": _("Click a payment to see how it was calculated. Below zero, the seller returns it."),
        }


def _own_cell(viewer: Viewer, pk: int) -> tuple[Cell, str | None]:
    cell = get_object_or_404(Cell.objects.filter(matrix__run__in=viewer.runs()).select_related("matrix__run"), pk=pk)
    return cell, viewer.party_among(cell.seller, cell.buyer)


class ExplainedCellSerializer(serializers.Serializer[Any]):
    run = serializers.IntegerField(source="run.pk")
    period = serializers.CharField(source="run.period")
    stage = serializers.CharField(source="run.stage")
    version = serializers.IntegerField(source="run.version")
    billed = serializers.BooleanField(help_text="False for an advance that was reissued after its payment")
    territory = serializers.CharField(source="cell.matrix.territory")
    seller = serializers.CharField(source="cell.seller")
    buyer = serializers.CharField(source="cell.buyer")
    due = serializers.DateField(source="cell.matrix.due")
    payable_rub = Number(source="cell.payable_rub")
    steps = StepSerializer(many=True)


class CellExplanation(Detail[dict[str, Any]]):
    roles = READERS
    scope = Parties("cell__seller", "cell__buyer")
    title = _("How this amount was calculated")
    template = "matrices/cell.html"
    serializer = ExplainedCellSerializer

    def load(self) -> dict[str, Any]:
        cell, party = _own_cell(self.viewer, self.kwargs["pk"])
        run = cell.matrix.run
        snapshot = frozen_inputs(run, CALCULATOR)
        names = frozen_names(snapshot)
        return {
            "cell": cell,
            "run": run,
            "billed": billed_run(run) == run,
            "seller_name": names[cell.seller],
            "buyer_name": names[cell.buyer],
            "steps": shown_steps(steps_of_cell(cell, party), snapshot, party),
        }

    def context(self) -> dict[str, Any]:
        run = self.object["run"]
        dispute = _("Dispute this amount"), reverse("matrices:dispute_cell", args=[self.kwargs["pk"]])
        return {
            "links": [dispute] if self.viewer.is_participant else [],
            "back": reverse("matrices:cells", args=[run.period], query={"run": run.pk}),
        }


class DisputeCell(OpenDispute):
    scope = Parties("seller", "buyer", of="cell")
    title = _("Dispute this amount")
    route = "matrices:cell"

    @cached_property
    def cell(self) -> Cell:
        return _own_cell(self.viewer, self.kwargs["pk"])[0]

    def subject(self) -> tuple[Run, str | None, str]:
        cell, party = _own_cell(self.viewer, self.kwargs["pk"])
        return cell.matrix.run, party, f"{cell} · {cell.matrix.due:%d.%m.%Y}"

    def amount_rub(self) -> Decimal:
        return max(abs(self.cell.cost_rub), abs(self.cell.payable_rub))

    def is_still_billed(self) -> bool:
        return self.run.state == Run.State.SUPERSEDED and self.run in billed_advances(self.run.period).values()


def document_content(request: HttpRequest, pk: int) -> HttpResponseRedirect:
    """From a file to the page that shows the same rows."""
    viewer = Viewer.of(request)
    document = get_object_or_404(visible_documents(viewer), pk=pk)
    query: dict[str, Any] = {"company": document.recipient} if viewer.is_participant else {}
    if which := forms.LIST_OF_FORM.get(document.form):
        return redirect(reverse("matrices:list", args=[document.period, which], query=query))
    run = document.publication.run
    if run is None or run.stage not in STAGES:
        raise Http404
    route = "matrices:cells" if document.form in forms.MATRIX_FORMS else "matrices:positions"
    return redirect(reverse(route, args=[document.period], query=query | {"run": run.pk}))
