"""Finding the contracts whose month is open both ways, for `rules.clearing.offsetting` to cancel out."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import Max, Q

from settlement.clearing.ledger import Posting, posting, read_debts
from settlement.clearing.models import Entry, Obligation, Operation
from settlement.rules.clearing.debts import EFFECTS, Debt
from settlement.rules.clearing.offsetting import REFUND, AccountKey, account_key, offset
from settlement.storage.bulk import batched

_BILLING = [movement for movement, effect in EFFECTS.items() if effect.amount]


def _open_both_ways(period: object) -> list[list[Debt]]:
    live = Q(open_rub__gt=0) | Q(forgiven_rub__gt=0) | Q(lapsed_rub__gt=0)
    obligations = Obligation.objects.filter(live, period=period)
    owed_back = Q(reverse=True) ^ Q(kind=REFUND)
    accounts: dict[AccountKey, list[Debt]] = defaultdict(list)
    for debt in read_debts(obligations.filter(owed_back)):
        accounts[account_key(debt.terms)].append(debt)
    if not accounts:
        return []
    opposed = {key for key, debts in accounts.items() if any(debt.lapsed for debt in debts)}
    for debt in read_debts(obligations.exclude(owed_back)):
        if (key := account_key(debt.terms)) in accounts:
            accounts[key].append(debt)
            opposed.add(key)
    found = (sorted(accounts[key], key=lambda debt: debt.id) for key in opposed)
    return sorted(found, key=lambda debts: debts[0].id)


def _offset(work: Posting, accounts: Iterable[list[Debt]]) -> None:
    for batch in batched(accounts):
        work.take(debt for account in batch for debt in account)
        for account in batch:
            offset(work.book, [work.book.debts[debt.id] for debt in account])
        work.flush()


def offset_within(work: Posting, period: object) -> None:
    """As part of the operation that has just billed the period."""
    work.flush()
    _offset(work, _open_both_ways(period))


def offset_reopened(periods: Iterable[object], *, user: Any = None) -> None:
    """After a payment came to nothing. Each offset is dated when it would have happened: with the last bill."""
    by_day: dict[date, list[list[Debt]]] = defaultdict(list)
    for period in sorted(set(map(str, periods))):
        for batch in batched(_open_both_ways(period), 1000):
            bills = Entry.objects.filter(obligation__in=[debt.id for each in batch for debt in each])
            last_days = bills.filter(movement__in=_BILLING).values_list("obligation").annotate(Max("operation__day"))
            billed_on = dict(last_days)
            for account in batch:
                by_day[max(billed_on[debt.id] for debt in account)].append(account)
    for day in sorted(by_day):
        with posting(Operation.Kind.OFFSET, day, user=user) as work:
            _offset(work, by_day[day])
