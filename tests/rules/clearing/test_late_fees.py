"""At a key rate of 22.5%, a day's fee is a thousandth of the overdue sum."""

from datetime import date
from decimal import Decimal as D

import pytest

from settlement.rules.clearing.debts import Movement, Terms
from settlement.rules.clearing.late_fees import (
    DAILY_FEE,
    ClaimEntry,
    Rates,
    bears_late_fee,
    claim_spans,
    daily_fee_kop,
    late_spans,
    total_fee_kop,
)
from settlement.rules.clearing.lateness import NEVER, is_late, last_day_to_pay
from settlement.rules.parameters import ALWAYS
from settlement.rules.trace import Edition
from settlement.rules.workdays import WorkingCalendar

ACCRUED, CORRECTED, PAID = Movement.ACCRUED, Movement.CORRECTED, Movement.PAID
RATES = Rates([(ALWAYS, D("22.5"))])


def may(day):
    return date(2025, 5, day)


TERMS = Terms("2025-04", "final", "kom", "true_up", "1", "B", "S", may(10))


def entry(operation, day, movement, kop, reverse=False, late_after=10):
    return ClaimEntry(operation, may(day), movement, kop, reverse, may(late_after))


BILL = entry(1, 5, ACCRUED, 9000)


def overdue(*entries, terms=TERMS, rates=RATES, stops=()):
    spans = claim_spans(terms, entries, may(31), rates, [(may(first), may(last)) for first, last in stops])
    return [(span.first.day, span.last.day, span.overdue_kop) for span in spans]


def fee(due, through, rates=RATES, market="kom"):
    terms = TERMS._replace(due=due, market=market)
    return total_fee_kop(late_spans(terms, [(date(2020, 1, 1), ACCRUED, 22_500_000)], through, rates))


def test_a_days_fee_is_the_key_rate_over_225_to_the_kopeck():
    assert daily_fee_kop(600_000_000, D(16), D(225)) == 426_667
    assert daily_fee_kop(22_500, D(300), D(225)) == 100


def test_the_fee_runs_from_the_day_after_the_due_date_through_the_day_of_payment():
    moves = [(may(5), ACCRUED, 9000), (may(12), PAID, 4000), (may(15), PAID, 5000)]
    assert total_fee_kop(late_spans(TERMS, moves, may(31), RATES)) == 2 * 9 + 3 * 5
    assert total_fee_kop(late_spans(TERMS._replace(late_after=may(14)), moves, may(31), RATES)) == 5
    assert [fee(may(10), may(day)) for day in (10, 11)] == [0, 22_500]


def test_the_rate_is_capped_at_9_and_a_half_from_28_february_to_the_end_of_2022():
    assert fee(date(2022, 2, 26), date(2022, 2, 28)) == 22_500 + 9500
    assert fee(date(2022, 12, 29), date(2023, 1, 1)) == 2 * 9500 + 22_500


def test_a_span_shows_the_rate_that_it_used():
    moves = [(date(2022, 1, 1), ACCRUED, 100)]
    spans = late_spans(TERMS._replace(due=date(2022, 2, 1)), moves, date(2022, 3, 1), RATES)
    assert [span.percent for span in spans] == [D("22.5"), D("9.5")]


def test_modernisation_contracts_bear_fees_from_april_2021():
    assert [fee(date(2021, 3, 29), date(2021, 4, 1), market=each) for each in ("kommod", "kom")] == [22_500, 67_500]
    assert fee(may(10), may(12), market="kommod") == 45_000


def test_each_day_has_its_own_rate_divisor_and_formula():
    doubled = DAILY_FEE.under(Edition("r2(2 * overdue * key_rate / divisor)", "A test"))
    rates = Rates(
        [(ALWAYS, D(10)), (may(12), D(20))],
        divisors=[(may(13), D(450))],
        ceilings=[(may(14), D(4))],
        formulas=[(ALWAYS, DAILY_FEE), (may(15), doubled)],
    )
    assert fee(may(10), may(15), rates) == 10_000 + 20_000 + 10_000 + 2000 + 20_000


def test_a_fee_with_no_key_rate_is_unknown_and_not_zero():
    rates = Rates([(may(12), D("22.5"))])
    assert [fee(may(day), may(13), rates) for day in (10, 11)] == [None, 45_000]


def test_a_rate_that_is_given_again_starts_no_new_span():
    rates = Rates([(ALWAYS, D(10)), (may(15), D(10)), (may(20), D(11))])
    assert overdue(BILL, rates=rates) == [(11, 19, 9000), (20, 31, 9000)]


@pytest.mark.parametrize(
    ("market", "kind", "reverse", "bears"),
    [
        ("kom", "true_up", True, True),
        ("day_ahead", "refund", False, True),
        ("kommod", "true_up", False, True),
        ("kommod", "true_up", True, False),
        ("kom", "shortfall_fine", False, False),
        ("kom", "shortfall_fine", True, False),
        ("kom", "late_fee", False, False),
    ],
)
def test_only_payments_for_energy_and_capacity_bear_a_fee(market, kind, reverse, bears):
    terms = TERMS._replace(market=market, kind=kind, reverse=reverse)
    assert bears_late_fee(terms) is bears
    assert bool(overdue(BILL._replace(reverse=reverse), terms=terms)) is bears


HISTORIES = {
    "a fall lowers past fees": ([entry(2, 15, CORRECTED, -4000)], [(11, 31, 5000)]),
    "a rise adds none": ([entry(2, 15, CORRECTED, 1000, late_after=21)], [(11, 21, 9000), (22, 31, 10_000)]),
    "a fall that is undone leaves them": (
        [entry(2, 15, CORRECTED, -4000), entry(3, 17, CORRECTED, 4000, late_after=21)],
        [(11, 15, 9000), (16, 21, 5000), (22, 31, 9000)],
    ),
    "a fall during a rise's days of grace counts at once": (
        [
            entry(2, 12, CORRECTED, 1000, late_after=21),
            entry(3, 15, CORRECTED, -6000),
            entry(4, 25, CORRECTED, 6000, late_after=28),
        ],
        [(11, 15, 9000), (16, 28, 4000), (29, 31, 10_000)],
    ),
    "a small fall does not end a rise's days of grace": (
        [entry(2, 12, CORRECTED, 1000, late_after=21), entry(3, 15, CORRECTED, -500)],
        [(11, 21, 9000), (22, 31, 9500)],
    ),
    "one publication is one version": (
        [entry(2, 15, CORRECTED, -9000), entry(2, 15, CORRECTED, 9000, late_after=21)],
        [(11, 31, 9000)],
    ),
    "a rise is never late before it is published": (
        [entry(2, 15, CORRECTED, 1000)],
        [(11, 15, 9000), (16, 31, 10_000)],
    ),
    "a block is no payment": ([entry(2, 15, Movement.BLOCKED, 9000)], [(11, 31, 9000)]),
    "one kopeck is still overdue": ([entry(2, 9, PAID, 8999)], [(11, 31, 1)]),
    "a payment keeps its own date": (
        [entry(2, 20, CORRECTED, -1000), entry(3, 12, PAID, 8000)],
        [(11, 12, 8000)],
    ),
    "a refund that was paid is owed again after a rise": (
        [
            entry(2, 9, PAID, 9000),
            entry(3, 15, CORRECTED, 4000, reverse=True),
            entry(4, 12, PAID, 4000, reverse=True),
            entry(5, 20, CORRECTED, 4000, late_after=21),
        ],
        [(22, 31, 4000)],
    ),
}


@pytest.mark.parametrize(("entries", "spans"), HISTORIES.values(), ids=HISTORIES)
def test_the_sum_on_which_a_fee_runs(entries, spans):
    assert overdue(BILL, *entries) == spans


def test_a_first_bill_is_late_by_its_own_terms():
    assert overdue(entry(1, 20, ACCRUED, 9000)) == [(11, 31, 9000)]
    assert overdue(entry(1, 20, ACCRUED, 9000, late_after=21)) == [(22, 31, 9000)]
    assert overdue(BILL._replace(late_after=NEVER)) == []


def test_no_fee_runs_on_the_days_of_a_stop():
    assert overdue(BILL, stops=[(15, 17), (25, 25)]) == [(11, 14, 9000), (18, 24, 9000), (26, 31, 9000)]


@pytest.mark.parametrize(
    ("billed", "last_day"),
    [
        ("2025-04-20", "2025-04-21"),
        ("2025-04-21", "2025-04-28"),
        ("2025-04-28", "2025-05-14"),
        ("2025-05-14", "2025-05-21"),
        ("2025-06-10", "2025-06-16"),  # the 14th is a Saturday
        ("2026-03-01", "2026-03-02"),  # and so is 28 February
    ],
)
def test_a_late_bill_has_until_the_next_payment_date(billed, last_day):
    assert str(last_day_to_pay(date(2025, 4, 21), date.fromisoformat(billed), WorkingCalendar())) == last_day


def test_a_debt_is_late_from_the_day_after_its_last_day():
    assert [is_late(TERMS, may(day)) for day in (10, 11)] == [False, True]
    assert [is_late(TERMS._replace(late_after=may(14)), may(day)) for day in (14, 15)] == [False, True]


def test_a_bill_that_comes_in_good_time_keeps_its_date():
    assert last_day_to_pay(may(21), may(5), WorkingCalendar()) == may(21)


def test_no_fee_runs_before_the_due_date_whatever_a_bill_says():
    early = BILL._replace(late_after=may(5))
    assert overdue(early) == overdue(early, terms=TERMS._replace(market="kommod")) == [(11, 31, 9000)]


def test_a_refund_is_late_by_its_own_bill_less_what_was_paid_the_other_way():
    entries = BILL, entry(2, 9, PAID, 9000), entry(3, 15, CORRECTED, 4000, reverse=True, late_after=21)
    assert overdue(*entries, terms=TERMS.reversed()) == [(22, 31, 4000)]


def test_a_refund_that_is_paid_counts_from_its_own_day():
    refund = entry(3, 12, CORRECTED, 4000, reverse=True), entry(4, 20, PAID, 4000, reverse=True)
    rise = entry(5, 13, CORRECTED, 4000, late_after=14)
    assert overdue(BILL, entry(2, 9, PAID, 9000), *refund, rise) == [(21, 31, 4000)]


def test_a_correction_counts_no_earlier_than_the_one_before_it():
    entries = entry(2, 15, CORRECTED, -1000), entry(3, 12, CORRECTED, -3000), entry(4, 20, CORRECTED, 4000)
    assert overdue(BILL, *entries) == [(11, 15, 9000), (16, 20, 5000), (21, 31, 9000)]


def test_a_fall_counts_from_the_day_after_it_is_published():
    entries = entry(2, 15, CORRECTED, -4000), entry(3, 14, PAID, 1000), entry(4, 20, CORRECTED, 4000)
    assert overdue(BILL, *entries) == [(11, 14, 9000), (15, 15, 8000), (16, 20, 4000), (21, 31, 8000)]


def test_a_bill_that_is_lowered_before_its_date_is_late_for_the_lower_sum():
    entries = entry(2, 7, CORRECTED, -4000), entry(3, 20, CORRECTED, 4000)
    assert overdue(BILL, *entries) == [(11, 20, 5000), (21, 31, 9000)]


def test_a_refund_lowers_the_sum_from_its_own_publication():
    entries = entry(2, 12, ACCRUED, 4000, reverse=True, late_after=21), entry(3, 25, CORRECTED, 4000)
    assert overdue(BILL, *entries) == [(11, 12, 9000), (13, 25, 5000), (26, 31, 9000)]
