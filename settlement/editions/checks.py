from collections.abc import Sequence
from difflib import get_close_matches

from settlement.editions.models import ProposedEdition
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
