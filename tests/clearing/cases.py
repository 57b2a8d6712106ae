"""A small market whose claims a test publishes straight into the ledger."""

from datetime import date, timedelta
from decimal import Decimal

from settlement.clearing import late_fees, reversals, services, sessions
from settlement.clearing.feeding import post_claims
from settlement.clearing.models import Obligation, Operation
from settlement.rules.period import Period
from settlement.runs.calculators import Claim
from settlement.runs.models import Notice
from tests.rules.clearing.cases import seeds as seeds

PARTIES = BUYER, BUYER2, SELLER, SELLER2, SURETY = ("BUYER001", "BUYER002", "SELLER01", "SELLER02", "SURETY01")
PERIOD, DUE = Period(2025, 4), date(2025, 5, 21)


def claim(debtor, creditor, rub, market="kommod", kind="true_up", due=DUE, contract="Д-1"):
    return Claim(market, kind, contract, debtor, creditor, due, int(Decimal(rub) * 100), None)


def publish(*claims, period=PERIOD, stage="final", day=None):
    """Unless a day is given, the bills come in good time."""
    day = day or min([date(2025, 5, 16), *(each.due - timedelta(days=5) for each in claims)])
    first = not Obligation.objects.filter(period=period, stage=stage).exists()
    post_claims(period, stage, lambda: claims, day, first=first)
    return Operation.objects.last()


def balances(absent=(), **rub):
    return {code: int(Decimal(rub.get(code, 0)) * 100) for code in PARTIES if code not in absent}


def pay(day=DUE, absent=(), **rub):
    return sessions.pay(day, balances(absent, **rub))[0]


def registry(session):
    return list(session.payments.order_by("number").values_list("payer", "payee", "amount_rub"))


def unpaid(**filters):
    obligations = Obligation.objects.filter(**filters).order_by("id")
    return [(each.debtor, each.creditor, each.unpaid_rub) for each in obligations if each.unpaid_rub]


def outside(payer, payee, rub, day=DUE, reference="1", **more):
    return services.pay_outside(day=day, payer=payer, payee=payee, amount_rub=Decimal(rub), reference=reference, **more)


def reverse(operation):
    return reversals.reverse_operation(operation, reason="Возврат")


def fees(through=date(2025, 5, 28)):
    """Whole roubles, with each one's creditor."""
    accruals = late_fees.accruals(Obligation.objects.all(), through)
    return [(each.debt.terms.creditor, each.fee_kop // 100) for each in accruals]


def told(recipient):
    return [str(notice) for notice in Notice.objects.filter(recipient=recipient).order_by("id")]
