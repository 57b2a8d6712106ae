"""Notices about money. Each fact is told once, however often these run."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet, Sum

from settlement.clearing.models import DebtTotal, Obligation, Operation, Session
from settlement.clearing.own_debts import within_one_company
from settlement.clearing.selectors import holders, late_on, party_names, periods_of
from settlement.owed.cash_plan import funding_plans
from settlement.owed.selectors import UNPAID, total
from settlement.rules.clearing.debts import CFR, GUARANTEE
from settlement.rules.clearing.lateness import NEVER
from settlement.rules.messages import Message, phrase, say, say_roubles
from settlement.runs.models import Notice
from settlement.runs.notices import not_yet_told, send

WARN_DAYS_AHEAD = 7
NEWS_FOR_DAYS = 7  # an older debt is no news, to a portal that was switched off or has just been upgraded
DEBTORS_NAMED = 3

_FAILED_BY_YOU = phrase("In the session of %(day)s, %(amount)s RUB that you owe was not paid. Top up your account.")
_FAILED_TO_YOU = phrase("In the session of %(day)s, %(amount)s RUB due to you was not paid by: %(debtors)s.")
_OVERDUE_FROM_YOU = phrase("Your debt of %(amount)s RUB has become overdue.")
_OVERDUE_TO_YOU = phrase("%(amount)s RUB due to you has become overdue from: %(debtors)s.")


def _notice(recipient: str, message: Message, amount_rub: Decimal, route: str) -> Notice:
    return Notice(recipient=recipient, stored_message=message.as_json(), route=route, amount_rub=amount_rub)


@transaction.atomic
def tell_of_failed_payments(session: Session, **_signal: Any) -> None:
    unpaid = _unpaid(Q(due__lte=session.day) & ~Q(late_after=NEVER)).exclude(kind=GUARANTEE)
    send(list(_to_both_sides("failed", unpaid, session.day, _FAILED_BY_YOU, _FAILED_TO_YOU)))


@transaction.atomic
def tell_of_the_day(today: date) -> None:
    """It looks again only on a new day, or after the ledger has changed."""
    last_operation = Operation.objects.order_by("id").values_list("id", flat=True).last()
    if last_operation is None or not not_yet_told([f"looked {today} {last_operation}"]):
        return
    newly_late = _unpaid(late_on(today) & ~late_on(today - timedelta(days=NEWS_FOR_DAYS)))
    send([*_to_both_sides("overdue", newly_late, today, _OVERDUE_FROM_YOU, _OVERDUE_TO_YOU), *_shortfalls(today)])


def _unpaid(dates: Q) -> QuerySet[Obligation]:
    periods = periods_of(DebtTotal.objects.filter(dates, owes=True, unpaid_rub__gt=0))
    return Obligation.objects.filter(dates, period__in=periods, open_rub__gt=0)


def _to_both_sides(
    event: str, obligations: QuerySet[Obligation], day: date, to_debtor: str, to_creditor: str
) -> Iterator[Notice]:
    """A debtor's debts of one date are one fact, for it and for all its creditors."""
    successors = holders(day)
    to_others = obligations.exclude(within_one_company(successors))
    sums = to_others.values_list("debtor", "creditor", "due", "late_after").annotate(unpaid=Sum(UNPAID))
    facts = [
        (f"{event} {debtor} {due} {late_after}", debtor, creditor, amount)
        for debtor, creditor, due, late_after, amount in sums
        if amount
    ]
    news = not_yet_told(key for key, *_ in facts)
    debts: dict[str, Decimal] = defaultdict(Decimal)
    claims: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for key, debtor, creditor, amount in facts:
        if key in news:
            debts[successors.get(debtor, debtor)] += amount
            claims[successors.get(creditor, creditor)][successors.get(debtor, debtor)] += amount
    names = party_names() if news else {}
    for debtor in sorted(debts.keys() - {CFR}):
        yield _notice(
            debtor, say(to_debtor, day=_spelt(day), amount=say_roubles(debts[debtor])), debts[debtor], "cash:plan"
        )
    for creditor in sorted(claims.keys() - {CFR}):
        by_debtor = claims[creditor]
        largest = [names.get(code, code) for code in sorted(by_debtor, key=lambda code: (-by_debtor[code], code))]
        debtors = ", ".join(largest[:DEBTORS_NAMED]) + ("…" if len(largest) > DEBTORS_NAMED else "")
        amount = total(by_debtor.values())
        message = say(to_creditor, day=_spelt(day), amount=say_roubles(amount), debtors=debtors)
        yield _notice(creditor, message, amount, "cash:counterparties")


def _shortfalls(today: date) -> Iterator[Notice]:
    """Only where a balance is known: with none, nothing can be said to fall short."""
    short = {
        f"short {plan.company} {day.date}": (plan.company, plan.balance, day)
        for plan in funding_plans(today)
        if plan.balance and (day := plan.first_shortfall) and day.date <= today + timedelta(days=WARN_DAYS_AHEAD)
    }
    for key in sorted(not_yet_told(short)):
        company, balance, day = short[key]
        message = say(
            "On %(day)s you pay %(amount)s RUB. Top up by %(gap)s RUB: your account held %(balance)s RUB on %(known)s.",
            day=_spelt(day.date),
            amount=say_roubles(day.needed_rub),
            balance=say_roubles(balance.amount_rub),
            known=_spelt(balance.day),
            gap=say_roubles(day.top_up_rub),
        )
        yield _notice(company, message, day.top_up_rub, "cash:plan")


def _spelt(day: date) -> str:
    return f"{day:%d.%m.%Y}"
