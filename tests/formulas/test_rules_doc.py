from settlement.rules.catalogue import all_rules
from tests.formulas.rules_doc import DOC, up_to_date


def test_the_manual_gives_every_rule_the_mark_that_the_code_gives_it():
    text = DOC.read_text()
    assert text == up_to_date(text), "run: python -m tests.formulas.rules_doc"
    assert [rule.key for rule in all_rules() if f"| `{rule.key}` | {rule.mark} |" not in text] == []
