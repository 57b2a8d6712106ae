"""How much of a month's money under capacity contracts rests on formulas that are assumed."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Sum
from django.http import HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework.request import Request
from rest_framework.response import Response

from portal.kit.access import EVERY_ROLE
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.listing import Listing
from portal.kit.scopes import OWN
from settlement.capacity.frozen import CALCULATOR
from settlement.capacity.models import Charge, Line, SupplyPrice
from settlement.editions.freezing import frozen_editions
from settlement.rules.capacity import amounts
from settlement.rules.capacity.explanation import formulas_of
from settlement.rules.capacity.price.formulas import LOADED_PRICE
from settlement.rules.capacity.supply import EXIT_SUMS, Kind
from settlement.rules.numbers import ZERO, round_to
from settlement.rules.period import Period
from settlement.rules.trace import Mark, Rule
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs, published_run

_WHOLE_MONTH = ("total_rub", "assumed_rub")


class Reliance(NamedTuple):
    rule: Rule
    net_rub: Decimal
    percent: Decimal


class Exposure(NamedTuple):
    total_rub: Decimal
    assumed_rub: Decimal  # an amount counts once, however many of its steps are assumed
    by_rule: list[Reliance]


def exposure_of(period: Period, party: str | None) -> Exposure | None:
    """Of the published final, without VAT: the party's own lines, or the whole market's for `None`."""
    run = published_run(period, Stage.FINAL)
    if run is None:
        return None
    total_rub = assumed_rub = ZERO
    by_rule: dict[Rule, Decimal] = defaultdict(Decimal)
    for net_rub, rules in _amounts_with_rules(run, party):
        assumed = {rule for rule in rules if rule.mark == Mark.ASSUMED}
        total_rub += net_rub
        assumed_rub += net_rub if assumed else ZERO
        for rule in assumed:
            by_rule[rule] += net_rub
    reliances = [Reliance(rule, rub, round_to(100 * rub / total_rub, 1)) for rule, rub in by_rule.items() if rub]
    return Exposure(total_rub, assumed_rub, sorted(reliances, key=lambda each: (-each.net_rub, each.rule.key)))


def _amounts_with_rules(run: Run, party: str | None) -> Iterator[tuple[Decimal, list[Rule]]]:
    editions = frozen_editions(frozen_inputs(run, CALCULATOR), run.period)
    prices = {price.supply_key: price for price in SupplyPrice.objects.filter(run=run)}
    bought = Line.objects.filter(run=run, buyer=party or "").order_by().values_list("charge").annotate(Sum("net_rub"))
    bought_rub = dict(bought)
    for charge in Charge.objects.filter(run=run):
        is_seller = party in (None, charge.seller)
        formulas = [each for each in formulas_of(Kind(charge.kind)) if each is not amounts.VAT_AMOUNT]
        rules = [*(step.rule for step in charge.steps), *(formula.among(editions) for formula in formulas)]
        if charge.kind not in EXIT_SUMS and (price := prices.get(charge.supply_key)):
            steps = price.steps
            # An official price rests on none of our steps, and a buyer is shown only a price's last one.
            has_own_steps = is_seller and steps[-1].rule_key != LOADED_PRICE.key
            rules += [step.rule for step in (steps if has_own_steps else steps[-1:])]
        yield (charge.net_rub if is_seller else bought_rub.get(charge.pk, ZERO)), rules


class AssumedMoney(Listing[Reliance]):
    """For each assumed formula, the month's final amounts and fines that depend on it, without VAT."""

    roles = EVERY_ROLE
    scope = OWN
    title = _("Money that rests on assumptions")
    template = "rules/assumed.html"
    empty = _("No published final amount of this month rests on an assumed formula.")
    columns = (
        Column("key", _("Code"), read="rule__key", shown=False),
        Column(
            "title",
            _("Rule"),
            read=lambda row: gettext(row.rule.title),
            link=lambda row: reverse("rules:rule", args=[row.rule.key]),
            wraps=True,
        ),
        Column("clause", _("Clause"), read=lambda row: gettext(row.rule.clause), wraps=True, minor=True),
        Column("net_rub", _("Amounts that depend on it, RUB"), MONEY),
        Column("percent", _("Share of the month, %"), 1),
    )

    @cached_property
    def exposure(self) -> Exposure | None:
        return exposure_of(self.period, self.viewer.party)

    def rows(self) -> list[Reliance]:
        return self.exposure.by_rule if self.exposure else []

    def api(self, request: Request) -> HttpResponseBase:
        response = super().api(request)
        if isinstance(response, Response):
            response.data |= {name: getattr(self.exposure, name) if self.exposure else None for name in _WHOLE_MONTH}
        return response

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        for name in _WHOLE_MONTH:
            described["responses"][200].fields[name] = Number(allow_null=True)
        return described

    def context(self) -> dict[str, Any]:
        return {"exposure": self.exposure, "back": reverse("rules:list")}
