"""Who owes a company, and whom it owes. Both legs of an obligation that goes through ЦФР are dealings with ЦФР."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from django.db.models import Min, Q, QuerySet, Sum

from settlement.clearing.models import Obligation
from settlement.clearing.selectors import AGE_BANDS, late_on, overdue_on, party_names
from settlement.owed.selectors import HELD, NOTHING, UNPAID, Companies, obligations_of
from settlement.rules.clearing.debts import CFR
from settlement.rules.clearing.monitoring import AGE_BANDS_DAYS


@dataclass
class Counterparty:
    code: str
    name: str
    owes_me_rub: Decimal = NOTHING
    overdue_to_me_rub: Decimal = NOTHING
    held_rub: Decimal = NOTHING  # of what it owes me: ЦФР has the money, and has not passed it on
    i_owe_rub: Decimal = NOTHING
    overdue_from_me_rub: Decimal = NOTHING
    days_overdue: int | None = None  # of its oldest debt to me
    by_age: dict[str, Decimal] = field(default_factory=lambda: dict.fromkeys(AGE_BANDS, NOTHING))  # of its debt to me


def age_bands(day: date) -> dict[str, Q]:
    edges = [day, *(day - timedelta(days=days) for days in AGE_BANDS_DAYS), date.min]
    spans = pairwise(edges)
    return {name: late_on(newer) & ~late_on(older) for name, (newer, older) in zip(AGE_BANDS, spans, strict=True)}


def counterparties_of(companies: Collection[str], today: date) -> list[Counterparty]:
    """Everybody with whom they ever had an obligation. Those most overdue come first, then the largest balances."""
    whose = Companies(companies, today)
    names = party_names()
    if "ЦФР" not in names[CFR]:
        names[CFR] = f"ЦФР: {names[CFR]}"
    found: dict[str, Counterparty] = {}

    def counterparty(code: str, *, via_cfr: bool) -> Counterparty:
        code = CFR if via_cfr else whose.holder_of(code)
        return found.setdefault(code, Counterparty(code, names.get(code, code)))

    overdue = overdue_on(today)
    debts = obligations_of(whose, owes=True).values("creditor", "via_cfr")
    for sums in debts.annotate(unpaid=Sum(UNPAID), overdue=Sum(UNPAID, filter=overdue)):
        creditor = counterparty(sums["creditor"], via_cfr=sums["via_cfr"])
        creditor.i_owe_rub += sums["unpaid"]
        creditor.overdue_from_me_rub += sums["overdue"] or 0
    claims = obligations_of(whose, owes=False).alias(left=UNPAID).values("debtor", "via_cfr")
    is_overdue = overdue & Q(left__gt=0)
    bands = {name: Sum(UNPAID, filter=ages & overdue) for name, ages in age_bands(today).items()}
    for sums in claims.annotate(
        unpaid=Sum(UNPAID), held=Sum(HELD), oldest=Min("late_after", filter=is_overdue), **bands
    ):
        debtor = counterparty(sums["debtor"], via_cfr=sums["via_cfr"])
        debtor.owes_me_rub += sums["unpaid"] + sums["held"]
        debtor.held_rub += sums["held"]
        for name in AGE_BANDS:
            debtor.by_age[name] += sums[name] or 0
            debtor.overdue_to_me_rub += sums[name] or 0
        if sums["oldest"]:
            debtor.days_overdue = max(debtor.days_overdue or 0, (today - sums["oldest"]).days)
    return sorted(found.values(), key=_urgency)


def _urgency(each: Counterparty) -> tuple[Decimal, Decimal, Decimal, str]:
    return -each.overdue_to_me_rub, -each.overdue_from_me_rub, -max(each.owes_me_rub, each.i_owe_rub), each.name


def obligations_with(companies: Companies, counterparty: str, *, owes: bool) -> QuerySet[Obligation]:
    codes = companies.with_predecessors(counterparty)
    direct = Q(via_cfr=False) & (Q(creditor__in=codes) if owes else Q(debtor__in=codes))
    return obligations_of(companies, owes=owes).filter(direct | Q(via_cfr=True) if counterparty == CFR else direct)


def overdue_through_cfr(companies: Collection[str], today: date) -> dict[str, Decimal]:
    """The debtors whose money ЦФР is still waiting for, the largest first."""
    whose = Companies(companies, today)
    claims = obligations_of(whose, owes=False, which=late_on(today) & Q(unpaid_rub__gt=0))
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for debtor, unpaid_rub in (
        claims.filter(late_on(today), via_cfr=True).values_list("debtor").annotate(Sum("open_rub"))
    ):
        sums[whose.holder_of(debtor)] += unpaid_rub
    return {debtor: amount for debtor, amount in sorted(sums.items(), key=lambda each: -each[1]) if amount}
