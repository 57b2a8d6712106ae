"""Opening balances: the old system's debts enter the ledger as they were billed. [assumed]"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Max, Min, QuerySet, Sum
from django.utils import timezone

from settlement.clearing import selectors
from settlement.clearing.checking import check_day
from settlement.clearing.following_up import follow_up
from settlement.clearing.late_fees import take_back_fees
from settlement.clearing.ledger import Posting, lock_ledger, posting, rub
from settlement.clearing.models import Entry, Obligation, Operation
from settlement.clearing.offsetting import offset_reopened, offset_within
from settlement.clearing.reversals import undo_uses_of_credits
from settlement.matrices.markets import MARKETS
from settlement.rules.clearing.credits import open_credit
from settlement.rules.clearing.debts import CFR, LATE_FEE, OPENING, Movement, Terms
from settlement.rules.messages import Refusal, say
from settlement.runs.models import Stage
from settlement.runs.notices import notify
from settlement.runs.old_advances import ADVANCE_KINDS
from settlement.runs.selectors import published_run
from settlement.storage.bulk import batched, raw_rows

_ENTRIES_AT_ONCE = 10_000


@dataclass(slots=True)
class OpeningDebt:
    """Neither amount is below zero. What is paid above the bill becomes a credit."""

    terms: Terms
    billed_kop: int
    paid_kop: int
    vat_kop: int | None = None


@transaction.atomic
def post_opening(debts: Iterable[OpeningDebt], *, day: date, user: Any = None, reference: str = "") -> Operation:
    """`day` is that of moving in: our late fees run from the next. Call it inside `changing_inputs`."""
    check_day(day)
    periods = set()
    unpaid_kop = 0
    with posting(Operation.Kind.OPENING, day, user=user, reference=reference) as work:
        for batch in batched(debts):
            for debt in batch:
                _bring_in(work, debt)
                periods.add(debt.terms.period)
                unpaid_kop += max(0, debt.billed_kop - debt.paid_kop)
            work.flush()
        if not work.entry_count:
            raise Refusal(say("There is nothing to move in: every amount is zero."))
        for period in sorted(periods):
            offset_within(work, period)
        work.operation.amount_rub = rub(unpaid_kop)
    follow_up(day, user=user)
    return work.operation


def _bring_in(work: Posting, given: OpeningDebt) -> None:
    book = work.book
    terms = given.terms._replace(stage=OPENING, late_after=given.terms.due)
    if given.billed_kop:
        debt = book.open(terms, given.billed_kop, Movement.BROUGHT_IN)
        book.post(debt, Movement.PAID_BEFORE, min(given.paid_kop, given.billed_kop))
        if given.vat_kop is not None:
            work.vat_kop[debt.id] = given.vat_kop
    if given.paid_kop > given.billed_kop:
        open_credit(book, given.terms, given.paid_kop - given.billed_kop, book.day)


def _numbers_opened_by(operation: Operation) -> range:
    earlier = Operation.objects.filter(pk__lt=operation.pk).order_by("id").last()
    return range(earlier.next_obligation if earlier else 1, operation.next_obligation)


def obligations_of(operation: Operation) -> QuerySet[Obligation]:
    numbers = _numbers_opened_by(operation)
    return Obligation.objects.filter(id__gte=numbers.start, id__lt=numbers.stop)


@transaction.atomic
def reverse_opening(operation: Operation, *, reason: str, user: Any = None) -> Operation:
    """Our late fees on it go too, and credits are as if unused. Call it inside `changing_inputs`."""
    lock_ledger()
    if operation.kind != Operation.Kind.OPENING:
        raise Refusal(say("Operation %(number)s has no opening balances.", number=operation.pk))
    if earlier := operation.reversals.first():
        raise Refusal(say("It is already reversed, by operation %(number)s.", number=earlier.pk))
    _check_no_final_rests_on(operation)
    numbers = _numbers_opened_by(operation)
    periods = undo_uses_of_credits(numbers, reason=reason, user=user)
    _check_untouched(operation)
    facts = {"reverses": operation, "reason": reason, "reference": operation.reference}
    today = timezone.localdate()
    with posting(Operation.Kind.REVERSAL, today, user=user, amount_rub=-operation.amount_rub, **facts) as work:
        parties = _negate(work, operation, periods)
        fees = Obligation.objects.filter(kind=LATE_FEE, parent__gte=numbers.start, parent__lt=numbers.stop)
        take_back_fees(work, dict.fromkeys(fees.values_list("parent", flat=True)))
    offset_reopened(periods, user=user)
    follow_up(today, user=user)
    successors = selectors.holders()
    message = say(
        "ЦФР has taken back the opening balances of %(day)s. The reason: %(reason)s", day=operation.day, reason=reason
    )
    notify({successors.get(code, code) for code in parties} - {CFR}, message, "clearing:adjustments")
    return work.operation


def _check_no_final_rests_on(operation: Operation) -> None:
    advances = obligations_of(operation).filter(kind__in=ADVANCE_KINDS)
    for period, market in advances.order_by("period", "market").values_list("period", "market").distinct():
        if final := published_run(period, Stage.MATRIX_FINAL if market in MARKETS else Stage.FINAL):
            raise Refusal(say("%(run)s is published, and is set against these advances.", run=final))


def _check_untouched(operation: Operation) -> None:
    """Whatever was done since to the obligations that it opened or changed must have been reversed."""
    own = Entry.objects.filter(operation=operation).values("obligation")
    later = Entry.objects.filter(obligation__in=own, operation__gt=operation.pk).values_list("obligation", "movement")
    sums = later.annotate(left=Sum("amount_rub"), last=Max("operation")).exclude(left=0)
    if standing := sums.order_by("-last")[:1]:
        [(debt_id, _, _, last)] = standing
        problem = say(
            "Operation %(operation)s has since paid or changed obligation %(number)s. Reverse that first.",
            operation=last,
            number=debt_id,
        )
        raise Refusal(problem)


def _negate(work: Posting, operation: Operation, periods: set[str]) -> set[str]:
    """Every entry, the last first. Adds to `periods`, and returns the parties."""
    parties = set()
    entries = Entry.objects.filter(operation=operation)
    ids = entries.aggregate(first=Min("id"), last=Max("id"))
    for top in range(ids["last"], ids["first"] - 1, -_ENTRIES_AT_ONCE):
        some = entries.filter(id__range=(top - _ENTRIES_AT_ONCE + 1, top)).order_by("-id")
        moves = list(raw_rows(some.values_list("obligation", "movement", "amount_rub")))
        work.load_ids({debt_id for debt_id, *_ in moves})
        for debt_id, movement, kop in moves:
            debt = work.book.debts[debt_id]
            work.book.post(debt, movement, -kop)
            parties |= {debt.terms.debtor, debt.terms.creditor}
            periods.add(debt.terms.period)
        work.flush()
    return parties
