"""Credits: paying bills out of them, taking that back, and refunding them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet

from settlement.clearing import selectors
from settlement.clearing.checking import check_amount, check_day, in_order
from settlement.clearing.contracts import tell_parties
from settlement.clearing.dating import check_was_owed, last_fee_date
from settlement.clearing.ledger import posting, read_debts
from settlement.clearing.models import Entry, Obligation, Operation
from settlement.clearing.offsetting import last_billed
from settlement.market.selectors import working_calendar
from settlement.rules.bounds import Bounds
from settlement.rules.clearing import credits as rules
from settlement.rules.clearing.debts import CFR, CREDIT, CREDIT_REFUND, Debt, Movement
from settlement.rules.messages import Message, Refusal, refuse_if, say, say_roubles
from settlement.storage.bulk import batched, raw_rows


@dataclass(frozen=True)
class _Use:
    credit_id: int
    bill_id: int
    kop: int


def open_credits(payer: str | None = None) -> QuerySet[Obligation]:
    credits = Obligation.objects.filter(kind=CREDIT, open_rub__gt=0)
    return credits if payer is None else credits.filter(creditor__in=selectors.codes_of(payer))


def use_credits(day: date, *, payer: str | None = None, user: Any = None) -> None:
    """Each use is dated when both the credit and the bill were there, so a bill that it covers is never late."""
    by_day: dict[date, list[_Use]] = defaultdict(list)
    for uses in _possible_uses(day, payer):
        billed_on = last_billed(bill for _, bill, _ in uses)
        for credit, bill, kop in uses:
            by_day[max(credit.terms.due, billed_on[bill.id])].append(_Use(credit.id, bill.id, kop))
    for used_on in sorted(by_day):
        with posting(Operation.Kind.CREDIT, used_on, user=user) as work:
            for batch in batched(by_day[used_on]):
                work.load_ids({debt_id for use in batch for debt_id in (use.credit_id, use.bill_id)})
                for use in batch:  # `uses_of` pairs the entries by this order
                    work.book.post(work.book.debts[use.credit_id], Movement.CREDIT_USED, use.kop)
                    work.book.post(work.book.debts[use.bill_id], Movement.CREDITED, use.kop)
                work.flush()


def _possible_uses(day: date, payer: str | None) -> Iterator[list[tuple[Debt, Debt, int]]]:
    """For each payer. A successor has the credits and the bills of those that merged into it."""
    stored = sorted(read_debts(open_credits(payer)), key=lambda debt: (debt.terms.due, debt.id))
    successors = selectors.holders(day) if stored else {}

    def holder(code: str) -> str:
        return successors.get(code, code)

    credits: dict[str, dict[str, list[Debt]]] = defaultdict(lambda: defaultdict(list))
    for credit in stored:
        credits[holder(credit.terms.creditor)][holder(credit.terms.debtor)].append(credit)
    for code, by_payee in sorted(credits.items()):
        payees = Q(creditor__in=[*by_payee, *(old for old, new in successors.items() if new in by_payee)])
        unpaid = selectors.unpaid_by(code).filter(payees | Q(via_cfr=True) if CFR in by_payee else payees)
        bills: dict[str, list[Debt]] = defaultdict(list)
        for bill in in_order(read_debts(unpaid), day):
            if rules.takes_credit(bill.terms):
                bills[holder(rules.payee_of(bill.terms))].append(bill)
        yield [use for payee, own in by_payee.items() for use in rules.uses(own, bills[payee])]


def uses_of(debt_ids: Collection[int]) -> dict[int, Counter[tuple[int, int]]]:
    """What still stands of the uses in which these obligations are the credit or the bill: moves, by operation."""
    found: dict[int, Counter[tuple[int, int]]] = {}
    for operation_id in _operations_that_used(debt_ids):
        reversed_already = Counter[tuple[int, int]]()
        undone = Entry.objects.filter(operation__reverses=operation_id, movement__in=_PAIR)
        for debt_id, movement, kop in raw_rows(undone.values_list("obligation", "movement", "amount_rub")):
            reversed_already[debt_id, movement] -= kop
        entries = Entry.objects.filter(operation=operation_id).order_by("id").values_list("obligation", "amount_rub")
        rows = list(raw_rows(entries))
        moves = Counter[tuple[int, int]]()
        for (credit_id, kop), (bill_id, _) in zip(rows[::2], rows[1::2], strict=True):
            pair = list(zip((credit_id, bill_id), _PAIR, strict=True))
            if all(reversed_already[move] >= kop for move in pair):
                reversed_already.subtract(dict.fromkeys(pair, kop))
            elif credit_id in debt_ids or bill_id in debt_ids:
                moves.update(dict.fromkeys(pair, kop))
        if moves:
            found[operation_id] = moves
    return found


_PAIR = (Movement.CREDIT_USED, Movement.CREDITED)


def _operations_that_used(debt_ids: Iterable[int]) -> list[int]:
    uses = Entry.objects.filter(movement__in=_PAIR, operation__kind=Operation.Kind.CREDIT)
    batches = (uses.filter(obligation__in=batch).values_list("operation", flat=True) for batch in batched(debt_ids))
    return sorted({operation_id for batch in batches for operation_id in batch})


def refund_credit(obligation: Obligation, *, day: date, due: date, amount_rub: Decimal, user: Any = None) -> Operation:
    """The payee then owes the money back, and a session collects it. It bears no late fee."""
    check_day(day)
    if obligation.kind != CREDIT:
        raise Refusal(say("Obligation %(number)s is not a credit.", number=obligation.pk))
    refuse_if(Bounds(day, last_fee_date()).problems(due, "due"))
    due = working_calendar().on_or_after(due)
    paper = {"payer": obligation.debtor, "payee": obligation.creditor, "amount_rub": amount_rub}
    with posting(Operation.Kind.CREDIT_REFUND, day, user=user, **paper) as work:
        [credit] = work.load(Obligation.objects.filter(pk=obligation.pk))
        kop = check_amount(amount_rub, credit.free)
        work.book.post(credit, Movement.CREDIT_USED, kop)
        check_was_owed(work)
        terms = credit.terms._replace(kind=CREDIT_REFUND, due=due, parent_id=credit.id)
        refund = work.book.open(terms._replace(late_after=work.book.late_after(terms)), kop)

        def news(contract: str) -> Message:
            return say(
                "%(amount)s RUB overpaid under contract %(contract)s is to be refunded on %(due)s.",
                amount=say_roubles(amount_rub),
                contract=contract,
                due=due,
            )

        tell_parties(obligation.terms, refund.id, news)
    return work.operation
