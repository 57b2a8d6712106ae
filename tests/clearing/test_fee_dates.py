"""When fees stop under a merger, when they fall due, and the way back from charging them."""

from datetime import date

import pytest

from settlement.clearing import late_fees, services, waivers
from settlement.clearing.models import Obligation
from settlement.matrices.models import Reorganisation
from settlement.rules.messages import Refusal
from tests.clearing.cases import BUYER, BUYER2, SELLER, claim, fees, outside, publish, reverse, told, unpaid

pytestmark = pytest.mark.usefixtures("market", "rate", "late_debt")
TODAY = date(2025, 5, 28)


@pytest.fixture
def late_debt(parties, time_machine):
    """It runs up 100 RUB a day from 22 May."""
    time_machine.move_to(f"{TODAY} 12:00+03:00")
    publish(claim(BUYER, SELLER, 225_000, "kom"))


def merge(successor, day):
    Reorganisation.objects.create(participant_id=BUYER, successor_id=successor, completed_on=date(2025, 5, day))


def charge(day=TODAY, due=date(2025, 6, 16)):
    return late_fees.charge_late_fees(day=day, due=due)


def dates_of_fees():
    return list(Obligation.objects.filter(kind="late_fee", open_rub__gt=0).values_list("due", "open_rub"))


def test_a_successors_stop_covers_the_other_companys_debts_only_from_the_merger():
    waivers.stop_fees(BUYER2, day=date(2025, 1, 1), reason="Банкротство")
    charge(date(2025, 5, 25))
    merge(BUYER2, 26)
    assert fees() == [(SELLER, 400)]
    assert charge() is None


def test_no_fee_runs_once_the_debtor_has_merged_into_its_creditor():
    merge(SELLER, 24)
    assert fees() == [(SELLER, 300)]


def test_a_due_date_is_within_three_months_and_on_a_working_day():
    with pytest.raises(Refusal, match="the latest is 2025-08-28"):
        charge(due=date(2062, 6, 16))
    charge(due=date(2025, 6, 7))
    assert dates_of_fees() == [(date(2025, 6, 9), 700)]


def test_what_is_unpaid_can_be_moved_and_moved_again():
    charging = charge()
    outside(BUYER, SELLER, 200, TODAY, obligation=Obligation.objects.get(kind="late_fee").pk)
    late_fees.move_late_fees(charging, due=date(2025, 7, 14), reason="Отсрочка")
    late_fees.move_late_fees(charging, due=date(2025, 6, 21), reason="Опечатка")
    assert dates_of_fees() == [(date(2025, 6, 23), 500)]
    assert "Опечатка" in told(SELLER)[-1]
    assert charge() is None


def test_a_reversed_charging_leaves_the_fees_to_be_charged_again_and_returns_what_was_paid():
    first = charge(date(2025, 5, 25))
    second = charge()
    outside(BUYER, SELLER, 100, TODAY, obligation=Obligation.objects.get(kind="late_fee").pk)
    with pytest.raises(Refusal, match=f"charged again, by operation {second.pk}"):
        reverse(first)
    reverse(second)
    assert dates_of_fees() == [(date(2025, 6, 16), 300)]
    reverse(first)
    assert unpaid(kind="late_fee") == [(SELLER, BUYER, 100)]
    charge(date(2025, 5, 24))
    assert unpaid(kind="late_fee") == [(BUYER, SELLER, 200)]


def test_counter_obligations_cannot_be_dated_before_one_of_them_was_billed():
    publish(claim(SELLER, BUYER, 50, "kom", "shortfall_fine"), stage="advance", day=date(2025, 5, 26))
    with pytest.raises(Refusal, match="was billed on"):
        services.net_counter_obligations(day=date(2025, 5, 23), first=BUYER, second=SELLER)
