"""Transfer acts: the buyer accepts or refuses one, and the seller answers a refusal."""

from collections.abc import Collection, Iterable
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.bilateral.forms import ReasonForm
from portal.bilateral.legs import BilateralLegs
from portal.documents.views import visible_documents
from portal.kit import formats
from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Action, Detail
from portal.kit.facts import Facts, facts_of
from portal.kit.filters import AwaitingFilter, ChoiceFilter, PeriodFilter
from portal.kit.forms import long_text
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import Parties
from portal.kit.ways_back import NoWayBack, WayBack
from registries.bilateral import answering
from registries.bilateral.forms import ACT, PARTY_REGISTRY, reference_of
from settlement.bilateral import acts, selectors
from settlement.bilateral.models import MARKET, Act
from settlement.bilateral.totals import LegTotals
from settlement.market.freezing import frozen_names
from settlement.rules.messages import Message
from settlement.runs.selectors import frozen_inputs

State = Act.State


def act_url(act: Act) -> str:
    return reverse("bilateral:act", args=[act.pk])


def awaiting(company: str) -> QuerySet[Act]:
    turn = Q(buyer=company, state__in=Act.WITH_THE_BUYER) | Q(seller=company, state=State.REFUSED)
    return Act.objects.filter(turn, current=True)


class BilateralActFilters(FilterSet):
    period = PeriodFilter(label=_("Period"))
    state = ChoiceFilter(label=_("State"), choices=State.choices)
    awaiting = AwaitingFilter(lambda viewer: awaiting(viewer.company))


class BilateralActs(Listing[Act]):
    """The current act of each contract and month in which anything was delivered."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("seller", "buyer")
    title = _("Transfer acts")
    empty = _("There are no acts yet. They come with a month's final documents.")
    filters = BilateralActFilters
    search = ("contract", "seller", "buyer")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("period", _("Period")),
        Column("contract", _("Contract"), link=act_url),
        Column("seller", _("Seller")),
        Column("buyer", _("Buyer")),
        Column("kwh", _("Volume, kWh"), 0),
        Column("gross_rub", _("Amount"), MONEY),
        Column("state", _("State"), labels=dict(State.choices), badge=True),
    )

    def rows(self) -> QuerySet[Act]:
        return Act.objects.filter(current=True)

    def context(self) -> dict[str, Any]:
        return {"back": reverse("bilateral:contracts")}


class BilateralActReplySerializer(serializers.Serializer[Any]):
    state = serializers.CharField()
    text = serializers.CharField(allow_blank=True)
    at = serializers.DateTimeField()


class BilateralActSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="act.pk")
    run = serializers.IntegerField(source="act.run_id")
    period = serializers.CharField(source="act.period")
    contract = serializers.CharField(source="act.contract")
    seller = serializers.CharField(source="act.seller")
    buyer = serializers.CharField(source="act.buyer")
    kwh = serializers.IntegerField(source="act.kwh")
    gross_rub = Number(source="act.gross_rub")
    state = serializers.CharField(source="act.state")
    current = serializers.BooleanField(source="act.current")
    dispute = serializers.IntegerField(source="act.dispute_id", allow_null=True)
    document = serializers.IntegerField(source="document.pk", help_text="The PDF, among the documents")
    replies = BilateralActReplySerializer(source="act.replies", many=True)


class BilateralAct(Detail[dict[str, Any]]):
    roles = PARTICIPANT + OPERATOR
    scope = Parties("act__seller", "act__buyer")
    title = _("Transfer act")
    template = "bilateral/act.html"
    serializer = BilateralActSerializer

    def load(self) -> dict[str, Any]:
        act = get_object_or_404(Act.objects.select_related("run"), pk=self.kwargs["pk"])
        recipient = self.viewer.party_among(act.seller, act.buyer) or act.seller
        return {"act": act, "document": answering.latest_copy(act, recipient)}

    def context(self) -> dict[str, Any]:
        act: Act = self.object["act"]
        legs = LegTotals(list(selectors.legs_of([act.run]).filter(contract=act.contract)))
        columns = [c for c in BilateralLegs.columns if c.shown and c.name not in ("contract", "seller", "buyer")]
        names = frozen_names(frozen_inputs(act.run, MARKET))
        return {
            "act": act,
            "seller_name": names[act.seller],
            "buyer_name": names[act.buyer],
            "table": table_of(columns, legs.legs, {c.name: getattr(legs, c.name) for c in columns if c.total}),
            "sees_dispute": act.dispute_id and (self.viewer.is_operator or act.buyer in self.viewer.companies),
            "back": reverse("bilateral:acts"),
        }


class ActStep(Action[Act]):
    roles = PARTICIPANT
    scope = Parties("seller", "buyer")
    side = "buyer"  # whose step it is
    states: Collection[str]  # in which the step can be taken

    def load(self) -> Act:
        act = get_object_or_404(Act, pk=self.kwargs["pk"])
        self.viewer.party_among(getattr(act, self.side))
        return act

    def facts(self) -> Facts:
        act = self.object
        return {
            **facts_of(act, "contract", "period", "state"),
            _("Volume, kWh"): formats.number(act.kwh),
            _("Amount"): formats.roubles(act.gross_rub),
        }

    def obstacles(self) -> Iterable[Message]:
        return acts.obstacles_to_reply(self.object, self.states)

    def next_url(self, outcome: Any) -> str:
        return act_url(self.object)


class AcceptBilateralAct(ActStep):
    title = submit = _("Accept the act")
    explanation = _("You agree with the act's volumes, prices and amounts.")
    states = set(State) - {State.ACCEPTED}
    way_back = NoWayBack(_("Only a corrected version of the month brings a new act."))
    done = _("The act is accepted.")

    def perform(self, data: dict[str, Any]) -> None:
        acts.accept(self.object, user=self.viewer.user)


class RefuseBilateralAct(ActStep):
    title = submit = _("Refuse the act")
    explanation = _("The seller answers a first refusal; a second one becomes a dispute. The amount stays due.")
    states = Act.WITH_THE_BUYER
    way_back = WayBack("bilateral:accept_act", _("You can still accept it later."))
    done = _("The seller has been told.")
    form_class = ReasonForm

    def perform(self, data: dict[str, Any]) -> None:
        acts.refuse(self.object, **data, user=self.viewer.user)


class RefusalAnswerForm(forms.Form):
    answer = long_text(_("Answer"))


class AnswerBilateralActRefusal(ActStep):
    side = "seller"
    states = (State.REFUSED,)
    way_back = NoWayBack(_("The buyer reads the answer at once."))
    title = submit = _("Answer the refusal")
    explanation = _("The buyer gets a new signed act with your answer. To have a figure corrected, dispute its leg.")
    done = _("The buyer has been told.")
    form_class = RefusalAnswerForm

    def perform(self, data: dict[str, Any]) -> None:
        answering.answer_with_new_act(self.object, **data, user=self.viewer.user)


def document_content(request: HttpRequest, pk: int) -> HttpResponseRedirect:
    """From a file to the page that shows what it holds."""
    viewer = Viewer.of(request)
    document = get_object_or_404(visible_documents(viewer), pk=pk)
    if document.form not in (ACT.code, PARTY_REGISTRY.code):
        raise Http404
    run_id = document.publication.run_id
    company = {"company": document.recipient} if viewer.is_participant else {}
    acts_of_month = Act.objects.filter(
        Q(seller=document.recipient) | Q(buyer=document.recipient), period=document.period
    )
    for act in acts_of_month if document.reference else ():
        is_printed = (act.run_id, reference_of(act.contract)) == (run_id, document.reference)
        if is_printed or document.publication.series == answering.series_of(act):
            return redirect(reverse("bilateral:act", args=[act.pk], query=company))
    return redirect(reverse("bilateral:legs", args=[document.period], query={"run": run_id, **company}))
