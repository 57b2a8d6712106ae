"""A comparison's findings as pages show them, each with the way on. The operator's and a participant's share them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django import forms
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.kit.access import Viewer
from portal.rules.prices import comparison_of
from registries.comparing.findings import Root
from registries.comparing.lines import TRUE_UP, stage_of
from registries.comparing.models import Finding
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.capacity.models import SupplyPrice
from settlement.intake.hints import named_values
from settlement.rules.capacity.price.formulas import PRICE_FORMULAS
from settlement.rules.messages import Refusal
from settlement.runs.calculators import CLAIM_TITLES
from settlement.runs.models import Run
from settlement.storage.text import translated

_TABLES_TO_MEND = {
    Root.PEAK: "peaks",
    Root.TOTAL_PEAK: "zone_peaks",
    Root.NUMBER: "contracts",
}


class ColumnsField(forms.CharField):
    """`contract=B; amount_rub=O`, for a registry whose headings are not known."""

    def __init__(self) -> None:
        super().__init__(
            label=_("Where a column is in the file"),
            help_text=_("Only if its heading is not recognised. For example: contract=B; amount_rub=O"),
            required=False,
            max_length=1000,
        )

    def clean(self, value: Any) -> dict[str, str]:
        try:
            return named_values(filter(str.strip, super().clean(value).split(";")))
        except Refusal as refusal:
            raise forms.ValidationError([translated(problem) for problem in refusal.problems]) from None


@dataclass(frozen=True)
class _Amount:
    kind: str
    title: str
    difference_rub: Decimal
    shifted_rub: Decimal
    url: str


@dataclass
class ShownFinding:
    finding: Finding
    amounts: list[_Amount]
    hint: StrOrPromise = ""
    first_step: str = ""  # of a price that differs from its official report
    rule: str = ""  # the key of that step's formula
    links: list[tuple[StrOrPromise, str]] = field(default_factory=list)

    @property
    def words(self) -> str:
        return translated(self.finding.words)


def line_url(market: str, kind: str, line_id: int | None) -> str | None:
    route = "bilateral:leg" if market == BILATERAL else "capacity:true_up" if kind == TRUE_UP else "capacity:line"
    return reverse(route, args=[line_id]) if line_id else None


def shown_findings(findings: Iterable[Finding], runs: Sequence[Run], viewer: Viewer) -> list[ShownFinding]:
    all_shown = []
    for finding in findings:
        shown = ShownFinding(finding, [_amount(finding, *each) for each in finding.differences_rub.items()])
        if finding.root == Root.PRICE and (price := _price_behind(finding, runs, viewer)):
            _lead_into_the_price(shown, price, viewer)
        elif viewer.is_operator and (table := _TABLES_TO_MEND.get(Root(finding.root))):
            shown.links.append((_table_link(table), reverse("intake:table", args=[table])))
        all_shown.append(shown)
    return all_shown


def _table_link(table: str) -> str:
    return gettext("Load the table %(table)s") % {"table": table}


def _amount(finding: Finding, kind: str, difference_rub: Decimal) -> _Amount:
    query = {"finding": finding.pk, "kind": kind}
    url = reverse("comparing:differences", args=[finding.comparison_id], query=query) if finding.pk else ""
    return _Amount(kind, gettext(CLAIM_TITLES[kind]), difference_rub, finding.shifted_rub[kind], url)


def _price_behind(finding: Finding, runs: Sequence[Run], viewer: Viewer) -> SupplyPrice | None:
    """The record that has the price's workings. They are the seller's alone."""
    gtp, _space, mechanism = finding.subject.partition(" ")
    stages = {stage_of(kind) for kind in finding.differences_rub}
    prices = SupplyPrice.objects.filter(gtp=gtp, mechanism=mechanism, run__in=viewer.runs()).select_related("run")
    if viewer.party:
        prices = prices.filter(seller=viewer.party)
    used = prices.filter(run__in=[run for run in runs if run.stage in stages]).order_by("run__stage").last()
    if used is None or used.calculated_price is not None or used.period == used.run.period:
        return used
    last_months = prices.filter(period=used.period, price=used.price).exclude(calculated_price=None)
    return last_months.order_by("run_id").last() or used


def _lead_into_the_price(shown: ShownFinding, price: SupplyPrice, viewer: Viewer) -> None:
    shown.links.append((_("How this price was calculated"), reverse("capacity:price", args=[price.pk])))
    compared = comparison_of(price)
    if first := next((row for row in compared if row.difference), None):
        shown.first_step = gettext(first.name.title)
        shown.rule = next((formula.key for formula in PRICE_FORMULAS if formula.gives is first.name), "")
        if shown.rule and viewer.is_operator:
            shown.links.append((_("Replace the formula"), reverse("rules:try", args=[shown.rule])))
        elif shown.rule:
            shown.links.append((_("The formula"), reverse("rules:rule", args=[shown.rule])))
        return
    table = "official_components"
    if price.calculated_price is None and price.period != price.run.period:
        shown.hint = _("Advances take last month's price. Calculate that month to see its steps.")
        return
    if price.calculated_price is None or price.calculated_price != price.price:
        table = "capacity_prices"
        shown.hint = _("This price was loaded, not calculated here.")
    elif compared:
        shown.hint = _("Every loaded component of the official price agrees. Load the others to find the step.")
    else:
        shown.hint = _("Load the components of the official price report to see the first step that differs.")
    if viewer.is_operator:
        shown.links.append((_table_link(table), reverse("intake:table", args=[table])))
