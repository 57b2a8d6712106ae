from datetime import date
from decimal import Decimal

import pytest

from settlement.clearing import credits, selectors, services, sessions
from settlement.clearing.models import Obligation
from settlement.rules.messages import Refusal
from tests.clearing.cases import (
    BUYER,
    DUE,
    PERIOD,
    SELLER,
    SELLER2,
    balances,
    claim,
    fees,
    outside,
    pay,
    publish,
    registry,
    reverse,
    told,
    unpaid,
)

pytestmark = pytest.mark.usefixtures("market", "rate")
JUNE_16, JUNE_23 = date(2025, 6, 16), date(2025, 6, 23)


def overpay(rub=150, payee=SELLER, market="kom"):
    publish(claim(BUYER, SELLER, 100, market, "final"))
    return outside(BUYER, payee, rub, keep_excess=True)


def bill_next_month(*claims):
    publish(*claims, period=PERIOD + 1, day=date(2025, 6, 10))


def refund(rub):
    return credits.refund_credit(credits.open_credits().get(), day=DUE, due=date(2025, 5, 24), amount_rub=Decimal(rub))


def test_an_excess_is_refused_unless_it_is_to_be_kept():
    publish(claim(BUYER, SELLER, 100))
    with pytest.raises(Refusal, match=r"Only 100\.00 RUB is open"):
        outside(BUYER, SELLER, 150)


def test_a_credit_is_neither_collected_nor_overdue():
    overpay()
    assert unpaid() == [(SELLER, BUYER, 50)]
    assert f"{BUYER} has overpaid {SELLER} by 50.00 RUB. It goes to the next bills." in told(SELLER)
    session = pay(JUNE_23, SELLER01=1000)
    assert (registry(session), session.accounts.get(participant=SELLER).unpaid_rub) == ([], 0)
    assert (selectors.overdue_debtors(JUNE_23), fees(JUNE_23)) == (set(), [])


def test_it_pays_its_own_contract_first_then_the_order_of_payment_and_no_other_payee():
    overpay()
    bill_next_month(
        claim(BUYER, SELLER2, 5, "kom", due=JUNE_16),
        claim(BUYER, SELLER, 70, "kom", due=JUNE_23, contract="Д-3"),
        claim(BUYER, SELLER, 60, "kom", due=JUNE_16, contract="Д-2"),
        claim(BUYER, SELLER, 30, "kom", due=JUNE_23),
    )
    assert unpaid() == [(BUYER, SELLER2, 5), (BUYER, SELLER, 70), (BUYER, SELLER, 40)]


def test_a_payment_with_nothing_open_is_all_credit():
    outside(BUYER, SELLER, 80, keep_excess=True)
    bill_next_month(claim(BUYER, SELLER, 100, due=JUNE_23))
    assert unpaid() == [(BUYER, SELLER, 20)]


@pytest.mark.parametrize(
    ("payee", "rub", "named", "cause"),
    [(SELLER, 5, {"contract": "Д-9"}, "never billed"), (BUYER, 5, {}, "must differ"), (SELLER, 0, {}, "above zero")],
)
def test_a_slip_makes_no_credit(payee, rub, named, cause):
    with pytest.raises(Refusal, match=cause):
        outside(BUYER, payee, rub, keep_excess=True, **named)


def test_the_centre_passes_on_what_a_credit_with_it_has_paid():
    overpay(payee="CFR", market="day_ahead")
    bill_next_month(claim(BUYER, SELLER2, 80, "day_ahead", "final", JUNE_23))
    paid = registry(pay(JUNE_23, BUYER001=1000))
    assert paid == [(BUYER, "CFR", 30), ("CFR", SELLER, 100), ("CFR", SELLER2, 80)]


def test_a_bill_that_comes_while_a_session_is_with_the_bank_is_paid_after_it():
    overpay()
    session = sessions.open_session(DUE, balances())
    sessions.calculate(session)
    sessions.record(session)
    bill_next_month(claim(BUYER, SELLER, 50, due=JUNE_23))
    sessions.execute(session)
    assert unpaid() == []


def test_reversing_the_payment_reopens_the_bills_that_its_credit_paid():
    payment = overpay(225_100)
    bill_next_month(claim(BUYER, SELLER, 225_000, "kom", due=JUNE_16))
    assert fees(JUNE_23) == []
    reverse(payment)
    assert unpaid() == [(BUYER, SELLER, 100), (BUYER, SELLER, 225_000)]
    assert fees(JUNE_23)[1] == (SELLER, 700)


def test_another_credit_then_pays_them():
    first = overpay()
    bill_next_month(claim(BUYER, SELLER, 50, "kom", due=JUNE_16))
    outside(BUYER, SELLER, 120, JUNE_16, "2", keep_excess=True)
    reverse(first)
    assert unpaid() == [(BUYER, SELLER, 30)]


def test_a_refund_is_collected_and_what_is_left_stays_a_credit():
    overpay()
    with pytest.raises(Refusal, match=r"Only 50\.00 RUB is open"):
        refund(51)
    refund(20)
    assert registry(pay(date(2025, 5, 23), SELLER01=1000)) == []
    assert registry(pay(date(2025, 5, 26), SELLER01=1000)) == [(SELLER, BUYER, 20)]
    assert unpaid() == [(SELLER, BUYER, 30)]


def test_a_refund_is_reversed_before_its_payment_can_be():
    payment = overpay()
    ordered = refund(50)
    with pytest.raises(Refusal, match="Reverse that first"):
        reverse(payment)
    reverse(ordered)
    reverse(payment)
    assert unpaid() == [(BUYER, SELLER, 100)]


def test_an_assignment_to_the_payee_is_paid_out_of_the_credit_and_can_be_reversed():
    overpay()
    bill_next_month(claim(BUYER, SELLER2, 40, due=JUNE_23))
    bill = Obligation.objects.get(creditor=SELLER2)
    assignment = services.assign(bill, day=JUNE_16, creditor=SELLER, amount_rub=Decimal(40), reference="У-1")
    assert unpaid() == [(SELLER, BUYER, 10)]
    reverse(assignment)
    assert unpaid() == [(SELLER, BUYER, 50), (BUYER, SELLER2, 40)]
