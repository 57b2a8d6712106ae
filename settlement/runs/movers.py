"""Whose bill a run moves most, and why: what an operator looks at before approving it."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from settlement.runs.calculators import calculators_of
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs, previous_version, published_run
from settlement.runs.snapshot import InputChange

_MOVERS_SHOWN = 5


@dataclass(frozen=True)
class Mover:
    """Amounts are what the participant pays less what it receives, VAT included."""

    participant: str
    before_rub: Decimal
    after_rub: Decimal
    market: str  # the kind of contract that moves most
    cause: InputChange | None  # of the figures that the participant may see, the one that changed most

    @property
    def difference_rub(self) -> Decimal:
        return self.after_rub - self.before_rub


def compared_with(run: Run) -> Run | None:
    """The version that it corrects, or else last month's."""
    return previous_version(run) or published_run(run.period - 1, run.stage)


def biggest_movers(run: Run) -> list[Mover]:
    earlier = compared_with(run)
    if earlier is None:
        return []
    before, after = _bills(earlier), _bills(run)
    moves = {code: abs(after[code].total() - before[code].total()) for code in {*before, *after}}
    moved = sorted((code for code in moves if moves[code]), key=lambda code: (-moves[code], code))
    return [
        Mover(
            participant=code,
            before_rub=Decimal(before[code].total()).scaleb(-2),
            after_rub=Decimal(after[code].total()).scaleb(-2),
            market=max(
                sorted({*before[code], *after[code]}), key=lambda key: abs(after[code][key] - before[code][key])
            ),
            cause=_largest_change(earlier, run, code),
        )
        for code in moved[:_MOVERS_SHOWN]
    ]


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
