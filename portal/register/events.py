"""A page for each life event. It shows what will follow, and records the event only when that is confirmed."""

from typing import Any, ClassVar

from django.contrib import messages
from django.http import HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.dates import FieldBounds
from portal.kit.endpoints import Action
from portal.kit.facts import Facts, Shown, no_facts
from portal.kit.ways_back import WayBack
from portal.register import forms
from settlement.market.believable import believable_days, believable_months
from settlement.market.published import first_unpublished_month
from settlement.register import consequences
from settlement.register.consequences import Consequences
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.runs.calculators import MARKET_TITLES
from settlement.storage.text import translated

_YEARS_AHEAD = 5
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


def _in_words(found: Consequences, data: dict[str, Any]) -> Facts:
    if data.get("contracts_signed_on"):
        heading = _("Capacity contracts that will be concluded")
    else:
        heading = _("Missing capacity contracts, without which a run is refused")
    missing = [
        f"{each.buyer} · {each.gtp} · {translated(say(MARKET_TITLES[each.mechanism]))}"
        for each in found.missing_contracts
    ]
    effect = {
        _("Event"): found.summary,
        _("Take note"): found.warnings,
        _("What changes"): found.follows,
        heading: missing,
    }
    return {label: value for label, value in effect.items() if value}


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
    _is_page = False
    facts = no_facts
    way_back = WayBack("intake:undo", _("It is stored as one load, which can be undone among the loads."))

    def form(self, data: Any, files: Any) -> forms.EventForm:
        self.filled = self.form_class(data, initial=self.request.GET.dict())
        return self.filled

    def bounds(self) -> FieldBounds:
        today = timezone.localdate()
        month = Period.of(today)
        known: FieldBounds = {
            "since": believable_months(today, years_ahead=_YEARS_AHEAD, likely=first_unpublished_month() or month),
            "last_month": believable_months(today, years_ahead=_YEARS_AHEAD, likely=month),
            "completed_on": believable_days(today, months_ahead=12 * _YEARS_AHEAD, likely=today),
            "contracts_signed_on": believable_days(today),
        }
        return {name: bounds for name, bounds in known.items() if name in self.form_class.base_fields}

    def effect(self, data: dict[str, Any]) -> Facts:
        event = self.filled.event()
        found = consequences.preview(event)
        if (
            self._is_page
            and not data["reason"]
            and event.first_month < (first_unpublished_month() or event.first_month)
        ):
            raise Refusal(say("This reaches a published month, so it needs a reason.").at("reason"))
        return _in_words(found, data)

    def perform(self, data: dict[str, Any]) -> Consequences:
        """A page gets here only once its effect is confirmed. A program says so with `confirm`."""
        event = self.filled.event()
        if not (data["confirm"] or (self._is_page and self.request.POST.get("fingerprint"))):
            raise _OnlyPreviewed(consequences.preview(event))
        self.company = event.companies()[-1]
        found = consequences.record(
            event,
            user=self.viewer.user,
            contracts_signed_on=data.get("contracts_signed_on"),
            mark=data["mark"],
            reason=data["reason"],
        )
        self.object = found.summary
        return found

    def page(self) -> HttpResponseBase:
        self._is_page = True
        try:
            return super().page()
        except _OnlyPreviewed as previewed:
            effect = Shown.of(_in_words(previewed.found, self.filled.cleaned_data))
            return self.render(form=self.filled, submit=self.submit, shown_effect=effect.texts)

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
