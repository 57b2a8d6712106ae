"""The tables of docs/rules.md that come from the code. `python -m tests.formulas.rules_doc` writes them again."""

import re
from pathlib import Path

from settlement.rules.catalogue import all_parameters, all_rules, topic_of
from settlement.rules.formula import Formula

DOC = Path(__file__).parents[2] / "docs/rules.md"
_BLOCK = re.compile(r"<!-- from the code: (.+?) -->\n.*?<!-- end -->", re.DOTALL)


def _by_clause(rule):
    """Clause 9 comes before clause 10."""
    return re.sub("[0-9]+", lambda number: number[0].zfill(4), rule.clause), rule.key


def mark_of(rule):
    return rule.mark.replace("_", " ")


def _rule_rows(topic):
    for rule in sorted(all_rules(), key=_by_clause):
        if topic_of(rule) == topic:
            title = f"{rule.title}, {rule.since:%B %Y}" if rule.until else rule.title
            yield rule.clause, f"{title} ✎" if isinstance(rule, Formula) else title, f"`{rule.key}`", mark_of(rule)


def _block(match):
    if match[1] == "Parameters":
        rows = [(each.clause, each.title, f"`{each.key}`", each.mark) for each in all_parameters().values()]
    else:
        rows = list(_rule_rows(match[1]))
    table = [("Clause", "Rule", "Key", "Mark"), ("---",) * 4, *rows] if rows else []
    lines = (f"| {' | '.join(row)} |" for row in table)
    return "\n".join([f"<!-- from the code: {match[1]} -->", *lines, "<!-- end -->"])


def up_to_date(text):
    return _BLOCK.sub(_block, text)


if __name__ == "__main__":
    DOC.write_text(up_to_date(DOC.read_text()))
