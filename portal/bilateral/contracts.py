"""The register of bilateral contracts."""

from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.bilateral import conditions
from portal.bilateral.applications import BilateralApplications
from portal.bilateral.conditions import BilateralConditionsSerializer, companies_of, shown_conditions
from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.api import Number
from portal.kit.columns import Column
from portal.kit.endpoints import Detail, Endpoint
from portal.kit.filters import ChoiceFilter, PeriodFilter
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import Parties, Rows, Scope
from settlement.bilateral import selectors
from settlement.bilateral.models import Application, Contract
from settlement.bilateral.models.contracts import PRICE_VARIANTS
from settlement.bilateral.models.reference import NON_PRICE_ZONES
from settlement.bilateral.parties import only_months
from settlement.rules.bilateral.conditions import NOTIFIED_PRICE, Conditions
from settlement.rules.period import Period


def contract_url(contract: Contract) -> str:
    return reverse("bilateral:contract", args=[contract.pk])


class ContractParties(Scope):
    """The contracts to which the company is a party in some month."""

    def __init__(self, *, of: str = "") -> None:
        self.of = of

    def narrow(self, rows: Any, viewer: Viewer) -> Rows:
        return rows.filter(pk__in=selectors.contracts_of(viewer.party).values("pk"))

    def admit(self, record: Contract, viewer: Viewer) -> None:
        viewer.party_among(*record.parties.everyone)


def own_contract(endpoint: Endpoint) -> tuple[Contract, str | None]:
    contract = get_object_or_404(selectors.contracts_of(None), pk=endpoint.kwargs["pk"])
    return contract, endpoint.viewer.party_among(*contract.parties.everyone)


class BilateralContractFilters(FilterSet):
    zone = ChoiceFilter("buyer_gtp__zone", label=_("Zone"), choices=NON_PRICE_ZONES)
    period = PeriodFilter(label=_("Month of supply"), method="supplying_in")

    def supplying_in(self, contracts: QuerySet[Contract], name: str, period: Period) -> QuerySet[Contract]:
        return contracts.filter(starts__lte=period, ends__gte=period)


class BilateralContracts(Listing[Contract]):
    """Registered bilateral contracts of non-price zones."""

    roles = PARTICIPANT + OPERATOR
    scope = ContractParties()
    title = _("Bilateral contracts")
    empty = _("No bilateral contract is registered yet. One party applies, and the other confirms.")
    filters = BilateralContractFilters
    search = ("number", "package", "seller__code", "buyer_gtp__code", "buyer_code")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("number", _("Contract"), link=contract_url),
        Column("signed_on", _("Signed on"), "date"),
        Column("seller", _("Seller"), read="seller_id"),
        Column("buyer", _("Buyer"), read="buyer_code"),
        Column("buyer_gtp", _("Buyer ГТП"), read="buyer_gtp_id"),
        Column("zone", _("Zone"), read="buyer_gtp__zone", shown=False),
        Column("starts", _("First month of supply")),
        Column("ends", _("Last month of supply")),
        Column("priority", _("Priority"), 0),
        Column("price_variant", _("Price variant"), labels=PRICE_VARIANTS),
        Column("package", _("Package")),
    )

    def rows(self) -> QuerySet[Contract]:
        return selectors.with_buyers(selectors.contracts_of(None), self.viewer.party)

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
    conditions = BilateralConditionsSerializer(help_text="A party gets the figures of its own months only")


class BilateralNoticeSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    period = serializers.CharField()
    price = Number()
    notified_on = serializers.DateField(allow_null=True)


class BilateralContractSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="contract.pk")
    number = serializers.CharField(source="contract.number")
    buyer = serializers.CharField()
    versions = BilateralVersionSerializer(many=True, help_text="Oldest first; the last is in force")
    price_notices = BilateralNoticeSerializer(many=True)


class SeenVersion(NamedTuple):
    version: int
    registered_at: datetime
    application_id: int | None
    conditions: Conditions


class SeenContract:
    """A contract as one viewer may see it: a party gets only the months in which it is one."""

    def __init__(self, contract: Contract, viewer: Viewer) -> None:
        parties = contract.parties
        companies = companies_of(viewer)
        self.contract = contract
        self.months = parties.months_of(companies)
        self.is_whole = self.months == parties.months
        self.buyer = parties.nearest(Period.of(timezone.localdate()), companies).buyer
        self.price_notices = contract.price_notices.filter(period__in=self.months)
        self.versions = [
            SeenVersion(
                each.version, each.registered_at, each.application_id, only_months(each.conditions, self.months)
            )
            for each in contract.versions.all()
        ]
        everyone = parties.everyone
        filed = Application.objects.filter(number=contract.number, seller__in=everyone, buyer__in=everyone)
        self.applications = Parties("seller", "buyer", every_company=True).narrow(filed, viewer)


class BilateralContract(Detail[SeenContract]):
    """A contract with every version that it has had, and its price notices."""

    roles = PARTICIPANT + OPERATOR
    scope = ContractParties(of="contract")
    title = _("Bilateral contract")
    template = "bilateral/contract.html"
    serializer = BilateralContractSerializer

    @cached_property
    def contract(self) -> Contract:
        return own_contract(self)[0]

    def load(self) -> SeenContract:
        return SeenContract(self.contract, self.viewer)

    def context(self) -> dict[str, Any]:
        seen: SeenContract = self.object
        latest = seen.versions[-1]
        asked_for = self.request.GET.get("version")
        shown = next((each for each in seen.versions if str(each.version) == asked_for), latest)
        earlier = seen.versions[shown.version - 2].conditions if shown.version > 1 else None
        (today,) = selectors.with_generation_gtps([latest.conditions])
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
            **shown_conditions(shown.conditions, seen.buyer, earlier),
            "contract": self.contract,
            "versions": seen.versions,
            "shown_version": shown,
            "gtps_have_changed": seen.is_whole and today.generation_gtps != latest.conditions.generation_gtps,
            "takes_notices": self.contract.price_variant == NOTIFIED_PRICE,
            "notices": table_of(notice_columns, seen.price_notices),
            "applications": table_of(filed_columns, seen.applications),
            "back": reverse("bilateral:contracts"),
        }
