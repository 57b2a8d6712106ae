"""From a formula's text to its tree, or to a refusal that points at the place.

Python's parser supplies the grammar. It is given only signs and numbered placeholders, never what was typed.
"""

import ast
import re
from collections.abc import Collection
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple

from settlement.rules.language.tree import (
    COMPARISONS,
    FUNCTIONS,
    LOGIC,
    NEGATE,
    Node,
    Number,
    Operation,
    Variable,
    operator_of,
)
from settlement.rules.messages import Message, Refusal, say

LONGEST_FORMULA = 500  # characters
DEEPEST_FORMULA = 40  # operations, each inside the last
LONGEST_NUMBER = 30  # characters

_QUOTED_CHARACTERS = 20
_TOKEN = re.compile(r"[0-9]+(?:\.[0-9]+)?|[^\W\d]\w*|\*\*|[<>=!]=|<>|\S")
_SIGNS_IN_PYTHON = {
    **{sign: sign for sign in ("+", "-", "*", "/", "**", "(", ")", ",", "<", "<=", ">", ">=", "==", "!=", *LOGIC)},
    **{"×": "*", "−": "-", "^": "**", "=": "==", "≠": "!=", "<>": "!=", "≤": "<=", "≥": ">="},
}
_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "^",
    ast.USub: NEGATE,
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "=",
    ast.NotEq: "!=",
    ast.And: "and",
    ast.Or: "or",
    ast.Not: "not",
}


class _Token(NamedTuple):
    text: str
    start: int  # in the formula
    column: int  # in what Python parses


def read(text: str, names: Collection[str]) -> Node:
    """The tree of a formula that gives a number and uses only these names."""
    if not text.strip():
        raise Refusal(say("The formula is empty."))
    if len(text) > LONGEST_FORMULA:
        raise Refusal(say("A formula has at most %(limit)s characters.", limit=LONGEST_FORMULA))
    return _Reader(text, names).tree()


def _is_test(node: Node) -> bool:
    return operator_of(node) in (*COMPARISONS, *LOGIC)


class _Reader:
    def __init__(self, text: str, names: Collection[str]) -> None:
        self.text = text
        self.names = names
        self.tokens: list[_Token] = []
        self.python = ""

    def tree(self) -> Node:
        for match in _TOKEN.finditer(self.text):
            token = _Token(match[0].lower(), match.start(), len(self.python))
            self.tokens.append(token)
            self.python += f"{self._in_python(token)} "
        self._check_brackets()
        try:
            parsed = ast.parse(self.python, mode="eval")
        except SyntaxError as error:
            token = self._token_at(error.offset - 1) if error.offset else self.tokens[-1]
            raise self._refusal(token, say("A number, a name or a sign is missing or out of place.")) from None
        return self._number(parsed.body, depth=0)

    def _refusal(self, token: _Token, problem: Message) -> Refusal:
        quoted = self.text[token.start : token.start + _QUOTED_CHARACTERS]
        printable = "".join(each if each.isprintable() else " " if each.isspace() else "?" for each in quoted)
        place = {"position": token.start + 1, "text": printable.strip()}
        return Refusal(say("At character %(position)s, «%(text)s»: %(problem)s", **place, problem=problem))

    def _token_at(self, column: int) -> _Token:
        return next(token for token in reversed(self.tokens) if token.column <= column)

    def _refusal_of(self, node: ast.expr, problem: Message) -> Refusal:
        return self._refusal(self._token_at(node.col_offset), problem)

    def _in_python(self, token: _Token) -> str:
        if token.text in _SIGNS_IN_PYTHON:
            return _SIGNS_IN_PYTHON[token.text]
        if token.text[0] in "0123456789" or token.text.isidentifier():
            return f"word{len(self.tokens)}"
        raise self._refusal(token, say("A formula cannot hold this character."))

    def _check_brackets(self) -> None:
        opened = []
        for token in self.tokens:
            if token.text == "(":
                opened.append(token)
                if len(opened) > DEEPEST_FORMULA:
                    raise self._refusal(token, _too_deep())
            elif token.text == ")":
                if not opened:
                    raise self._refusal(token, say("This bracket was never opened."))
                opened.pop()
        if opened:
            raise self._refusal(opened[-1], say("This bracket is never closed."))

    def _number(self, node: ast.expr, depth: int) -> Node:
        found = self._node(node, depth + 1)
        if _is_test(found):
            raise self._refusal_of(node, say("A number is needed here. A test goes inside if(test, a, b)."))
        return found

    def _test(self, node: ast.expr, depth: int) -> Node:
        found = self._node(node, depth + 1)
        if not _is_test(found):
            raise self._refusal_of(node, say("A test such as a > 0 is needed here."))
        return found

    def _node(self, node: ast.expr, depth: int) -> Node:
        if depth > DEEPEST_FORMULA:
            raise self._refusal_of(node, _too_deep())
        match node:
            case ast.Name():
                return self._word(self._token_at(node.col_offset))
            case ast.BinOp(left, operator, right):
                return Operation(_OPERATORS[type(operator)], (self._number(left, depth), self._number(right, depth)))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._number(operand, depth)
            case ast.UnaryOp(ast.USub(), operand):
                return Operation(NEGATE, (self._number(operand, depth),))
            case ast.UnaryOp(ast.Not(), operand):
                return Operation("not", (self._test(operand, depth),))
            case ast.BoolOp(operator, tests):
                return Operation(_OPERATORS[type(operator)], tuple(self._test(test, depth) for test in tests))
            case ast.Compare():
                return self._comparison(node, depth)
            case ast.Call(ast.Name(), _, []):
                return self._call(node, depth)
            case ast.Tuple([_, *_]):
                raise self._refusal_of(node, say("A comma only parts a function's arguments. Write 1.5, not 1,5."))
        raise self._refusal_of(node, say("A number, a name or a sign is missing or out of place."))

    def _word(self, token: _Token) -> Node:
        if token.text[0] in "0123456789":
            if len(token.text) > LONGEST_NUMBER:
                raise self._refusal(token, say("A number has at most %(limit)s characters.", limit=LONGEST_NUMBER))
            return Number(Decimal(token.text))
        if token.text in self.names:
            return Variable(token.text)
        if token.text in FUNCTIONS:
            raise self._refusal(token, say("A function needs its arguments, in brackets."))
        if alike := get_close_matches(token.text, self.names, n=1):
            raise self._refusal(token, say("This rule has no such name. Did you mean %(name)s?", name=alike[0]))
        raise self._refusal(token, say("This rule has no such name. It has: %(names)s.", names=", ".join(self.names)))

    def _comparison(self, node: ast.Compare, depth: int) -> Node:
        if len(node.ops) > 1:
            raise self._refusal_of(node, say("Compare two numbers at a time: a < b and b < c."))
        left, right = node.left, node.comparators[0]
        return Operation(_OPERATORS[type(node.ops[0])], (self._number(left, depth), self._number(right, depth)))

    def _call(self, node: ast.Call, depth: int) -> Node:
        token = self._token_at(node.func.col_offset)
        arguments = node.args
        if token.text not in FUNCTIONS:
            problem = say("The functions are min, max, abs, if, and r0 to r11. To multiply, put * before the bracket.")
            raise self._refusal(token, problem)
        if token.text == "if":
            if len(arguments) != 3:
                raise self._refusal(token, say("Write if(test, a, b)."))
            test, *branches = arguments
            return Operation("if", (self._test(test, depth), *(self._number(each, depth) for each in branches)))
        if token.text in ("min", "max"):
            if len(arguments) < 2:
                raise self._refusal(token, say("This function takes two numbers or more."))
        elif len(arguments) != 1:
            raise self._refusal(token, say("This function takes one number. Write 1.5, not 1,5."))
        return Operation(token.text, tuple(self._number(each, depth) for each in arguments))


def _too_deep() -> Message:
    return say("A formula has at most %(limit)s levels, each inside the last.", limit=DEEPEST_FORMULA)
