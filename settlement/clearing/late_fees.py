"""Late fees: what has run up, and charging it as obligations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import F, Q, QuerySet

from settlement.clearing.ledger import posting, read_debts, rub
from settlement.clearing.models import Entry, Obligation, Operation
from settlement.clearing.services import check_day
from settlement.market.models import KeyRate
from settlement.market.selectors import parameter_changes
from settlement.rules.clearing.book import claimed_by
from settlement.rules.clearing.debts import LATE_FEE, Debt, Movement
from settlement.rules.clearing.late_fees import (
    DIVISOR,
    DatedMove,
    Rates,
    Span,
    bears_late_fee,
    late_spans,
    total_fee_kop,
)
from settlement.rules.messages import Refusal, phrase, say
from settlement.runs.notices import notify
from settlement.storage.bulk import batched, raw_rows


class Accrual(NamedTuple):
    debt: Debt
    spans: list[Span]
    charges: list[Debt]  # the late fees already charged for it

    @property
    def fee_kop(self) -> int | None:
        return total_fee_kop(self.spans)

    @property
    def charged_kop(self) -> int:
        return claimed_by(self.charges)


def current_rates() -> Rates:
    key_rates = list(KeyRate.objects.order_by("date").values_list("date", "percent"))
    return Rates(key_rates, DIVISOR.timeline(parameter_changes()[DIVISOR.key]))


def ever_late(obligations: QuerySet[Obligation], through: date) -> QuerySet[Obligation]:
    """With those that were charged a fee and have since been corrected away."""
    charged = Obligation.objects.filter(parent__isnull=False, kind=LATE_FEE).values("parent")
    return obligations.filter(Q(open_rub__gt=0) | Q(settled_on__gt=F("due")) | Q(pk__in=charged), due__lt=through)


def accruals_of(debts: Sequence[Debt], through: date, rates: Rates) -> Iterator[Accrual]:
    for batch in batched(debt for debt in debts if bears_late_fee(debt.terms)):
        ids = [debt.id for debt in batch]
        moves: dict[int, list[DatedMove]] = defaultdict(list)
        entries = Entry.objects.filter(obligation__in=ids).order_by("id")
        for debt_id, *move in raw_rows(entries.values_list("obligation", "operation__day", "movement", "amount_rub")):
            moves[debt_id].append(tuple(move))
        charges: dict[int | None, list[Debt]] = defaultdict(list)
        for fee in read_debts(Obligation.objects.filter(parent__in=ids, kind=LATE_FEE).order_by("id")):
            charges[fee.terms.parent_id].append(fee)
        for debt in batch:
            yield Accrual(debt, list(late_spans(debt.terms, moves[debt.id], through, rates)), charges[debt.id])


def accruals(obligations: QuerySet[Obligation], through: date) -> list[Accrual]:
    debts = sorted(read_debts(ever_late(obligations, through)), key=lambda debt: (debt.terms.due, debt.id))
    return [each for each in accruals_of(debts, through, current_rates()) if each.spans or each.charges]


def check_charge(day: date, due: date) -> None:
    check_day(day)
    if due < day:
        raise Refusal(say("Late fees cannot fall due before they are charged.").at("due"))
    if last := Operation.objects.filter(kind=Operation.Kind.LATE_FEES, day__gt=day).order_by("day").last():
        raise Refusal(say("Late fees are already charged through %(day)s.", day=last.day).at("day"))


def charge_late_fees(*, day: date, due: date, user: Any = None) -> Operation | None:
    """Charge what has run up through `day`, less what was charged before. None if that is nothing."""
    with posting(Operation.Kind.LATE_FEES, day, user=user) as work:
        check_charge(day, due)
        rates, total_kop, debtors = current_rates(), 0, set()
        late = ever_late(Obligation.objects.all(), day).order_by("id")
        for ids in batched(list(late.values_list("id", flat=True))):
            for accrual in list(accruals_of(list(read_debts(late.filter(id__in=ids))), day, rates)):
                if (fee_kop := accrual.fee_kop) is None:
                    problem = phrase(
                        "No key rate is loaded for %(day)s. Ask the operator to load it, then charge again."
                    )
                    raise Refusal(say(problem, day=accrual.spans[0].first))
                if difference := fee_kop - accrual.charged_kop:
                    debt = accrual.debt
                    terms = debt.terms._replace(stage="", kind=LATE_FEE, due=due, reverse=False, parent_id=debt.id)
                    work.book.restate(work.take(accrual.charges), terms, fee_kop, Movement.ACCRUED)
                    total_kop += difference
                    debtors.add(terms.debtor)
            work.flush()
        work.operation.amount_rub = rub(total_kop)
        if debtors:
            message = say(
                "Late fees through %(day)s are charged to you, and are due on %(due)s.",
                day=f"{day:%d.%m.%Y}",
                due=f"{due:%d.%m.%Y}",
            )
            notify(debtors, message, "clearing:statement")
    return work.operation if work.entry_count else None
