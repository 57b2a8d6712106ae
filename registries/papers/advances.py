"""The advances that were really paid under a company's capacity contracts, from the ledger."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import F, Q, QuerySet

from registries.papers.supplies import Contract
from settlement.clearing.models import Entry, Obligation, Operation, Payment
from settlement.rules.clearing.debts import OPENING, Movement
from settlement.rules.period import Period
from settlement.runs.models import Stage
from settlement.runs.old_advances import ADVANCE_KINDS

IN_MONEY = (Movement.PAID, Movement.PAID_OUTSIDE)
RECEIVING = (*IN_MONEY, Movement.SET_OFF, Movement.NETTED, Movement.CREDITED)

ByNumber = Mapping[tuple[str, str, str, str], Contract]  # by seller, buyer, market and number


@dataclass
class Receipt:
    """What one operation paid of one advance."""

    contract: Contract
    kind: str
    operation: int
    day: date
    gross_rub: Decimal
    order_number: str  # of the payment order, if money moved and it is known
    order_day: date | None = None  # the order's own date, which may be before the money came

    @property
    def subject(self) -> str:
        return f"{self.contract.key} {self.kind} {self.operation}"


def with_papers_dates() -> QuerySet[Operation]:
    return Operation.objects.annotate(session_day=F("session__day"))


def date_of_paper(operation: Any) -> date:
    """Of one of `with_papers_dates`. A session's orders bear its day, whenever the bank carried them out."""
    return operation.session_day or operation.dated or operation.day


def obligations_under(code: str, period: Period) -> QuerySet[Obligation]:
    """Papers stay under the code that was billed, so those of a company that has merged into this one are left out."""
    return Obligation.objects.filter(Q(period=period, debtor=code) | Q(period=period, creditor=code))


def receipts_of(company: str, period: Period, by_number: ByNumber) -> list[Receipt]:
    """Less what was reversed since. Money that the old system received was that system's to invoice."""
    billed = Q(stage=Stage.ADVANCE) | Q(stage=OPENING, kind__in=ADVANCE_KINDS)
    advances = obligations_under(company, period).filter(billed, reverse=False)
    entries = Entry.objects.filter(obligation__in=advances, movement__in=RECEIVING).order_by("id")
    entries = entries.exclude(pk__in=_paid_from_old_credits(entries))
    terms = [f"obligation__{name}" for name in ("creditor", "debtor", "market", "contract", "kind")]
    rows = list(entries.values_list("operation", "movement", "amount_rub", *terms))
    operations = with_papers_dates().in_bulk({row[0] for row in rows})
    orders = _order_numbers(company, period, operations, by_number)
    receipts: dict[tuple[Contract, str, int], Receipt] = {}
    for operation_id, movement, amount_rub, seller, buyer, market, number, kind in rows:
        contract = by_number.get((seller, buyer, market, number))
        if contract is None:  # energy that moved in, which has no invoices here
            continue
        operation = operations[operation_id]
        key = (contract, kind, operation.reverses_id or operation_id)
        if key not in receipts:
            order_number = orders.get((operation_id, contract, kind), operation.reference)
            shown_number = order_number if movement in IN_MONEY else ""
            receipts[key] = Receipt(contract, kind, operation_id, operation.day, Decimal(0), shown_number)
            receipts[key].order_day = date_of_paper(operation)
        receipts[key].gross_rub += amount_rub
    return [receipt for receipt in receipts.values() if receipt.gross_rub > 0]


def _paid_from_old_credits(entries: QuerySet[Entry]) -> list[int]:
    """The ledger writes a credit's entry just before that of the bill which it pays."""
    credited = entries.filter(movement=Movement.CREDITED, amount_rub__gt=0).annotate(before=F("id") - 1)
    opened_on_moving_in = Q(
        obligation__entries__movement=Movement.OVERPAID, obligation__entries__operation__kind=Operation.Kind.OPENING
    )
    uses = Entry.objects.filter(opened_on_moving_in, pk__in=list(credited.values_list("before", flat=True)))
    return [pk + 1 for pk in uses.values_list("pk", flat=True)]


def _order_numbers(
    company: str, period: Period, operations: Iterable[int], contracts: ByNumber
) -> dict[tuple[int, Contract | None, str], str]:
    """The sessions' payment orders, by operation, contract and kind of advance."""
    payments = Payment.objects.filter(
        Q(payer=company) | Q(payee=company), session__operation__in=list(operations), period=period, reverse=False
    )
    rows = payments.values_list("session__operation", "kind", "number", "payee", "payer", "market", "contract")
    return {
        (operation, contracts.get((seller, buyer, market, contract)), kind): str(number)
        for operation, kind, number, seller, buyer, market, contract in rows
    }
