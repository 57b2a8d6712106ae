"""What every operation of the ledger checks of the figures that it is given."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils import timezone

from settlement.clearing import selectors
from settlement.clearing.ledger import kop_of, rub
from settlement.clearing.models import Obligation, Operation
from settlement.market.models import Participant
from settlement.rules.clearing.debts import CFR, CREDIT, Debt
from settlement.rules.clearing.order import place_in_order
from settlement.rules.messages import Refusal, refuse_if, say, say_roubles
from settlement.rules.period import Period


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


def check_paper_is_new(
    operation: Operation, contract: str = "", obligation: int | None = None, among: Q | None = None
) -> None:
    """The same paper typed twice, or typed and then seen in a statement, acts once. One order may pay two contracts."""
    same = {name: getattr(operation, name) for name in ("kind", "day", "payer", "payee", "reference")}
    named = {"entries__obligation__contract": contract, "entries__obligation": obligation}
    same |= {path: value for path, value in named.items() if value}
    operations = Operation.objects.filter(**same, reversals=None)
    if among:
        paid = Obligation.objects.filter(among, entries__operation__in=operations)
        operations = operations.filter(entries__obligation__in=paid)
    if earlier := operations.first():
        raise Refusal(
            say("This document is already recorded, as operation %(number)s.", number=earlier.pk).at("reference")
        )


def in_order(debts: Iterable[Debt], day: date) -> list[Debt]:
    """Of payment. Nobody has asked for a credit back, so it comes last."""
    ranks = selectors.rank_numbers(day)
    return sorted(debts, key=lambda debt: (debt.terms.kind == CREDIT, place_in_order(debt.terms, ranks), debt.id))
