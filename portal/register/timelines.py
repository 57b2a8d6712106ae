"""A timeline for each participant, ГТП and contract. A company sees only what falls in its own months."""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from typing import Any, ClassVar

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.bilateral.conditions import companies_of
from portal.bilateral.contracts import ContractParties, contract_url
from portal.kit.access import CFR, OPERATOR, PARTICIPANT, Viewer
from portal.kit.columns import Column
from portal.kit.listing import Listing
from portal.kit.scopes import Parties, Scope
from settlement.bilateral import models as bilateral
from settlement.capacity.models import Contract
from settlement.market.models import Gtp, Participant
from settlement.market.ownership import Ownership
from settlement.register import timelines
from settlement.register.timelines import Entry


class _SomeTimeParties(Scope):
    """Admits any company that has been a party to the endpoint's `subject`, or will be."""

    of = "subject"

    def __init__(self, parties_of: Callable[[Any], Iterable[str]]) -> None:
        self.parties_of = parties_of

    def admit(self, record: Any, viewer: Viewer) -> None:
        viewer.party_among(*self.parties_of(record))


def _owners(gtp: Gtp) -> list[str]:
    return [tenure.owner for tenure in Ownership([gtp.code]).tenures(gtp.code)]


def _buyer_and_sellers(contract: Contract) -> list[str]:
    return [contract.buyer_id, *(tenure.owner for tenure in timelines.sellers_of(contract))]


class Timeline(Listing):
    roles: ClassVar[Collection[str]] = PARTICIPANT + OPERATOR
    template = "register/timeline.html"
    columns = (
        Column("day", _("Date"), "date"),
        Column("event", _("Event"), wraps=True),
        Column("ahead", _("Still ahead"), "flag", read="is_ahead", shown=False),
    )


class ParticipantTimeline(Timeline):
    roles = PARTICIPANT + OPERATOR + CFR
    scope = Parties("code", of="subject")
    title = _("The company's timeline")

    @cached_property
    def subject(self) -> Participant:
        return get_object_or_404(Participant, code=self.kwargs["code"])

    def rows(self) -> list[Entry]:
        return timelines.of_participant(self.subject)

    def context(self) -> dict[str, Any]:
        company = {"participant": self.subject.code}
        links = [
            (_("ГТП and their owners"), reverse("register:gtps", query={"q": self.subject.code})),
            (_("All contracts"), reverse("contracts:list", query={"q": self.subject.code})),
            (_("The company's year"), reverse("years:year", args=[self.subject.code, timezone.localdate().year])),
            (_("Merge a company"), reverse("register:merge", query=company)),
            (_("A company leaves"), reverse("register:leave", query=company)),
        ]
        return {
            "subtitle": f"{self.subject.name} ({self.subject.code})",
            "links": links if self.viewer.is_operator else [],
            "back": reverse("register:gtps" if self.viewer.is_participant else "register:participants"),
        }


class GtpTimeline(Timeline):
    scope = _SomeTimeParties(_owners)
    title = _("The ГТП's timeline")

    @cached_property
    def subject(self) -> Gtp:
        return get_object_or_404(Gtp, code=self.kwargs["code"])

    def rows(self) -> list[Entry]:
        return timelines.of_gtp(self.subject, companies_of(self.viewer))

    def context(self) -> dict[str, Any]:
        gtp = self.subject
        links = [(_("Transfer a ГТП"), reverse("register:transfer", query={"gtp": gtp.code}))]
        return {
            "subtitle": f"{gtp.code} · {gtp.get_kind_display()} · {gtp.get_zone_display()}",
            "links": links if self.viewer.is_operator else [],
            "back": reverse("register:gtps"),
        }


class CapacityContractTimeline(Timeline):
    scope = _SomeTimeParties(_buyer_and_sellers)
    title = _("The contract's timeline")

    @cached_property
    def subject(self) -> Contract:
        return get_object_or_404(Contract, pk=self.kwargs["pk"])

    def rows(self) -> list[Entry]:
        return timelines.of_capacity_contract(self.subject, companies_of(self.viewer))

    def context(self) -> dict[str, Any]:
        return {
            "subtitle": self.subject.number,
            "back": reverse("contracts:contract", args=["capacity", self.subject.pk]),
        }


class BilateralContractTimeline(Timeline):
    scope = ContractParties(of="subject")
    title = _("The contract's timeline")

    @cached_property
    def subject(self) -> bilateral.Contract:
        return get_object_or_404(bilateral.Contract, pk=self.kwargs["pk"])

    def rows(self) -> list[Entry]:
        return timelines.of_bilateral_contract(self.subject, companies_of(self.viewer))

    def context(self) -> dict[str, Any]:
        return {"subtitle": self.subject.number, "back": contract_url(self.subject)}
