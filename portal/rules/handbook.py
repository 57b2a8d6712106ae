"""A rule's own page, and how rules are worded and grouped wherever they are shown."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.http import Http404
from django.urls import reverse
from django.utils import timezone
from django.utils.html import escape
from django.utils.safestring import mark_safe
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.kit.access import EVERY_ROLE
from portal.kit.endpoints import Detail
from portal.kit.explaining import mark_title
from portal.kit.scopes import SHARED
from registries.formulas import formula_of, mathml_of, symbol_mathml_of, symbol_of
from settlement.editions.selectors import approved_editions, awaiting_approval, editions_in
from settlement.rules.catalogue import all_formulas, all_rules, topic_of
from settlement.rules.formula import Formula, Name
from settlement.rules.period import Period
from settlement.rules.trace import Edition, Rule

_SUBSCRIPT = re.compile(r"_(\w+)")


def _worded(text: str) -> str:
    return gettext(text) if text else ""


@dataclass(frozen=True)
class WordedRule:
    """A rule, or an edition of it, in the reader's language."""

    rule: Rule

    @property
    def edition(self) -> Edition | None:
        return self.rule.edition if isinstance(self.rule, Formula) else None

    @property
    def since(self) -> Period | None:
        return self.edition.since if self.edition else None

    @property
    def title(self) -> str:
        return _worded(self.rule.title)

    @property
    def clause(self) -> str:
        return self.rule.clause if self.since else _worded(self.rule.clause)

    @property
    def note(self) -> str:
        return _worded(self.rule.note)

    @property
    def unit(self) -> str:
        return _worded(self.rule.unit)

    @property
    def mark_title(self) -> str:
        return mark_title(self.rule.mark, self.since)

    @property
    def formula(self) -> str:
        return formula_of(self.rule)

    @property
    def described(self) -> str:
        """For a rule that is no expression: its text as HTML, with real subscripts."""
        return mark_safe(_SUBSCRIPT.sub(r"<sub>\1</sub>", escape(self.formula)))

    @property
    def mathml(self) -> str:
        return mathml_of(self.rule)

    @property
    def expression(self) -> str | None:
        return self.rule.formula if isinstance(self.rule, Formula) else None


class WordedName(NamedTuple):
    key: str
    title: str
    symbol: str
    unit: str
    mathml: str


def glossary(names: Iterable[Name]) -> list[WordedName]:
    return [
        WordedName(name.key, gettext(name.title), symbol_of(name), _worded(name.unit), symbol_mathml_of(name))
        for name in names
    ]


def rules_in_force() -> list[Rule]:
    editions = editions_in(Period.of(timezone.localdate()))
    return [rule.under(editions.get(rule.key)) for rule in all_rules()]


class WordingSerializer(serializers.Serializer[Any]):
    since = serializers.CharField(allow_null=True, help_text="The first month of an edition; empty as shipped")
    formula = serializers.CharField()
    expression = serializers.CharField(allow_null=True, help_text="As it is typed. Empty if no edition can replace it")
    mathml = serializers.CharField(allow_blank=True)
    mark = serializers.CharField(source="rule.mark")
    clause = serializers.CharField(help_text="For an edition, its source")


class FormulaNameSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="key")
    title = serializers.CharField()
    symbol = serializers.CharField()
    unit = serializers.CharField(allow_blank=True)


class RulePageSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(source="shipped.rule.key")
    title = serializers.CharField(source="shipped.title")
    note = serializers.CharField(source="shipped.note", allow_blank=True)
    in_force = WordingSerializer()
    shipped = WordingSerializer()
    editions = WordingSerializer(many=True)
    names = FormulaNameSerializer(many=True, help_text="What a formula of this rule may use")


class RulePage(Detail[dict[str, Any]]):
    """One rule: its formula this month, the names that it may use, and its editions."""

    roles = EVERY_ROLE
    scope = SHARED
    title = _("Rule")
    template = "rules/rule.html"
    serializer = RulePageSerializer

    def load(self) -> dict[str, Any]:
        in_force = next((rule for rule in rules_in_force() if rule.key == self.kwargs["key"]), None)
        if in_force is None:
            raise Http404
        formula = all_formulas().get(in_force.key)
        shipped = formula or in_force
        editions = [each.edition for each in approved_editions() if each.rule == shipped.key]
        return {
            "in_force": WordedRule(in_force),
            "shipped": WordedRule(shipped),
            "editions": [WordedRule(shipped.under(edition)) for edition in reversed(editions)],
            "names": glossary(formula.offers if formula else ()),
        }

    def context(self) -> dict[str, Any]:
        rule = self.object["in_force"].rule
        context = {"title": gettext(rule.title), "subtitle": gettext(topic_of(rule)), "back": reverse("rules:list")}
        if not isinstance(rule, Formula):
            return context
        shipped = all_formulas()[rule.key]
        others = (each for each in all_formulas().values() if each is not shipped and topic_of(each) == topic_of(rule))
        return context | {
            "legend": glossary(dict.fromkeys([rule.gives, *rule.used])),
            "released": WordedRule(shipped.under(shipped.released)) if shipped.released else None,
            "used_by": [WordedRule(each) for each in others if rule.gives in each.used],
            "may_replace": self.viewer.is_operator,
            "proposals": [each for each in awaiting_approval() if each.rule == rule.key and self.viewer.is_operator],
        }
