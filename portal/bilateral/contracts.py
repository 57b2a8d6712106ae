"""The register of bilateral contracts, and the three things that a party may apply for."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.bilateral import conditions, forms
from portal.bilateral.applications import BilateralApplications, application_url
from portal.bilateral.conditions import BilateralConditionsSerializer, shown_conditions
from portal.bilateral.rows import ActionWithRows
from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.api import Number
from portal.kit.columns import Column
from portal.kit.endpoints import Detail, Endpoint
from portal.kit.filters import ChoiceFilter, PeriodFilter
from portal.kit.listing import Listing, table_of
from settlement.bilateral import applications, selectors
from settlement.bilateral.models import Application, Contract, ContractVersion
from settlement.bilateral.models.contracts import PRICE_VARIANTS
from settlement.bilateral.models.reference import NON_PRICE_ZONES
from settlement.market.models import PRICE_ZONES, Gtp, Station
from settlement.rules.bilateral.conditions import NOTIFIED_PRICE
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period


def contract_url(contract: Contract) -> str:
    return reverse("bilateral:contract", args=[contract.pk])


def _own_contract(endpoint: Endpoint) -> tuple[Contract, str | None]:
    contract = get_object_or_404(selectors.contracts_of(None), pk=endpoint.kwargs["pk"])
    return contract, endpoint.viewer.party_among(contract.seller_id, contract.buyer)


class BilateralContractFilters(FilterSet):
    zone = ChoiceFilter("buyer_gtp__zone", label=_("Zone"), choices=NON_PRICE_ZONES)
    period = PeriodFilter(label=_("Month of supply"), method="supplying_in")

    def supplying_in(self, contracts: QuerySet[Contract], name: str, period: Period) -> QuerySet[Contract]:
        return contracts.filter(starts__lte=period, ends__gte=period)


class BilateralContracts(Listing):
    """Registered bilateral contracts of non-price zones."""

    roles = PARTICIPANT + OPERATOR
    title = _("Bilateral contracts")
    empty = _("No bilateral contract is registered yet. One party applies, and the other confirms.")
    filters = BilateralContractFilters
    search = ("number", "package", "seller__code", "buyer_gtp__code", "buyer_gtp__participant__code")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("number", _("Contract"), link=contract_url),
        Column("signed_on", _("Signed on"), "date"),
        Column("seller", _("Seller"), read="seller_id"),
        Column("buyer", _("Buyer"), read="buyer_gtp__participant_id"),
        Column("buyer_gtp", _("Buyer ГТП"), read="buyer_gtp_id"),
        Column("zone", _("Zone"), read="buyer_gtp__zone", shown=False),
        Column("starts", _("First month of supply")),
        Column("ends", _("Last month of supply")),
        Column("priority", _("Priority"), 0),
        Column("price_variant", _("Price variant"), labels=PRICE_VARIANTS),
        Column("package", _("Package")),
    )

    def rows(self) -> QuerySet[Contract]:
        return selectors.contracts_of(self.viewer.party)

    def context(self) -> dict[str, Any]:
        links = [
            (_("Applications"), reverse("bilateral:applications")),
            (_("Transfer acts"), reverse("bilateral:acts")),
        ]
        if self.viewer.is_participant:
            links.append((_("Apply for a contract"), reverse("bilateral:apply")))
        return {"links": links}


class BilateralVersionSerializer(serializers.Serializer[Any]):
    version = serializers.IntegerField()
    registered_at = serializers.DateTimeField()
    application = serializers.IntegerField(source="application_id", allow_null=True)
    conditions = BilateralConditionsSerializer()


class BilateralNoticeSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    period = serializers.CharField()
    price = Number()
    notified_on = serializers.DateField(allow_null=True)


class BilateralContractSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    number = serializers.CharField()
    buyer = serializers.CharField()
    versions = BilateralVersionSerializer(many=True, help_text="Oldest first; the last is in force")
    price_notices = BilateralNoticeSerializer(many=True)


class BilateralContract(Detail):
    """A contract with every version that it has had, and its price notices."""

    roles = PARTICIPANT + OPERATOR
    title = _("Bilateral contract")
    template = "bilateral/contract.html"
    serializer = BilateralContractSerializer

    def load(self) -> Contract:
        return _own_contract(self)[0]

    def context(self) -> dict[str, Any]:
        contract: Contract = self.object
        versions: list[ContractVersion] = list(contract.versions.all())
        asked_for = self.request.GET.get("version")
        shown = next((each for each in versions if str(each.version) == asked_for), versions[-1])
        earlier = versions[shown.version - 2].conditions if shown.version > 1 else None
        (today,) = selectors.with_generation_gtps([versions[-1].conditions])
        filed = Application.objects.filter(number=contract.number, seller=contract.seller_id, buyer=contract.buyer)
        notice_columns = (
            conditions.STATION,
            conditions.PERIOD,
            conditions.PRICE,
            Column("notified_on", _("Date"), "date"),
        )
        filed_columns = [
            c for c in BilateralApplications.columns if c.name in ("submitted_at", "kind", "since", "state")
        ]
        return {
            **shown_conditions(shown.conditions, contract.buyer, earlier),
            "versions": versions,
            "shown_version": shown,
            "gtps_have_changed": today.generation_gtps != versions[-1].conditions.generation_gtps,
            "takes_notices": contract.price_variant == NOTIFIED_PRICE,
            "notices": table_of(notice_columns, contract.price_notices.all()),
            "applications": table_of(filed_columns, filed),
            "back": reverse("bilateral:contracts"),
        }


class Applying(ActionWithRows):
    roles = PARTICIPANT
    template = "bilateral/apply.html"
    submit = _("Send to the other party")
    done = _("The application is sent. The other party has been asked to confirm it.")

    def filing(self, applicant: str | None) -> dict[str, Any]:
        return {"applicant": applicant, "user": self.viewer.user, "today": timezone.localdate()}

    def next_url(self, outcome: Application) -> str:
        return application_url(outcome)


class ApplyForBilateralContract(Applying):
    """Every broken rule is answered at once, with its clause."""

    title = _("Apply for a contract")
    explanation = _(
        "Both parties must file it by the 25th of the month before supply: you send it, the other confirms."
    )
    form_class = forms.ContractForm

    def form(self, data: Any, files: Any) -> forms.ContractForm:
        company = self.viewer.company
        self.stations = list(Station.objects.filter(participant=company).exclude(zone__in=PRICE_ZONES))
        gtps = Gtp.objects.filter(participant=company, kind__in=Gtp.BUYING_KINDS).exclude(zone__in=PRICE_ZONES)
        own = {"seller": company} if self.stations else {"buyer_gtp": gtps.values_list("code", flat=True).first()}
        return forms.ContractForm(data, files, initial=own)

    def perform(self, data: dict[str, Any]) -> Application:
        try:
            return applications.apply_for_contract(forms.conditions_in(data), **self.filing(self.viewer.company))
        except Refusal as refusal:
            raise forms.beside_fields(refusal) from None

    def context(self) -> dict[str, Any]:
        return {"stations": self.stations, "back": reverse("bilateral:contracts")}


class ApplyingOnContract(Applying):
    def load(self) -> Contract:
        contract, self.party = _own_contract(self)
        self.registered = selectors.latest_versions([contract.number])[contract.number].conditions
        return contract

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
        return forms.TermsForm(data, files, initial=forms.rows_of(self.registered))

    def perform(self, data: dict[str, Any]) -> Application:
        try:
            changed = forms.with_terms(self.registered, data)
            return applications.apply_for_change(self.object, changed, **self.filing(self.party))
        except Refusal as refusal:
            raise forms.beside_fields(refusal) from None

    def context(self) -> dict[str, Any]:
        return {**super().context(), "no_shares": not self.object.package}


class GiveBilateralPriceNotice(ApplyingOnContract):
    """For price variant 2. The notice is in force once the other party confirms it."""

    title = _("Give a price notice")
    explanation = _(
        "The month's price is the notified one, up to the cap. With no notice in time, the contract's holds."
    )
    form_class = forms.NoticeForm

    def form(self, data: Any, files: Any) -> forms.NoticeForm:
        month = min(max(Period.of(timezone.localdate()), self.object.starts), self.object.ends)
        prices = [{"station": station} for station in self.registered.stations_in(month)]
        return forms.NoticeForm(data, initial={"period": month, "prices": prices})

    def perform(self, data: dict[str, Any]) -> Application:
        prices = {row["station"]: row["price"] for row in data["prices"]}
        if len(prices) < len(data["prices"]):
            raise Refusal(say("Name each station once.").at("prices"))
        return applications.give_price_notice(self.object, data["period"], prices, **self.filing(self.party))
