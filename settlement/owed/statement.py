"""A statement of account: a company's figures, or the whole market's, by settlement month."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from settlement.clearing.models import DebtTotal
from settlement.clearing.own_debts import with_owed
from settlement.clearing.selectors import IS_CREDIT, codes_of, late_on
from settlement.owed.selectors import Companies, billed_by_month, owed_by_and_to, total
from settlement.rules.period import Period


@dataclass
class _StatementMonth:
    """`None` on a side where there is no obligation."""

    period: Period
    charged_rub: Decimal | None = None
    owes_rub: Decimal | None = None
    overdue_rub: Decimal | None = None
    claimed_rub: Decimal | None = None
    is_owed_rub: Decimal | None = None
    overdue_to_it_rub: Decimal | None = None
    held_rub: Decimal | None = None
    credit_rub: Decimal | None = None  # what it has overpaid, and has not yet used
    overpaid_to_it_rub: Decimal | None = None


def statement_of(party: str | None, today: date) -> list[_StatementMonth]:
    """The latest month first."""
    months = {month.period: month for month in (_of_company(party, today) if party else _of_market(today))}
    credits = DebtTotal.objects.filter(IS_CREDIT, unpaid_rub__gt=0)
    credits = credits.filter(participant__in=codes_of(party, today)) if party else credits
    for period, owes, amount_rub in credits.values_list("period", "owes").annotate(Sum("unpaid_rub")):
        month = months.setdefault(period, _StatementMonth(period))
        if owes:
            month.overpaid_to_it_rub = amount_rub
        else:
            month.credit_rub = amount_rub
    return [months[period] for period in sorted(months, reverse=True)]


def _of_company(party: str, today: date) -> list[_StatementMonth]:
    owed = owed_by_and_to(Companies([party], today))
    months = [_StatementMonth(period) for period in {each.period for each in owed}]
    for month in months:
        if debts := [each for each in owed if each.period == month.period and each.owes]:
            month.charged_rub = total(each.billed_rub for each in debts)
            month.owes_rub = total(each.open_rub for each in debts)
            month.overdue_rub = total(each.overdue_rub(today) for each in debts)
        if claims := [each for each in owed if each.period == month.period and not each.owes]:
            month.claimed_rub = total(each.billed_rub for each in claims)
            month.is_owed_rub = total(each.open_rub for each in claims)
            month.overdue_to_it_rub = total(each.overdue_rub(today) for each in claims)
            month.held_rub = total(each.held_rub for each in claims)
    return months


def _of_market(today: date) -> list[_StatementMonth]:
    billed = {month["period"]: month["pays"] for month in billed_by_month(None)}
    debts = with_owed(DebtTotal.objects.filter(~IS_CREDIT, owes=True), today).values_list("period")
    sums = debts.annotate(Sum("unpaid_rub"), Sum("held_rub"), late=Sum("owed_rub", filter=late_on(today), default=0))
    return [
        _StatementMonth(period, billed[period], unpaid, overdue, billed[period], unpaid + held, overdue, held)
        for period, unpaid, held, overdue in sums
    ]
