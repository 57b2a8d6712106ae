"""The three things that a party may apply for: a contract, a change and a price notice."""

from dataclasses import replace
from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.bilateral import forms
from portal.bilateral.applications import application_url
from portal.bilateral.contracts import ContractParties, contract_url, own_contract
from portal.bilateral.offers import Offers, station_choices
from portal.bilateral.rows import ActionWithRows
from portal.kit.access import PARTICIPANT
from portal.kit.dates import FieldBounds
from portal.kit.facts import Facts, no_facts
from portal.kit.pickers import NOTHING_CHOSEN
from portal.kit.scopes import OWN
from portal.kit.ways_back import WayBack
from settlement.bilateral import applications, selectors
from settlement.bilateral.models import Application, Contract
from settlement.bilateral.parties import only_months, with_other_months
from settlement.market.believable import believable_days, believable_months
from settlement.market.models import Gtp
from settlement.market.succession import with_predecessors
from settlement.rules.bilateral.conditions import Conditions
from settlement.rules.bilateral.deadlines import application_due
from settlement.rules.bounds import Bounds
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period

_YEARS_AHEAD = 10  # the rules of registration are stricter, and name their clauses


class Applying(ActionWithRows):
    roles = PARTICIPANT
    template = "bilateral/apply.html"
    submit = _("Send to the other party")
    done = _("The application is sent. The other party has been asked to confirm it.")
    way_back = WayBack("bilateral:withdraw")

    def filing(self, applicant: str | None) -> dict[str, Any]:
        return {"applicant": applicant, "user": self.viewer.user, "today": timezone.localdate()}

    def next_url(self, outcome: Application) -> str:
        return application_url(outcome)


class ApplyForBilateralContract(Applying):
    """Every broken rule is answered at once, with its clause."""

    scope = OWN
    title = _("Apply for a contract")
    explanation = _(
        "Both parties must file it by the 25th of the month before supply: you send it, the other confirms."
    )
    form_class = forms.ContractForm
    facts = no_facts

    def bounds(self) -> FieldBounds:
        today = timezone.localdate()
        next_month = Period.of(today) + 1
        starts = next_month if today <= application_due(next_month) else next_month + 1
        return {
            "signed_on": believable_days(today, months_ahead=12 * _YEARS_AHEAD, likely=today),
            "starts": believable_months(today, years_ahead=_YEARS_AHEAD, likely=starts),
            "ends": believable_months(today, years_ahead=_YEARS_AHEAD, likely=Period(starts.year, 12)),
        }

    def form(self, data: Any, files: Any) -> forms.ContractForm:
        offers = Offers(self.viewer.company)
        form = forms.ContractForm(data, files, initial=offers.own_side())
        form.fields["seller"].widget.choices = [NOTHING_CHOSEN, *offers.sellers()]
        form.fields["buyer_gtp"].widget.choices = [NOTHING_CHOSEN, *offers.buyer_gtps()]
        form.fields["other_export_gtps"].widget.choices = offers.buyer_gtps(Gtp.Kind.EXPORT)
        form.fields["terms"].widget.stations = offers.stations()
        return form

    def perform(self, data: dict[str, Any]) -> Application:
        try:
            return applications.apply_for_contract(forms.conditions_in(data), **self.filing(self.viewer.company))
        except Refusal as refusal:
            raise forms.beside_fields(refusal) from None

    def context(self) -> dict[str, Any]:
        return {"back": reverse("bilateral:contracts")}


class ApplyingOnContract(Applying):
    scope = ContractParties()

    def load(self) -> Contract:
        contract, self.party = own_contract(self)
        self.version = selectors.latest_versions([contract.number])[contract.number]
        self.registered = self.version.conditions
        self.own_months = contract.parties.months_of(with_predecessors(self.party or ""))
        return contract

    def facts(self) -> Facts:
        return {_("Contract"): self.object.number, _("version"): self.version.version}

    def context(self) -> dict[str, Any]:
        return {"back": contract_url(self.object)}


class ChangeBilateralContract(ApplyingOnContract):
    """Send all the terms and shares as they should be. The change starts in the first month that differs."""

    title = _("Apply for a change")
    explanation = _(
        "A change starts in the first month that differs. It is due by the 5th of the next month; one for December, "
        "by December's last working day. New shares need the same change in every contract of the package."
    )
    form_class = forms.TermsForm

    def form(self, data: Any, files: Any) -> forms.TermsForm:
        form = forms.TermsForm(data, files, initial=forms.rows_of(only_months(self.registered, self.own_months)))
        offered = {*station_choices(self.registered.stations), *Offers(self.party or "").stations()}
        form.fields["terms"].widget.stations = sorted(offered)
        return form

    def perform(self, data: dict[str, Any]) -> Application:
        try:
            changed = with_other_months(self._asked_for(data), self.registered, self.own_months)
            return applications.apply_for_change(self.object, changed, **self.filing(self.party))
        except Refusal as refusal:
            raise forms.beside_fields(refusal) from None

    def _asked_for(self, data: dict[str, Any]) -> Conditions:
        """A row with no months covers those in which the company is a party."""
        if not self.own_months:
            raise Refusal(say("Your company is no party to this contract in %(month)s.", month=self.object.starts))
        own_term = replace(self.registered, starts=self.own_months[0], ends=self.own_months[-1])
        asked = forms.with_terms(own_term, data)
        named = {month for _station, month in asked.terms} | asked.shares.keys()
        if foreign := named.intersection(self.registered.months).difference(self.own_months):
            problem = say("Your company is no party to this contract in %(month)s.", month=min(foreign))
            raise Refusal(problem.at("terms"))
        return replace(self.registered, terms=asked.terms, shares=asked.shares)

    def context(self) -> dict[str, Any]:
        return {**super().context(), "no_shares": not self.object.package}


class GiveBilateralPriceNotice(ApplyingOnContract):
    """For price variant 2. The notice is in force once the other party confirms it."""

    title = _("Give a price notice")
    explanation = _(
        "The month's price is the notified one, up to the cap. With no notice in time, the contract's holds."
    )
    form_class = forms.NoticeForm

    def bounds(self) -> FieldBounds:
        return {"period": Bounds(self.object.starts, self.object.ends)}

    def form(self, data: Any, files: Any) -> forms.NoticeForm:
        month = min(max(Period.of(timezone.localdate()), self.object.starts), self.object.ends)
        prices = [{"station": station} for station in self.registered.stations_in(month)]
        form = forms.NoticeForm(data, initial={"period": month, "prices": prices})
        form.fields["prices"].widget.stations = station_choices(self.registered.stations)
        return form

    def perform(self, data: dict[str, Any]) -> Application:
        prices = {row["station"]: row["price"] for row in data["prices"]}
        if len(prices) < len(data["prices"]):
            raise Refusal(say("Name each station once.").at("prices"))
        return applications.give_price_notice(self.object, data["period"], prices, **self.filing(self.party))
