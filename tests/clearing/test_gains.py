"""The buyers' total is 1,010,000 and the seller's position 1,000,000, so ЦФР gains 10,000."""

from datetime import date
from decimal import Decimal

import pytest

from settlement.clearing import reversals, selectors, waivers
from settlement.clearing.models import Obligation
from tests.clearing.cases import BUYER, DUE, SELLER, claim, pay, publish, unpaid

pytestmark = pytest.mark.usefixtures("market")
ADVANCE_DAY, DAY_AFTER = date(2025, 4, 14), date(2025, 5, 22)


def advance(rub):
    publish(claim(BUYER, SELLER, rub, "day_ahead", "advance_1", ADVANCE_DAY), stage="matrix_advance_1")


def final(advance_rub, gain_rub=10_000):
    top_up = 1_010_000 - advance_rub
    cell = (
        (BUYER, SELLER, top_up, "day_ahead", "final") if top_up > 0 else (SELLER, BUYER, -top_up, "day_ahead", "refund")
    )
    publish(claim(*cell), claim(SELLER, "CFR", gain_rub, "day_ahead", "cfr_gain"), stage="matrix_final")


def kept_by_the_seller(*sessions):
    accounts = [session.accounts.get(participant=SELLER) for session in sessions]
    return sum(account.received_rub - account.paid_rub for account in accounts)


@pytest.mark.parametrize("advance_rub", [900_000, 1_000_000, 1_004_000, 1_010_000, 1_100_000])
def test_the_seller_ends_with_its_position(advance_rub):
    advance(advance_rub)
    first = pay(ADVANCE_DAY, BUYER001=advance_rub)
    final(advance_rub)
    assert kept_by_the_seller(first, pay(BUYER001=10**7, SELLER01=10**7)) == 1_000_000
    assert unpaid() == []


@pytest.mark.parametrize(("advance_rub", "overdue_rub"), [(1_000_000, 0), (1_004_000, 4000), (1_100_000, 100_000)])
def test_the_seller_is_late_only_with_what_it_has_had_above_its_position(advance_rub, overdue_rub):
    advance(advance_rub)
    pay(ADVANCE_DAY, BUYER001=advance_rub)
    final(advance_rub)
    overdue = selectors.overdue_totals(DAY_AFTER).filter(participant=SELLER, owes=True)
    assert selectors.sum_of(overdue, "unpaid_rub") == overdue_rub


def test_advances_that_are_passed_on_between_the_final_and_its_date_count():
    advance(1_100_000)
    final(1_100_000)
    first = pay(date(2025, 5, 19), BUYER001=10**7)
    assert kept_by_the_seller(first, pay(SELLER01=10**7)) == 1_000_000


def test_the_seller_returns_nothing_once_the_advances_turn_out_unpaid_or_are_written_off():
    advance(1_100_000)
    session = pay(ADVANCE_DAY, BUYER001=1_100_000)
    final(1_100_000)
    reversals.reverse_session(session, reason="Не тот файл")
    waivers.waive(Obligation.objects.get(kind="advance_1"), day=DUE, amount_rub=Decimal(1_010_000), reason="Суд")
    assert kept_by_the_seller(pay(SELLER01=10**7)) == 0


def test_a_lower_gain_lowers_what_is_to_be_returned():
    advance(1_010_000)
    pay(ADVANCE_DAY, BUYER001=1_010_000)
    final(1_010_000)
    final(1_010_000, gain_rub=3000)
    assert unpaid() == [(SELLER, "CFR", 3000)]
