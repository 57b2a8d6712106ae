from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from settlement.clearing import late_fees, reversals, selectors, services
from settlement.clearing.models import Obligation
from settlement.market.models import KeyRate, ParameterValue
from settlement.rules.messages import Refusal
from tests.clearing.cases import BUYER, SELLER, SELLER2, claim, pay, publish, registry, unpaid

pytestmark = pytest.mark.usefixtures("market")
JUNE_23 = date(2025, 6, 23)


def may(day):
    return date(2025, 5, day)


def fees(through):
    return [accrual.fee_kop for accrual in late_fees.accruals(Obligation.objects.all(), through)]


@pytest.fixture
def rate():
    """225,000 RUB then runs up 100 RUB a day."""
    KeyRate.objects.create(date=date(2020, 1, 1), percent=Decimal(10))


def test_the_fee_follows_the_sum_the_rate_and_the_divisor_day_by_day(rate):
    KeyRate.objects.create(date=may(25), percent=Decimal(21))
    ParameterValue.objects.create(key="late_fee_divisor", valid_from=may(27), value=Decimal(130), reason="Решение")
    publish(claim(BUYER, SELLER, 225_000), claim(SELLER2, BUYER, 9000, kind="shortfall_fine"))
    pay(may(23), BUYER001=125_000)
    pay(may(27), BUYER001=100_000)
    [accrual] = late_fees.accruals(Obligation.objects.all(), JUNE_23)
    days = [(span.first.day, span.last.day, span.daily_kop) for span in accrual.spans]
    assert days == [(22, 23, 100_00), (24, 24, 44_44), (25, 26, 93_33), (27, 27, 161_54)]
    assert accrual.fee_kop == 592_64


def test_a_missing_key_rate_is_no_zero_and_stops_no_payment():
    publish(claim(BUYER, SELLER, 225_000))
    KeyRate.objects.create(date=may(23), percent=Decimal(10))
    session = pay(may(26), BUYER001=225_000)
    assert (unpaid(), fees(JUNE_23)) == ([], [None])
    assert "No key rate is loaded for 2025-05-22" in str(session.warnings[-1])
    with pytest.raises(Refusal, match="No key rate is loaded for 2025-05-22"):
        late_fees.charge_late_fees(day=may(31), due=JUNE_23)


def test_fees_are_charged_once_and_collected_after_the_principal(rate):
    publish(claim(BUYER, SELLER, 225_000))
    late_fees.charge_late_fees(day=may(23), due=may(26))
    assert late_fees.charge_late_fees(day=may(23), due=may(26)) is None
    assert registry(pay(may(26), BUYER001=10**6)) == [(BUYER, SELLER, 225_000), (BUYER, SELLER, 200)]
    late_fees.charge_late_fees(day=may(31), due=JUNE_23)
    assert unpaid() == [(BUYER, SELLER, 300)]
    with pytest.raises(Refusal, match="already charged through 2025-05-31"):
        late_fees.charge_late_fees(day=may(30), due=JUNE_23)


def test_what_a_correction_adds_is_late_after_the_next_payment_date_and_what_it_takes_back_never_was(rate):
    publish(claim(BUYER, SELLER, 225_000))
    publish(claim(BUYER, SELLER, 450_000), day=may(25))
    assert (fees(may(28)), fees(may(29))) == ([700_00], [900_00])
    late_fees.charge_late_fees(day=may(29), due=may(29))
    publish(claim(BUYER, SELLER, 225_000), day=may(30))
    assert fees(may(29)) == [800_00]
    publish(day=may(30))
    pay(may(30), BUYER001=500)
    late_fees.charge_late_fees(day=may(30), due=JUNE_23)
    assert unpaid() == [(SELLER, BUYER, 500)]


def test_an_assignment_splits_the_fee_at_its_date(rate):
    publish(claim(BUYER, SELLER, 225_000))
    services.assign(Obligation.objects.get(), day=may(23), creditor=SELLER2, amount_rub=Decimal(225_000), reference="1")
    assert fees(may(26)) == [200_00, 300_00]


def test_modernisation_contracts_bear_late_fees_from_april_2021(rate):
    publish(*(claim(BUYER, SELLER, 225_000, market, due=date(2021, 3, 29)) for market in ("kom", "kommod")))
    assert (fees(date(2021, 3, 31)), fees(date(2021, 4, 1))) == ([200_00], [300_00, 100_00])


@pytest.mark.parametrize(("market_", "fee"), [("kom", [700_00]), ("kommod", [])])
def test_a_refund_under_a_modernisation_contract_bears_no_fee(rate, market_, fee):
    publish(claim(BUYER, SELLER, -225_000, market_))
    assert fees(may(28)) == fee


@pytest.mark.parametrize(
    ("due", "daily"), [(date(2022, 2, 26), [200_00, 95_00]), (date(2022, 12, 30), [95_00, 200_00])]
)
def test_the_rate_has_a_ceiling_from_28_february_through_2022(due, daily):
    KeyRate.objects.create(date=date(2022, 1, 1), percent=Decimal(20))
    publish(claim(BUYER, SELLER, 225_000, due=due))
    [accrual] = late_fees.accruals(Obligation.objects.all(), due + timedelta(days=2))
    assert [span.daily_kop for span in accrual.spans] == daily


def test_a_part_payment_goes_first_to_the_part_of_a_claim_that_is_late():
    publish(claim(BUYER, SELLER, 100))
    publish(claim(BUYER, SELLER, 150), day=may(23))
    pay(may(26), BUYER001=100)
    assert [selectors.overdue_debtors(may(day)) for day in (27, 29)] == [set(), {BUYER}]


@pytest.mark.parametrize("seed", range(8))
def test_fees_agree_with_a_day_by_day_model(rate, seed):
    """One claim is corrected up and down, paid both ways, and some payments are returned."""
    random, payment_dates = Random(seed), [may(21), may(28), date(2025, 6, 16), date(2025, 6, 23)]
    versions, payments = [(may(16), may(21), 225_000)], []
    publish(claim(BUYER, SELLER, 225_000, "kom"))
    for day in sorted(may(20) + timedelta(days=random.randrange(30)) for _ in range(8)):
        act, owed = random.choice("ccppr"), versions[-1][2] - sum(rub for _, rub, _ in payments)
        if act == "c":
            versions.append((day, next(each for each in payment_dates if each > day), random.randrange(9) * 45_000))
            publish(claim(BUYER, SELLER, versions[-1][2], "kom"), day=day)
        elif act == "p" and owed:
            rub = random.randint(1, abs(owed) // 45_000) * 45_000
            payer, payee = (BUYER, SELLER) if owed > 0 else (SELLER, BUYER)
            paper = {"amount_rub": Decimal(rub), "reference": str(random.random())}
            payment = services.pay_outside(day=day, payer=payer, payee=payee, **paper)
            payments.append((day, rub if owed > 0 else -rub, payment))
        elif payments:
            reversals.reverse_operation(payments.pop(random.randrange(len(payments)))[2], reason="Возврат")

    def overdue(day, sign):
        late = 0
        for published, last_day, rub in versions:
            if published < day:
                late = sign * rub if last_day < day else min(late, sign * rub)
        paid = sum(sign * rub for paid_on, rub, _ in payments if paid_on < day)
        return max(0, min(late, sign * versions[-1][2]) - paid)

    days = [may(22) + timedelta(days=offset) for offset in range(40)]
    for debtor, sign in ((BUYER, 1), (SELLER, -1)):
        found = late_fees.accruals(Obligation.objects.filter(debtor=debtor), days[-1])
        assert sum(each.fee_kop for each in found) == sum(overdue(day, sign) * 100 // 2250 for day in days)
