"""What changed between two versions of a run, and how a run's totals stand against last month's."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Sum

from settlement.rules.numbers import ZERO
from settlement.runs.calculators import Amount, calculators_of
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs, published_run
from settlement.runs.snapshot import InputChange


@dataclass(frozen=True)
class AmountChange:
    market: str
    kind: str
    contract: str
    place: str
    before: Amount | None
    after: Amount | None

    @property
    def difference_rub(self) -> Decimal:
        return (self.after.gross_rub if self.after else ZERO) - (self.before.gross_rub if self.before else ZERO)


def amount_changes(earlier: Run, later: Run, participant: str | None) -> list[AmountChange]:
    changes = []
    for calculator in calculators_of(later.stage):
        unmatched = {amount[:4]: amount for amount in calculator.amounts(earlier, participant)}
        for after in calculator.amounts(later, participant):
            if (before := unmatched.pop(after[:4], None)) != after:
                changes.append(AmountChange(*after[:4], before, after))
        changes += [AmountChange(*before[:4], before, None) for before in unmatched.values()]
    return sorted(changes, key=lambda change: (change.market, change.kind, change.contract, change.place))


def input_changes(earlier: Run, later: Run, participant: str | None) -> list[InputChange]:
    """Calculators freeze the same figure under tables of their own, so each change is listed for the first alone."""
    changes: list[InputChange] = []
    for calculator in calculators_of(later.stage):
        before, after = frozen_inputs(earlier, calculator.key), frozen_inputs(later, calculator.key)
        listed = set(map(_figure_of, changes))
        changes += [change for change in after.changes_since(before, participant) if _figure_of(change) not in listed]
    return list({change[:3]: change for change in changes}.values())


def _figure_of(change: InputChange) -> tuple[str, str, str]:
    return change.key, str(change.before), str(change.after)


@dataclass(frozen=True)
class BillChange:
    pays_rub: Decimal
    receives_rub: Decimal

    @property
    def net_rub(self) -> Decimal:
        """Above zero, the later version is against the participant."""
        return self.pays_rub - self.receives_rub


def bill_change(earlier: Run, later: Run, participant: str | None) -> BillChange:
    """By how much the later version changes what the participant, or the whole market, pays and receives."""

    def sums_of(run: Run) -> dict[str, Decimal]:
        totals = run.totals.all() if participant is None else run.totals.filter(participant=participant)
        return totals.aggregate(pays=Sum("pays_rub", default=0), receives=Sum("receives_rub", default=0))

    before, after = sums_of(earlier), sums_of(later)
    return BillChange(after["pays"] - before["pays"], after["receives"] - before["receives"])


@dataclass(frozen=True)
class MonthOnMonth:
    market: str
    kind: str
    total_rub: Decimal | None
    last_month_rub: Decimal | None

    @property
    def change_percent(self) -> Decimal | None:
        if self.total_rub is None or not self.last_month_rub:
            return None
        return round((self.total_rub / self.last_month_rub - 1) * 100, 1)


def _turnover(run: Run | None) -> dict[tuple[str, str], Decimal]:
    if run is None:
        return {}
    sums = run.totals.values_list("market", "kind").annotate(Sum("pays_rub"))
    return {(market, kind): total for market, kind, total in sums}


def against_last_month(run: Run) -> list[MonthOnMonth]:
    now = _turnover(run)
    before = _turnover(published_run(run.period - 1, run.stage))
    return [MonthOnMonth(*key, now.get(key), before.get(key)) for key in sorted(now.keys() | before.keys())]
