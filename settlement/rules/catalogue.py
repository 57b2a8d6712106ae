"""Every rule and parameter that the code declares, whichever modules happen to be in use."""

import pkgutil
from functools import cache
from importlib import import_module

from settlement import rules
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.formula import Formula, formulas_among
from settlement.rules.messages import phrase
from settlement.rules.parameters import PARAMETERS, Parameter
from settlement.rules.trace import RULES, Rule

_CAPACITY = phrase("Capacity contracts")
# By the first word of a rule's key, in the order of a handbook.
_TOPICS = {
    "kommod": phrase("The modernisation price"),
    "capacity": _CAPACITY,
    **{key: _CAPACITY for key in MECHANISMS if key != "kommod"},
    "reports": phrase("Reports and the weighted price"),
    "bilateral": phrase("Bilateral contracts"),
    "lost_revenue": phrase("Lost revenue"),
    "matrix": phrase("Lists and matrices"),
    "clearing": phrase("Payments and late fees"),
}
_OTHER = phrase("Other rules")
TOPICS = tuple(dict.fromkeys([*_TOPICS.values(), _OTHER]))


def topic_of(rule: Rule) -> str:
    """One of `TOPICS`."""
    return _TOPICS.get(rule.key.partition(".")[0], _OTHER)


@cache
def _import_every_module() -> None:
    for module in pkgutil.walk_packages(rules.__path__, f"{rules.__name__}."):
        import_module(module.name)


def all_rules() -> list[Rule]:
    """By the first word of their keys, and within it as they are declared."""
    _import_every_module()
    return sorted(RULES.values(), key=lambda rule: rule.key.partition(".")[0])


def all_parameters() -> dict[str, Parameter]:
    _import_every_module()
    return dict(sorted(PARAMETERS.items()))


@cache
def all_formulas() -> dict[str, Formula]:
    """The rules that an edition can replace."""
    return {formula.key: formula for formula in formulas_among(all_rules())}
