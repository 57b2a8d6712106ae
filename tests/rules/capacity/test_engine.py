from dataclasses import replace
from decimal import ROUND_DOWN, Decimal, localcontext
from fractions import Fraction

from hypothesis import given, strategies

from settlement.rules.capacity import engine
from settlement.rules.capacity.amounts import split_advance
from settlement.rules.period import Period
from tests.rules.arithmetic import rounded
from tests.rules.capacity.cases import month, numbers, peak_lists, supply

MEGAWATTS = strategies.tuples(*[numbers(0, 900, 3)] * 4)
PRICES = numbers(10, 3_000_000, 7)


def gross(lines, buyer):
    return sum(line.net_rub + (line.vat_rub or 0) for line in lines if line.buyer == buyer)


@given(MEGAWATTS, PRICES, peak_lists())
def test_halves_sum_to_the_advance_as_exact_fractions_give_it(mw, price, peaks):
    case = month(mw, price, peaks)
    lines = [line for charge in engine.advance_charges(case) for line in charge.lines + charge.own]
    for buyer in case.pool.buyers:
        volume = rounded(Fraction(min(mw[:2])) * Fraction(buyer.peak_mw) / Fraction(sum(peaks)), 11)
        assert sum(line.net_rub for line in lines if line.buyer_gtp == buyer.gtp) == rounded(
            volume * Fraction(price), 2
        )


@given(MEGAWATTS, PRICES, PRICES, peak_lists(), peak_lists(), strategies.booleans())
def test_advances_plus_the_true_up_equal_the_final(mw, last_price, price, planned, actual, bankrupt):
    advances = [line for charge in engine.advance_charges(month(mw, last_price, planned)) for line in charge.lines]
    final = engine.final_charge(month(mw, price, actual, bankrupt=bankrupt), advances)
    true_ups = {each.buyer: each for each in engine.true_ups(final, advances)}
    assert true_ups.keys() == {line.buyer for line in (*advances, *final.lines)}
    for buyer, true_up in true_ups.items():
        assert gross(advances, buyer) + true_up.gross_rub == gross(final.lines, buyer)
        vat = [sum(line.vat_rub or 0 for line in lines if line.buyer == buyer) for lines in (advances, final.lines)]
        assert vat[0] + true_up.vat_rub == vat[1]


def test_the_first_half_absorbs_the_odd_kopeck():
    assert split_advance(Decimal("100.01")) == (Decimal("50.00"), Decimal("50.01"))


def test_an_exact_half_kopeck_rounds_up_even_when_the_share_does_not_end():
    final = engine.final_charge(month((3, 3, 3, 0), "10.005", peaks=(1, 2)))
    assert [(line.volume_mw, line.net_rub) for line in final.lines] == [(1, Decimal("10.01")), (2, Decimal("20.01"))]


def test_the_callers_decimal_context_changes_nothing():
    case = month(price="826243.5262714", peaks=(1, 2, 4))
    with localcontext(prec=5, rounding=ROUND_DOWN):
        careless = engine.final_charge(case)
    assert careless == engine.final_charge(case)


def test_own_consumption_is_valued_but_not_billed():
    final = engine.final_charge(month(peaks=(1, 1, 1, 6)))
    assert [(line.buyer, line.net_rub) for line in final.own] == [("SELLER01", 60000)]
    assert sum(line.net_rub for line in final.lines) == 30000


def test_before_the_first_month_the_whole_obligation_is_fined_whatever_limit_is_given():
    case = replace(month(), supply=supply(attested_from=Period(2024, 4)))
    assert engine.final_charge(case).lines == ()
    assert [(fine.kind, fine.lines[0].net_rub, fine.vat_rate) for fine in engine.fine_charges(case)] == [
        ("shortfall_fine", 25000, None)
    ]


def test_unreadiness_is_fined_above_the_lesser_of_the_limit_and_the_installed_capacity():
    assert [fine.mw for fine in engine.fine_charges(month((100, 120, 0, 100)))] == []
    assert [fine.mw for fine in engine.fine_charges(month((100, 120, 0, 107)))] == [7]
