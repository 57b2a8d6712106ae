"""A month's volumes and costs, and why each leg got what it did."""

from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, FilterSet
from rest_framework import serializers

from portal.disputes.views import OpenDispute
from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.api import Number
from portal.kit.charts import Series, chart
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail, Endpoint
from portal.kit.explaining import StepSerializer, shown_steps
from portal.kit.filters import ChoiceFilter
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from portal.kit.sides import is_on_both_sides
from portal.runs.scope import RunsOfPeriod
from settlement.bilateral import selectors
from settlement.bilateral.frozen import station_names
from settlement.bilateral.models import MARKET, Leg
from settlement.bilateral.models.results import BINDINGS
from settlement.market.freezing import frozen_names
from settlement.market.models import Participant
from settlement.rules.bilateral.volumes import Binding
from settlement.rules.period import HOURS_A_DAY, day_of
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs

REASONS: dict[str, Any] = {
    Binding.LIMIT: _("The whole of the month's limit was delivered."),
    Binding.SURPLUS: _("The station's output above its forecast balance ran out before the limit was reached."),
    Binding.NEED: _("The buyer's consumption above its forecast balance was met before the limit was reached."),
    Binding.PACKAGE: _("The volume was cut to keep the package's hydro and thermal shares."),
    Binding.PRICE_CAP: _("The price is above this month's cap, so nothing was delivered."),
}


def _leg_url(leg: Leg) -> str:
    return reverse("bilateral:leg", args=[leg.pk])


def _own_leg(endpoint: Endpoint) -> tuple[Leg, str | None]:
    legs = Leg.objects.filter(run__in=endpoint.viewer.runs()).select_related("run")
    leg = get_object_or_404(legs, pk=endpoint.kwargs["pk"])
    return leg, endpoint.viewer.party_among(leg.seller, leg.buyer)


class BilateralLegFilters(FilterSet):
    seller = CharFilter(label=_("Seller"), widget=forms.Select)
    buyer = CharFilter(label=_("Buyer"), widget=forms.Select)
    binding = ChoiceFilter(label=_("Bound by"), choices=list(BINDINGS.items()))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """The pickers offer the companies of the viewer's own rows."""
        super().__init__(*args, **kwargs)
        for side in ("seller", "buyer"):
            companies = Participant.objects.filter(code__in=self.queryset.values(side)).order_by("name")
            self.form.fields[side].widget.choices = [("", _("All")), *companies.values_list("code", "name")]


class BilateralLegs(RunsOfPeriod, Listing[Leg]):
    """A row for each station of each contract, in the period's current final version or in the `run` named."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("seller", "buyer")
    title = _("Bilateral volumes")
    template = "runs/listing.html"
    empty = _("No bilateral volumes are published for this period. Choose another period above.")
    filters = BilateralLegFilters
    search = ("contract", "station", "buyer_gtps", "package")
    stages = (Stage.FINAL,)
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("contract", _("Contract")),
        Column("seller", _("Seller")),
        Column("station", _("Station")),
        Column("buyer", _("Buyer")),
        Column("buyer_gtps", _("Buyer ГТП"), shown=False),
        Column("zone", _("Zone"), shown=False),
        Column("priority", _("Priority"), 0, shown=False),
        Column("package", _("Package"), shown=False),
        Column("limit_kwh", _("Limit, kWh"), 0, shown=False),
        Column("kwh", _("Volume, kWh"), 0, link=_leg_url, total=True),
        Column("binding", _("Bound by"), labels=BINDINGS, wraps=True),
        Column("price", _("Price, RUB/MWh"), MONEY),
        Column("net_rub", _("Without VAT"), MONEY, total=True),
        Column("vat_rub", _("VAT"), MONEY, total=True),
        Column("gross_rub", _("Amount"), MONEY, link=_leg_url, total=True),
        Column("due", _("Due"), "date", shown=False),
    )

    def rows(self) -> QuerySet[Leg]:
        return selectors.legs_of(self.runs)

    def totals(self, rows: Any) -> dict[str, Any]:
        return {} if is_on_both_sides(rows, self.viewer.party, "seller", "buyer") else super().totals(rows)

    def context(self) -> dict[str, Any]:
        acts = reverse("bilateral:acts", query={"period": str(self.period)})
        return {**super().context(), "links": [(_("Transfer acts"), acts)]}


class BilateralLegSerializer(serializers.Serializer[Any]):
    run = serializers.IntegerField(source="leg.run_id")
    period = serializers.CharField(source="leg.run.period")
    version = serializers.IntegerField(source="leg.run.version")
    contract = serializers.CharField(source="leg.contract")
    station = serializers.CharField(source="leg.station")
    kwh = serializers.IntegerField(source="leg.kwh")
    binding = serializers.CharField(source="leg.binding", help_text=", ".join(BINDINGS))
    reason = serializers.CharField()
    price = Number(source="leg.price")
    net_rub = Number(source="leg.net_rub")
    vat_rub = Number(source="leg.vat_rub", allow_null=True)
    gross_rub = Number(source="leg.gross_rub")
    due = serializers.DateField(source="leg.due")
    steps = StepSerializer(many=True)


class BilateralLeg(Detail[dict[str, Any]]):
    """Why a leg got its volume and its price. The other party's own figures are left out."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("leg__seller", "leg__buyer")
    title = _("How this volume was calculated")
    template = "bilateral/leg.html"
    serializer = BilateralLegSerializer

    def load(self) -> dict[str, Any]:
        leg, party = _own_leg(self)
        inputs = frozen_inputs(leg.run, MARKET)
        names = frozen_names(inputs)
        return {
            "leg": leg,
            "party": party,
            "reason": REASONS[leg.binding],
            "seller_name": names[leg.seller],
            "buyer_name": names[leg.buyer],
            "station_name": station_names(inputs)[leg.station],
            "steps": shown_steps(selectors.steps_for(leg, party), inputs, party),
        }

    def context(self) -> dict[str, Any]:
        leg: Leg = self.object["leg"]
        days = [Decimal(sum(leg.hours_kwh[at : at + HOURS_A_DAY])) for at in range(0, len(leg.hours_kwh), HOURS_A_DAY)]
        labels = [str(day) for day in range(1, len(days) + 1)]
        return {
            "leg": leg,
            "chart": chart(_("Delivery by day"), labels, [Series(_("kWh"), days)]) if leg.kwh else None,
            "back": reverse("bilateral:legs", args=[leg.run.period], query={"run": leg.run_id}),
        }


class BilateralLegHours(Listing[dict[str, Any]]):
    """A leg's month, spread over the hours by the buyer's actual consumption (an assumed rule)."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("seller", "buyer", of="leg")
    title = _("Hourly volumes of a bilateral contract")
    columns = (
        Column("date", _("Date"), "date"),
        Column("hour", _("Hour"), 0),
        Column("kwh", _("Volume, kWh"), 0, total=True),
    )

    @cached_property
    def leg(self) -> Leg:
        return _own_leg(self)[0]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"date": day_of(self.leg.run.period, index), "hour": index % HOURS_A_DAY, "kwh": kwh}
            for index, kwh in enumerate(self.leg.hours_kwh)
        ]

    def context(self) -> dict[str, Any]:
        return {"subtitle": self.leg, "back": _leg_url(self.leg)}


class DisputeBilateralLeg(OpenDispute):
    scope = Parties("seller", "buyer", of="leg")
    title = _("Dispute this amount")
    route = "bilateral:leg"

    @cached_property
    def leg(self) -> Leg:
        return _own_leg(self)[0]

    def subject(self) -> tuple[Run, str | None, str]:
        leg, party = _own_leg(self)
        return leg.run, party, f"{leg} · {leg.run.period}"

    def amount_rub(self) -> Decimal:
        return self.leg.gross_rub
