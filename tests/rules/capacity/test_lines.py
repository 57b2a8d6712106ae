"""Each kind of line, for buyers with a third and two thirds of the peak."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest

from settlement.rules.capacity import amounts, engine, volumes
from settlement.rules.capacity.engine import Line
from settlement.rules.capacity.explanation import LineBasis, line_steps
from settlement.rules.capacity.mechanisms import DPM, KOM, KOMMOD, MECHANISMS
from settlement.rules.capacity.supply import Commitment, Kind, Volumes
from settlement.rules.capacity.territories import Territory
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.rules.trace import Edition, Trace
from tests.rules.capacity import cases
from tests.rules.capacity.cases import MARCH, supply

PRICE = D("1000.01")
THIRD, TWO_THIRDS = D("33.33333333333"), D("66.66666666667")


def month(mw=(100, 100, 100, 0), **facts):
    return replace(cases.month(mw, PRICE, **facts), pool=cases.pool((1, 2), ("A", "B")))


def money(charge):
    return [(str(line.net_rub), line.vat_rub and str(line.vat_rub)) for line in charge.lines]


def regulated(mw):
    return Commitment("РД", "A", True, D(mw))


def free(mw):
    return Commitment("СДМ", "B", False, D(mw))


def test_an_advance_is_halved_and_each_half_has_its_own_vat():
    first, second = engine.advance_charges(month((120, 100)))  # 33,333.67 and 66,667.33
    assert money(first) == [("16666.83", "3333.37"), ("33333.66", "6666.73")]
    assert money(second) == [("16666.84", "3333.37"), ("33333.67", "6666.73")]
    assert [line.volume_mw for line in first.lines] == [THIRD, TWO_THIRDS]


def test_a_final_shows_the_contracts_and_the_attested_volume():
    final = engine.final_charge(month((150, 120, 100, 0)))
    assert final.lines[0] == Line("A", "P0000000", THIRD, D("33333.67"), D("6666.73"), 50, 40)


def test_a_bankrupts_final_has_no_vat_and_its_true_up_returns_that_of_the_advances():
    advances = [line for charge in engine.advance_charges(month()) for line in charge.lines]
    final = engine.final_charge(month(bankrupt=True), advances)
    assert money(final) == [("33333.67", None), ("66667.33", None)]
    true_up = engine.true_ups(final, advances)[0]
    assert (true_up.final_vat_rub, true_up.gross_rub, true_up.vat_rub) == (None, D("-6666.74"), D("-6666.74"))


def test_a_true_up_is_the_final_less_the_advances_even_for_a_buyer_that_dropped_out():
    advances = [Line("A", "P0000000", D(1), D(10_000), D(2000))] * 2 + [Line("0", "GONE", D(1), D(50), D(10))]
    final = engine.final_charge(month(), advances)
    assert final.lines[2:] == (Line("0", "GONE", 0, 0, 0, 0, 0),)
    true_ups = engine.true_ups(final, advances)
    assert true_ups[1] == ("A", D("40000.40"), D("6666.73"), 24_000, 4000)
    assert [(each.buyer, each.gross_rub, each.vat_rub) for each in true_ups] == [
        ("0", -60, -10),
        ("A", D("16000.40"), D("2666.73")),
        ("B", D("80000.80"), D("13333.47")),
    ]


def test_a_final_bills_fines_sums_and_the_lack_without_mixing_them():
    case = month((200, 100, 0, 200), exit_sums_rub={Kind.WITHDRAWAL: D(100)}, commitments=(regulated(100),))
    assert [(charge.kind, money(charge)) for charge in engine.final_charges(case)] == [
        ("final", []),
        ("shortfall_fine", [("8333.42", None), ("16666.83", None)]),
        ("unreadiness_fine", [("8333.42", None), ("16666.83", None)]),
        ("withdrawal", [("33.33", None), ("66.67", None)]),
        ("lack_purchase", [("33333.67", "6666.73"), ("66667.33", "13333.47")]),
    ]


def test_nothing_is_bought_when_regulated_contracts_are_covered():
    assert engine.lack_charges(month(commitments=(regulated(60), free(70)))) == []


def test_one_amount_at_a_time_is_the_same_as_on_a_line():
    assert amounts.line_volume_mw(D(100), D(2), D(3)) == TWO_THIRDS
    assert amounts.fine_rub(D("0.25"), THIRD, PRICE) == D("8333.42")
    assert amounts.exit_sum_rub(D(100), D(2), D(3)) == D("66.67")
    assert [amounts.vat_rub(D("33333.67"), rate) for rate in (D("0.2"), None)] == [D("6666.73"), None]


@pytest.mark.parametrize(
    ("kind", "vat_rate", "values"),
    [
        (Kind.ADVANCE_1, "0.2", "33.33333333333 33333.67 16666.84 16666.83 3333.37 20000.20"),
        (Kind.ADVANCE_2, "0.2", "33.33333333333 33333.67 16666.84 3333.37 20000.21"),
        (Kind.FINAL, "0.2", "33.33333333333 33333.67 6666.73 40000.40"),
        (Kind.FINAL, None, "33.33333333333 33333.67 33333.67"),
        (Kind.SHORTFALL_FINE, None, "33.33333333333 8333.42"),
        (Kind.SHORTENING, None, "33.33"),
    ],
)
def test_an_explanation_reaches_the_lines_amount(kind, vat_rate, values):
    basis = LineBasis(
        kind,
        MARCH,
        "G kom",
        "P",
        "zone 1",
        peak_mw=D(1),
        total_peak_mw=D(3),
        base=D(100),
        price=PRICE,
        vat_rate=vat_rate and D(vat_rate),
        parameters=month().parameters,
    )
    assert [str(step.value) for step in line_steps(basis)] == ["0." + "3" * 20, *values.split()]


def test_payment_dates_before_any_move():
    assert list(amounts.nominal_advance_dates(Period(2024, 1)).values()) == [date(2024, 1, 21), date(2024, 1, 28)]
    assert list(amounts.nominal_advance_dates(Period(2024, 2)).values()) == [date(2024, 2, 14), date(2024, 2, 28)]
    assert amounts.nominal_final_date(Period(2024, 12)) == date(2025, 1, 21)


@pytest.mark.parametrize(
    ("mw", "advance", "supplied", "shortfall", "unready"),
    [((90, 80, 85, 83), 80, 80, 10, 3), ((70, 80, 75, 10), 70, 70, 0, 0), ((120, 110, 60, 104), 110, 60, 10, 4)],
)
def test_the_megawatts_of_each_line(mw, advance, supplied, shortfall, unready):
    rules = volumes.advance_mw, volumes.supplied_mw, volumes.shortfall_mw, volumes.unready_mw
    found = [rule(supply(), MARCH, Volumes(*map(D, mw)), Trace()) for rule in rules]
    assert found == [advance, supplied, shortfall, unready]


@pytest.mark.parametrize("rule", [volumes.supplied_mw, volumes.unready_mw])
def test_a_final_waits_for_the_months_actual_figures(rule):
    with pytest.raises(ValueError, match="a final needs"):
        rule(supply(), MARCH, Volumes(D(1), D(1)), Trace())


def test_a_late_correction_that_is_not_the_boards_counts_for_dpm_advances():
    corrected = Volumes(D(100), D(90), None, None, D(70), MARCH.day(5), corrected_by_board=False)
    assert volumes.advance_mw(supply(DPM), MARCH, corrected, Trace()) == 70
    assert volumes.advance_mw(supply(DPM), MARCH, Volumes(D(100), D(90)), Trace()) == 90


@pytest.mark.parametrize(
    ("supplied", "commitments", "sold", "lack", "free_mw"),
    [
        (100, [regulated(30), free(10), free(20)], 40, 0, ["10", "20"]),
        (40, [regulated(30), free(10), free(20)], 0, 0, ["3.33333333333", "6.66666666667"]),
        (20, [regulated(30), free(10)], 0, 10, ["0"]),
        (20, [free(0)], 20, 0, ["0"]),
    ],
)
def test_regulated_contracts_are_covered_first_and_free_ones_pro_rata(supplied, commitments, sold, lack, free_mw):
    cover = volumes.cover_commitments(supply(KOM), D(supplied), commitments, Trace())
    assert (cover.sold_mw, cover.regulated_lack_mw) == (sold, lack)
    assert [mw for _, mw in cover.free_mw] == list(map(D, free_mw))


def test_an_edition_about_commitments_leaves_a_supply_with_none_alone():
    trace = Trace(editions={volumes.SOLD_AFTER_COMMITMENTS.key: Edition("supplied / 2", "A test")})
    assert volumes.cover_commitments(supply(KOM), D(20), [], trace).sold_mw == 20


def test_an_edition_cannot_make_a_line_negative():
    parameters = replace(month().parameters, editions={amounts.COST.key: Edition("r2(-price)", "A test")})
    with pytest.raises(Refusal, match="cannot be negative"):
        engine.final_charge(replace(month(), parameters=parameters))


def test_only_modernisation_waits_for_dates_that_are_not_given():
    later = Period(2022, 5)
    assert supply(KOMMOD, attested_from=None).first_month is None
    assert not volumes.has_advances(supply(KOMMOD, attested_from=None), MARCH, on_no_advances_list=False)
    assert supply(DPM, attested_from=None, trading_from=None).first_month == Period(2022, 1)
    assert supply(DPM, attested_from=None, trading_from=later).first_month == later


@pytest.mark.parametrize(
    ("trait", "keys"),
    [
        ("calculated_price", ["kommod"]),
        ("counts_grid_company", ["kom"]),
        ("may_be_regional", ["forced"]),
        ("covers_commitments", ["kom"]),
    ],
)
def test_the_traits_that_one_mechanism_alone_has(trait, keys):
    assert [key for key, mechanism in MECHANISMS.items() if getattr(mechanism, trait)] == keys


@pytest.mark.parametrize(
    ("territory", "key"),
    [
        (Territory("1"), "zone 1"),
        (Territory("1", with_grid=True), "zone 1 with grid"),
        (Territory("2", "42"), "zone 2 region 42"),
        (Territory("2", "", "FZ 1"), "zone 2 free-flow FZ 1"),
    ],
)
def test_each_pool_of_buyers_has_a_key_of_its_own(territory, key):
    assert (str(territory), Territory.parse(key)) == (key, territory)
