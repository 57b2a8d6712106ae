"""Capacity registries in the browser."""

from typing import Any

from django.db.models import BooleanField, ExpressionWrapper, Q, QuerySet, Sum, Value
from django.http import Http404, HttpRequest, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.documents.views import visible_documents
from portal.kit.access import COUNCIL, OPERATOR, PARTICIPANT, Viewer
from portal.kit.addresses import address_of
from portal.kit.columns import MONEY, Column
from portal.kit.filters import ChoiceFilter, CodeFilter, FixedFilters
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from portal.kit.sides import is_on_both_sides
from portal.runs.scope import RunsOfPeriod
from registries.capacity import forms
from settlement.capacity import selectors
from settlement.capacity.models import Charge, Line, SupplyPrice, TrueUp
from settlement.capacity.models.choices import kind_choices, mechanism_choices
from settlement.rules.capacity.supply import ADVANCES
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.runs.disputes import disputed_ids
from settlement.runs.models import Stage

NOT_PUBLISHED = _("Nothing is published for this period yet. Choose another period above.")
_ID = Column("id", _("Number"), 0, shown=False)
MECHANISM = Column("mechanism", _("Mechanism"), read="charge__mechanism", labels=MARKET_TITLES)


class ContractFilters(FixedFilters):
    mechanism = ChoiceFilter("charge__mechanism", label=_("Mechanism"), choices=mechanism_choices)
    seller = CodeFilter("charge__seller", label=_("Seller"))
    buyer = CodeFilter(label=_("Buyer"))


class LineFilters(ContractFilters):
    kind = ChoiceFilter("charge__kind", label=_("Kind"), choices=kind_choices)


def _line_url(row: Line | dict[str, Any]) -> str:
    return address_of("capacity:line", _ID.value(row))


def _true_up_url(row: TrueUp | dict[str, Any]) -> str:
    return address_of("capacity:true_up", _ID.value(row))


class Lines(RunsOfPeriod, Listing[Line]):
    """Capacity lines of the period's current versions, or of the `run` named."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("charge__seller", "buyer")
    title = _("Capacity registries")
    template = "capacity/lines.html"
    empty = NOT_PUBLISHED
    is_long = True
    filters = LineFilters
    search = ("contract", "buyer_gtp", "charge__gtp")
    columns = (
        _ID,
        Column("kind", _("Kind"), read="charge__kind", labels=CLAIM_TITLES),
        Column("contract", _("Contract"), wraps=True),
        Column("mechanism", _("Mechanism"), read="charge__mechanism", shown=False),
        Column("seller", _("Seller"), read="charge__seller"),
        Column("gtp", _("Generation ГТП"), read="charge__gtp", shown=False),
        Column("buyer", _("Buyer"), shown=False),
        Column("buyer_gtp", _("Buyer ГТП")),
        Column("due", _("Due"), "date", "charge__due"),
        Column("volume_mw", _("Volume, MW"), 11),
        Column("price", _("Price, RUB/MW"), 7, "charge__price", shown=False),
        Column("net_rub", _("Without VAT"), MONEY, total=True),
        Column("vat_rub", _("VAT"), MONEY, total=True),
        Column("gross_rub", _("Amount"), MONEY, "with_vat_rub", link=_line_url, total=True),
        Column("disputed", _("disputed"), "flag", shown=False),
    )

    def rows(self) -> QuerySet[Line]:
        ids = disputed_ids("capacity:line", self.viewer.party)
        # Django answers a query that is ordered by an empty `IN` with no rows at all.
        disputed = ExpressionWrapper(Q(pk__in=ids), BooleanField()) if ids else Value(False)
        return selectors.listed_lines(self.runs, self.viewer.party).annotate(disputed=disputed)

    def matching(self, query: str) -> Q:
        return selectors.lines_naming(self.runs, query)

    def totals(self, rows: Any) -> dict[str, Any]:
        """Advances, finals and fines cannot be added together, nor sales to purchases: one kind has a total."""
        if not self.filter_values.get("kind") or is_on_both_sides(rows, self.viewer.party, "charge__seller", "buyer"):
            return {}
        if self.viewer.party or self.request.GET.get("buyer") or self.request.GET.get("q"):
            return super().totals(rows)
        return self._totals_of_whole_charges()

    def _totals_of_whole_charges(self) -> dict[str, Any]:
        """A charge holds the sums of its lines, so the market's hundred thousand need not be read."""
        asked = self.filter_values
        chosen = {name: asked[name] for name in ("kind", "mechanism") if asked.get(name)}
        charges = selectors.charges_sold_by(self.runs, asked.get("seller") or None).filter(**chosen)
        sums = charges.aggregate(net=Sum("net_rub"), vat=Sum("vat_rub"))
        net = sums["net"]
        vat = sums["vat"]
        return {"net_rub": net, "vat_rub": vat, "gross_rub": None if net is None else net + (vat or 0)}

    def context(self) -> dict[str, Any]:
        summary = selectors.sums_by_kind(self.runs, self.viewer.party)
        for row in summary:
            row["title"] = _(CLAIM_TITLES[row["kind"]])
        return {**super().context(), "summary": summary}


class TrueUps(RunsOfPeriod, Listing[TrueUp]):
    """Each contract's final amount against its advances. Above zero the buyer pays; below, the seller returns."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("charge__seller", "buyer")
    title = _("True-ups")
    template = "runs/listing.html"
    empty = NOT_PUBLISHED
    is_long = True
    filters = ContractFilters
    search = ("contract",)
    stages = (Stage.FINAL,)
    columns = (
        _ID,
        Column("contract", _("Contract"), wraps=True),
        MECHANISM,
        Column("seller", _("Seller"), read="charge__seller"),
        Column("buyer", _("Buyer")),
        Column("due", _("Due"), "date", "charge__due"),
        Column("final_gross_rub", _("Final amount"), MONEY, total=True),
        Column("advance_gross_rub", _("Advances"), MONEY, total=True),
        Column("gross_rub", _("True-up"), MONEY, link=_true_up_url, total=True),
        Column("vat_rub", _("VAT"), MONEY, total=True),
    )

    def rows(self) -> QuerySet[TrueUp]:
        true_ups = selectors.true_ups_of(self.runs, self.viewer.party)
        return true_ups.select_related("charge").defer("charge__stored_steps").order_by("charge_id", "id")

    def totals(self, rows: Any) -> dict[str, Any]:
        return {} if is_on_both_sides(rows, self.viewer.party, "charge__seller", "buyer") else super().totals(rows)


class Prices(RunsOfPeriod, Listing[SupplyPrice]):
    """The prices of the seller's supplies in the period's final run; until there is one, its earlier stages'."""

    roles = PARTICIPANT + OPERATOR + COUNCIL
    scope = Parties("seller")
    title = _("Capacity prices")
    template = "runs/listing.html"
    empty = _("No price of yours is published for this period. A buyer finds its prices in the registries.")
    search = ("gtp", "seller")
    stages = (Stage.PRICE, Stage.ADVANCE, Stage.FINAL)
    columns = (
        _ID,
        Column("gtp", _("Generation ГТП")),
        Column("seller", _("Seller")),
        Column("mechanism", _("Mechanism"), labels=MARKET_TITLES),
        Column("price", _("Price, RUB/MW"), 7, link=lambda row: reverse("capacity:price", args=[row.pk])),
        Column("calculated_price", _("Calculated here, RUB/MW"), 7),
    )

    def rows(self) -> QuerySet[SupplyPrice]:
        runs = [run for run in self.runs if run.stage == Stage.FINAL] or self.runs
        prices = SupplyPrice.objects.filter(run__in=runs, period=self.period)
        return prices.defer("stored_steps").order_by("gtp", "mechanism")


def document_content(request: HttpRequest, pk: int) -> HttpResponseRedirect:
    """From a registry's file to the list that shows the same rows."""
    viewer = Viewer.of(request)
    document = get_object_or_404(visible_documents(viewer), pk=pk)
    query: dict[str, Any] = {"run": document.publication.run_id}
    if viewer.is_participant:
        query["company"] = document.recipient
    if document.form.startswith("FRSCPCOM_"):
        return redirect(reverse("capacity:prices", args=[document.period], query={**query, "q": document.recipient}))
    if document.form not in forms.REGISTRY_OF_FORM:
        raise Http404
    registry, mechanism, side = forms.REGISTRY_OF_FORM[document.form]
    query |= {"mechanism": mechanism.key, "seller" if side == forms.Side.SELLER else "buyer": document.recipient}
    if registry is forms.TRUE_UP:
        return redirect(reverse("capacity:true_ups", args=[document.period], query=query))
    kinds = [ADVANCES[document.payment - 1]] if document.payment else registry.kinds
    present = Charge.objects.filter(run=document.publication.run_id, mechanism=mechanism.key, kind__in=kinds)
    query["kind"] = present.order_by("-kind").values_list("kind", flat=True).first()
    return redirect(reverse("capacity:lines", args=[document.period], query=query))
