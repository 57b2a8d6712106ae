"""Why is this month dearer?"""

from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter

from portal.kit import formats
from portal.kit.access import PARTICIPANT, Viewer
from portal.kit.charts import Step, waterfall
from portal.kit.columns import MONEY, Column
from portal.kit.forms import refusal_of
from portal.kit.listing import Listing
from portal.kit.scopes import OWN, Rows
from portal.month.bridging import BUYS, SELLS, BridgeLine, bridge_lines, sides_of
from settlement.market.succession import with_predecessors
from settlement.rules.bridge import NOTHING
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.period import Period
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.runs.models import Run, RunTotal, Stage
from settlement.runs.selectors import previous_version, published_run
from settlement.storage.prepared import prepared

SIDES = {BUYS: _("Purchases"), SELLS: _("Sales")}
CAUSES = {
    "price": _("Price"),
    "volume": _("Volume"),
    "new": _("New contracts"),
    "ended": _("Ended contracts"),
    "rest": _("VAT and rounding"),
    "fines": _("Fines and other charges"),
}


class BridgeChoices(forms.Form):
    against = forms.ChoiceField(choices=[("month", "month"), ("version", "version")], required=False)
    side = forms.ChoiceField(choices=SIDES, required=False)
    cause = forms.ChoiceField(choices=CAUSES, required=False)


def _line_url(line: BridgeLine) -> str:
    return reverse("capacity:line", args=[line.line_after or line.line_before])


def _sum(name: str, title: Any, **options: Any) -> Column:
    return Column(name, title, MONEY, **{"read": f"change__{name}", "total": True, "blank_zero": True, **options})


@prepared
def _finals_billed_to(companies: tuple[str, ...]) -> QuerySet[Any, Any]:
    finals = RunTotal.objects.filter(
        run__stage=Stage.FINAL, run__state=Run.State.PUBLISHED, market__in=list(MECHANISMS)
    )
    return finals.filter(participant__in=companies).order_by().values_list("run__period").distinct()


def months_to_compare(viewer: Viewer) -> list[Period]:
    """Those in which the company has capacity finals, as it has in the month before."""
    billed = {Period.parse(period) for (period,) in _finals_billed_to((viewer.company, *viewer.predecessors))}
    return [period for period in billed if period - 1 in billed]


class Bridge(Listing[BridgeLine]):
    """Capacity finals with VAT, against last month's, or with `against=version` against the version before.

    In the totals, `before_rub + price_rub + volume_rub + other_rub = after_rub`, and `other_rub` is `new_rub`,
    `ended_rub` and `rest_rub`. Fines are apart from these; `difference_rub` has their change too.
    """

    roles = PARTICIPANT
    scope = OWN
    title = _("Why the amount changed")
    template = "month/bridge.html"
    columns = (
        Column("contract", _("Contract"), wraps=True),
        Column("buyer_gtp", _("Buyer ГТП")),
        Column("seller", _("Seller"), shown=False),
        Column("buyer", _("Buyer"), shown=False),
        Column("gtp", _("Generation ГТП"), shown=False),
        Column("mechanism", _("Mechanism"), labels=MARKET_TITLES, shown=False),
        Column("kind", _("Kind"), labels=CLAIM_TITLES, minor=True),
        _sum("before_rub", _("Amount before"), minor=True),
        _sum("after_rub", _("Amount after"), minor=True),
        _sum("price_rub", _("From price"), minor=True),
        _sum("volume_rub", _("From volume"), minor=True),
        _sum("other_rub", _("From other causes"), minor=True),
        *(_sum(f"{cause}_rub", CAUSES[cause], shown=False) for cause in ("new", "ended", "rest")),
        _sum("fines_before_rub", _("Fines before"), read="", shown=False),
        _sum("fines_after_rub", _("Fines after"), read="", shown=False),
        _sum("fines_rub", _("From fines"), read="", minor=True),
        _sum("difference_rub", _("Difference"), read="", link=_line_url, blank_zero=False),
        Column("line_before", _("Line before"), 0, shown=False),
        Column("line_after", _("Line after"), 0, shown=False),
    )

    @cached_property
    def asked(self) -> dict[str, str]:
        form = BridgeChoices(self.request.GET)
        if not form.is_valid():
            raise refusal_of(form)
        return form.cleaned_data

    @cached_property
    def later(self) -> Run | None:
        return published_run(self.period, Stage.FINAL)

    @cached_property
    def earlier(self) -> Run | None:
        if self.asked["against"] == "version":
            return previous_version(self.later) if self.later else None
        return published_run(self.period - 1, Stage.FINAL)

    @cached_property
    def _codes(self) -> list[str]:
        return list(with_predecessors(self.viewer.company))

    @cached_property
    def sides(self) -> list[str]:
        """Purchases and sales are never added together, so a company with both sees one at a time."""
        return sides_of([self.earlier, self.later], self._codes) if self.earlier and self.later else []

    @property
    def side(self) -> str:
        return self.asked["side"] or next(iter(self.sides), BUYS)

    @cached_property
    def lines(self) -> list[BridgeLine]:
        return bridge_lines(self.earlier, self.later, self._codes, self.side) if self.earlier and self.later else []

    @property
    def _cause_column(self) -> Column:
        return next(column for column in self.columns if column.name == f"{self.asked['cause']}_rub")

    def rows(self) -> list[BridgeLine]:
        if not self.asked["cause"]:
            return self.lines
        effect = self._cause_column.value
        return sorted(filter(effect, self.lines), key=lambda line: -abs(effect(line)))

    def totals(self, rows: Rows) -> dict[str, Any]:
        """With nothing published to compare, the totals are unknown. With no lines in two runs, they are nil."""
        sums = super().totals(rows)
        return {name: total or NOTHING for name, total in sums.items()} if self.earlier and self.later else sums

    def page_columns(self) -> list[Column]:
        if "export" in self.request.GET:
            return super().page_columns()
        brief = [column for column in super().page_columns() if column.name not in ("kind", "before_rub")]
        shown = [column for column in brief if column.link or any(column.value(line) for line in self.lines)]
        if not self.asked["cause"]:
            return shown
        # A phone shows one amount of a row, and that must be the one whose bar was tapped.
        tapped = replace(self._cause_column, shown=True, minor=False, link=_line_url)
        others = [replace(each, minor=True) if each.numeric else each for each in shown if each.name != tapped.name]
        return [*(each for each in others if not each.numeric), tapped, *(each for each in others if each.numeric)]

    def context(self) -> dict[str, Any]:
        context = {
            "subtitle": _("Capacity finals, with VAT"),
            "empty": self._why_empty(),
            "later": self.later,
            "against_version": self.asked["against"] == "version",
            "sides": [(side, SIDES[side]) for side in self.sides],
            "side": self.side,
            "cause": CAUSES.get(self.asked["cause"]),
        }
        return context | self._answer(self.totals(self.lines)) if self.lines else context

    def _why_empty(self) -> str:
        if self.later is None:
            return gettext("This month's final settlement is not published yet. Choose another month above.")
        if self.earlier is None:
            return gettext("No earlier final settlement is published to compare with.")
        return gettext("There are no such lines.")

    def _name_of(self, run: Run | None) -> str:
        if run is None:
            return ""
        if self.asked["against"] == "version":
            return gettext("Version %(version)s") % {"version": run.version}
        return formats.month(run.period)

    def _answer(self, sums: dict[str, Decimal]) -> dict[str, Any]:
        before = sums["before_rub"] - sums["fines_before_rub"]
        after = sums["after_rub"] - sums["fines_after_rub"]
        steps = [
            Step(title, sums[f"{cause}_rub"], url=self._address_of(cause))
            for cause, title in CAUSES.items()
            if sums[f"{cause}_rub"] or cause in ("price", "volume")
        ]
        return {
            "sums": sums,
            "difference": after - before,
            "size": abs(after - before),
            "percent": formats.signed(round((after / before - 1) * 100, 2)) if before > 0 else "",
            "main_cause": max(steps, key=lambda step: abs(step.amount)),
            "has_fines": bool(sums["fines_before_rub"] or sums["fines_after_rub"]),
            "waterfall": waterfall(Step(self._name_of(self.earlier), before), steps, self._name_of(self.later)),
        }

    def _address_of(self, cause: str) -> str:
        chosen = {name: value for name, value in (self.asked | {"cause": cause}).items() if value}
        return reverse("month:bridge", args=[self.period], query=chosen, fragment="lines")

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        described["parameters"] += [
            OpenApiParameter("against", str, enum=("month", "version")),
            OpenApiParameter("side", str, enum=tuple(SIDES), description="For a company that both buys and sells"),
            OpenApiParameter("cause", str, enum=tuple(CAUSES), description="Only the lines that this cause moved"),
        ]
        return described
