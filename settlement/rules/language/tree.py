"""A formula as a tree. Everything that calculates or shows a formula starts from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

ROUNDINGS = {f"r{places}": places for places in range(12)}
FUNCTIONS = ("min", "max", "abs", "if", *ROUNDINGS)
COMPARISONS = ("<", "<=", ">", ">=", "=", "!=")
LOGIC = ("and", "or", "not")
NEGATE = "negate"

_LOOSEST_FIRST = (("or",), ("and",), ("not",), COMPARISONS, ("+", "-"), ("*", "/"), (NEGATE,), ("^",))
_TIGHTNESS = {operator: level for level, operators in enumerate(_LOOSEST_FIRST) for operator in operators}


@dataclass(frozen=True)
class Number:
    value: Decimal


@dataclass(frozen=True)
class Variable:
    name: str


@dataclass(frozen=True)
class Operation:
    operator: str  # a sign, a word of `LOGIC`, `NEGATE`, or one of `FUNCTIONS`
    operands: tuple["Node", ...]


Node = Number | Variable | Operation


def walk(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, Operation):
        for operand in node.operands:
            yield from walk(operand)


def names_in(node: Node) -> list[str]:
    """Each once, in the order of reading."""
    return list(dict.fromkeys(each.name for each in walk(node) if isinstance(each, Variable)))


def operator_of(node: Node) -> str:
    return node.operator if isinstance(node, Operation) else ""


def needs_brackets(parent: Operation, index: int) -> bool:
    """Whether an operand, written without brackets, would be read as something else."""
    inner = operator_of(parent.operands[index])
    if parent.operator in FUNCTIONS or inner not in _TIGHTNESS:
        return False
    if inner == NEGATE and (index > 0 or parent.operator == NEGATE):
        return True
    if index == 0 and parent.operator != "^":
        return _TIGHTNESS[inner] < _TIGHTNESS[parent.operator]
    return _TIGHTNESS[inner] <= _TIGHTNESS[parent.operator]
