"""A direct debt between two companies that have merged is owed to nobody, so it is never overdue.

It stands in the ledger until the next session ends it (Civil Code, article 413).
"""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db.models import Case, ExpressionWrapper, F, Q, QuerySet, Sum, Value, When

from settlement.clearing.models import DebtTotal, Obligation
from settlement.market.succession import Succession
from settlement.rules.clearing.debts import nature_of
from settlement.storage.fields import money_field


def is_own_debt(obligation: Obligation, successors: Mapping[str, str]) -> bool:
    debtor, creditor = (successors.get(code, code) for code in (obligation.debtor, obligation.creditor))
    return debtor == creditor and not obligation.via_cfr


def within_one_company(successors: Mapping[str, str]) -> Q:
    """`is_own_debt`, in the database."""
    merged: dict[str, list[str]] = defaultdict(list)
    for code, successor in successors.items():
        merged[successor].append(code)
    within = Q(pk__in=[])
    for successor, codes in merged.items():
        within |= Q(via_cfr=False, debtor__in=[successor, *codes], creditor__in=[successor, *codes])
    return within


def own_debts(successors: Mapping[str, str], which: Q | None = None) -> QuerySet[Obligation]:
    """`which` picks the totals whose months are read."""
    if not successors:
        return Obligation.objects.none()
    codes = {*successors, *successors.values()}
    totals = DebtTotal.objects.filter(which or Q(), participant__in=codes, owes=True)
    periods = list(totals.values_list("period", flat=True).distinct())
    return Obligation.objects.filter(within_one_company(successors), period__in=periods, debtor__in=codes)


def with_owed(totals: QuerySet[DebtTotal], day: date) -> QuerySet[Any]:
    """With `owed_rub`: what is unpaid, less what a company owes itself on that day."""
    unpaid = own_debts(Succession().successors_on(day), Q(unpaid_rub__gt=0)).filter(open_rub__gt=0)
    names = ("debtor", "creditor", "kind", "reverse", "period", "market", "due", "late_after")
    own: dict[tuple[Any, ...], Any] = defaultdict(int)
    for debtor, creditor, kind, reverse, *shared, open_rub, blocked_rub in unpaid.values_list(*names).annotate(
        Sum("open_rub"), Sum("blocked_rub")
    ):
        for party, owes in ((debtor, True), (creditor, False)):
            own[party, owes, nature_of(kind, reverse).value, *shared] += open_rub - blocked_rub
    key = ("participant", "owes", "nature", *names[4:])
    less = (
        When(Q(*zip(key, place, strict=True)), then=F("unpaid_rub") - Value(rub, money_field()))
        for place, rub in own.items()
    )
    owed = Case(*less, default=F("unpaid_rub"), output_field=money_field())
    return totals.annotate(owed_rub=ExpressionWrapper(owed, money_field()))
