"""The small faults that can be put into a module, each with a name that does not depend on its line."""

import ast
import copy
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

OPERATORS: dict[type, tuple[type, ...]] = {
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.Mult: (ast.Div,),
    ast.Div: (ast.Mult,),
    ast.FloorDiv: (ast.Mult,),
    ast.Mod: (ast.FloorDiv,),
    ast.Pow: (ast.Mult,),
    ast.BitAnd: (ast.BitOr,),
    ast.BitOr: (ast.BitAnd,),
    ast.Lt: (ast.LtE, ast.GtE),
    ast.LtE: (ast.Lt, ast.Gt),
    ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
}
OPPOSITE_CALLS = {"min": "max", "max": "min", "any": "all", "all": "any"}
OPPOSITE_ATTRIBUTES = {
    one: other
    for pair in (
        ("minimum", "maximum"),
        ("on_or_after", "on_or_before"),
        ("first_day", "last_day"),
        ("payer", "payee"),
        ("seller", "buyer"),
        ("debtor", "creditor"),
    )
    for one, other in (pair, pair[::-1])
}
CONSTANTS = {"ZERO", "ONE"}
ROUNDING_MODES = {"ROUND_HALF_UP", "ROUND_DOWN", "ROUND_FLOOR", "ROUND_CEILING"}
DROPPED_CALLS = {"round_rub", "round_to", "abs"}
NUMBERS_IN_TEXT = {"Decimal", "Fraction", "always"}
PROSE_CALLS = {"phrase", "say", "TypeVar", "ParamSpec", "Rule", "Name"}
# In the text of a `Formula`.
FORMULA_WORDS = {"+": "-", "-": "+", "*": "/", "/": "*", "^": "*", "min": "max", "max": "min"}
FORMULA_WORDS |= {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "and": "or", "or": "and"}
TOKEN = re.compile(r"\d+\.\d+|\w+|[<>=!]=|\s+|.")
CONTEXT_TOKENS = 6
LONGEST_CHANGE = 60


@dataclass(frozen=True)
class Place:
    """Where a node stands."""

    top: ast.stmt  # the module's statement that holds it
    statement: ast.stmt
    scope: tuple[str, ...] = ()  # the class and the function, or the name that is assigned
    function: ast.FunctionDef | None = None  # the outermost one whose body holds it


@dataclass(frozen=True)
class Mutant:
    module: str
    place: Place
    parent: ast.AST
    field: str
    index: int | None
    replacement: ast.AST
    line: int
    name: str = ""

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Change the module's tree, for a while."""
        original = getattr(self.parent, self.field)
        changed: Any = self.replacement
        if self.index is not None:
            changed = [*original[: self.index], self.replacement, *original[self.index + 1 :]]
        setattr(self.parent, self.field, changed)
        try:
            yield
        finally:
            setattr(self.parent, self.field, original)


def mutants_of(module: str, tree: ast.Module) -> list[Mutant]:
    found = [mutant for top in tree.body for mutant in _inside(module, top, _enter(Place(top, top), top))]
    seen: Counter[str] = Counter()
    named = []
    for mutant in found:
        name = f"{module}:{'.'.join(mutant.place.scope)}: {_change(mutant)}"
        seen[name] += 1
        named.append(replace(mutant, name=name if seen[name] == 1 else f"{name} #{seen[name]}"))
    return named


def _enter(place: Place, node: ast.AST) -> Place:
    if not isinstance(node, ast.stmt):
        return place
    scope = place.scope
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        scope += (node.name,)
    elif not place.function and isinstance(node, ast.Assign | ast.AnnAssign):
        scope += (ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target),)
    return replace(place, statement=node, scope=scope)


def _inside(module: str, parent: ast.AST, place: Place) -> Iterator[Mutant]:
    for field, index, node in _children(parent):
        here = place
        if isinstance(parent, ast.FunctionDef) and field == "body" and not place.function:
            here = replace(place, function=parent)
        here = _enter(here, node)
        for replacement in _replacements(node, parent, here):
            ast.fix_missing_locations(ast.copy_location(replacement, node))
            yield Mutant(module, here, parent, field, index, replacement, getattr(node, "lineno", 0))
        yield from _inside(module, node, here)


def _children(parent: ast.AST) -> Iterator[tuple[str, int | None, ast.AST]]:
    """All but annotations, decorators and words for people."""
    if isinstance(parent, ast.Raise | ast.Assert | ast.JoinedStr) or _called(parent) in PROSE_CALLS:
        return
    if isinstance(parent, ast.keyword) and parent.arg in ("strict", "compare", "repr"):
        return
    if isinstance(parent, ast.If) and ast.unparse(parent.test) == "TYPE_CHECKING":
        return
    if isinstance(parent, ast.Call) and _called(parent) == "record":  # after the value come the workings
        yield from (("args", index, node) for index, node in enumerate(parent.args[:2]))
        return
    for field, value in ast.iter_fields(parent):
        if field in ("annotation", "returns", "decorator_list"):
            continue
        if isinstance(value, list):
            yield from ((field, index, node) for index, node in enumerate(value) if isinstance(node, ast.AST))
        elif isinstance(value, ast.AST):
            yield field, None, value


def _called(node: ast.AST) -> str:
    if not isinstance(node, ast.Call):
        return ""
    return getattr(node.func, "id", "") or getattr(node.func, "attr", "")


def _with(node: ast.AST, **fields: object) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _without(items: list[ast.expr]) -> Iterator[list[ast.expr]]:
    return (items[:index] + items[index + 1 :] for index in range(len(items)))


def _replacements(node: ast.AST, parent: ast.AST, place: Place) -> Iterator[ast.AST]:
    match node:
        case ast.BinOp(op=operator) | ast.AugAssign(op=operator):
            yield from (_with(node, op=other()) for other in OPERATORS.get(type(operator), ()))
        case ast.Compare(ops=operators):
            for index, each in enumerate(operators):
                for other in OPERATORS[type(each)]:
                    yield _with(node, ops=[*operators[:index], other(), *operators[index + 1 :]])
        case ast.BoolOp(values=values):
            yield from (_with(node, values=rest) if rest[1:] else copy.copy(rest[0]) for rest in _without(values))
        case ast.UnaryOp(operand=operand):
            yield copy.copy(operand)
        case ast.IfExp(body=body, orelse=orelse):
            yield from (copy.copy(body), copy.copy(orelse))
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=float(value)):
            yield ast.Constant(value * 2)
        case ast.Constant(value=int(value)):
            yield ast.Constant(value - 1 if _called(parent) == "date" and value in (12, 30, 31) else value + 1)
        case ast.Constant(value=str(text)) if _called(parent) in NUMBERS_IN_TEXT:
            yield ast.Constant(_next_number(text))
        case ast.Constant(value=str(text)) if _is_formula(node, parent):
            yield from map(ast.Constant, _wrong_formulas(text))
        case ast.Name(id=name, ctx=ast.Load()) if name in CONSTANTS:
            yield ast.BinOp(copy.copy(node), ast.Add(), ast.Constant(1))
        case ast.Name(id=name) if name in ROUNDING_MODES:
            yield ast.Constant("ROUND_HALF_EVEN")
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in OPPOSITE_ATTRIBUTES:
            yield _with(node, attr=OPPOSITE_ATTRIBUTES[name])
        case ast.Call(func=ast.Name(id=name)) if name in OPPOSITE_CALLS:
            yield _with(node, func=ast.Name(OPPOSITE_CALLS[name], ast.Load()))
            if len(node.args) > 1:
                yield from (_with(node, args=rest) if rest[1:] else copy.copy(rest[0]) for rest in _without(node.args))
        case ast.Call(func=ast.Name(id="sorted" | "reversed" as name)):
            # Backwards, since a set that is left unsorted has another order in each run.
            listed = copy.copy(node) if name == "sorted" else ast.Call(ast.Name("list", ast.Load()), [node], [])
            yield ast.Subscript(listed, ast.Slice(step=ast.Constant(-1)), ast.Load())
        case ast.Call(func=ast.Name(id=name), args=[first, *_]) if name in DROPPED_CALLS:
            yield copy.copy(first)
        case ast.Continue():
            yield ast.Break()
    if place.function and _can_be_dropped(node):
        yield ast.Pass()
    if isinstance(parent, ast.comprehension) and node in parent.ifs:
        yield ast.Constant(True)
    if isinstance(parent, ast.If) and node is parent.test and not isinstance(node, ast.Compare | ast.UnaryOp):
        yield from (ast.Constant(True), ast.Constant(False))


def _can_be_dropped(node: ast.AST) -> bool:
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Call | ast.Yield | ast.YieldFrom) and _called(node.value) != "record"
    if isinstance(node, ast.Assign):
        return isinstance(node.targets[0], ast.Subscript | ast.Attribute)
    return isinstance(node, ast.AugAssign | ast.Delete | ast.Break | ast.Continue | ast.Raise)


def _next_number(text: str) -> str:
    """One more in the last digit."""
    number = Decimal(text)
    return str(number + Decimal(1).scaleb(int(number.as_tuple().exponent))) if number.is_finite() else "0"


def _is_formula(node: ast.AST, parent: ast.AST) -> bool:
    position = {"Formula": 2, "Edition": 0}.get(_called(parent))
    return position is not None and isinstance(parent, ast.Call) and parent.args[position : position + 1] == [node]


def _wrong_formulas(text: str) -> Iterator[str]:
    for token in TOKEN.finditer(text):
        word = token[0]
        if word[0].isdigit():
            wrong = _next_number(word)
        elif re.fullmatch(r"r\d+", word):
            wrong = f"r{int(word[1:]) - 1}"
        elif word in FORMULA_WORDS:
            wrong = FORMULA_WORDS[word]
        else:
            continue
        yield text[: token.start()] + wrong + text[token.end() :]


def _change(mutant: Mutant) -> str:
    """Such as `return a «+ → -» b`."""
    statement = mutant.place.statement
    before = _tokens(statement)
    with mutant.applied():
        after = _tokens(mutant.replacement if isinstance(mutant.replacement, ast.stmt) else statement)
    start = _count_alike(before, after)
    end = _count_alike(before[start:][::-1], after[start:][::-1])
    old, new = ("".join(tokens[start : len(tokens) - end]).strip()[:LONGEST_CHANGE] for tokens in (before, after))
    left = "".join(before[max(start - CONTEXT_TOKENS, 0) : start])
    right = "".join(before[len(before) - end :][:CONTEXT_TOKENS])
    return f"{left}«{old} → {new}»{right}".strip()


def _count_alike(one: list[str], other: list[str]) -> int:
    """How many tokens they begin with in common."""
    differing = (index for index, pair in enumerate(zip(one, other, strict=False)) if pair[0] != pair[1])
    return next(differing, min(len(one), len(other)))


def _tokens(statement: ast.AST) -> list[str]:
    """Of a compound statement, only the heading."""
    if hasattr(statement, "body"):
        statement = _with(statement, body=[], orelse=[], decorator_list=[])
    return TOKEN.findall(" ".join(ast.unparse(statement).split()))
