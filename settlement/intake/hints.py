from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from settlement.intake.problems import quote
from settlement.rules.messages import Refusal, say


@dataclass(frozen=True)
class Hints:
    """What the person who loads a file says about it."""

    constants: Mapping[str, str] = field(default_factory=dict)  # a field's value, where the file has no column
    columns: Mapping[str, str] = field(default_factory=dict)  # a field's column: its letter, or part of its heading
    keep_blanks: bool = False  # a blank cell leaves the stored value alone, instead of clearing it


def named_values(pairs: Iterable[str]) -> dict[str, str]:
    """Hints as people give them: `gtp=GSIBIR01`."""
    named: dict[str, str] = {}
    for pair in pairs:
        name, _, value = map(str.strip, pair.partition("="))
        if not name or not value:
            raise Refusal(say("Write “%(text)s” as a column's name, = and a value.", text=quote(pair)))
        if named.setdefault(name, value) != value:
            raise Refusal(say("The column %(name)s is given twice.", name=quote(name)))
    return named
