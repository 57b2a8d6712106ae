"""A payment that is entered after a correction which took its debt for unpaid, and cancelled it."""

from datetime import date
from typing import Any

from django.db.models import Max, QuerySet, Sum

from settlement.clearing.ledger import Posting, kop_of, posting
from settlement.clearing.models import Entry, Obligation, Operation
from settlement.rules.clearing.debts import Debt, Movement
from settlement.rules.clearing.offsetting import account_key, is_owed_back


def reopen_cancelled(obligations: QuerySet[Obligation], *, paid_on: date, kop: int, user: Any) -> set[str]:
    """Bring back up to `kop` of what was cancelled after `paid_on`, each with its refund. Returns their periods.

    Once the payment is entered, the ledger stands as if it had been known in time.
    """
    cancellings = (Movement.OFFSET, Movement.CORRECTED)
    later = Entry.objects.filter(obligation__in=obligations, operation__day__gt=paid_on, movement__in=cancellings)
    sums = later.values_list("obligation", "movement").annotate(Sum("amount_rub"), Max("operation__day"))
    periods = set()
    for debt_id, movement, amount_rub, day in list(sums.order_by("obligation", "movement")):
        cancelled_kop = kop_of(amount_rub if movement == Movement.OFFSET else -amount_rub)
        part = min(kop, cancelled_kop)
        if part <= 0:
            continue
        with posting(Operation.Kind.OFFSET, day, user=user) as work:
            [debt] = work.load(Obligation.objects.filter(pk=debt_id))
            if movement == Movement.OFFSET:
                _undo_offset(work, debt, part)
            else:
                work.book.post(debt, Movement.CORRECTED, part)
                refund = debt.terms.reversed()
                work.book.open(refund._replace(late_after=work.book.late_after(refund)), part, Movement.CORRECTED)
        periods.add(debt.terms.period)
        kop -= part
    return periods


def _undo_offset(work: Posting, debt: Debt, kop: int) -> None:
    terms = debt.terms
    work.book.post(debt, Movement.OFFSET, -kop)
    for refund in work.load(
        Obligation.objects.filter(period=terms.period, debtor=terms.creditor, creditor=terms.debtor)
    ):
        if account_key(refund.terms) == account_key(terms) and is_owed_back(refund.terms) != is_owed_back(terms):
            offsets = Entry.objects.filter(obligation=refund.id, movement=Movement.OFFSET)
            part = min(kop, sum(map(kop_of, offsets.values_list("amount_rub", flat=True))))
            work.book.post(refund, Movement.OFFSET, -part)
            kop -= part
