"""Whose bill a run moves most, and why: what an operator looks at before approving it."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from settlement.runs.calculators import calculators_of
from settlement.runs.models import Run
from settlement.runs.omissions import Omission, omissions_among
from settlement.runs.selectors import frozen_inputs, previous_version, published_run
from settlement.runs.snapshot import InputChange

_MOVERS_SHOWN = 5


@dataclass(frozen=True)
class Bill:
    """Amounts are what the participant pays less what it receives, VAT included."""

    participant: str
    before_rub: Decimal
    after_rub: Decimal
    market: str  # the kind of contract that moves most

    @property
    def difference_rub(self) -> Decimal:
        return self.after_rub - self.before_rub


@dataclass(frozen=True)
class Mover(Bill):
    cause: InputChange | None  # of the figures that the participant may see, the one that changed most
    omission: Omission | None = None  # what moved it, if the run's omissions explain that


def compared_with(run: Run) -> Run | None:
    """The version that it corrects, or else last month's."""
    return previous_version(run) or published_run(run.period - 1, run.stage)


def changed_bills(earlier: Run, later: Run) -> list[Bill]:
    """The largest move first."""
    before, after = _bills(earlier), _bills(later)
    bills = (
        Bill(
            participant=code,
            before_rub=Decimal(before[code].total()).scaleb(-2),
            after_rub=Decimal(after[code].total()).scaleb(-2),
            market=max(
                sorted({*before[code], *after[code]}), key=lambda key: abs(after[code][key] - before[code][key])
            ),
        )
        for code in sorted({*before, *after})
    )
    return sorted((bill for bill in bills if bill.difference_rub), key=lambda bill: -abs(bill.difference_rub))


def biggest_movers(run: Run) -> list[Mover]:
    earlier = compared_with(run)
    if earlier is None:
        return []
    bills = changed_bills(earlier, run)
    omissions = omissions_among(run.warnings)
    if earlier.period == run.period:
        known = {str(each.what) for each in omissions_among(earlier.warnings)}
        omissions = [each for each in omissions if str(each.what) not in known]
    movers = []
    for bill in bills[:_MOVERS_SHOWN]:
        omission = _explaining(bill.market, bills, omissions)
        cause = None if omission else _largest_change(earlier, run, bill.participant)
        movers.append(Mover(**vars(bill), cause=cause, omission=omission))
    return movers


def _explaining(market: str, bills: list[Bill], omissions: list[Omission]) -> Omission | None:
    """The market's dearest omission, if its omissions weigh at least half of what moved under it."""
    own = [each for each in omissions if each.market == market and each.at_stake_rub]
    moved_rub = sum(abs(bill.difference_rub) for bill in bills if bill.market == market) / 2  # each has two sides
    return own[0] if own and 2 * sum(each.at_stake_rub or 0 for each in own) >= moved_rub else None


def _bills(run: Run) -> defaultdict[str, Counter[str]]:
    """Kopecks, by participant and kind of contract."""
    bills: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for code, market, pays, receives in run.totals.values_list("participant", "market", "pays_rub", "receives_rub"):
        bills[code][market] += int((pays - receives).scaleb(2))
    return bills


def _largest_change(earlier: Run, later: Run, participant: str) -> InputChange | None:
    changes = (
        change
        for calculator in calculators_of(later.stage)
        for change in frozen_inputs(later, calculator.key).changes_since(
            frozen_inputs(earlier, calculator.key), participant
        )
        if _relative_size(change)
    )
    return max(changes, key=_relative_size, default=None)


def _relative_size(change: InputChange) -> Decimal:
    """From 0 to 2, and 0 for what is not an amount on both sides."""
    if not (isinstance(change.before, str) and isinstance(change.after, str)):
        return Decimal(0)
    try:
        before, after = Decimal(change.before), Decimal(change.after)
        return abs(after - before) / max(abs(before), abs(after))
    except InvalidOperation:
        return Decimal(0)
