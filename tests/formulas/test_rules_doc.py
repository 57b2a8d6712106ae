import re

from settlement.intake.schema import TABLES
from settlement.rules.catalogue import all_rules
from tests.formulas.rules_doc import DOC, mark_of, up_to_date


def test_the_manual_gives_every_rule_the_mark_that_the_code_gives_it():
    text = DOC.read_text()
    assert text == up_to_date(text), "run: python -m tests.formulas.rules_doc"
    assert [rule.key for rule in all_rules() if f"| `{rule.key}` | {mark_of(rule)} |" not in text] == []


def test_what_is_not_built_stands_in_one_list_with_its_reasons():
    built, _, not_built = DOC.read_text().partition("## What is not built")
    outside_the_code = re.sub("<!-- from the code.*?<!-- end -->", "", built.partition("\n## ")[2], flags=re.DOTALL)
    assert "not built" not in outside_the_code.lower()
    rows = [line.split("|")[1:-1] for line in not_built.splitlines() if line.startswith("|")]
    assert all(cell.strip() for row in rows for cell in row)
    to_load = {name for row in rows if row[-1].startswith(" Load") for name in re.findall("`(.+?)`", row[-1])}
    assert "capacity_prices" in to_load and to_load <= TABLES.keys()
