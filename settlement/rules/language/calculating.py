"""From a tree to a function of the named values.

A formula that divides only as its last act is exact in 50-digit decimals, which are fast. Any other is calculated in
fractions, so that 1 / 3 × 1.5 is exactly a half and rounds up. Only a long or a fractional power is cut to 50 digits.
"""

import operator
from collections.abc import Callable, Mapping
from decimal import Decimal, Overflow
from fractions import Fraction
from typing import Any

from settlement.rules.language.tree import NEGATE, ROUNDINGS, Node, Number, Operation, Variable, operator_of
from settlement.rules.messages import Message, say
from settlement.rules.numbers import CONTEXT, ONE

LARGEST_EXPONENT = 1000
LARGEST_POWER_DIGITS = 100  # before the point, or zeros after it

_LONGEST_EXACT_POWER_BITS = 512
_BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
_UNARY: dict[str, Callable[[Any], Any]] = {NEGATE: operator.neg, "not": operator.not_, "abs": abs}

Values = Mapping[str, Decimal]
Function = Callable[[Values], Any]


class NoResult(ArithmeticError):
    def __init__(self, problem: Message) -> None:
        super().__init__(problem)
        self.problem = problem


def function_of(tree: Node) -> Callable[[Values], Decimal]:
    """Call it in the exact context. It raises `KeyError` for a name with no value, or an `ArithmeticError`."""
    tree = _dividing_last(tree)
    if _is_exact_in_decimals(tree, may_divide=True):
        return _ForLines().function(tree)
    return function_in_fractions(tree)


def function_in_fractions(tree: Node) -> Callable[[Values], Decimal]:
    if (places := ROUNDINGS.get(operator_of(tree))) is not None and isinstance(tree, Operation):
        unrounded = _Fractions().function(tree.operands[0])
        return lambda values: Decimal(_rounded_units(unrounded(values), places)).scaleb(-places, CONTEXT)
    function = _Fractions().function(tree)
    return lambda values: _as_decimal(function(values))


def _dividing_last(node: Node) -> Node:
    """`a × (b / c)` as `a × b / c`."""
    if not isinstance(node, Operation):
        return node
    match Operation(node.operator, tuple(map(_dividing_last, node.operands))):
        case Operation("*", (factor, Operation("/", (numerator, denominator)))):
            return Operation("/", (Operation("*", (factor, numerator)), denominator))
        case unchanged:
            return unchanged


def _is_exact_in_decimals(node: Node, *, may_divide: bool) -> bool:
    if not isinstance(node, Operation):
        return True
    if node.operator == "^" or (node.operator == "/" and not may_divide):
        return False
    return all(_is_exact_in_decimals(each, may_divide=node.operator in ROUNDINGS) for each in node.operands)


def _as_decimal(value: Fraction) -> Decimal:
    return CONTEXT.divide(value.numerator, value.denominator)


def _rounded_units(value: Fraction, places: int) -> int:
    """Half away from zero."""
    units = (2 * abs(value.numerator) * 10**places + value.denominator) // (2 * value.denominator)
    return -units if value.numerator < 0 else units


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if abs(exponent) > LARGEST_EXPONENT:
        raise NoResult(say("An exponent is beyond ±%(limit)s.", limit=LARGEST_EXPONENT))
    whole = exponent.denominator == 1
    if not base:
        if exponent < 0:
            raise ZeroDivisionError
        return Fraction(0 if exponent else 1)
    if base < 0 and not whole:
        raise NoResult(say("A negative number has no fractional power."))
    try:
        power = CONTEXT.power(_as_decimal(base), _as_decimal(exponent))
    except Overflow:
        raise _power_out_of_range() from None
    if not power or abs(power.adjusted()) >= LARGEST_POWER_DIGITS:
        raise _power_out_of_range()
    bits = max(base.numerator.bit_length(), base.denominator.bit_length()) * abs(exponent.numerator)
    return base**exponent.numerator if whole and bits <= _LONGEST_EXACT_POWER_BITS else Fraction(power)


def _power_out_of_range() -> NoResult:
    return NoResult(say("A power is beyond 10^±%(limit)s.", limit=LARGEST_POWER_DIGITS))


class _Decimals:
    """Builds a function for each node out of those of its operands."""

    def function(self, node: Node) -> Function:
        if isinstance(node, Number):
            return self.number(node.value)
        if isinstance(node, Variable):
            return self.variable(node.name)
        return self.operation(node.operator, [self.function(operand) for operand in node.operands])

    def number(self, value: Decimal) -> Function:
        return lambda _values: value

    def variable(self, name: str) -> Function:
        return operator.itemgetter(name)

    def rounding(self, operand: Function, places: int) -> Function:
        quantize = CONTEXT.quantize
        last_digit = ONE.scaleb(-places)
        return lambda values: +quantize(operand(values), last_digit)  # the plus turns -0.00 into 0.00

    def operation(self, name: str, operands: list[Function]) -> Function:
        first, last = operands[0], operands[-1]
        if name in ROUNDINGS:
            return self.rounding(first, ROUNDINGS[name])
        if binary := _BINARY.get(name):
            return lambda values: binary(first(values), last(values))
        if unary := _UNARY.get(name):
            return lambda values: unary(first(values))
        if name == "^":
            return lambda values: _power(first(values), last(values))
        if name == "if":
            return lambda values: operands[1](values) if first(values) else last(values)
        gather: Any = {"min": min, "max": max, "and": all, "or": any}[name]
        return lambda values: gather(operand(values) for operand in operands)


class _ForLines(_Decimals):
    """Nearly every line of a month is one of these shapes, so each is a single call instead of one for each sign."""

    def function(self, node: Node) -> Function:
        if not isinstance(node, Operation) or node.operator not in ROUNDINGS:
            return super().function(node)
        quantize = CONTEXT.quantize
        last_digit = ONE.scaleb(-ROUNDINGS[node.operator])
        match node.operands[0]:
            case Operation("*", (Variable(a), Variable(b))):
                return lambda values: +quantize(values[a] * values[b], last_digit)
            case Operation("*", (Operation("*", (Variable(a), Variable(b))), Variable(c))):
                return lambda values: +quantize(values[a] * values[b] * values[c], last_digit)
            case Operation("/", (Operation("*", (Variable(a), Variable(b))), Variable(c))):
                return lambda values: +quantize(values[a] * values[b] / values[c], last_digit)
        return super().function(node)


class _Fractions(_Decimals):
    def number(self, value: Decimal) -> Function:
        fraction = Fraction(value)
        return lambda _values: fraction

    def variable(self, name: str) -> Function:
        return lambda values: Fraction(*values[name].as_integer_ratio())

    def rounding(self, operand: Function, places: int) -> Function:
        return lambda values: Fraction(_rounded_units(operand(values), places), 10**places)
