"""A tree as a line of text: for a reader, for typing, or for a spreadsheet."""

from collections.abc import Callable, Mapping

from settlement.rules.language.tree import (
    FUNCTIONS,
    NEGATE,
    ROUNDINGS,
    Node,
    Number,
    Variable,
    needs_brackets,
)

PRINTED_SIGNS = {"*": "×", "-": "−", "<=": "≤", ">=": "≥", "!=": "≠"}


def as_text(node: Node, word_for: Callable[[str], str] = str, signs: Mapping[str, str] = PRINTED_SIGNS) -> str:
    """`word_for` gives what stands for a name: its symbol, say, or its value."""
    if isinstance(node, Number):
        return f"{node.value:f}"
    if isinstance(node, Variable):
        return word_for(node.name)
    parts = [as_text(operand, word_for, signs) for operand in node.operands]
    parts = [f"({part})" if needs_brackets(node, index) else part for index, part in enumerate(parts)]
    sign = signs.get(node.operator, node.operator)
    if node.operator in FUNCTIONS:
        return f"{sign}({', '.join(parts)})"
    if node.operator == NEGATE:
        return signs.get("-", "-") + parts[0]
    if node.operator == "not":
        return f"{sign} {parts[0]}"
    return "^".join(parts) if node.operator == "^" else f" {sign} ".join(parts)


def as_typed(node: Node) -> str:
    """One spelling for each formula, which reads back as the same tree."""
    return as_text(node, signs={})


def as_spreadsheet(node: Node, cell_for: Callable[[str], str]) -> str:
    """Without the leading `=`. `cell_for` gives the cell, or the defined name, that holds a name's value."""
    if isinstance(node, Number):
        return f"{node.value:f}"
    if isinstance(node, Variable):
        return cell_for(node.name)
    parts = [as_spreadsheet(operand, cell_for) for operand in node.operands]
    if node.operator in ROUNDINGS:
        return f"ROUND({parts[0]},{ROUNDINGS[node.operator]})"
    if node.operator in ("and", "or"):
        # A spreadsheet's AND and OR calculate every test, even one that an earlier test guards against.
        pattern = "IF({},{},FALSE)" if node.operator == "and" else "IF({},TRUE,{})"
        joined = parts[-1]
        for part in reversed(parts[:-1]):
            joined = pattern.format(part, joined)
        return joined
    if node.operator in (*FUNCTIONS, "not"):
        return f"{node.operator.upper()}({','.join(parts)})"
    if node.operator == "^":
        return f"POWER({parts[0]},{parts[1]})"  # a spreadsheet reads -a^b as (-a)^b
    parts = [f"({part})" if needs_brackets(node, index) else part for index, part in enumerate(parts)]
    if node.operator == NEGATE:
        return f"-{parts[0]}"
    return node.operator.replace("!=", "<>").join(parts)
