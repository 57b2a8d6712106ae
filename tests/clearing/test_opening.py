"""Opening balances in the ledger. `test_moving_in.py` has whole markets."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from portal.operations.append_only import lifted
from settlement.clearing import late_fees, selectors, services
from settlement.clearing.auditing import faults_of_ledger
from settlement.clearing.models import Obligation
from settlement.clearing.opening import OpeningDebt, post_opening, reverse_opening
from settlement.rules.clearing.debts import Terms
from settlement.rules.messages import Refusal
from tests.clearing.cases import (
    BUYER,
    DUE,
    SELLER,
    SELLER2,
    claim,
    fees,
    outside,
    pay,
    publish,
    registry,
    reverse,
    unpaid,
)
from tests.transactions import rolled_back

pytestmark = pytest.mark.usefixtures("market", "rate")
OLD_DUE, MOVED_ON, LATER = date(2025, 2, 21), date(2025, 5, 20), date(2025, 5, 28)


def old(billed, paid=0, debtor=BUYER, creditor=SELLER, market="kom", kind="true_up", vat_kop=None):
    terms = Terms("2025-01", "", market, kind, "Д-1", debtor, creditor, OLD_DUE)
    return OpeningDebt(terms if billed >= 0 else terms.reversed(), abs(billed) * 100, paid * 100, vat_kop)


def move_in(*debts, day=MOVED_ON):
    return post_opening(debts, day=day)


def take_back(operation):
    return reverse_opening(operation, reason="Не тот файл")


def test_the_unpaid_part_ages_from_its_own_date_and_bears_our_fee_from_the_day_after_moving_in():
    move_in(old(300_000, 75_000), old(40, kind="late_fee"))
    [row] = selectors.debts_by_age(selectors.monitored_totals(LATER), LATER)
    assert (row["oldest_due"], row["within_180_days_rub"]) == (OLD_DUE, 225_040)
    assert fees() == [(SELLER, 800)]


def test_old_energy_is_paid_to_the_centre_and_by_it():
    move_in(old(100, 0, BUYER, "CFR", "day_ahead", "final"), old(100, 0, "CFR", SELLER, "day_ahead", "final"))
    assert registry(pay(BUYER001=70)) == [(BUYER, "CFR", 70), ("CFR", SELLER, 70)]


def test_an_assignment_is_not_dated_before_moving_in_so_no_earlier_fee_runs():
    move_in(old(225_000))
    paper = {"creditor": SELLER2, "amount_rub": Decimal(225_000), "reference": "У-1"}
    with pytest.raises(Refusal, match="was billed on"):
        services.assign(Obligation.objects.get(), day=date(2025, 3, 1), **paper)
    services.assign(Obligation.objects.get(), day=date(2025, 5, 23), **paper)
    assert fees() == [(SELLER, 300), (SELLER2, 500)]


def test_a_later_correction_cancels_what_is_unpaid_and_is_taken_back_first():
    first = move_in(old(1000))
    correction = move_in(old(-300), day=DUE)
    assert unpaid() == [(BUYER, SELLER, 700)]
    with pytest.raises(Refusal, match=f"Operation {correction.pk} has since"):
        take_back(first)
    take_back(correction)
    assert unpaid() == [(BUYER, SELLER, 1000)]


def test_it_can_be_taken_back_until_something_is_paid_on_it():
    opening = move_in(old(225_000))
    payment = outside(BUYER, SELLER, 1)
    with pytest.raises(Refusal, match=f"Operation {payment.pk} has since paid"):
        take_back(opening)
    reverse(payment)
    late_fees.charge_late_fees(day=LATER, due=LATER)
    take_back(opening)
    assert (unpaid(), selectors.overdue_debtors(LATER)) == ([], set())
    with pytest.raises(Refusal, match="already reversed"):
        take_back(opening)
    move_in(old(225_000), day=date(2025, 5, 10))
    assert fees() == [(SELLER, 1800)]


def test_an_overpaid_row_pays_other_bills_until_it_is_taken_back():
    publish(claim(BUYER, SELLER, 100))
    opening = move_in(old(500, 580), old(30, kind="late_fee"))
    assert unpaid() == [(BUYER, SELLER, 50)]
    take_back(opening)
    assert unpaid() == [(BUYER, SELLER, 100)]


@pytest.mark.parametrize("change", ["vat_rub = 1", "due = '2025-03-21'", "open_rub = 0"])
def test_verify_finds_a_changed_row(change):
    with rolled_back():
        move_in(old(120, vat_kop=2000))
        assert faults_of_ledger() == []
        with lifted(), connection.cursor() as cursor:
            cursor.execute(f"UPDATE clearing_obligation SET {change}")
        assert faults_of_ledger()
