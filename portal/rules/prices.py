"""Finding where we differ from the operator: a price beside the official report, and live workbooks."""

from decimal import Decimal
from functools import cached_property, partial
from typing import Any

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter

from portal.capacity.lists import LineFilters
from portal.kit import formats
from portal.kit.access import COUNCIL, OPERATOR, PARTICIPANT
from portal.kit.columns import Column
from portal.kit.downloads import send_written
from portal.kit.endpoints import Download, Endpoint
from portal.kit.forms import refusal_of
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import OWN, Parties
from portal.runs.scope import RunsOfPeriod
from registries.live.lines import write_lines
from registries.live.price import write_price
from settlement.capacity.explaining import month_behind
from settlement.capacity.frozen import CALCULATOR
from settlement.capacity.models import SupplyPrice
from settlement.capacity.selectors import lines_of
from settlement.editions.components import Compared, as_printed, compared, component_named
from settlement.editions.models import OfficialComponent
from settlement.rules.capacity.price import formulas, names
from settlement.rules.capacity.price.monthly import monthly_price
from settlement.rules.formula import Name
from settlement.runs.selectors import frozen_inputs


def _official_figures(price: SupplyPrice) -> dict[Name, Decimal]:
    figures = {}
    for each in OfficialComponent.objects.filter(period=price.period, gtp=price.gtp):
        name = component_named(each.component)
        value = as_printed(each.value)
        if name and value is not None:
            figures[name] = value
    if figures and price.steps[-1].rule_key == formulas.LOADED_PRICE.key:
        figures.setdefault(names.PRICE, price.price)
    return figures


def comparison_of(price: SupplyPrice) -> list[Compared]:
    official = _official_figures(price)
    month = month_behind(price) if official else None
    return list(compared(official, monthly_price(month).values)) if month else []


def _rule_url(row: Compared) -> str | None:
    giving = (formula for formula in formulas.PRICE_FORMULAS if formula.gives is row.name)
    return next((reverse("rules:rule", args=[formula.key]) for formula in giving), None)


class _Unrounded(Column):
    def for_page(self, value: Any) -> str:
        return "—" if value is None else formats.number(value)

    @property
    def is_rounded(self) -> bool:
        return False


_VERDICTS = {"good": _("agrees"), "bad": _("differs"), "absent": _("not in our calculation")}


def _verdict(row: Compared) -> str:
    if row.difference is None:
        return "absent"
    return "bad" if row.difference else "good"


_COLUMNS = (
    Column("name", _("Name"), read="name__key", shown=False),
    Column("title", _("Step"), read=lambda row: gettext(row.name.title), link=_rule_url, wraps=True),
    _Unrounded("official", _("In the official report"), 11),
    _Unrounded("ours", _("Calculated here"), 11),
    _Unrounded("difference", _("Difference"), 11),
    Column("verdict", _("Result"), read=_verdict, labels=_VERDICTS, badge=True),
)


def comparison_context(price: SupplyPrice) -> dict[str, Any]:
    """For `rules/comparison.html`."""
    rows = comparison_of(price)
    first = next((row for row in rows if row.difference), None)
    return {
        "table": table_of([column for column in _COLUMNS if column.shown], rows) if rows else None,
        "first_difference": gettext(first.name.title) if first else "",
        "rule_url": _rule_url(first) if first else None,
    }


class _OfPrice(Endpoint):
    roles = PARTICIPANT + OPERATOR + COUNCIL
    scope = Parties("seller", of="price")

    @cached_property
    def price(self) -> SupplyPrice:
        prices = SupplyPrice.objects.filter(run__in=self.viewer.runs()).select_related("run")
        return get_object_or_404(prices, pk=self.kwargs["pk"])


class PriceComparison(_OfPrice, Listing[Compared]):
    """The official report's components beside ours, in the order of the calculation."""

    title = _("Beside the official report")
    empty = _("No components of an official price are loaded for this ГТП and month.")
    columns = _COLUMNS

    def rows(self) -> list[Compared]:
        return comparison_of(self.price)

    def context(self) -> dict[str, Any]:
        return {"back": reverse("capacity:price", args=[self.price.pk])}


class LivePrice(_OfPrice, Download):
    """A calculated price as a workbook: inputs in named cells, and each step a spreadsheet formula."""

    title = _("Live workbook of a price")

    def file(self) -> HttpResponseBase:
        price = self.price
        month = month_behind(self.price)
        if month is None:
            raise Http404
        party = self.viewer.party_among(price.seller)
        installed = frozen_inputs(price.run, CALCULATOR).rows("installed_capacity").get(price.gtp)
        captions = [gettext("Price of capacity"), price.gtp, formats.anything(price.run.title)]
        shows_output = installed is None or installed.visible_to(party)
        write = partial(write_price, month=month, captions=captions, shows_output=shows_output)
        return send_written(write, f"price_{price.gtp}_{price.period.compact}_v{price.run.version}_live.xlsx")


class LiveLines(RunsOfPeriod, Download):
    """The viewer's capacity lines as a workbook: inputs in named cells, and each amount a spreadsheet formula."""

    roles = PARTICIPANT + OPERATOR
    scope = OWN
    title = _("Live workbook of capacity lines")

    def file(self) -> HttpResponseBase:
        filters = LineFilters(self.request.GET, lines_of(self.runs, self.viewer.party))
        if not filters.is_valid():
            raise refusal_of(filters.form)
        captions = [gettext("Capacity registries"), *(formats.anything(run.title) for run in self.runs)]
        write = partial(write_lines, lines=filters.qs, captions=captions)
        return send_written(write, f"capacity_{self.period.compact}_live.xlsx")

    @classmethod
    def schema(cls) -> dict[str, Any]:
        parameters = [OpenApiParameter(name, str) for name in (*LineFilters.base_filters, "run")]
        return super().schema() | {"parameters": parameters}
