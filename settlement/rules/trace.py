"""Rules with their clauses and marks, and the steps by which an amount was reached."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Self

from settlement.rules.declaring import declare
from settlement.rules.messages import spell
from settlement.rules.numbers import exact
from settlement.rules.period import Period

if TYPE_CHECKING:
    from settlement.rules.formula import Formula


class Mark(StrEnum):
    STATED = "stated"  # the regulation's text says it
    IMPLIED = "implied"  # the formula is lost, but the prose leaves one sensible reading
    ASSUMED = "assumed"  # our reconstruction; it may differ from the regulation
    NOT_BUILT = "not_built"  # the formula is not in our texts, so the result is loaded


@dataclass(frozen=True)
class Edition:
    """A rule's formula from a month on, with its source. One of our own earlier formulas has no month."""

    formula: str
    source: str
    mark: Mark = Mark.ASSUMED
    since: Period | None = None

    def as_json(self) -> dict[str, Any]:
        since = self.since and str(self.since)
        return {"formula": self.formula, "source": self.source, "mark": self.mark.value, "since": since}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        since = Period.parse(stored["since"]) if stored["since"] else None
        return cls(stored["formula"], stored["source"], Mark(stored["mark"]), since)


# By the rule's key. A rule that is not among them has its shipped formula.
Editions = Mapping[str, Edition]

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
        declare(RULES, self.key, self)

    def under(self, edition: Edition | None) -> "Rule":
        """The rule as an edition words it. Only a `Formula` has editions."""
        return self


# A frozen input row that a step read: its table and its key.
InputRef = tuple[str, str]


@dataclass(frozen=True)
class Step:
    rule_key: str
    value: Decimal
    workings: str = ""  # the formula with its numbers filled in
    inputs: tuple[InputRef, ...] = ()
    edition: Edition | None = None

    @property
    def rule(self) -> Rule:
        """With the formula, the source and the mark that this step used."""
        return RULES[self.rule_key].under(self.edition)

    def as_json(self) -> dict[str, Any]:
        return {
            "rule": self.rule_key,
            "value": spell(self.value),
            "workings": self.workings,
            "inputs": self.inputs,
            "edition": self.edition and self.edition.as_json(),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        inputs = tuple((table, key) for table, key in stored["inputs"])
        if "edition" in stored:
            edition = Edition.from_json(stored["edition"]) if stored["edition"] else None
        else:  # stored before there were editions
            edition = getattr(RULES.get(stored["rule"]), "released", None)
        return cls(stored["rule"], Decimal(stored["value"]), stored["workings"], inputs, edition)


@dataclass
class Trace:
    """One calculation: its steps, the editions that serve it, and the named values that its formulas may use."""

    steps: list[Step] = field(default_factory=list)
    editions: Editions = field(default_factory=dict)
    subject: str = ""  # what a refusal names: the supply, say
    values: dict[str, Decimal] = field(default_factory=dict)

    def record(
        self, rule: Rule, value: Decimal, workings: str = "", *numbers: object, inputs: Iterable[InputRef] = ()
    ) -> Decimal:
        """Note a step and hand its value back. Each `{}` in `workings` takes one of `numbers`."""
        filled = workings.format(*map(spell, numbers))
        self.steps.append(Step(rule.key, value, filled, tuple(inputs), self.editions.get(rule.key)))
        return value

    def know(self, **values: Decimal | int) -> None:
        self.values.update({name: Decimal(value) for name, value in values.items()})

    @exact
    def apply(self, formula: "Formula", *, inputs: Iterable[InputRef] = (), **values: Decimal | int) -> Decimal:
        """Calculate a formula from these values and the earlier ones, and note the step. Later ones may use it."""
        self.know(**values)
        in_force = formula.among(self.editions)
        result = in_force.function(self.subject)(self.values)
        self.steps.append(Step(formula.key, result, in_force.workings(self.values), tuple(inputs), in_force.edition))
        self.values[formula.gives.key] = result
        return result
