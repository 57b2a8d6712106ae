from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.columns import Column
from portal.kit.dates import FieldBounds
from portal.kit.endpoints import Action
from portal.kit.facts import no_facts
from portal.kit.filters import ChoiceFilter
from portal.kit.forms import DateField
from portal.kit.listing import Listing
from portal.kit.scopes import Among
from portal.kit.ways_back import WayBack
from settlement.capacity.contracting import contracts_of_party
from settlement.capacity.models import Contract, Supply
from settlement.capacity.models.choices import mechanism_choices
from settlement.capacity.services import conclude_for_terms
from settlement.market.believable import believable_days
from settlement.rules.messages import Refusal, say
from settlement.runs.calculators import MARKET_TITLES


class CapacityContractFilters(FilterSet):
    mechanism = ChoiceFilter(label=_("Mechanism"), choices=mechanism_choices)


def _contracts_of(viewer: Viewer) -> QuerySet[Contract]:
    return contracts_of_party(viewer.party, timezone.localdate())


class Contracts(Listing[Contract]):
    roles = PARTICIPANT + OPERATOR
    scope = Among(_contracts_of)
    title = _("Capacity contracts")
    empty = _("There are no capacity contracts yet. The operator concludes them.")
    filters = CapacityContractFilters
    search = ("number",)
    columns = (
        Column("number", _("Contract"), link=lambda row: reverse("contracts:contract", args=["capacity", row.pk])),
        Column("signed_on", _("Signed on"), "date"),
        Column("mechanism", _("Mechanism"), labels=MARKET_TITLES),
        Column("seller", _("Seller")),
        Column("gtp", _("Generation ГТП"), read="gtp_id"),
        Column("buyer", _("Buyer"), read="buyer_id"),
    )

    def rows(self) -> QuerySet[Contract]:
        return _contracts_of(self.viewer).order_by("number")

    def context(self) -> dict[str, Any]:
        links = [(_("Conclude missing contracts"), reverse("capacity:conclude"))]
        return {"links": links if self.viewer.is_operator else []}


class ConclusionForm(forms.Form):
    gtp = forms.CharField(label=_("Generation ГТП"), max_length=8)
    mechanism = forms.ChoiceField(label=_("Mechanism"), choices=mechanism_choices)
    signed_on = DateField(label=_("Signed on"))


class ConcludedSerializer(serializers.Serializer[Any]):
    concluded = serializers.IntegerField()


class ConcludeContracts(Action):
    roles = OPERATOR
    title = _("Conclude a supply's missing contracts")
    explanation = _("Every buyer that lacks a contract gets one, if it trades in a month of the supply.")
    submit = _("Conclude")
    form_class = ConclusionForm
    serializer = ConcludedSerializer
    facts = no_facts
    way_back = WayBack("intake:undo", _("It is stored as one load, which can be undone among the loads."))

    def bounds(self) -> FieldBounds:
        return {"signed_on": believable_days(timezone.localdate(), likely=timezone.localdate())}

    def perform(self, data: dict[str, Any]) -> dict[str, int]:
        terms = list(Supply.objects.filter(gtp=data["gtp"], mechanism=data["mechanism"]))
        if not terms:
            raise Refusal(say("%(gtp)s has no supply under %(mechanism)s.", **data).at("gtp"))
        self.object = terms[-1]
        return {"concluded": conclude_for_terms(terms, data["signed_on"], user=self.viewer.user)}

    def respond(self, outcome: Any) -> HttpResponseBase:
        facts = {"supply": self.object, "count": outcome["concluded"]}
        if facts["count"]:
            messages.success(self.request, gettext("%(supply)s: contracts concluded: %(count)s.") % facts)
        else:
            messages.warning(self.request, gettext("%(supply)s lacks no contract, so none was concluded.") % facts)
        return redirect(self.next_url(outcome))

    def next_url(self, outcome: Any) -> str:
        return reverse("contracts:list", query={"gtp": self.object.gtp_id, "mechanism": self.object.mechanism})
