import re
from decimal import Decimal

from django.utils import translation

from registries.formulas import formula_of, workings_of
from settlement.rules.catalogue import all_rules
from settlement.rules.lost_revenue.capacity import BILLED_FINE
from settlement.rules.trace import RULES, Step


def test_no_formula_keeps_an_english_word_in_russian():
    with translation.override("ru"):
        words = {word for rule in all_rules() for word in re.findall("[A-Za-z]{2,}", formula_of(rule))}
        assert formula_of(RULES["capacity.cost"]) == "r2(объём × цена)"
    assert words <= {"min", "max", "if", "Np"}


def test_the_words_among_a_steps_figures_are_in_the_readers_language():
    step = Step(BILLED_FINE.key, Decimal(50), "50;  MW = 2, price = 100")
    with translation.override("ru"):
        assert workings_of(step) == "50;  МВт = 2, цена = 100"
    with translation.override("en"):
        assert workings_of(step) == step.workings
