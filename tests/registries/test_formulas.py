import re

from django.utils import translation

from registries.formulas import formula_of
from settlement.rules.catalogue import all_rules
from settlement.rules.trace import RULES


def test_no_formula_keeps_an_english_word_in_russian():
    with translation.override("ru"):
        words = {word for rule in all_rules() for word in re.findall("[A-Za-z]{2,}", formula_of(rule))}
        assert formula_of(RULES["capacity.cost"]) == "r2(объём × цена)"
    assert words <= {"min", "max", "if", "Np"}
