"""Four-party capacity contracts and contracts for the single buyer. A participant sees its own."""

from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.documents.views import visible_documents
from portal.kit.access import Viewer
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail
from portal.kit.explaining import StepSerializer, shown_steps
from portal.kit.filters import ChoiceFilter, CodeFilter
from portal.kit.scopes import Parties
from portal.matrices.cells import READERS, STAGE_LABELS, MatrixListing
from registries.forms import FORMS
from registries.zones.forms import CALCULATED, CONTENT
from settlement.market.freezing import frozen_names
from settlement.matrices.billing import billed_run
from settlement.matrices.frozen import CALCULATOR
from settlement.matrices.markets import NON_PRICE
from settlement.matrices.models.zones import DIRECT_MARKETS, NON_PRICE_ZONES, ZoneLine
from settlement.matrices.zones.explaining import steps_of_line
from settlement.matrices.zones.lines import lines_of, mean_price
from settlement.runs.selectors import frozen_inputs


class _ZoneLineFilters(FilterSet):
    stage = ChoiceFilter("run__stage", label=_("Stage"), choices=list(STAGE_LABELS.items()))
    market = ChoiceFilter(label=_("Kind of contract"), choices=list(DIRECT_MARKETS.items()))
    seller = CodeFilter(label=_("Seller"))
    buyer = CodeFilter(label=_("Buyer"))


class ZoneLines(MatrixListing):
    """The contracts of the period's current runs, or of the `run` named. `volume` is in MWh, or for capacity in MW."""

    scope = Parties("seller", "buyer")
    title = _("Direct contracts in non-price zones")
    empty = _("No capacity in a non-price zone, and no energy for the single buyer, is published for this period.")
    filters = _ZoneLineFilters
    search = ("contract", "seller", "buyer")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("stage", _("Stage"), read="run__stage", labels=STAGE_LABELS),
        Column("market", _("Kind of contract"), labels=DIRECT_MARKETS, wraps=True),
        Column("territory", _("Territory"), labels=NON_PRICE_ZONES, shown=False),
        Column("contract", _("Contract"), wraps=True),
        Column("seller", _("Seller")),
        Column("buyer", _("Buyer")),
        Column("due", _("Due"), "date", shown=False),
        Column("volume", _("MWh or MW"), 3, minor=True),
        Column("price", _("Price with VAT"), MONEY, lambda line: mean_price(line.cost_rub, line.volume), minor=True),
        Column("cost_rub", _("Cost with VAT"), MONEY, total=True),
        Column("is_billed", _("Billed"), "flag", shown=False),
        Column("advances_rub", _("Advances"), MONEY, total=True),
        Column(
            "payable_rub",
            _("Payment"),
            MONEY,
            lambda line: line.payable_rub,
            link=lambda line: reverse("zones:line", args=[line.pk]),
        ),
    )

    def rows(self) -> QuerySet[ZoneLine]:
        return lines_of(self.runs, self.viewer.party).select_related("run")

    def is_one_sided(self) -> bool:
        return not self.viewer.is_participant or any(self.request.GET.get(party) for party in ("seller", "buyer"))

    def context(self) -> dict[str, Any]:
        return {
            **super().context(),
            "links": [(_("Energy positions"), self.link_to("matrices:positions"))],
            "hint": _("Capacity is paid only from the month that the operator sets. Click a payment for its steps."),
        }


class _ExplainedZoneLineSerializer(serializers.Serializer[Any]):
    run = serializers.IntegerField(source="run.pk")
    period = serializers.CharField(source="run.period")
    stage = serializers.CharField(source="run.stage")
    version = serializers.IntegerField(source="run.version")
    billed = serializers.BooleanField(help_text="False for an advance that was reissued after its payment")
    market = serializers.CharField(source="line.market")
    territory = serializers.CharField(source="line.territory")
    contract = serializers.CharField(source="line.contract")
    seller = serializers.CharField(source="line.seller")
    buyer = serializers.CharField(source="line.buyer")
    due = serializers.DateField(source="line.due")
    payable_rub = Number(source="line.payable_rub")
    steps = StepSerializer(many=True)


class ZoneLineExplanation(Detail[dict[str, Any]]):
    roles = READERS
    scope = Parties("line__seller", "line__buyer")
    title = _("How this amount was calculated")
    template = "zones/line.html"
    serializer = _ExplainedZoneLineSerializer

    def load(self) -> dict[str, Any]:
        lines = ZoneLine.objects.filter(run__in=self.viewer.runs()).select_related("run")
        line = get_object_or_404(lines, pk=self.kwargs["pk"])
        party = self.viewer.party_among(line.seller, line.buyer)
        snapshot = frozen_inputs(line.run, CALCULATOR)
        names = frozen_names(snapshot)
        return {
            "line": line,
            "run": line.run,
            "billed": billed_run(line.run) == line.run,
            "seller_name": names[line.seller],
            "buyer_name": names[line.buyer],
            "steps": shown_steps(steps_of_line(line, party), snapshot, party),
        }

    def context(self) -> dict[str, Any]:
        run = self.object["run"]
        return {"back": reverse("zones:lines", args=[run.period], query={"run": run.pk})}


def document_content(request: HttpRequest, pk: int) -> HttpResponseRedirect:
    """From a calculated form to the page that shows the same rows."""
    viewer = Viewer.of(request)
    document = get_object_or_404(visible_documents(viewer), pk=pk)
    form = FORMS[document.form]
    if form.route != CONTENT:
        raise Http404
    market = next(market for market, forms in CALCULATED.items() if form in (forms.advance, forms.final))
    route, query = (
        ("matrices:positions", {"sector": market}) if market == NON_PRICE else ("zones:lines", {"market": market})
    )
    company = {"company": document.recipient} if viewer.is_participant else {}
    return redirect(
        reverse(route, args=[document.period], query={**query, **company, "run": document.publication.run_id})
    )
