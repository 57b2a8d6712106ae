"""A contract's page, and a supply's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.bilateral.conditions import companies_of
from portal.contracts.forms import term_key
from portal.kit import formats
from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail, Endpoint
from portal.kit.listing import table_of
from portal.kit.scopes import Scope
from registries.contracts.publisher import APPLICATION_FORM, application_reference
from registries.models import Document
from settlement.bilateral import models as bilateral
from settlement.capacity.contracting import buyers_without_contract, contracts_of_party
from settlement.capacity.models import Contract, Supply
from settlement.clearing.models import EnergyContract
from settlement.market.ownership import owner_of
from settlement.market.published import first_unpublished_month
from settlement.market.ratings import rated
from settlement.market.selectors import participant_names
from settlement.register import catalogue, dossiers
from settlement.register.dossiers import Dossier
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.runs.calculators import MARKET_TITLES
from settlement.runs.models import Stage
from settlement.runs.readiness import readiness_of
from settlement.storage.text import translated

_MODELS: dict[str, Any] = {"capacity": Contract, bilateral.MARKET: bilateral.Contract, catalogue.ENERGY: EnergyContract}
_DOSSIERS: dict[str, Any] = {
    "capacity": dossiers.of_capacity_contract,
    bilateral.MARKET: dossiers.of_bilateral_contract,
    catalogue.ENERGY: dossiers.of_energy_contract,
}
_LINES = {"capacity": "capacity:lines", bilateral.MARKET: "bilateral:legs", catalogue.ENERGY: "clearing:obligations"}
_NOT_SHOWN = {bilateral.MARKET: ("advances_rub", "fines_rub"), catalogue.ENERGY: ("price", "fines_rub")}
_MOST_NEEDS = 30


def kind_of(contract: Any) -> str:
    return next(kind for kind, model in _MODELS.items() if isinstance(contract, model))


class PartiesOfContract(Scope):
    """Admits whoever is a party to the endpoint's `contract` in some month."""

    of = "contract"

    def admit(self, record: Any, viewer: Viewer) -> None:
        if isinstance(record, bilateral.Contract):
            viewer.party_among(*record.parties.everyone)
        elif isinstance(record, EnergyContract):
            viewer.party_among(record.participant_id)
        elif viewer.is_participant:
            today = timezone.localdate()
            if not any(contracts_of_party(code, today).filter(pk=record.pk).exists() for code in viewer.companies):
                raise Http404


class OfContract(Endpoint):
    roles = PARTICIPANT + OPERATOR
    scope = PartiesOfContract()

    @cached_property
    def contract(self) -> Any:
        if self.kwargs["kind"] not in _MODELS:
            raise Http404
        return get_object_or_404(_MODELS[self.kwargs["kind"]], pk=self.kwargs["pk"])

    def dossier(self) -> Dossier:
        return _DOSSIERS[self.kwargs["kind"]](self.contract, companies_of(self.viewer))


def _applications_signed(contract: Any, viewer: Viewer) -> QuerySet[Document]:
    """Each party has a copy. Staff are given the seller's."""
    if not isinstance(contract, bilateral.Contract):
        return Document.objects.none()
    everyone = contract.parties.everyone
    filed = bilateral.Application.objects.filter(number=contract.number, seller__in=everyone, buyer__in=everyone)
    recipients = [viewer.party_among(*everyone)] if viewer.is_participant else filed.values("seller")
    references = [application_reference(pk) for pk in filed.values_list("pk", flat=True)]
    signed = Document.objects.filter(form=APPLICATION_FORM.code, reference__in=references, recipient__in=recipients)
    return signed.defer("signature").order_by("id")


class _ContractMonthSerializer(serializers.Serializer[Any]):
    period = serializers.CharField()
    number = serializers.CharField(help_text="As the month printed it")
    volume = Number(allow_null=True, help_text="MW of capacity, or MWh of energy")
    price = Number(allow_null=True)
    advances_rub = Number(allow_null=True)
    final_rub = Number(allow_null=True)
    fines_rub = Number(allow_null=True)
    buyer_owes_rub = Number()
    seller_owes_rub = Number()


class _TextField(serializers.CharField):
    def to_representation(self, value: Any) -> str:
        return translated(value) if isinstance(value, Message) else str(value)


class _ContractRevisionSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    who = serializers.CharField(allow_blank=True, help_text="Empty for a command")
    why = serializers.CharField(allow_blank=True)
    what = _TextField()
    before = serializers.CharField(allow_null=True)
    after = serializers.CharField(allow_null=True)


class ScanSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    title = serializers.CharField(allow_blank=True)
    file_name = serializers.CharField()
    size_bytes = serializers.IntegerField()
    sha256 = serializers.CharField()
    attached_at = serializers.DateTimeField()


class _ContractSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="contract.pk")
    kind = serializers.CharField()
    number = serializers.CharField(source="contract.number")
    signed_on = serializers.DateField(source="contract.signed_on")
    mechanism = serializers.CharField(source="market")
    gtp = serializers.CharField()
    seller = serializers.CharField()
    seller_name = serializers.CharField()
    buyer = serializers.CharField()
    buyer_name = serializers.CharField()
    state = serializers.CharField()
    months = serializers.ListField(child=serializers.CharField(), help_text="A party gets only its own")
    money = _ContractMonthSerializer(many=True, help_text="Published months, the latest first; with VAT")
    history = _ContractRevisionSerializer(many=True)
    scans = ScanSerializer(many=True)
    documents = serializers.SerializerMethodField(help_text="The ids of its signed applications")

    def get_documents(self, dossier: Dossier) -> list[int]:
        return [document.pk for document in _applications_signed(dossier.contract, self.context["viewer"])]


def _spelt(value: Any) -> str:
    return "—" if value in (None, "") else formats.anything(value)


_HISTORY = (
    Column("at", _("When"), "moment"),
    Column("who", _("Who"), read=lambda row: row.who or _("a command")),
    Column("what", _("What"), wraps=True),
    Column("before", _("Before"), read=lambda row: _spelt(row.before), wraps=True),
    Column("after", _("After"), read=lambda row: _spelt(row.after), wraps=True),
    Column("why", _("Why"), wraps=True),
)


class ContractPage(OfContract, Detail[Dossier]):
    """`kind` is `capacity`, `bilateral` or `energy`."""

    title = _("Contract")
    template = "contracts/contract.html"
    serializer = _ContractSerializer

    def load(self) -> Dossier:
        return self.dossier()

    def _lines_of(self, month: dossiers.MonthOfContract) -> str:
        query = {"q": month.number}
        if not month.has_lines:
            return reverse("clearing:obligations", args=[month.period], query=query)
        if self.object.kind == catalogue.ENERGY:
            whose = "company" if self.viewer.is_participant else "participant"
            query[whose] = self.contract.participant_id
        return reverse(_LINES[self.object.kind], args=[month.period], query=query)

    def _money(self) -> dict[str, Any]:
        dossier = self.object
        is_capacity = dossier.kind == "capacity"
        columns = [
            Column("period", _("Month"), link=self._lines_of),
            Column("number", _("Billed as"), wraps=True),
            Column("volume", _("Volume, MW") if is_capacity else _("Volume, MWh"), 3, minor=True),
            Column("price", _("Price, RUB/MW") if is_capacity else _("Price, RUB/MWh"), MONEY, minor=True),
            Column("advances_rub", _("Advances"), MONEY, total=True, minor=True),
            Column("final_rub", _("Final amount"), MONEY, total=True),
            Column("fines_rub", _("Fines"), MONEY, total=True),
            Column("buyer_owes_rub", _("The buyer owes"), MONEY, total=True, blank_zero=True),
            Column("seller_owes_rub", _("The seller owes"), MONEY, total=True, blank_zero=True),
        ]
        left_out = set(_NOT_SHOWN.get(dossier.kind, ()))
        if all(month.number == self.contract.number for month in dossier.money):
            left_out.add("number")
        shown = [column for column in columns if column.name not in left_out]
        return table_of(shown, dossier.money, {each.name: dossier.total(each.name) for each in shown if each.total})

    def _links(self) -> list[tuple[Any, str]]:
        contract, kind = self.contract, self.object.kind
        links = [(_("Signed extract"), reverse("contracts:extract", args=[kind, contract.pk]))]
        if kind == bilateral.MARKET:
            return [
                (_("Limits, prices and applications"), reverse("bilateral:contract", args=[contract.pk])),
                *links,
                (_("Correct the number or date"), reverse("bilateral:correct", args=[contract.pk])),
            ]
        chosen = {"contract": contract.pk}
        if kind == catalogue.ENERGY:
            return [*links, (_("Correct the number or date"), reverse("contracts:energy", query=chosen))]
        links += [
            (_("Correct the number or date"), reverse("contracts:correct", query=chosen)),
            (_("Change the supply"), reverse("contracts:change", query=chosen)),
            (_("End the supply"), reverse("contracts:end", query=chosen)),
        ]
        if not MECHANISMS[contract.mechanism].calculated_price:
            links.append((_("Renew"), reverse("contracts:renew", query=chosen)))
        return links

    def context(self) -> dict[str, Any]:
        dossier = self.object
        has_timeline = dossier.kind != catalogue.ENERGY
        return {
            "contract": self.contract,
            "subtitle": formats.anything(say(MARKET_TITLES[dossier.market])),
            "state": catalogue.State(dossier.state),
            "price": dossier.price and formats.number(dossier.price.price or 0, MONEY),
            **{
                f"{side}_owes": formats.roubles(rub)
                for side in ("buyer", "seller")
                if (rub := dossier.total(f"{side}_owes_rub"))
            },
            "money": self._money(),
            "history": table_of(_HISTORY, dossier.history),
            "documents": _applications_signed(self.contract, self.viewer),
            "timeline": has_timeline and reverse(f"register:{dossier.kind}_contract", args=[self.contract.pk]),
            "links": self._links(),
            "back": reverse("contracts:list"),
        }


@dataclass(frozen=True)
class _SeenSupply:
    gtp: str
    mechanism: str
    seller: str
    terms: list[dict[str, Any]]
    contracts: int
    next_month: Period | None
    needs: list[Message]


class _SupplyTermSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(help_text="Names the term to `end` and `change`")
    starts = serializers.CharField()
    ends = serializers.CharField()
    installed_mw = Number()
    attested_from = serializers.CharField(allow_null=True)
    trading_from = serializers.CharField(allow_null=True)


class _SupplySerializer(serializers.Serializer[Any]):
    gtp = serializers.CharField()
    mechanism = serializers.CharField()
    seller = serializers.CharField()
    terms = _SupplyTermSerializer(many=True)
    contracts = serializers.IntegerField()
    next_month = serializers.CharField(allow_null=True, help_text="Its first month with nothing published")
    needs = serializers.ListField(child=_TextField(), help_text="What that month's final still lacks")


def _needs_of(term: Supply, month: Period) -> list[Message]:
    """The supply's own needs come first."""
    needs = sorted(readiness_of(month, Stage.FINAL).missing, key=lambda need: term.gtp_id not in str(need))
    if MECHANISMS[term.mechanism].calculated_price and not (term.attested_from and term.trading_from):
        needs.insert(
            0, say("Until it has both a month of attestation and the right to trade, it earns nothing and is fined.")
        )
    if later := set(buyers_without_contract(term)) - set(buyers_without_contract(term, month)):
        needs.append(say("In other months it has no contract with %(buyers)s.", buyers=", ".join(sorted(later))))
    return needs[:_MOST_NEEDS]


class SupplyPage(Detail[_SeenSupply]):
    """A supply's terms, and what its next run still needs."""

    roles = OPERATOR
    title = _("Capacity supply")
    template = "contracts/supply.html"
    serializer = _SupplySerializer

    def load(self) -> _SeenSupply:
        terms = list(Supply.objects.filter(**self.kwargs).select_related("gtp"))
        if not terms:
            raise Http404
        unpublished = first_unpublished_month() or terms[0].starts
        coming = next((term for term in terms if term.ends >= unpublished), None)
        month = max(unpublished, coming.starts) if coming else None
        rows = [
            {name: getattr(term, name) for name in ("starts", "ends", "attested_from", "trading_from")}
            | {"key": term_key(term), "installed_mw": rated(term, term.ends).installed_mw}
            for term in terms
        ]
        return _SeenSupply(
            **self.kwargs,
            seller=owner_of(terms[0].gtp_id, month or terms[-1].ends),
            terms=rows,
            contracts=Contract.objects.filter(**self.kwargs).count(),
            next_month=month,
            needs=_needs_of(coming, month) if coming and month else [],
        )

    def context(self) -> dict[str, Any]:
        supply = self.object

        def step(route: str, label: Any) -> Column:
            return Column(
                route,
                "",
                read=lambda row: label,
                link=lambda row: reverse(f"contracts:{route}", query={"term": row["key"]}),
            )

        columns = [
            Column("starts", _("First month")),
            Column("ends", _("Last month")),
            Column("installed_mw", _("installed capacity, MW"), 3),
            Column("attested_from", _("attested from")),
            Column("trading_from", _("may trade from")),
        ]
        if not self.viewer.user.read_only:
            columns += [step("change", _("Change the supply")), step("end", _("End the supply"))]
        links = [(_("Its contracts"), reverse("contracts:list", query=self.kwargs))]
        if not MECHANISMS[supply.mechanism].calculated_price:
            links.append((_("Renew"), reverse("contracts:renew", query={"supply": f"{supply.gtp} {supply.mechanism}"})))
        mechanism = formats.anything(say(MARKET_TITLES[supply.mechanism]))
        return {
            "subtitle": f"{mechanism} · {participant_names([supply.seller])[supply.seller]}",
            "terms": table_of(columns, supply.terms),
            "links": links,
            "back": reverse("contracts:list"),
        }
