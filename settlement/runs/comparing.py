"""What changed between two versions of a run, and how a run's totals stand against last month's."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Sum

from settlement.rules.capacity.supply import PAID_BY_SELLER
from settlement.rules.numbers import ZERO, from_units
from settlement.runs.calculators import Amount, calculators_of
from settlement.runs.models import Run
from settlement.runs.selectors import claims_of, frozen_inputs, published_run
from settlement.runs.snapshot import InputChange, Snapshot


@dataclass(frozen=True)
class AmountChange:
    market: str
    kind: str
    contract: str
    place: str
    before: Amount | None
    after: Amount | None

    @property
    def is_paid_by_seller(self) -> bool:
        return self.kind in PAID_BY_SELLER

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
    return changes_of_inputs(earlier, lambda calculator: frozen_inputs(later, calculator), participant)


def changes_of_inputs(earlier: Run, later: Callable[[str], Snapshot], participant: str | None) -> list[InputChange]:
    """Calculators freeze the same figure under tables of their own, so each change is listed for the first alone."""
    changes: list[InputChange] = []
    for calculator in calculators_of(earlier.stage):
        before, after = frozen_inputs(earlier, calculator.key), later(calculator.key)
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
    """By how much the later version changes what the participant, or all the buyers, pay and receive."""
    if participant is None:
        return buyers_bill_change(amount_changes(earlier, later, None))

    def sums_of(run: Run) -> dict[str, Decimal]:
        totals = run.totals.filter(participant=participant)
        return totals.aggregate(pays=Sum("pays_rub", default=0), receives=Sum("receives_rub", default=0))

    before, after = sums_of(earlier), sums_of(later)
    return BillChange(after["pays"] - before["pays"], after["receives"] - before["receives"])


def buyers_bill_change(changes: Iterable[AmountChange]) -> BillChange:
    """Buyers pay for what they bought, and receive fines and whatever else sellers owe them."""
    sums = {False: Decimal("0.00"), True: Decimal("0.00")}
    for change in changes:
        sums[change.is_paid_by_seller] += change.difference_rub
    return BillChange(pays_rub=sums[False], receives_rub=sums[True])


@dataclass(frozen=True)
class MonthOnMonth:
    market: str
    kind: str
    total_rub: Decimal | None  # true-ups are netted: top-ups less refunds
    last_month_rub: Decimal | None
    refunds_rub: Decimal | None = None

    @property
    def top_ups_rub(self) -> Decimal | None:
        return None if self.total_rub is None or self.refunds_rub is None else self.total_rub + self.refunds_rub

    @property
    def change_percent(self) -> Decimal | None:
        if self.total_rub is None or not self.last_month_rub or min(self.total_rub, self.last_month_rub) < 0:
            return None
        return round((self.total_rub / self.last_month_rub - 1) * 100, 1)


_Payment = tuple[str, str]  # the market and the kind


def _refunds(run: Run | None) -> dict[_Payment, Decimal]:
    """A run's totals say who pays, but not which way a true-up runs."""
    kopecks: dict[_Payment, int] = defaultdict(int)
    if run and run.totals.filter(kind="true_up").exists():
        for claim in (claim for claim in claims_of(run) if claim.kind == "true_up"):
            kopecks[claim.market, claim.kind] += max(0, -claim.gross_kop)
    return {payment: from_units(kop, 2) for payment, kop in kopecks.items()}


def _netted(run: Run | None, refunds: dict[_Payment, Decimal]) -> dict[_Payment, Decimal]:
    """What is paid either way holds the refunds once already."""
    sums = run.totals.values_list("market", "kind").annotate(Sum("pays_rub")) if run else ()
    return {(market, kind): paid - 2 * refunds.get((market, kind), ZERO) for market, kind, paid in sums}


def netted_payments(run: Run | None) -> dict[_Payment, Decimal]:
    return _netted(run, _refunds(run))


def against_last_month(run: Run) -> list[MonthOnMonth]:
    refunds = _refunds(run)
    now, before = _netted(run, refunds), netted_payments(published_run(run.period - 1, run.stage))
    return [MonthOnMonth(*key, now.get(key), before.get(key), refunds.get(key)) for key in sorted({*now, *before})]
