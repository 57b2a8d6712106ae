"""The language, against a separate model in exact fractions."""

import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from math import floor

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lxml import etree

from settlement.rules.capacity import amounts
from settlement.rules.capacity.price import formulas
from settlement.rules.catalogue import all_formulas
from settlement.rules.language.calculating import NoResult, function_of
from settlement.rules.language.mathml import as_mathml
from settlement.rules.language.reading import read
from settlement.rules.language.writing import as_text, as_typed
from settlement.rules.messages import Refusal
from settlement.rules.numbers import exact
from settlement.rules.trace import Edition, Trace
from tests.formulas.random_formulas import NAMES, VALUES, numbers
from tests.support import ROOT


@exact
def value(text, **values):
    return function_of(read(text, NAMES))({name: Decimal(each) for name, each in values.items()})


@settings(max_examples=400)
@given(numbers, VALUES, st.integers(0, 11))
def test_a_random_formula_agrees_with_exact_fractions(formula, values, places):
    text = f"r{places}({formula.text})"
    try:
        expected = formula.value({name: Fraction(each) for name, each in values.items()})
    except ZeroDivisionError:
        with pytest.raises(ArithmeticError):
            value(text, **values)
        return
    units = floor(abs(expected) * 10**places + Fraction(1, 2))
    assert Fraction(value(text, **values)) == Fraction(units if expected > 0 else -units, 10**places)


@given(numbers)
def test_a_formula_reads_back_from_both_of_its_spellings(formula):
    tree = read(formula.text, NAMES)
    assert read(as_typed(tree), NAMES) == read(as_text(tree), NAMES) == tree


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("r0(1 / 3 * 1.5)", "1"),  # exactly a half, which 50 digits would miss
        ("r0(-1 / 3 * 1.5)", "-1"),
        ("if(1 / 3 * 3 = 1, 1, 0)", "1"),
        ("r2(-0.001)", "0.00"),
        ("-2 ^ 2", "-4"),
        ("2 ^ 3 ** 2", "512"),
        ("2 × 3 − 1", "5"),
        ("r11(2 ^ 0.5)", "1.41421356237"),
        ("r11(1.01 ^ -180)", "0.16678336011"),
        ("if(a = 0 or 1 / a > 1, 7, 1 / a)", "7"),
        ("IF(not a ≠ 0 and 1 ≤ 2,\n Min(3, 4), 0)", "3"),
    ],
)
def test_known_values(text, result):
    assert str(value(text, a=0)) == result


@pytest.mark.parametrize("text", ["9 ^ 9 ^ 9", "(10 ^ 90) ^ 1000", "0.1 ^ 500", "(-8) ^ 0.5"])
def test_a_power_has_limits(text):
    with pytest.raises(NoResult):
        value(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" ", "is empty"),
        ("a + ", "character 3"),
        ("a + * b", "character 5, «* b»"),
        ("r2(a * bb)", "character 8, «bb)»: This rule has no such name. Did you mean b?"),
        ("r2((a)", "character 3, «((a)»: This bracket is never closed"),
        ("a)", "never opened"),
        ("1,5 * a", "Write 1.5"),
        ("r2(a * 1,5)", "Write 1.5"),
        ("2(a + b)", "put * before the bracket"),
        ("r12(a)", "r0 to r11"),
        ("a > b", "A number is needed"),
        ("if(a, 1, 2)", "character 4, «a, 1, 2)»: A test"),
        ("if(a < b < c, 1, 2)", "two numbers at a time"),
        ("if(a > b, 1)", "if(test, a, b)"),
        ("min(a)", "two numbers or more"),
        ("min(*a, **b)", "out of place"),
        ("a.real", "character 2, «.real»: A formula cannot hold"),
        ("'a'", "cannot hold"),
        ("open(a)", "The functions are"),
        ("a if b else c", "out of place"),
        ("1e999", "out of place"),
        ("9" * 31, "at most 30"),
        ("(" * 41 + "a" + ")" * 41, "at most 40 levels"),
        ("-" * 499 + "a", "at most 40 levels"),
        ("a+" * 250 + "a", "at most 500"),
    ],
)
def test_a_refusal_points_at_the_place(text, words):
    with pytest.raises(Refusal) as refusal:
        read(text, NAMES)
    assert words in str(refusal.value)


@settings(max_examples=200)
@given(st.text(st.characters(exclude_categories=())))
@example("\x00")
@example("\ud800")
def test_any_text_is_read_or_refused_in_printable_words(text):
    try:
        read(text, NAMES)
    except Refusal as refusal:
        assert str(refusal).isprintable()


def test_arbitrary_text_ends_in_a_number_or_a_refusal_within_caps_on_memory_and_time():
    done = subprocess.run([sys.executable, "-m", "tests.formulas.capped"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    calculated, refused = map(int, done.stdout.split())
    assert min(calculated, refused) > 100


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("r2(price / (volume - 2))", "divides by zero. The numbers: r2(10 / (2 − 2))"),
        ("rate * volume * price / 3", "is not rounded. Put the formula inside r2(…)"),
        ("r2(-price)", "-10.00, cannot be negative"),
        ("r2(price ^ 16)", "too large"),
        ("r2(price * 100000000000000000000000000000 * 100000000000000000000000000000)", "too large"),
        ("r2(mw)", "mw has no value"),
    ],
)
def test_a_formula_that_cannot_be_calculated_names_the_rule_the_supply_and_the_numbers(text, words):
    trace = Trace(editions={amounts.FINE.key: Edition(text, "A test")}, subject="GTEST001 kom")
    with pytest.raises(Refusal) as refusal:
        trace.apply(amounts.FINE, rate=Decimal("0.25"), volume=2, price=10)
    assert "capacity.fine, GTEST001 kom" in str(refusal.value)
    assert words in str(refusal.value)


def test_the_workings_calculate_to_the_result():
    trace = Trace()
    carry = trace.apply(formulas.CARRY, norm_at_start=Decimal("-0.02"), mean_norm=Decimal("0.21"), build_months=36)
    assert trace.steps[0].workings == "r11((1 + (-0.02)) × (1 + 0.21)^(36 / 24))"
    assert carry == value(trace.steps[0].workings) == Decimal("0.98") * Decimal("1.331")


def test_mathml_has_fractions_and_powers_and_keeps_a_symbol_as_text():
    maths = etree.fromstring(as_mathml(read("(a + b) / c ^ 2", NAMES), lambda name: f"<{name}>_x"))
    numerator, denominator = maths.find(".//mfrac")
    assert ("".join(numerator.itertext()), denominator.tag) == ("<a>x+<b>x", "msup")


def test_every_shipped_formula_reads_and_no_two_of_its_names_are_alike():
    for formula in all_formulas().values():
        assert formula.used
        for spelling in ("key", "symbol", "russian_symbol"):
            assert len({getattr(name, spelling) for name in formula.offers}) == len(formula.offers), formula.key
