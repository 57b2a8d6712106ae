"""Rules with their clauses and marks, and the steps by which an amount was reached."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any, Self

from settlement.rules.messages import spell


class Mark(StrEnum):
    STATED = "stated"  # the regulation's text says it
    IMPLIED = "implied"  # the formula is lost, but the prose leaves one sensible reading
    ASSUMED = "assumed"  # our reconstruction; it may differ from the regulation


RULES: dict[str, "Rule"] = {}


@dataclass(frozen=True)
class Rule:
    """One formula of the regulation. Stored traces name it by `key`, so a key is never removed or reused.

    `title`, `clause`, `unit` and `note` are `phrase`s; the words of `formula` are in `registries.formulas`.
    """

    key: str
    title: str
    formula: str
    clause: str
    mark: Mark
    unit: str = ""
    note: str = ""
    since: date | None = None
    until: date | None = None

    def __post_init__(self) -> None:
        if RULES.setdefault(self.key, self) != self:
            raise ValueError(f"rule {self.key} is declared twice")


# A frozen input row that a step read: its table and its key.
InputRef = tuple[str, str]


@dataclass(frozen=True)
class Step:
    rule_key: str
    value: Decimal
    workings: str = ""  # the formula with its numbers filled in
    inputs: tuple[InputRef, ...] = ()

    @property
    def rule(self) -> Rule:
        return RULES[self.rule_key]

    def as_json(self) -> dict[str, Any]:
        return {"rule": self.rule_key, "value": spell(self.value), "workings": self.workings, "inputs": self.inputs}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        inputs = tuple((table, key) for table, key in stored["inputs"])
        return cls(stored["rule"], Decimal(stored["value"]), stored["workings"], inputs)


@dataclass
class Trace:
    steps: list[Step] = field(default_factory=list)

    def record(
        self, rule: Rule, value: Decimal, workings: str = "", *numbers: object, inputs: Iterable[InputRef] = ()
    ) -> Decimal:
        """Note a step and hand its value back. Each `{}` in `workings` takes one of `numbers`."""
        self.steps.append(Step(rule.key, value, workings.format(*map(spell, numbers)), tuple(inputs)))
        return value
