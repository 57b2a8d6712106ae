"""Finding the contracts whose month is open both ways, for `rules.clearing.offsetting` to cancel out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.db.models import Max, Q
from django.utils import timezone

from settlement.clearing.ledger import Posting, posting, read_debts
from settlement.clearing.models import Entry, Obligation, Operation
from settlement.rules.clearing import write_offs
from settlement.rules.clearing.debts import EFFECTS, RECOVERY, Debt
from settlement.rules.clearing.offsetting import REFUND, AccountKey, account_key, cancel_unpaid
from settlement.rules.clearing.write_offs import Account
from settlement.storage.bulk import batched

_BILLING = [movement for movement, effect in EFFECTS.items() if effect.amount]


def last_billed(debts: Iterable[Debt]) -> dict[int, date]:
    """The day on which each one's amount last changed."""
    days: dict[int, date] = {}
    for batch in batched({debt.id for debt in debts}):
        bills = Entry.objects.filter(obligation__in=batch, movement__in=_BILLING)
        days.update(bills.values_list("obligation").annotate(Max("operation__day")))
    return days


def _read(ids: Iterable[int], by: str) -> list[Debt]:
    batches = (Obligation.objects.filter(**{f"{by}__in": batch}) for batch in batched(ids))
    return sorted((debt for batch in batches for debt in read_debts(batch)), key=lambda debt: debt.id)


def _as_first_billed(debts: Sequence[Debt]) -> list[Debt]:
    """For a debt that was assigned, the one that it came from. It has the same kind, as a fee or a cover has not."""
    found = []
    while debts:
        parents = {debt.id: debt for debt in _read({debt.terms.parent_id or 0 for debt in debts}, "id")}
        earlier = []
        for debt in debts:
            parent = parents.get(debt.terms.parent_id or 0)
            if parent and parent.terms.kind == debt.terms.kind:
                earlier.append(parent)
            else:
                found.append(debt)
        debts = earlier
    return found


def _whole(debts: Sequence[Debt]) -> Account:
    children = _read([debt.id for debt in debts], "parent")
    kind_of = {debt.id: debt.terms.kind for debt in debts}
    recoveries = [debt for debt in children if debt.terms.kind == RECOVERY != kind_of[debt.terms.parent_id or 0]]
    assigned: list[Debt] = []
    while heirs := [debt for debt in children if debt.terms.kind == kind_of[debt.terms.parent_id or 0]]:
        assigned += heirs
        kind_of = {debt.id: debt.terms.kind for debt in heirs}
        children = _read(kind_of, "parent")
    return Account(debts, sorted(assigned, key=lambda debt: debt.id), recoveries)


def accounts_with_write_offs(period: object) -> list[Account]:
    """With those whose write-offs were reversed, and still have a refund lapsed or a recovery billed."""
    of_period = Obligation.objects.filter(period=period)
    marked = list(read_debts(of_period.filter(Q(forgiven_rub__gt=0) | Q(lapsed_rub__gt=0) | Q(kind=RECOVERY))))
    first = _as_first_billed(marked)
    first += _read({debt.terms.parent_id or 0 for debt in first if debt.terms.kind == RECOVERY}, "id")
    accounts: dict[AccountKey, list[Debt]] = {account_key(debt.terms): [] for debt in first}
    for parties in {frozenset((debt.terms.debtor, debt.terms.creditor)) for debt in first}:
        for debt in read_debts(of_period.filter(debtor__in=parties, creditor__in=parties).order_by("id")):
            if {debt.terms.debtor, debt.terms.creditor} == parties and account_key(debt.terms) in accounts:
                accounts[account_key(debt.terms)].append(debt)
    return [_whole(debts) for debts in sorted(accounts.values(), key=lambda debts: debts[0].id)]


def _open_both_ways(period: object) -> list[Account]:
    obligations = Obligation.objects.filter(period=period, open_rub__gt=0)
    owed_back = Q(reverse=True) ^ Q(kind=REFUND)
    accounts: dict[AccountKey, list[Debt]] = defaultdict(list)
    for debt in read_debts(obligations.filter(owed_back)):
        accounts[account_key(debt.terms)].append(debt)
    opposed = set()
    for debt in read_debts(obligations.exclude(owed_back)) if accounts else ():
        if (key := account_key(debt.terms)) in accounts:
            accounts[key].append(debt)
            opposed.add(key)
    found = (sorted(accounts[key], key=lambda debt: debt.id) for key in opposed)
    return [Account(debts, (), ()) for debts in sorted(found, key=lambda debts: debts[0].id)]


def _offset(work: Posting, accounts: Iterable[Account]) -> None:
    for batch in batched(accounts):
        work.take(debt for account in batch for debt in account.debts)
        for account in batch:
            cancel_unpaid(work.book, [work.book.debts[debt.id] for debt in account.debts])
        work.flush()


def _settle_write_offs(work: Posting, accounts: Iterable[Account]) -> None:
    for account in accounts:
        fresh = _reread(account) if account.terms.kind == RECOVERY else account
        work.take((*fresh.debts, *fresh.assigned, *fresh.recoveries))
        write_offs.settle(work.book, fresh)
        work.flush()


def _reread(recoveries: Account) -> Account:
    """Settling the account that they came from may have just changed them."""
    key = account_key(recoveries.terms)
    siblings = _read([recoveries.terms.parent_id or 0], "parent")
    return _whole([debt for debt in siblings if account_key(debt.terms) == key])


def offset_within(work: Posting, period: object) -> None:
    """As part of the operation that has just billed the period, or written off some of it."""
    work.flush()
    _settle_write_offs(work, accounts_with_write_offs(period))
    _offset(work, _open_both_ways(period))


def offset_reopened(periods: Iterable[object], *, user: Any = None) -> None:
    """After a payment came to nothing. Each offset is dated when it would have happened: with the last bill."""
    months = sorted(set(map(str, periods)))
    for find, settle in ((accounts_with_write_offs, _settle_write_offs), (_open_both_ways, _offset)):
        accounts = [account for period in months for account in find(period)]
        billed_on = last_billed(debt for account in accounts for debt in account.debts)
        by_day: dict[date, list[Account]] = defaultdict(list)
        for account in accounts:
            by_day[max(billed_on[debt.id] for debt in account.debts)].append(account)
        for day in sorted(by_day):
            with posting(Operation.Kind.OFFSET, day, user=user) as work:
                work.book.billed_on = max(day, timezone.localdate())
                settle(work, by_day[day])
