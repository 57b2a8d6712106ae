"""A rule's formula in the reader's language.

A `Formula`'s names carry their own symbols. The other rules share few words, so it is the words that are translated.
"""

import re

from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _

from settlement.rules.formula import Formula, Name
from settlement.rules.language.mathml import as_mathml, symbol_as_mathml
from settlement.rules.language.writing import as_text
from settlement.rules.trace import Mark, Rule, Step

MARK_TITLES = {
    Mark.STATED: _("stated"),
    Mark.IMPLIED: _("implied"),
    Mark.ASSUMED: _("assumed"),
    Mark.NOT_BUILT: _("not built"),
}

RUSSIAN_TERMS = {
    "CPI": "ИПЦ",
    "January of": "январь года",
    "K_done": "К_вып",
    "K_idx": "К_инд",
    "K_main": "К_осн",
    "K_own": "К_сн",
    "MW": "МВт",
    "MWh": "МВт·ч",
    "RD": "РД",
    "VAT": "НДС",
    "_advances": "_авансов",
    "_buy": "_пок",
    "_buyer": "_пок",
    "_sell": "_прод",
    "_seller": "_прод",
    "_side": "_стороны",
    "actual": "факт",
    "actual own use": "фактические собственные нужды",
    "advance": "аванс",
    "balance": "баланс",
    "buy": "покупка",
    "buyers": "покупатели",
    "cap": "предел цены",
    "ceiling": "предельная цена",
    "cost": "стоимость",
    "delivered": "поставлено",
    "dispatch": "диспетчерский график",
    "earlier": "распределено ранее",
    "final": "итог",
    "fines": "штрафы",
    "free": "СДМ",
    "gross": "с НДС",
    "hydro": "ГЭС",
    "hydro share": "доля ГЭС",
    "kept": "доля баланса",
    "leg": "объём станции",
    "limit": "предел",
    "loaded": "загружено",
    "mean": "средняя",
    "need": "потребность",
    "need left": "остаток потребности",
    "net": "без НДС",
    "net output": "отпуск",
    "notified": "цена из уведомления",
    "offered": "предложено",
    "own": "собственное потребление",
    "own_down": "ИС−",
    "own_up": "ИС+",
    "peak": "пик",
    "planned MW": "плановые МВт",
    "planned own use": "плановые собственные нужды",
    "price": "цена",
    "purchase": "покупка",
    "rate": "ставка",
    "regulated": "РД",
    "revenue": "выручка",
    "sale": "продажа",
    "share": "доля",
    "side": "объём стороны",
    "step": "ступень",
    "supplied": "поставлено",
    "surplus": "избыток",
    "surplus left": "остаток избытка",
    "tariff": "тариф",
    "thermal": "ТЭС",
    "thermal share": "доля ТЭС",
    "unreadiness": "неготовность",
    "up_to": "объём ступени",
    "volume": "объём",
    "year": "год",
}
_LONGEST_FIRST = sorted(RUSSIAN_TERMS, key=len, reverse=True)
_TERM = re.compile(f"(?:(?<![A-Za-z_])|(?=_))(?:{'|'.join(map(re.escape, _LONGEST_FIRST))})(?![A-Za-z_])")


def symbol_of(name: Name) -> str:
    return name.russian_symbol if get_language() == "ru" else name.symbol


def formula_of(rule: Rule) -> str:
    if isinstance(rule, Formula):
        text = as_text(rule.tree, lambda key: symbol_of(rule.names[key]))
        # Later steps name a result by its letters; a word such as "volume" explains itself.
        return f"{symbol_of(rule.gives)} = {text}" if rule.gives.symbol[0].isupper() else text
    return _with_terms_translated(rule.formula)


def workings_of(step: Step) -> str:
    """A step's figures, as its rule put them together."""
    return step.workings if isinstance(step.rule, Formula) else _with_terms_translated(step.workings)


def _with_terms_translated(text: str) -> str:
    return _TERM.sub(lambda term: RUSSIAN_TERMS[term[0]], text) if get_language() == "ru" else text


def mathml_of(rule: Rule) -> SafeString:
    """Empty for a rule that is only described, not written as an expression."""
    if not isinstance(rule, Formula):
        return SafeString()
    names = rule.names
    return mark_safe(
        as_mathml(rule.tree, lambda key: symbol_of(names[key]), result=symbol_of(rule.gives), translate=gettext)
    )


def symbol_mathml_of(name: Name) -> SafeString:
    return mark_safe(symbol_as_mathml(symbol_of(name)))
