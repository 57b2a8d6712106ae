"""What a draft formula or parameter would do to a published month. Nothing is stored.

The month is calculated again from its frozen inputs, with the draft in force throughout and all else as published.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from settlement.capacity import frozen as capacity
from settlement.capacity.edition_freezing import ADVANCE_FORMULAS, FINAL_FORMULAS
from settlement.clearing import late_fees
from settlement.clearing.models import Obligation
from settlement.editions.freezing import add_edition
from settlement.editions.selectors import approved_editions
from settlement.lost_revenue.frozen import FrozenClaim
from settlement.lost_revenue.models import Request
from settlement.reports.calculation import supplier_prices
from settlement.reports.models import SupplierPrice
from settlement.reports.results import RunResults
from settlement.rules.capacity import amounts, engine
from settlement.rules.capacity.price.formulas import PRICE_FORMULAS, PRICE_PARAMETERS
from settlement.rules.capacity.supply import PAID_BY_SELLER
from settlement.rules.capacity.volumes import advance_price_period
from settlement.rules.clearing.late_fees import DAILY_FEE, DIVISOR, RATE_CEILING, Rates
from settlement.rules.formula import Formula
from settlement.rules.lost_revenue.energy import ENERGY_FORMULAS
from settlement.rules.messages import Refusal, phrase, say
from settlement.rules.numbers import ZERO, exact, from_units
from settlement.rules.parameters import ALWAYS, VAT, Parameter
from settlement.rules.period import Period
from settlement.rules.reports.weighted_price import ACTUAL, ACTUAL_LESS_IMBALANCE, WEIGHTED_PRICE_FORMULAS
from settlement.rules.trace import Edition
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs, published_run
from settlement.runs.snapshot import EVERYONE, Snapshot


class Draft(NamedTuple):
    replaces: Formula | Parameter
    by: Edition | Decimal

    def put_into(self, snapshot: Snapshot, period: Period) -> Snapshot:
        """A copy: frozen inputs are shared between their readers."""
        copy = Snapshot({table: dict(rows) for table, rows in snapshot.tables.items()})
        if isinstance(self.by, Edition):
            add_edition(copy, period, self.replaces.key, self.by)
        else:
            copy.add("parameters", f"{period} {self.replaces.key}", {"value": self.by}, audience=EVERYONE)
        return copy


class Moved(NamedTuple):
    subject: str
    before: Decimal
    after: Decimal

    @property
    def change(self) -> Decimal:
        return self.after - self.before


@dataclass(frozen=True)
class Effect:
    period: Period
    covers: str  # a phrase: which amounts were calculated again
    prices: list[Moved] = field(default_factory=list)  # by ГТП or supply
    payments: list[Moved] = field(default_factory=list)  # by participant: what it pays, less what it receives
    example: "Effect | None" = None  # had the draft been in force in this month, which it never will be

    @property
    def extra_rub(self) -> Decimal:
        """What those who would pay more would pay, together."""
        return sum((each.change for each in self.payments if each.change > 0), ZERO)

    @property
    def changed_prices(self) -> int:
        return sum(1 for each in self.prices if each.change)


def _moved(before: Mapping[str, Decimal], after: Mapping[str, Decimal]) -> list[Moved]:
    """Those that change, the largest change first."""
    every = (Moved(code, before.get(code, ZERO), after.get(code, ZERO)) for code in sorted({*before, *after}))
    return sorted((each for each in every if each.change), key=lambda each: -abs(each.change))


def _published(period: Period, stage: Stage) -> Run:
    if run := published_run(period, stage):
        return run
    raise Refusal(say("%(period)s has no published amounts that this would change.", period=period).at("period"))


def _stage_of(replaced: Formula | Parameter) -> Stage:
    is_of_advances = replaced in ADVANCE_FORMULAS and replaced not in FINAL_FORMULAS
    return Stage.ADVANCE if is_of_advances else Stage.FINAL


def _net_payments(month: engine.SupplyMonth, stage: Stage) -> Iterator[tuple[str, Decimal]]:
    for charge in engine.final_charges(month) if stage == Stage.FINAL else engine.advance_charges(month):
        sign = -1 if charge.kind in PAID_BY_SELLER else 1
        for line in charge.lines:
            paid_by_buyer = sign * (line.net_rub + (line.vat_rub or ZERO))
            yield line.buyer, paid_by_buyer
            yield month.supply.seller, -paid_by_buyer


@exact
def _on_capacity(draft: Draft, period: Period) -> Effect:
    stage = _stage_of(draft.replaces)
    inputs = frozen_inputs(_published(period, stage), capacity.CALCULATOR)
    published, drafted = (capacity.FrozenCapacity(each, period) for each in (inputs, draft.put_into(inputs, period)))
    prices: list[Moved] = []
    before: dict[str, Decimal] = defaultdict(Decimal)
    after: dict[str, Decimal] = defaultdict(Decimal)
    for supply in map(published.supply, sorted(inputs.rows("supplies"))):
        price_period = period if stage == Stage.FINAL else advance_price_period(supply, period)
        was, now = published.price(supply, price_period), drafted.price(supply, price_period)
        if draft.replaces in _OF_THE_PRICE and was.calculated_price is not None and now.calculated_price is not None:
            prices.append(Moved(supply.gtp, was.calculated_price, now.calculated_price))
        for totals, frozen, used in ((before, published, was), (after, drafted, now)):
            for code, rub in _net_payments(frozen.month(supply, used.price), stage):
                totals[code] += rub
    covers = _FINALS if stage == Stage.FINAL else _ADVANCES
    return Effect(period, covers, prices, _moved(before, after))


def _on_weighted_prices(draft: Draft, period: Period) -> Effect:
    run = _published(period, Stage.FINAL)
    drafted = RunResults(run, draft.put_into(RunResults(run).inputs, period))
    published = SupplierPrice.objects.filter(run=run)
    if draft.replaces in (ACTUAL, ACTUAL_LESS_IMBALANCE):
        figure = "actual_rub"
        covers = _ACTUAL_COSTS
    else:
        figure = "price"
        covers = _WEIGHTED_PRICES
    before = {each.gtp: getattr(each, figure) for each in published}
    moved = (Moved(each.gtp, before[each.gtp], getattr(each, figure)) for each in supplier_prices(drafted))
    return Effect(period, covers, prices=[each for each in moved if each.before is not None])


def _on_lost_revenue(draft: Draft, period: Period) -> Effect:
    estimates = []
    for request in Request.objects.filter(period=period).select_related("calculation").order_by("id"):
        if made := request.calculation:
            again = FrozenClaim(draft.put_into(made.inputs, period)).figures
            before, after = (sum(figures.totals.values(), ZERO) for figures in (made.figures, again))
            estimates.append(Moved(f"{request.gtp} № {request.pk}", before, after))
    return Effect(period, _ESTIMATES, prices=estimates)


def _fees_of_the_month(period: Period, rates: Rates) -> dict[str, Decimal]:
    fees: dict[str, Decimal] = defaultdict(Decimal)
    for accrual in late_fees.accruals(Obligation.objects.all(), period.last_day, rates):
        for span in (span for span in accrual.spans if span.last >= period.first_day):
            if span.daily_kop is None:
                raise Refusal(say("No key rate is loaded for %(day)s.", day=span.first).at("period"))
            days = (span.last - max(span.first, period.first_day)).days + 1
            fee_rub = from_units(span.daily_kop * days, 2)
            fees[accrual.debt.terms.debtor] += fee_rub
            fees[accrual.debt.terms.creditor] -= fee_rub
    return fees


def _on_late_fees(draft: Draft, period: Period) -> Effect:
    rates = late_fees.current_rates()
    if isinstance(draft.by, Edition):
        drafted = replace(rates, formulas=[(ALWAYS, DAILY_FEE.under(draft.by))])
    elif draft.replaces is DIVISOR:
        drafted = replace(rates, divisors=[(ALWAYS, draft.by)])
    else:
        drafted = replace(rates, ceilings=[(ALWAYS, draft.by)])
    payments = _moved(_fees_of_the_month(period, rates), _fees_of_the_month(period, drafted))
    return Effect(period, _LATE_FEES, payments=payments)


_FINALS = phrase(
    "Final amounts and fines under capacity contracts, with VAT. Prices are in RUB/MW; an official one stays as it is."
)
_ADVANCES = phrase("Advances under capacity contracts, with VAT.")
_WEIGHTED_PRICES = phrase("Guaranteeing suppliers' weighted prices, RUB/MW.")
_ACTUAL_COSTS = phrase("Guaranteeing suppliers' actual costs, RUB, which correct next month's price.")
_ESTIMATES = phrase("The month's estimates of lost revenue, RUB.")
_LATE_FEES = phrase("Late fees for the days of the month.")

_OF_THE_PRICE: tuple[Formula | Parameter, ...] = (*PRICE_FORMULAS, *PRICE_PARAMETERS)
_OF_LINES: tuple[Formula | Parameter, ...] = (*ADVANCE_FORMULAS, *FINAL_FORMULAS, VAT, *amounts.FINE_RATES.values())
_TRIALS: dict[str, Callable[[Draft, Period], Effect]] = {
    **{each.key: _on_capacity for each in (*_OF_THE_PRICE, *_OF_LINES)},
    **{each.key: _on_weighted_prices for each in WEIGHTED_PRICE_FORMULAS},
    **{each.key: _on_lost_revenue for each in ENERGY_FORMULAS},
    **dict.fromkeys((DAILY_FEE.key, DIVISOR.key, RATE_CEILING.key), _on_late_fees),
}


def can_be_tried(replaced: Formula | Parameter) -> bool:
    """A deadline cannot: it decides which inputs a month has, and those are frozen."""
    return replaced.key in _TRIALS


def months_to_try(replaced: Formula | Parameter) -> list[Period]:
    """The latest first."""
    if _TRIALS.get(replaced.key) is _on_lost_revenue:
        periods = Request.objects.exclude(calculation=None).values_list("period", flat=True)
        return sorted(set(periods), reverse=True)
    runs = Run.objects.filter(state=Run.State.PUBLISHED, stage=_stage_of(replaced))
    return sorted(runs.values_list("period", flat=True), reverse=True)


def touches(rule: Formula, since: Period, period: Period) -> bool:
    """An edition serves from its month until a later one that is approved takes over."""
    later = (each.since for each in approved_editions() if each.rule == rule.key and each.since > since)
    return since <= period and all(period < each for each in later)


def likeliest_month(rule: Formula, since: Period, months: Sequence[Period]) -> Period:
    return next((month for month in months if touches(rule, since, month)), months[0])


def try_edition(rule: Formula, edition: Edition, period: Period) -> Effect:
    """In a month that it never touches nothing changes, and what would have changed is only an `example`."""
    effect = try_draft(Draft(rule, edition), period)
    if edition.since is None or touches(rule, edition.since, period):
        return effect
    return Effect(period, effect.covers, example=effect)


def try_draft(draft: Draft, period: Period) -> Effect:
    """A `Refusal` says where the draft would stop the month's run."""
    return _TRIALS[draft.replaces.key](draft, period)
