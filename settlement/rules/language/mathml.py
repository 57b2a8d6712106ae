"""A tree as MathML, which browsers set as mathematics with no script or font of ours."""

from collections.abc import Callable
from xml.etree.ElementTree import Element, tostring

from settlement.rules.language.tree import (
    FUNCTIONS,
    LOGIC,
    NEGATE,
    ROUNDINGS,
    Node,
    Number,
    Operation,
    Variable,
    needs_brackets,
    operator_of,
)
from settlement.rules.language.writing import PRINTED_SIGNS
from settlement.rules.messages import phrase

_WORDS = {"and": phrase("and"), "or": phrase("or"), "not": phrase("not")}


def as_mathml(
    tree: Node, symbol_for: Callable[[str], str], *, result: str = "", translate: Callable[[str], str] = str
) -> str:
    """Safe to put into a page: all text is escaped. `result` is the symbol before the equals sign, if any."""
    equals = [_symbol(result), _leaf("mo", "=")] if result else []
    return _document(
        _group("mrow", *equals, _Setter(symbol_for, translate).element(_with_flat_fractions(tree))), display="block"
    )


def symbol_as_mathml(symbol: str) -> str:
    return _document(_symbol(symbol), display="inline")


def _with_flat_fractions(node: Node) -> Node:
    """As a book would set it: `a × b / c` has only `b` over the bar, and `a / b / c` has one bar."""
    match node:
        case Operation("/", (Operation("/", (a, b)), c)):
            return _with_flat_fractions(Operation("/", (a, Operation("*", (b, c)))))
        case Operation("/", (Operation("*", (a, b)), c)):
            return _with_flat_fractions(Operation("*", (a, Operation("/", (b, c)))))
        case Operation(operator, operands):
            return Operation(operator, tuple(map(_with_flat_fractions, operands)))
    return node


def _document(content: Element, display: str) -> str:
    math = _group("math", content)
    math.set("display", display)
    return tostring(math, encoding="unicode", short_empty_elements=False)


def _leaf(tag: str, text: str, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.text = text
    return element


def _group(tag: str, *children: Element) -> Element:
    element = Element(tag)
    element.extend(children)
    return element


def _between(left: str, right: str, *inner: Element) -> Element:
    return _group("mrow", _leaf("mo", left), *inner, _leaf("mo", right))


def _symbol(symbol: str) -> Element:
    letters, _, subscript = symbol.partition("_")
    upright = _leaf("mi", letters, mathvariant="normal")
    return _group("msub", upright, _leaf("mtext", subscript)) if subscript else upright


def _joined(parts: list[Element], separator: Callable[[], Element]) -> list[Element]:
    return [each for part in parts for each in (separator(), part)][1:]


class _Setter:
    def __init__(self, symbol_for: Callable[[str], str], translate: Callable[[str], str]) -> None:
        self.symbol_for = symbol_for
        self.translate = translate

    def element(self, node: Node) -> Element:
        if isinstance(node, Number):
            return _leaf("mn", f"{node.value:f}")
        if isinstance(node, Variable):
            return _symbol(self.symbol_for(node.name))
        if node.operator in FUNCTIONS:
            return self._function(node)
        if node.operator == "/":
            return _group("mfrac", *map(self.element, node.operands))
        if node.operator == "^":
            return _group("msup", self._operand(node, 0), self.element(node.operands[1]))
        operands = [self._operand(node, index) for index in range(len(node.operands))]
        if node.operator in (NEGATE, "not"):
            return _group("mrow", self._sign(node.operator), *operands)
        return _group("mrow", *_joined(operands, lambda: self._sign(node.operator)))

    def _word(self, word: str) -> Element:
        return _leaf("mtext", f"\N{NO-BREAK SPACE}{self.translate(word)}\N{NO-BREAK SPACE}")

    def _sign(self, operator: str) -> Element:
        if operator in LOGIC:
            return self._word(_WORDS[operator])
        return _leaf("mo", "−" if operator == NEGATE else PRINTED_SIGNS.get(operator, operator))

    def _operand(self, parent: Operation, index: int) -> Element:
        operand = parent.operands[index]
        held_by_its_bar = operator_of(operand) == "/" and parent.operator != "^"
        element = self.element(operand)
        return _between("(", ")", element) if needs_brackets(parent, index) and not held_by_its_bar else element

    def _function(self, node: Operation) -> Element:
        arguments = [self.element(operand) for operand in node.operands]
        if node.operator == "abs":
            return _between("|", "|", *arguments)
        if node.operator == "if":
            test, if_so, otherwise = arguments
            rows = (if_so, _group("mrow", self._word(phrase("if")), test)), (otherwise, self._word(phrase("otherwise")))
            table = _group("mtable", *(_group("mtr", *(_group("mtd", cell) for cell in row)) for row in rows))
            return _group("mrow", _leaf("mo", "{"), table)
        name = _symbol(f"r_{ROUNDINGS[node.operator]}" if node.operator in ROUNDINGS else node.operator)
        # The wide space keeps a Russian reader from taking the comma for a decimal one.
        listed = _joined(arguments, lambda: _leaf("mo", ",", rspace="0.6em"))
        return _group("mrow", name, _between("(", ")", *listed))
