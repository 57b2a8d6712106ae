"""One list of every contract."""

from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.columns import Column
from portal.kit.filters import ChoiceFilter, CodeFilter
from portal.kit.listing import Listing
from portal.kit.scopes import OWN
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.capacity.models.choices import mechanism_choices
from settlement.matrices.models.inputs import SECTORS
from settlement.register import catalogue
from settlement.runs.calculators import MARKET_TITLES


def contract_page(kind: str, pk: int) -> str:
    return reverse("contracts:contract", args=[kind, pk])


def _page_of(row: dict[str, Any]) -> str:
    return contract_page(row["kind"], row["id"])


def _markets() -> list[tuple[str, Any]]:
    return [*mechanism_choices(), (BILATERAL, _("Bilateral contracts")), *SECTORS.items()]


class _Filters(FilterSet):
    mechanism = ChoiceFilter("market", label=_("Mechanism"), choices=_markets)
    state = ChoiceFilter(label=_("State"), choices=catalogue.State.choices)
    gtp = CodeFilter("place", label=_("ГТП"))


@dataclass(frozen=True)
class _TickColumn(Column):
    """A box for the form under the list. Only capacity contracts are changed many at once."""

    def for_page(self, value: Any) -> str:
        if value["kind"] != "capacity":
            return ""
        label = gettext("Choose %(number)s") % value
        return format_html(
            '<input type="checkbox" form="chosen" name="contract" value="{}" aria-label="{}">', value["id"], label
        )


class AllContracts(Listing[dict[str, Any]]):
    """Capacity, bilateral and energy contracts. `q` looks in numbers, ГТП and the parties' names."""

    roles = PARTICIPANT + OPERATOR
    scope = OWN  # a union cannot be narrowed afterwards, so `catalogue` does it
    title = _("All contracts")
    template = "contracts/list.html"
    empty = _("There are no contracts yet.")
    filters = _Filters
    search = ("number",)
    columns = (
        Column("number", _("Contract"), link=_page_of, wraps=True),
        Column("signed_on", _("Signed on"), "date", minor=True),
        Column("mechanism", _("Mechanism"), read="market", labels=MARKET_TITLES),
        Column("seller", _("Seller"), read="seller_code"),
        Column("gtp", _("ГТП"), read="place"),
        Column("buyer", _("Buyer"), read="buyer_code"),
        Column("starts", _("First month"), read="first_month"),
        Column("ends", _("Last month"), read=catalogue.last_month_of),
        Column("state", _("State"), labels=dict(catalogue.State.choices), badge=True),
        Column("id", _("Number"), 0, shown=False),
        Column("kind", _("Kind"), shown=False),
        Column("page_url", _("Contract"), read=_page_of, shown=False),
    )

    def rows(self) -> QuerySet[Any]:
        """Only the shape of the rows, for the filters and the sorting."""
        return catalogue.bilateral_contracts(None, timezone.localdate()).none()

    def found_rows(self) -> QuerySet[Any, Any]:
        assert self.filterset is not None
        self.filterset.form.is_valid()
        chosen = {self.filterset.filters[name].field_name: value for name, value in self.filter_values.items() if value}
        return catalogue.all_contracts(self.viewer.party, timezone.localdate(), text=self.query, **chosen)

    def totals(self, rows: Any) -> dict[str, Any]:
        return {}

    @property
    def _may_choose(self) -> bool:
        return self.viewer.is_operator and not self.viewer.user.read_only and "export" not in self.request.GET

    def page_columns(self) -> list[Column]:
        tick = _TickColumn("chosen", _("Choose"), "flag", read=lambda row: row)
        return [*super().page_columns(), *([tick] if self._may_choose else [])]

    def context(self) -> dict[str, Any]:
        links = [
            (_("Add a supply"), reverse("contracts:add")),
            (_("Renew supplies"), reverse("contracts:renew")),
            (_("Conclude missing contracts"), reverse("capacity:conclude")),
            (_("Enter an energy contract"), reverse("contracts:energy")),
            (_("Monthly register"), reverse("contracts:register")),
        ]
        return {"links": links if self.viewer.is_operator else [], "may_choose": self._may_choose}
