"""What was written off was never paid, so nobody gets a refund of it."""

from datetime import date
from decimal import Decimal

import pytest
import time_machine

from settlement.clearing import reversals, services, waivers
from settlement.clearing.auditing import faults_of_ledger
from settlement.clearing.ledger import posting
from settlement.clearing.models import Obligation, Operation
from settlement.rules.clearing.debts import Movement
from tests.clearing.cases import BUYER, SELLER, SELLER2, claim, outside, pay, publish, registry, reverse, unpaid

pytestmark = pytest.mark.usefixtures("market")
ADVANCE_DAY, WRITE_OFF_DAY, LATER = date(2025, 4, 14), date(2025, 4, 20), date(2025, 5, 28)


def write_off(debt, rub, day=WRITE_OFF_DAY):
    return waivers.waive(debt, day=day, amount_rub=Decimal(rub), reason="Банкротство")


def bounced_advance():
    """ЦФР has passed 1,000,000 on, and the buyer's order is then returned. Returns the buyer's debt to ЦФР."""
    publish(claim(BUYER, SELLER, 1_000_000, "day_ahead", "advance_1", ADVANCE_DAY), stage="matrix_advance_1")
    session = pay(ADVANCE_DAY, BUYER001=1_000_000)
    with time_machine.travel(f"{ADVANCE_DAY} 18:00+03:00"):
        reversals.refuse_orders(session, [session.payments.get(payer=BUYER).number], reason="Возврат")
    return Obligation.objects.get(creditor="CFR")


def energy_refund(rub):
    publish(claim(SELLER, BUYER, rub, "day_ahead", "refund"), stage="matrix_final")


def assigned_advance(rub=1000):
    publish(claim(BUYER, SELLER, 1000, "kom", "advance_1", ADVANCE_DAY), stage="advance")
    paper = {"creditor": SELLER2, "amount_rub": Decimal(rub), "reference": "У-1"}
    services.assign(Obligation.objects.get(), day=ADVANCE_DAY, **paper)
    return Obligation.objects.get(creditor=SELLER2)


def true_up(rub):
    publish(claim(BUYER, SELLER, rub, "kom"))


def test_the_refund_of_an_advance_that_the_centre_paid_and_wrote_off_goes_to_the_centre():
    write_off(bounced_advance(), 1_000_000)
    energy_refund(700_000)
    assert registry(pay(SELLER01=1_000_000)) == [(SELLER, "CFR", 700_000)]
    assert unpaid() == []


def test_it_is_the_same_if_the_final_comes_before_the_write_off():
    debt = bounced_advance()
    energy_refund(700_000)
    write_off(debt, 1_000_000, date(2025, 5, 19))
    assert unpaid() == [(SELLER, "CFR", 700_000)]


def test_a_debtor_that_has_had_the_refund_gives_it_back():
    debt = bounced_advance()
    energy_refund(700_000)
    outside(SELLER, "CFR", 700_000)
    outside("CFR", BUYER, 700_000)
    write_off(debt, 1_000_000, LATER)
    assert unpaid() == [(BUYER, "CFR", 700_000)]
    write_off(Obligation.objects.get(kind="recovery"), 700_000, LATER)
    assert unpaid() == []


def test_a_higher_final_lowers_what_the_seller_returns_to_the_centre():
    write_off(bounced_advance(), 1_000_000)
    energy_refund(700_000)
    energy_refund(100_000)
    assert unpaid() == [(SELLER, "CFR", 100_000)]


def test_reversing_the_write_off_brings_the_debt_and_its_refund_back():
    waiver = write_off(bounced_advance(), 1_000_000)
    energy_refund(700_000)
    reverse(waiver)
    assert unpaid() == [(BUYER, "CFR", 1_000_000), (SELLER, BUYER, 700_000)]


def test_the_refund_of_an_advance_that_was_assigned_and_written_off_lapses():
    write_off(assigned_advance(), 1000)
    true_up(-700)
    assert unpaid() == []


def test_what_the_debtor_did_pay_is_still_refunded():
    debt = assigned_advance(400)
    outside(BUYER, SELLER, 600, ADVANCE_DAY)
    write_off(debt, 400)
    true_up(-700)
    assert unpaid() == [(SELLER, BUYER, 300)]


def test_a_write_off_is_followed_through_two_assignments():
    paper = {"creditor": "BUYER002", "amount_rub": Decimal(1000), "reference": "У-2"}
    services.assign(assigned_advance(), day=ADVANCE_DAY, **paper)
    write_off(Obligation.objects.get(creditor="BUYER002"), 1000)
    true_up(-700)
    assert unpaid() == []


def test_verify_finds_a_refund_above_the_payments_and_recording_the_write_off_again_puts_it_right():
    debt = assigned_advance()
    true_up(-700)
    pay(SELLER01=700, absent=[SELLER2])
    with posting(Operation.Kind.WAIVER, LATER, amount_rub=Decimal(1000)) as as_released:
        as_released.book.post(*as_released.load(Obligation.objects.filter(pk=debt.pk)), Movement.WAIVED, 100_000)
    [fault] = map(str, faults_of_ledger())
    assert f"{BUYER} gets back 700.00 RUB more than it paid, as obligation {debt.pk} was written off" in fault
    reverse(as_released.operation)
    write_off(debt, 1000, LATER)
    assert unpaid() == [(BUYER, SELLER, 700)]
