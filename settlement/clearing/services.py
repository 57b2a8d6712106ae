"""The ways, other than a session, in which a debt falls: payment outside the bank, netting and assignment."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from settlement.clearing import selectors
from settlement.clearing.backdating import reopen_cancelled
from settlement.clearing.checking import check_amount as check_amount
from settlement.clearing.checking import check_day as check_day
from settlement.clearing.checking import check_month_has_begun as check_month_has_begun
from settlement.clearing.checking import check_paper_is_new as check_paper_is_new
from settlement.clearing.checking import check_parties as check_parties
from settlement.clearing.checking import in_order as in_order
from settlement.clearing.contracts import ContractNames
from settlement.clearing.credits import use_credits
from settlement.clearing.dating import check_was_owed
from settlement.clearing.ledger import Posting, kop_of, lock_ledger, posting, rub
from settlement.clearing.meant import debts_by_name, debts_meant
from settlement.clearing.models import DebtTotal, Obligation, Operation
from settlement.clearing.offsetting import offset_reopened
from settlement.rules.clearing.credits import open_credit
from settlement.rules.clearing.debts import CFR, COVER_KINDS, CREDIT, GUARANTEE, Debt, Movement, Terms
from settlement.rules.clearing.netting import mutual_debts, refunds_against_debts
from settlement.rules.clearing.session import is_early
from settlement.rules.messages import Refusal, say, say_roubles
from settlement.rules.period import Period
from settlement.runs.notices import notify

Kind = Operation.Kind


def _to(payee: str) -> Q:
    """A primary obligation is owed to ЦФР, whoever its creditor is. A guarantee's is for the bank to pay."""
    direct = Q(creditor__in=selectors.codes_of(payee), via_cfr=False)
    return (direct | Q(via_cfr=True) if payee == CFR else direct) & ~Q(kind=GUARANTEE)


def owed_by(payer: str, payee: str) -> QuerySet[Obligation]:
    return selectors.unpaid_by(payer).filter(_to(payee))


def _under(contract: str, payer: str, payee: str) -> Q:
    """The contract is the payer's. ЦФР pays under the payee's."""
    debts: QuerySet[Obligation]
    if payer == CFR:
        codes = selectors.codes_of(payee)
        periods = selectors.periods_of(DebtTotal.objects.filter(participant__in=codes, owes=False))
        debts = Obligation.objects.filter(Q(debtor=CFR) | Q(via_cfr=True), period__in=periods, creditor__in=codes)
    else:
        debts = selectors.billed_to(payer).filter(_to(payee))
    return debts_meant(contract, debts_by_name(debts, owes=payer != CFR))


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
    keep_excess: bool = False,
    dated: date | None = None,
    is_further_part: bool = False,
) -> Operation:
    """It goes to the payer's debts in the order of payment, or to those named. ЦФР first pays out what it holds.

    With `keep_excess`, what is above those debts becomes the payer's credit. `dated` is the order's own date.
    """
    check_day(day)
    check_parties(payer=payer, payee=payee)
    if dated and dated > day:
        raise Refusal(say("The order cannot be dated after the day on which it was paid.").at("dated"))
    paper = {"payer": payer, "payee": payee, "amount_rub": amount_rub, "reference": reference}
    lock_ledger()
    named = (_under(contract, payer, payee) if contract else Q()) & (Q(pk=obligation) if obligation else Q())
    reopened = _make_room(payer, payee, named, day=day, amount_rub=amount_rub, user=user)
    with posting(Kind.OUTSIDE_PAYMENT, day, user=user, dated=dated, **paper) as work:
        if not is_further_part:
            check_paper_is_new(work.operation, among=named)
        debts = in_order(work.load(owed_by(payer, payee).filter(named)), day)
        held = in_order(work.load(selectors.held_for(payee).filter(named)), day) if payer == CFR else []
        held = [debt for debt in held if not is_early(debt.terms, day)]
        owed_kop = sum(debt.free for debt in debts) + sum(debt.held for debt in held)
        excess_kop = max(0, kop_of(amount_rub) - owed_kop) if keep_excess else 0
        kop = check_amount(amount_rub, owed_kop + excess_kop) - excess_kop
        work.book.pay_in_turn(debts, Movement.PAID_OUTSIDE, kop - _release_outside(work, held, kop))
        if paid_for := [work.book.debts[move.debt_id].terms.period for move in work.book.moves]:
            check_month_has_begun(Period.parse(max(paid_for)), day)
        if excess_kop:
            _keep_as_credit(work, _overpaid(work, named), excess_kop)
    offset_reopened(reopened, user=user)
    if excess_kop or reopened:
        use_credits(day, payer=payer, user=user)
    _tell_of_outside_payment(work.operation)
    return work.operation


def _tell_of_outside_payment(payment: Operation) -> None:
    message = say(
        "Paid outside the sessions: %(payer)s paid %(payee)s %(amount)s RUB on %(day)s (%(reference)s).",
        payer=payment.payer,
        payee=payment.payee,
        amount=say_roubles(payment.amount_rub or Decimal(0)),
        day=payment.day,
        reference=payment.reference,
    )
    successors = selectors.holders(payment.day)
    notify(
        {successors.get(code, code) for code in (payment.payer, payment.payee)} - {CFR}, message, "clearing:statement"
    )


def _tell_of_netting(work: Posting) -> None:
    """Each party hears of its own debts and claims alone."""
    successors = selectors.holders(work.operation.day)
    debts_kop: Counter[str] = Counter()
    claims_kop: Counter[str] = Counter()
    for move in work.book.moves:
        terms = work.book.debts[move.debt_id].terms
        debts_kop[successors.get(terms.debtor, terms.debtor)] += move.kop
        claims_kop[successors.get(terms.creditor, terms.creditor)] += move.kop
    for party in sorted({*debts_kop, *claims_kop} - {CFR}):
        message = say(
            "On %(day)s ЦФР netted %(debts)s RUB of your debts against %(claims)s RUB owed to you.",
            day=work.operation.day,
            debts=say_roubles(rub(debts_kop[party])),
            claims=say_roubles(rub(claims_kop[party])),
        )
        notify(party, message, "clearing:statement")


def _overpaid(work: Posting, named: Q) -> Terms:
    """The bill whose contract gets the credit: the last that the payment went to, or else the newest it could mean."""
    payer, payee = work.operation.payer, work.operation.payee
    if payer == payee:
        raise Refusal(say("The payer and the payee must differ.").at("payee"))
    if work.book.moves:
        terms = work.book.debts[work.book.moves[-1].debt_id].terms
    elif (
        newest := selectors.billed_to(payer).filter(_to(payee), named, ~Q(kind=CREDIT)).order_by("period", "id").last()
    ):
        terms = newest.terms
    elif named:
        raise Refusal(say("The payee has never billed the payer under this contract.").at("contract"))
    else:
        terms = Terms("", "", "", CREDIT, "", payer, payee, work.operation.day)
    period = str(Period.of(work.operation.day))
    return terms._replace(period=period, debtor=payer, creditor=payee, via_cfr=False)


def _keep_as_credit(work: Posting, overpaid: Terms, kop: int) -> None:
    credit = open_credit(work.book, overpaid, kop, work.operation.day)
    facts = {"payer": overpaid.debtor, "payee": overpaid.creditor, "amount": say_roubles(rub(kop))}
    message = say("%(payer)s has overpaid %(payee)s by %(amount)s RUB. It goes to the next bills.", **facts)
    notify({overpaid.debtor, overpaid.creditor} - {CFR}, message, "clearing:obligation", credit.id)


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
    if bool(first) != bool(second):
        raise Refusal(say("Name both parties, or neither.").at("second" if first else "first"))
    if first:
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
        check_was_owed(work)
        _tell_of_netting(work)
    return work.operation


@transaction.atomic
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
    if obligation.kind == CREDIT:
        raise Refusal(say("A credit cannot be assigned. Have it refunded, and assign the refund."))
    paper = {"payer": obligation.creditor, "payee": creditor, "amount_rub": amount_rub, "reference": reference}
    with posting(Kind.ASSIGNMENT, day, user=user, **paper) as work:
        same = Operation.objects.filter(kind=Kind.ASSIGNMENT, reference=reference, reversals=None)
        if obligation.entries.filter(operation__in=same).exists():
            raise Refusal(say("This agreement is already recorded for the obligation.").at("reference"))
        [debt] = work.load(Obligation.objects.filter(pk=obligation.pk))
        acquired = work.book.assign(debt, creditor, check_amount(amount_rub, debt.free))
        check_was_owed(work)
        names = ContractNames((obligation.debtor,))
        for party, about in ((debt.terms.debtor, acquired), (creditor, acquired), (debt.terms.creditor, debt)):
            _, contract = names.of(debt.terms, party == debt.terms.debtor)
            facts = {"amount": say_roubles(amount_rub), "contract": contract, "creditor": creditor}
            message = say("%(amount)s RUB owed under contract %(contract)s is assigned to %(creditor)s.", **facts)
            notify(party, message, "clearing:obligation", about.id)
    use_credits(day, payer=obligation.debtor, user=user)
    return work.operation
