"""A rule that is written once, as an expression. Its result, its workings and what readers see all come from that."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal, Inexact
from functools import cached_property, lru_cache

from settlement.rules.language.calculating import NoResult, Values, function_in_fractions, function_of
from settlement.rules.language.reading import read
from settlement.rules.language.tree import ROUNDINGS, Node, Operation, Variable, names_in, operator_of
from settlement.rules.language.writing import as_text, as_typed
from settlement.rules.messages import Message, Refusal, say, spell
from settlement.rules.numbers import ZERO, exact, round_to
from settlement.rules.trace import Edition, Editions, Rule

_FIELD_DIGITS = 18  # a stored number is a 64-bit count of its last decimal place


@dataclass(frozen=True)
class Name:
    """A value that formulas may use. `title` and `unit` are `phrase`s. A symbol's subscript follows `_`."""

    key: str
    title: str
    symbol: str
    russian_symbol: str
    unit: str = ""
    quotient_of: tuple[str, str] | None = None  # for a share that is never rounded: the keys of its two values


@dataclass(frozen=True)
class Formula(Rule):
    """A rule whose `formula` is an expression over the names that it `offers`. An `Edition` can replace it."""

    _: KW_ONLY
    gives: Name = field(compare=False)
    offers: tuple[Name, ...] = field(compare=False)
    places: int | None = None  # of the field that stores the result, if one does
    signed: bool = False
    released: Edition | None = None  # the form that we have since corrected, for the runs that were made with it
    edition: Edition | None = field(default=None, init=False)

    def under(self, edition: Edition | None) -> "Formula":
        return self if edition is None else _edited(self, edition)

    def among(self, editions: Editions) -> "Formula":
        return self.under(editions.get(self.key))

    @cached_property
    def names(self) -> dict[str, Name]:
        return {name.key: name for name in self.offers}

    @cached_property
    def tree(self) -> Node:
        return read(self.formula, self.names)

    @cached_property
    def used(self) -> list[Name]:
        return [self.names[key] for key in names_in(self.tree)]

    @property
    def as_typed(self) -> str:
        return as_typed(self.tree)

    def workings(self, values: Values) -> str:
        """The formula with its numbers filled in."""
        numbers = {name.key: _in_workings(values[name.key]) if name.key in values else name.key for name in self.used}
        return self._blank_workings.format_map(numbers)

    @cached_property
    def _blank_workings(self) -> str:
        return as_text(self.tree, "{{{}}}".format)

    @exact
    def value(self, subject: object = "", /, **values: Decimal) -> Decimal:
        """`subject` says, in a refusal, what was being calculated."""
        return self.function(subject)(values)

    @exact
    def unchecked(self, **values: Decimal) -> Decimal:
        """For a figure that no field will store, and so may be negative, say."""
        return self._calculate(values)

    def function(self, subject: object = "") -> Callable[[Values], Decimal]:
        """For many rows, inside an `@exact` rule."""
        calculate = self._calculate if self._places_to_check is None else self._calculate_rounded
        lowest, ceiling = self._range

        def checked(values: Values) -> Decimal:
            try:
                if lowest <= (result := calculate(values)) < ceiling:
                    return result
            except (ArithmeticError, KeyError):
                pass  # the refusal finds out why
            raise self._refusal(subject, values)

        return checked

    def _calculate_rounded(self, values: Values) -> Decimal:
        """For a formula that does not end by rounding to its field's places."""
        result = self._calculate(values)
        if result != round_to(result, self._places_to_check or 0):
            raise Inexact
        return result

    @cached_property
    def _expanded(self) -> Node:
        return _with_quotients(self.tree, self.names)

    @cached_property
    def _calculate(self) -> Callable[[Values], Decimal]:
        return function_of(self._expanded)

    @cached_property
    def _range(self) -> tuple[Decimal, Decimal]:
        ceiling = Decimal(10) ** (_FIELD_DIGITS - (self.places or 0))
        return -ceiling if self.signed else ZERO, ceiling

    @cached_property
    def _places_to_check(self) -> int | None:
        rounded_to = ROUNDINGS.get(operator_of(self.tree))
        return None if self.places is None or (rounded_to is not None and rounded_to <= self.places) else self.places

    def _refusal(self, subject: object, values: Values) -> Refusal:
        rule = f"{self.key}, {subject}" if subject else self.key
        quotients = {name.key: _quotient(name, values) for name in self.used if name.quotient_of}
        facts = {"rule": rule, "problem": self._problem(values), "workings": self.workings({**quotients, **values})}
        return Refusal(say("rule_editions: %(rule)s: %(problem)s The numbers: %(workings)s", **facts))

    def _problem(self, values: Values) -> Message:
        try:
            result = function_in_fractions(self._expanded)(values)
        except ZeroDivisionError:
            return say("The formula divides by zero.")
        except KeyError as lacking:
            return say("%(name)s has no value in this calculation.", name=lacking.args[0])
        except NoResult as error:
            return error.problem
        lowest, ceiling = self._range
        if abs(result) < ceiling:
            if result < lowest:
                return say("The result, %(result)s, cannot be negative.", result=result)
            if self.places is not None and result != round_to(result, self.places):
                facts = {"result": result, "places": self.places}
                return say("The result, %(result)s, is not rounded. Put the formula inside r%(places)s(…).", **facts)
        return say("The result is too large.")


def _in_workings(value: Decimal) -> str:
    return f"({spell(value)})" if value < 0 else spell(value)


def _quotient(name: Name, values: Values) -> Decimal:
    numerator, denominator = (values[key] for key in name.quotient_of or ())
    return round_to(numerator / denominator, 20) if denominator else ZERO


def _with_quotients(node: Node, names: dict[str, Name]) -> Node:
    if isinstance(node, Operation):
        return Operation(node.operator, tuple(_with_quotients(operand, names) for operand in node.operands))
    if isinstance(node, Variable) and (terms := names[node.name].quotient_of):
        return Operation("/", tuple(map(Variable, terms)))
    return node


@lru_cache(maxsize=256)
def _edited(shipped: Formula, edition: Edition) -> Formula:
    """A copy, since declaring a second rule with the same key is an error."""
    edited = copy(shipped)
    fields = {name: value for name, value in vars(shipped).items() if name in shipped.__dataclass_fields__}
    fields |= {"formula": edition.formula, "clause": edition.source, "mark": edition.mark, "note": ""}
    fields |= {"since": edition.since and edition.since.first_day, "edition": edition}
    object.__setattr__(edited, "__dict__", fields)  # without what was cached for the shipped formula
    return edited


def formulas_among(rules: Iterable[object]) -> tuple[Formula, ...]:
    return tuple(rule for rule in rules if isinstance(rule, Formula))
