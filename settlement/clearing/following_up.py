"""What follows by itself when bills, or the money paid on them, have changed."""

from collections import Counter, defaultdict
from datetime import date
from typing import Any

from django.db.models import Sum

from settlement.clearing.credits import use_credits
from settlement.clearing.ledger import lock_ledger, posting, read_debts, session_with_the_bank
from settlement.clearing.models import Obligation, Operation
from settlement.rules.clearing import gains
from settlement.rules.clearing.debts import CFR_GAIN, OPENING, Debt
from settlement.rules.clearing.offsetting import MONTHS_KINDS, REFUND
from settlement.storage.bulk import raw_rows


def follow_up(day: date, *, user: Any = None) -> None:
    """In the caller's transaction. While a session is with the bank, it waits for that session's end."""
    lock_ledger()
    if not session_with_the_bank():
        _divide_gains(day, user)
        use_credits(day, user=user)


def _divide_gains(day: date, user: Any) -> None:
    all_gains = Obligation.objects.filter(kind=CFR_GAIN, reverse=False).exclude(stage__in=("", OPENING))
    unpaid = all_gains.filter(open_rub__gt=0).order_by("period").values_list("period", flat=True)
    if not (periods := list(unpaid.distinct())):
        return
    with posting(Operation.Kind.GAIN, day, user=user) as work:
        for period in periods:
            families: dict[tuple[str, str], list[Debt]] = defaultdict(list)
            for debt in work.take(read_debts(all_gains.filter(period=period).order_by("id"))):
                families[debt.terms.debtor, debt.terms.contract].append(debt)
            sellers = {seller for (seller, _), family in families.items() if any(debt.free for debt in family)}
            unreceived = _unreceived(period, sellers)
            for key, family in families.items():
                gains.divide(work.book, family, unreceived[key])


def _unreceived(period: object, sellers: set[str]) -> Counter[tuple[str, str]]:
    """By seller and matrix, what ЦФР has yet to pass on. What was written off it will never get, nor return."""
    month = Obligation.objects.filter(period=period, via_cfr=True, kind__in=MONTHS_KINDS)
    unreceived: Counter[tuple[str, str]] = Counter()
    coming = map(Sum, ("open_rub", "transit_rub", "deferred_rub", "forgiven_rub"))
    sales = month.filter(creditor__in=sellers).values_list("creditor", "contract", "kind", "reverse")
    for seller, contract, kind, reverse, *kopecks in raw_rows(sales.annotate(*coming)):
        if bool(reverse) == (kind == REFUND):
            unreceived[seller, contract] += sum(map(int, kopecks))
    lapsed = month.filter(debtor__in=sellers, lapsed_rub__gt=0).values_list("debtor", "contract", "lapsed_rub")
    for seller, contract, kop in raw_rows(lapsed):
        unreceived[seller, contract] -= kop
    return unreceived
