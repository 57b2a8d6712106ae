"""A page for each life event. It shows what will follow, and records the event only when that is confirmed."""

from typing import Any, ClassVar

from django.contrib import messages
from django.http import HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.endpoints import Action
from portal.kit.listing import table_of
from portal.register import forms
from settlement.market.published import first_unpublished_month
from settlement.register import consequences
from settlement.register.consequences import Consequences
from settlement.runs.calculators import MARKET_TITLES
from settlement.storage.text import translated

MISSING_COLUMNS = (
    Column("buyer", _("Buyer")),
    Column("gtp", _("Generation ГТП")),
    Column("mechanism", _("Mechanism"), labels=MARKET_TITLES),
)


class MissingContractSerializer(serializers.Serializer[Any]):
    gtp = serializers.CharField()
    mechanism = serializers.CharField()
    buyer = serializers.CharField()


class ConsequencesSerializer(serializers.Serializer[Any]):
    recorded = serializers.BooleanField(help_text="False for a preview")
    mark = serializers.CharField()
    summary = serializers.CharField()
    follows = serializers.ListField(child=serializers.CharField())
    warnings = serializers.ListField(child=serializers.CharField())
    missing_contracts = MissingContractSerializer(many=True, help_text="Concluded if `contracts_signed_on` is given")


def _for_api(found: Consequences, *, recorded: bool) -> dict[str, Any]:
    return {
        "recorded": recorded,
        "mark": found.mark,
        "summary": translated(found.summary),
        "follows": [translated(each) for each in found.follows],
        "warnings": [translated(each) for each in found.warnings],
        "missing_contracts": found.missing_contracts,
    }


class _OnlyPreviewed(Exception):
    """Leaves an action before it is audited and answered as done."""

    def __init__(self, found: Consequences) -> None:
        self.found = found


class LifeEventAction(Action):
    roles = OPERATOR
    template = "register/event.html"
    serializer = ConsequencesSerializer
    submit = _("Show what will follow")
    done = _("The event is recorded. The companies and ЦФР have been told.")
    form_class: ClassVar[type[forms.EventForm]]

    def form(self, data: Any, files: Any) -> forms.EventForm:
        initial = {"since": first_unpublished_month(), **self.request.GET.dict()}
        self.filled = self.form_class(data, initial=initial)
        return self.filled

    def perform(self, data: dict[str, Any]) -> Consequences:
        event = self.filled.event()
        if not data["confirm"]:
            raise _OnlyPreviewed(consequences.preview(event))
        self.company = event.companies()[-1]
        found = consequences.record(
            event, user=self.viewer.user, contracts_signed_on=data.get("contracts_signed_on"), mark=data["mark"]
        )
        self.object = found.summary
        return found

    def page(self) -> HttpResponseBase:
        try:
            return super().page()
        except _OnlyPreviewed as previewed:
            missing = table_of(MISSING_COLUMNS, previewed.found.missing_contracts)
            return self.render(form=self.filled, submit=self.submit, found=previewed.found, missing=missing)

    def api(self, request: Request) -> HttpResponseBase:
        try:
            return super().api(request)
        except _OnlyPreviewed as previewed:
            return Response(self.serializer(_for_api(previewed.found, recorded=False)).data)

    def api_outcome(self, outcome: Consequences) -> dict[str, Any]:
        return _for_api(outcome, recorded=True)

    def respond(self, outcome: Consequences) -> HttpResponseBase:
        if outcome.missing_contracts and not self.filled.cleaned_data.get("contracts_signed_on"):
            messages.warning(self.request, _("Capacity contracts are missing. A run is refused until they are loaded."))
        return super().respond(outcome)

    def next_url(self, outcome: Consequences) -> str:
        return reverse("register:participant", args=[self.company])

    def context(self) -> dict[str, Any]:
        return {"back": reverse("register:participants")}


class TransferGtp(LifeEventAction):
    """Answers with what will follow. Send `confirm` to record it."""

    title = _("Transfer a ГТП")
    explanation = _(
        "From the month that you name, the ГТП is settled with its new owner. Earlier months stay as they are."
    )
    form_class = forms.TransferForm


class MergeCompany(LifeEventAction):
    """Answers with what will follow. Send `confirm` to record it."""

    title = _("Merge a company")
    explanation = _("From completion the successor has the company's debts, claims, ГТП and contracts.")
    form_class = forms.MergerForm


class CompanyLeaves(LifeEventAction):
    """Answers with what will follow. Send `confirm` to record it."""

    title = _("A company leaves")
    explanation = _("All its ГТП stop trading. Transfer first any that another company takes over.")
    form_class = forms.LeavingForm


class CompanyJoins(LifeEventAction):
    """Answers with what will follow. Send `confirm` to record it."""

    title = _("A company joins")
    explanation = _("The company enters the register, and its ГТП trades from the month that you name.")
    form_class = forms.JoiningForm
