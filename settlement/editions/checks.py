from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches

from settlement.editions.components import COMPARABLE, as_printed, component_named
from settlement.editions.models import OfficialComponent, ProposedEdition
from settlement.intake.schema import Findings
from settlement.rules.catalogue import all_formulas, all_rules
from settlement.rules.language.reading import read
from settlement.rules.messages import Message, Refusal, say


def check_editions(proposals: Sequence[ProposedEdition]) -> Findings:
    for proposal in proposals:
        formula = all_formulas().get(proposal.rule)
        if formula is None:
            yield proposal, _no_such_formula(proposal.rule).at("rule")
            continue
        try:
            read(proposal.formula, formula.names)
        except Refusal as refusal:
            yield from ((proposal, problem.at("formula")) for problem in refusal.problems)


def _no_such_formula(key: str) -> Message:
    if any(rule.key == key for rule in all_rules()):
        return say("This rule is not arithmetic on a few values, so an edition cannot replace it.")
    if alike := get_close_matches(key, all_formulas(), n=1):
        return say("There is no such rule. Did you mean %(rule)s?", rule=alike[0])
    return say("There is no such rule. Each rule's page gives its code.")


def check_components(components: Sequence[OfficialComponent]) -> Findings:
    stored = OfficialComponent.objects.filter(period__in={each.period for each in components})
    spellings = defaultdict(set)
    for each in stored:
        spellings[each.period, each.gtp_id, component_named(each.component)].add(each.component)
    for each in components:
        name = component_named(each.component)
        if name is None:
            known = ", ".join(name.key for name in COMPARABLE)
            yield each, say("The price has no such component. It has: %(names)s.", names=known).at("component")
        elif others := spellings[each.period, each.gtp_id, name] - {each.component}:
            yield each, say("This component is also given as «%(name)s».", name=min(others)).at("component")
        if as_printed(each.value) is None:
            yield each, say("Enter a number.").at("value")
