"""The ways, other than a session, in which a debt falls: payment outside the bank, netting and assignment."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from settlement.clearing import selectors
from settlement.clearing.backdating import reopen_cancelled
from settlement.clearing.ledger import Posting, kop_of, lock_ledger, posting, rub
from settlement.clearing.models import Obligation, Operation
from settlement.clearing.offsetting import offset_reopened
from settlement.market.models import Participant
from settlement.rules.clearing.debts import CFR, COVER_KINDS, GUARANTEE, Debt, Movement
from settlement.rules.clearing.netting import mutual_debts, refunds_against_debts
from settlement.rules.clearing.order import place_in_order
from settlement.rules.clearing.session import is_early
from settlement.rules.messages import Refusal, refuse_if, say, say_roubles
from settlement.rules.period import Period
from settlement.runs.notices import notify

Kind = Operation.Kind


def check_day(day: date) -> None:
    if day > timezone.localdate():
        raise Refusal(say("The date is in the future.").at("day"))


def check_parties(**codes: str) -> None:
    known = {CFR, *Participant.objects.filter(code__in=codes.values()).values_list("code", flat=True)}
    refuse_if(say("There is no such participant.").at(field) for field, code in codes.items() if code not in known)


def check_amount(amount_rub: Decimal, most_kop: int) -> int:
    kop = kop_of(amount_rub)
    if kop <= 0:
        raise Refusal(say("The amount must be above zero.").at("amount_rub"))
    if kop > most_kop:
        problem = say(
            "Only %(most)s RUB is open. What is paid, or blocked under cover, does not count.",
            most=say_roubles(rub(most_kop)),
        )
        raise Refusal(problem.at("amount_rub"))
    return kop


def check_month_has_begun(period: Period, day: date) -> None:
    if day < period.first_day:
        raise Refusal(say("The date is before %(period)s, the month of the debt, began.", period=period).at("day"))


def check_paper_is_new(operation: Operation) -> None:
    """The same paper typed twice, or typed and then seen in a statement, acts once."""
    same = {name: getattr(operation, name) for name in ("kind", "day", "payer", "payee", "reference")}
    if earlier := Operation.objects.filter(**same, reversals=None).first():
        raise Refusal(
            say("This document is already recorded, as operation %(number)s.", number=earlier.pk).at("reference")
        )


def in_order(debts: Iterable[Debt], day: date) -> list[Debt]:
    ranks = selectors.rank_numbers(day)
    return sorted(debts, key=lambda debt: (place_in_order(debt.terms, ranks), debt.id))


def _to(payee: str) -> Q:
    """A primary obligation is owed to ЦФР, whoever its creditor is. A guarantee's is for the bank to pay."""
    direct = Q(creditor__in=selectors.codes_of(payee), via_cfr=False)
    return (direct | Q(via_cfr=True) if payee == CFR else direct) & ~Q(kind=GUARANTEE)


def owed_by(payer: str, payee: str) -> QuerySet[Obligation]:
    return selectors.unpaid_by(payer).filter(_to(payee))


def _make_room(payer: str, payee: str, named: Q, *, day: date, amount_rub: Decimal, user: Any) -> set[str]:
    """A payment may be of all that was open on its own day. Returns the periods in which debts were reopened."""
    open_rub = selectors.sum_of(selectors.with_unpaid(owed_by(payer, payee).filter(named)), "unpaid")
    if payer == CFR or amount_rub <= open_rub:
        return set()
    billed = selectors.billed_to(payer).filter(_to(payee), named).exclude(kind__in=COVER_KINDS)
    return reopen_cancelled(billed, paid_on=day, kop=kop_of(amount_rub - open_rub), user=user)


@transaction.atomic
def pay_outside(
    *,
    day: date,
    payer: str,
    payee: str,
    amount_rub: Decimal,
    reference: str,
    contract: str = "",
    obligation: int | None = None,
    user: Any = None,
) -> Operation:
    """It goes to the payer's debts in the order of payment, or to those named. ЦФР first pays out what it holds."""
    check_day(day)
    check_parties(payer=payer, payee=payee)
    named = Q(**{field: value for field, value in (("contract", contract), ("pk", obligation)) if value})
    paper = {"payer": payer, "payee": payee, "amount_rub": amount_rub, "reference": reference}
    lock_ledger()
    reopened = _make_room(payer, payee, named, day=day, amount_rub=amount_rub, user=user)
    with posting(Kind.OUTSIDE_PAYMENT, day, user=user, **paper) as work:
        check_paper_is_new(work.operation)
        debts = in_order(work.load(owed_by(payer, payee).filter(named)), day)
        held = in_order(work.load(selectors.held_for(payee).filter(named)), day) if payer == CFR else []
        held = [debt for debt in held if not is_early(debt.terms, day)]
        kop = check_amount(amount_rub, sum(debt.free for debt in debts) + sum(debt.held for debt in held))
        work.book.pay_in_turn(debts, Movement.PAID_OUTSIDE, kop - _release_outside(work, held, kop))
        check_month_has_begun(
            max(Period.parse(work.book.debts[each].terms.period) for each, *_ in work.book.moves), day
        )
    offset_reopened(reopened, user=user)
    return work.operation


def _release_outside(work: Posting, debts: Iterable[Debt], most_kop: int) -> int:
    released = 0
    for debt in debts:
        part = min(most_kop - released, debt.held)
        work.book.post(debt, Movement.DEFERRED, max(0, part - debt.deferred))
        work.book.post(debt, Movement.RELEASED_OUTSIDE, part)
        released += part
    return released


def _unpaid_to(debtor: str, creditor: str) -> QuerySet[Obligation]:
    return selectors.unpaid_by(debtor).filter(creditor__in=selectors.codes_of(creditor))


def net_counter_obligations(*, day: date, first: str = "", second: str = "", user: Any = None) -> Operation:
    """All that two parties owe each other and is due; with no parties, every refund against its contract's debts."""
    check_day(day)
    if first or second:
        check_parties(first=first, second=second)
    with posting(Kind.NETTING, day, user=user, payer=first, payee=second) as work:
        if first:
            between = _unpaid_to(first, second) | _unpaid_to(second, first)
            debts = in_order(work.load(between.filter(due__lte=day)), day)
            opposed = mutual_debts(debts, first_party=selectors.codes_of(first))
        else:
            due = selectors.unsettled_obligations(day).filter(due__lte=day)
            opposed = refunds_against_debts(in_order(work.load(due), day))
        if not (kop := sum(work.book.net(*sides) for sides in opposed)):
            raise Refusal(say("No debts that are due run against each other."))
        work.operation.amount_rub = rub(kop)
    return work.operation


def assign(
    obligation: Obligation, *, day: date, creditor: str, amount_rub: Decimal, reference: str, user: Any = None
) -> Operation:
    check_day(day)
    check_month_has_begun(obligation.period, day)
    check_parties(creditor=creditor)
    if creditor in (obligation.debtor, obligation.creditor, CFR):
        raise Refusal(say("The new creditor must be a third party.").at("creditor"))
    if obligation.kind in COVER_KINDS:
        raise Refusal(say("An obligation under cover cannot be assigned."))
    paper = {"payer": obligation.creditor, "payee": creditor, "amount_rub": amount_rub, "reference": reference}
    with posting(Kind.ASSIGNMENT, day, user=user, **paper) as work:
        same = Operation.objects.filter(kind=Kind.ASSIGNMENT, reference=reference, reversals=None)
        if obligation.entries.filter(operation__in=same).exists():
            raise Refusal(say("This agreement is already recorded for the obligation.").at("reference"))
        [debt] = work.load(Obligation.objects.filter(pk=obligation.pk))
        acquired = work.book.assign(debt, creditor, check_amount(amount_rub, debt.free))
        facts = {"amount": say_roubles(amount_rub), "contract": obligation.contract, "creditor": creditor}
        message = say("%(amount)s RUB owed under contract %(contract)s is assigned to %(creditor)s.", **facts)
        notify([obligation.debtor, creditor], message, "clearing:obligation", acquired.id)
        notify(obligation.creditor, message, "clearing:obligation", obligation.pk)
    return work.operation
