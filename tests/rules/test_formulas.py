"""What a typed formula calculates."""

import json
from decimal import Decimal as D
from fractions import Fraction

import pytest

from settlement.rules.capacity.amounts import COST, VOLUME
from settlement.rules.capacity.price.formulas import COMPLETION, NORM
from settlement.rules.language.calculating import function_of
from settlement.rules.language.reading import read
from settlement.rules.language.writing import as_spreadsheet, as_typed
from settlement.rules.messages import Refusal
from settlement.rules.numbers import exact
from settlement.rules.period import Period
from settlement.rules.trace import Edition, Step, Trace

VALUES = {"a": D("1.5"), "b": D(7), "c": D(-3)}
CASES = [
    ("r2(a * b)", "10.5"),
    ("r0(a * c)", "-5"),
    ("r0(a * b * c)", "-32"),
    ("r1(a * b / c)", "-3.5"),
    ("r3(a * (b / c))", "-3.5"),
    ("r11(b / c)", "-2.33333333333"),
    ("r0(a * (1 / 3))", "1"),
    ("r0(a * (b / c + 2))", "-1"),
    ("r0(r1(1 / c) * 5) / 4 + 0", "-0.5"),
    ("1 / 3 * 3", "1"),
    ("1 ^ 1000", "1"),
    ("1 / 8 + 1 / 8", "0.25"),
    ("abs(c) + -a + +b", "8.5"),
    ("b - (a - c)", "2.5"),
    ("b / (a / c)", "-14"),
    ("(a + b) * c", "-25.5"),
    ("-(a + b)", "-8.5"),
    ("(2 ^ 3) ^ 2", "64"),
    ("(-2) ^ 2", "4"),
    ("c ^ 3", "-27"),
    ("0 ^ 0 + 0 ^ 2 + 0 ^ 0.5", "1"),
    ("0.25 ^ 0.5", "0.5"),
    ("r0((1 / 3) ^ 2 * 4.5)", "1"),
    ("r0((1 / 3) ^ 1 * 1.5)", "1"),
    ("min(a, b, c) + max(a, b)", "4"),
    ("if(a < b and b < c, 1, 2)", "2"),
    ("if(a < b or b < c, 1, 2)", "1"),
    ("if(not (a < b or b < c), 1, 2)", "2"),
]


@pytest.mark.parametrize(("text", "result"), CASES)
def test_a_formula_calculates_exactly_and_reads_back(text, result):
    tree = read(text, VALUES)
    assert exact(function_of(tree))(VALUES) == D(result)
    assert read(as_typed(tree), VALUES) == tree


@pytest.mark.parametrize("text", ["r2(a * b)", "r2(a * b * b)", "r2(a * b / b)", "r2(a)", "r2(a / b * b)"])
def test_no_amount_is_minus_zero(text):
    assert str(exact(function_of(read(text, "ab")))({"a": D("-0.001"), "b": D(1)})) == "0.00"


def test_zero_has_no_negative_power():
    with pytest.raises(ZeroDivisionError):
        function_of(read("0 ^ -1", ""))({})


def cost_by(text):
    return COST.under(Edition(text, "A test")).value(price=D(1))


def test_an_edition_gives_whole_kopecks_that_a_field_can_hold():
    assert cost_by("price / 4") == D("0.25")
    assert cost_by("r2(price - 1)") == 0
    assert cost_by("r2(10 ^ 16 - 0.01)") == 10**16 - Fraction(1, 100)
    for text in ("price / 8", "r3(price / 8)", "r2(10 ^ 16)", "r2(-0.01)"):
        with pytest.raises(Refusal):
            cost_by(text)


def test_a_figure_that_is_not_stored_needs_no_rounding():
    assert NORM.under(Edition("bond_yield / -8", "A test")).value(bond_yield=D(1)) == D("-0.125")


def test_a_share_is_never_rounded():
    assert VOLUME.value(mw=D("0.000000000015"), peak=D(1), total_peak=D(3)) == D("0.00000000001")


def test_a_stored_step_keeps_its_edition_and_an_older_one_has_the_released_formula():
    trace = Trace(editions={COST.key: Edition("r2(price * 2)", "A test")})
    assert trace.apply(COST, price=3) == 6
    assert [Step.from_json(step.as_json()) for step in trace.steps] == trace.steps != []
    older = {"rule": COMPLETION.key, "value": "1", "workings": "", "inputs": []}
    assert Step.from_json(older).rule.formula == "r11(max(0, 1 - open_cost / all_cost))"
    assert Step.from_json(older | {"edition": None}).rule is COMPLETION


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("r2((a + b) * -c / 2)", "ROUND((A+B)*(-C)/2,2)"),
        ("-a ^ 2", "-POWER(A,2)"),
        ("if(a < 1 and b != 2 and c > 3, min(a, b), 0)", "IF(IF(A<1,IF(B<>2,C>3,FALSE),FALSE),MIN(A,B),0)"),
        ("if(not a < 1 or b = 2, 1, 0)", "IF(IF(NOT(A<1),TRUE,B=2),1,0)"),
        ("if(a < 1 or b < 2 or c < 3 or a > 9, 1, 0)", "IF(IF(A<1,TRUE,IF(B<2,TRUE,IF(C<3,TRUE,A>9))),1,0)"),
    ],
)
def test_a_spreadsheet_gets_the_same_formula(text, cell):
    assert as_spreadsheet(read(text, VALUES), str.upper) == cell


@pytest.mark.parametrize("text", ["a - b - c", "-a * b", "a * (-b)", "-(-a)", "a + (-b)", "(-a)^b", "a * b + c"])
def test_a_formula_is_spelled_with_the_brackets_that_a_reader_needs(text):
    assert as_typed(read(text, VALUES)) == text


def test_a_quotient_inside_a_product_is_exact():
    assert exact(function_of(read("r0(1 / 3 * a)", VALUES)))(VALUES) == 1


def test_an_edition_of_a_figure_that_is_not_stored_is_limited_to_18_digits():
    assert NORM.under(Edition("10 ^ 18 - 1", "A test")).value() == 10**18 - 1
    with pytest.raises(Refusal, match="too large"):
        NORM.under(Edition("-(10 ^ 19)", "A test")).value()


def test_workings_show_a_share_to_twenty_places():
    wrong = VOLUME.under(Edition("r11(-share)", "A test"))
    with pytest.raises(Refusal, match=r"r11\(−0\.3{20}\)"):
        wrong.value(peak=D(1), total_peak=D(3))
    with pytest.raises(Refusal, match=r"divides by zero.*r11\(−0\)"):
        wrong.value(peak=D(1), total_peak=D(0))


def test_an_edition_keeps_its_month():
    edition = Edition("r2(price)", "A test", since=Period(2024, 3))
    assert Edition.from_json(json.loads(json.dumps(edition.as_json()))) == edition
    assert str(COST.under(edition).since) == "2024-03-01"
    assert Step(COST.key, D(1)).as_json()["edition"] is None


@pytest.mark.parametrize(("text", "words"), [("1 ^ -1001", "An exponent is beyond"), ("unheard_of", "no such name")])
def test_an_edition_with_no_value_is_refused(text, words):
    with pytest.raises(Refusal, match=words):
        cost_by(text)
