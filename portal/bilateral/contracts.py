"""The register of bilateral contracts."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.bilateral import conditions
from portal.bilateral.applications import BilateralApplications
from portal.bilateral.conditions import BilateralConditionsSerializer, shown_conditions
from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.api import Number
from portal.kit.columns import Column
from portal.kit.endpoints import Detail, Endpoint
from portal.kit.filters import ChoiceFilter, PeriodFilter
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import Parties
from settlement.bilateral import selectors
from settlement.bilateral.models import Application, Contract, ContractVersion
from settlement.bilateral.models.contracts import PRICE_VARIANTS
from settlement.bilateral.models.reference import NON_PRICE_ZONES
from settlement.rules.bilateral.conditions import NOTIFIED_PRICE
from settlement.rules.period import Period


def contract_url(contract: Contract) -> str:
    return reverse("bilateral:contract", args=[contract.pk])


def own_contract(endpoint: Endpoint) -> tuple[Contract, str | None]:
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
    scope = Parties("seller_id", "buyer_gtp__participant_id")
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
        return selectors.contracts_of(None)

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
    scope = Parties("seller_id", "buyer_gtp__participant_id")
    title = _("Bilateral contract")
    template = "bilateral/contract.html"
    serializer = BilateralContractSerializer

    def load(self) -> Contract:
        return own_contract(self)[0]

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
