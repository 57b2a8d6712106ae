"""One edition in force, an invented official report that differs from us, and a proposal that would mend that."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from portal.demo.stage import Demo, Event
from settlement.capacity.explaining import month_behind
from settlement.capacity.models import SupplyPrice
from settlement.editions import services
from settlement.editions.models import ProposedEdition
from settlement.intake.services import load_rows
from settlement.rules.capacity.price.formulas import CARRY, PROPERTY_TAX
from settlement.rules.capacity.price.monthly import monthly_price
from settlement.rules.period import Period
from settlement.rules.trace import Edition
from settlement.runs.models import Run, Stage

_OTHER_CARRY = Edition("r11((1 + mean_norm) ^ (build_months / 12))", "Сверка с официальным отчётом о цене (демо)")
_TAX_NEVER_NEGATIVE = Edition(
    "r11(initial_capital / carry * max(0, 1 - (month_number - 1) / 240) * property_tax_rate / 12"
    " * own_needs * completion)",
    "Разъяснение об остаточной стоимости (демо)",
)
_REPORTED = (
    "completion",
    "operating",
    "mean_price",
    "day_ahead_profit",
    "capital_index",
    "carry",
    "annuity",
    "capital",
    "profit_tax",
    "property_tax",
    "price",
)


def _propose(demo: Demo, rule: str, since: Period, edition: Edition) -> ProposedEdition:
    row = {"rule": rule, "since": since, "formula": edition.formula, "source": edition.source}
    load_rows({"rule_editions": [row]}, user=demo.user("operator"))
    return ProposedEdition.objects.get(rule=rule, since=since)


def _put_in_force(demo: Demo, since: Period) -> None:
    proposal = _propose(demo, PROPERTY_TAX.key, since, _TAX_NEVER_NEGATIVE)
    services.approve(proposal, proposal.edition, user=demo.user("operator2"))


def load_official_report(demo: Demo, period: Period) -> None:
    published = SupplyPrice.objects.filter(run__state=Run.State.PUBLISHED, run__stage=Stage.FINAL)
    if month := month_behind(published.get(gtp="GZARYA01", period=period)):
        theirs = replace(month.parameters, editions={**month.parameters.editions, CARRY.key: _OTHER_CARRY})
        values = monthly_price(replace(month, parameters=theirs)).values
        rows = [
            {"period": period, "gtp": "GZARYA01", "component": name, "value": f"{values[name]:f}"} for name in _REPORTED
        ]
        load_rows({"official_components": rows}, user=demo.user("operator"))


def events(demo: Demo) -> Iterator[Event]:
    first, last = demo.closed_periods[0], demo.closed_periods[-1]
    yield Event(first.day(2), partial(_put_in_force, demo, first))
    yield Event(demo.today, partial(load_official_report, demo, last))
    yield Event(demo.today, partial(_propose, demo, CARRY.key, last, _OTHER_CARRY))
