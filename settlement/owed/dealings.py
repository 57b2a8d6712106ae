"""The history of a company's dealings with one counterparty, one way."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import Any

from django.db.models import Max, Min, Q, QuerySet, Sum

from settlement.clearing import late_fees
from settlement.clearing.contracts import OF_MATRICES, ContractNames
from settlement.clearing.ledger import rub
from settlement.clearing.models import Entry, Obligation
from settlement.owed.selectors import NOTHING, UNPAID
from settlement.rules.clearing.debts import LATE_FEE, Movement

_PAID = (Movement.PAID, Movement.PAID_OUTSIDE, Movement.SET_OFF, Movement.PAID_BEFORE, Movement.CREDITED)
_PASSED_ON = (Movement.PASSED_ON, Movement.RELEASED, Movement.RELEASED_OUTSIDE, Movement.USED_IN_SET_OFF)


@dataclass(frozen=True)
class Fees:
    accrued_rub: Decimal | None  # None: a key rate is missing
    charged_rub: Decimal
    unpaid_rub: Decimal


def fees_on(obligations: QuerySet[Obligation], today: date) -> Fees:
    accruals = late_fees.accruals(obligations, today)
    known = [each.fee_kop for each in accruals if each.fee_kop is not None]
    unpaid = obligations.filter(kind=LATE_FEE, reverse=False).aggregate(sum=Sum(UNPAID))["sum"]
    return Fees(
        accrued_rub=rub(sum(known)) if len(known) == len(accruals) else None,
        charged_rub=rub(sum(each.charged_kop for each in accruals)),
        unpaid_rub=unpaid or NOTHING,
    )


def payments_on(obligations: QuerySet[Obligation], *, owes: bool, most: int) -> list[dict[str, Any]]:
    """By day and way of paying, the latest first. A creditor gets money that goes through ЦФР when ЦФР passes it on."""
    paid = Q(movement__in=_PAID)
    received = (paid & Q(obligation__via_cfr=False)) | Q(movement__in=_PASSED_ON)
    entries = Entry.objects.filter(
        (paid if owes else received) | Q(movement=Movement.NETTED), obligation__in=obligations
    )
    sums = entries.values("operation", "operation__day", "operation__kind").annotate(paid_rub=Sum("amount_rub"))
    return [dict(each, owes=owes) for each in sums.order_by("-operation__day", "-operation")[:most]]


def contracts_behind(obligations: QuerySet[Obligation], *, owes: bool) -> list[dict[str, Any]]:
    """Energy is under the company's own contracts with ЦФР."""
    figures = {"first": Min("period"), "last": Max("period"), "unpaid": Sum(UNPAID)}
    found = list(obligations.exclude(OF_MATRICES).values("market", "contract").annotate(**figures).order_by())
    names = ContractNames()
    for key, under in names.under_each(obligations, owes=owes).items():
        sums = obligations.filter(under).aggregate(**figures)
        found.append({"market": key.sector, "contract": names.name(key, str(sums["last"])), **sums})
    return [dict(each, owes=owes) for each in sorted(found, key=itemgetter("market", "contract"))]
