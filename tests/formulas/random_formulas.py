"""Random formulas, each as fully bracketed text and as a function on fractions that shares no code with the portal."""

import operator
from collections.abc import Callable
from fractions import Fraction
from math import floor
from typing import NamedTuple

from hypothesis import strategies as st

NAMES = ("a", "b", "c")
_DECIMALS = st.decimals(-99, 99, places=2) | st.decimals(-3, 3, places=0)
VALUES = st.fixed_dictionaries(dict.fromkeys(NAMES, _DECIMALS))
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_COMPARISONS = {"<": operator.lt, ">=": operator.ge, "=": operator.eq, "!=": operator.ne}


class Model(NamedTuple):
    text: str
    value: Callable


def _rounded(value, places):
    units = floor(abs(value) * 10**places + Fraction(1, 2))
    return Fraction(units if value > 0 else -units, 10**places)


def _between(signs):
    return lambda x, sign, y: Model(f"({x.text} {sign} {y.text})", lambda v: signs[sign](x.value(v), y.value(v)))


def _larger(inner):
    comparisons = st.builds(_between(_COMPARISONS), inner, st.sampled_from(list(_COMPARISONS)), inner)
    two = comparisons, comparisons
    tests = st.one_of(
        comparisons,
        st.builds(lambda x, y: Model(f"{x.text} and {y.text}", lambda v: x.value(v) and y.value(v)), *two),
        st.builds(lambda x, y: Model(f"not {x.text} or {y.text}", lambda v: not x.value(v) or y.value(v)), *two),
    )
    arithmetic = st.builds(_between(_ARITHMETIC), inner, st.sampled_from(list(_ARITHMETIC)), inner)
    return st.one_of(
        arithmetic,
        arithmetic.map(lambda x: Model(f"(-{x.text})", lambda v: -x.value(v))),
        arithmetic.map(lambda x: Model(f"abs({x.text})", lambda v: abs(x.value(v)))),
        st.builds(lambda x, n: Model(f"({x.text} ^ {n})", lambda v: x.value(v) ** n), _leaves, st.integers(-3, 3)),
        st.builds(lambda x, n: Model(f"r{n}({x.text})", lambda v: _rounded(x.value(v), n)), inner, st.integers(0, 3)),
        st.builds(
            lambda pick, x, y: Model(f"{pick.__name__}({x.text}, {y.text})", lambda v: pick(x.value(v), y.value(v))),
            *(st.sampled_from([min, max]), inner, inner),
        ),
        st.builds(
            lambda test, x, y: Model(
                f"if({test.text}, {x.text}, {y.text})", lambda v: x.value(v) if test.value(v) else y.value(v)
            ),
            *(tests, inner, inner),
        ),
    )


_leaves = st.one_of(
    st.sampled_from(NAMES).map(lambda name: Model(name, operator.itemgetter(name))),
    _DECIMALS.map(abs).map(lambda number: Model(f"{number:f}", lambda v: Fraction(number))),
)
numbers = st.recursive(_leaves, _larger, max_leaves=8)
