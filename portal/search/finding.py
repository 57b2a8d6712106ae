"""What a search finds. Each source asks only what the viewer's own pages would show."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.db.models import Q
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from portal.documents.views import visible_documents
from portal.identity.models import Role
from portal.kit import formats, navigation
from portal.kit.access import Viewer
from portal.kit.cells import names_for
from registries.forms import FORMS
from settlement.bilateral.selectors import contracts_of as bilateral_contracts_of
from settlement.capacity.contracting import contracts_of_party
from settlement.market.models import Gtp
from settlement.market.ownership import Ownership
from settlement.owed.counterparties import counterparties_of
from settlement.register.catalogue import ENERGY, energy_contracts
from settlement.rules.clearing.debts import CFR
from settlement.runs.calculators import MARKET_TITLES
from settlement.storage.text import translated

MOST_OF_A_KIND = 20


@dataclass(frozen=True)
class Found:
    kind: str
    title: str
    about: str
    page_url: str
    code: str = ""  # of a company or a ГТП


class Finder:
    def __init__(self, request: HttpRequest, text: str) -> None:
        self.request = request
        self.viewer = Viewer.of(request)
        self.text = text
        self.names = names_for(request)

    def find(self, only_kind: str = "") -> list[Found]:
        sources = {
            "company": self._companies,
            "gtp": self._gtps,
            "contract": self._contracts,
            "page": self._pages,
            "document": self._documents,
        }
        if not (self.viewer.is_participant or self.viewer.is_operator):
            del sources["gtp"], sources["contract"]
        return [found for kind, source in sources.items() if only_kind in ("", kind) for found in source()]

    def _matches(self, *texts: object) -> bool:
        """Every word typed, in any order and case."""
        said = _folded(" ".join(map(str, texts)))
        return all(word in said for word in _folded(self.text).split())

    def _companies(self) -> Iterator[Found]:
        matching = [code for code, name in self.names.items() if self._matches(code, name)]
        if self.viewer.is_participant:
            dealt_with = [each.code for each in counterparties_of(self.viewer.recipients, timezone.localdate())]
            matching = [code for code in matching if code in self.viewer.companies or code in dealt_with]
        else:
            matching = [code for code in matching if code != CFR]
        for code in matching[:MOST_OF_A_KIND]:
            yield Found("company", self.names[code], code, self._company_url(code), code)

    def _company_url(self, code: str) -> str:
        if code in self.viewer.companies:
            return reverse("cash:plan", query={"company": code})
        if self.viewer.is_participant:
            return reverse("cash:counterparty", args=[code])
        if self.viewer.is_operator:
            return reverse("register:participant", args=[code])
        if self.viewer.role == Role.CFR:
            return reverse("clearing:statement", query={"participant": code})
        return reverse("council:debtor", args=[code])

    def _pages(self) -> Iterator[Found]:
        for link in navigation.links_in(self.request):
            if self._matches(link.title, link.purpose):
                yield Found("page", str(link.title), str(link.purpose), link.url)

    def _gtps(self) -> Iterator[Found]:
        gtps = Gtp.objects.filter(code__icontains=self.text)
        if self.viewer.is_participant:
            gtps = gtps.filter(code__in=list(Ownership().held_by(self.viewer.recipients)))
        for gtp in gtps[:MOST_OF_A_KIND]:
            url = reverse("register:gtp", args=[gtp.code])
            yield Found("gtp", gtp.code, f"{gtp.get_kind_display()}, {gtp.get_zone_display()}", url, gtp.code)

    def _contracts(self) -> Iterator[Found]:
        """A contract between two companies of one holding is found once."""
        found: dict[str, Found] = {}
        parties: list[str | None] = [*self.viewer.companies] if self.viewer.is_participant else [None]
        for party in parties:
            capacity = contracts_of_party(party, timezone.localdate())
            capacity = capacity.filter(Q(number__icontains=self.text) | Q(gtp=self.text.upper()))
            for pk, number, market in capacity.order_by("number").values_list("pk", "number", "mechanism")[
                :MOST_OF_A_KIND
            ]:
                url = reverse("contracts:contract", args=["capacity", pk])
                found.setdefault(number, Found("contract", number, gettext(MARKET_TITLES[market]), url))
            for contract in bilateral_contracts_of(party).filter(number__icontains=self.text)[:MOST_OF_A_KIND]:
                url = reverse("bilateral:contract", args=[contract.pk])
                found.setdefault(
                    contract.number, Found("contract", contract.number, gettext("Bilateral contract"), url)
                )
            energy = energy_contracts(party, timezone.localdate()).filter(number__icontains=self.text)
            for contract in energy[:MOST_OF_A_KIND]:
                url = reverse("contracts:contract", args=[ENERGY, contract.pk])
                found.setdefault(contract.number, Found("contract", contract.number, contract.kind_title, url))
        yield from found.values()

    def _documents(self) -> Iterator[Found]:
        forms = [code for code, form in FORMS.items() if self._matches(translated(form.title))]
        documents = visible_documents(self.viewer).filter(Q(file_name__icontains=self.text) | Q(form__in=forms))
        for document in documents.order_by("-id")[:MOST_OF_A_KIND]:
            title = f"{document.title}, {formats.month(document.period)}"
            yield Found("document", title, document.file_name, reverse("documents:detail", args=[document.pk]))


def _folded(text: str) -> str:
    return text.casefold().replace("ё", "е")
