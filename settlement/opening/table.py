"""The table `opening_balances`: what the old system billed, and what was paid of it. All of it is assumed."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from settlement.bilateral.models import MARKET as BILATERAL
from settlement.clearing.titles import KIND_TITLES
from settlement.intake import kinds
from settlement.intake.blocks import Field
from settlement.intake.spelling import fold
from settlement.matrices import markets
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import ADVANCES, PAID_BY_SELLER
from settlement.rules.clearing.debts import CFR, LATE_FEE
from settlement.rules.messages import Message, say
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.storage.text import russian

NAME = "opening_balances"
TRUE_UP = "true_up"

# By market, the kinds that a file may name, each with what the ledger calls it there.
_AS_NAMED = {LATE_FEE: LATE_FEE} | {kind.value: kind.value for kind in ADVANCES}
_OF_CAPACITY = (
    _AS_NAMED
    | {kind.value: kind.value for kind in PAID_BY_SELLER}
    | dict.fromkeys((TRUE_UP, markets.FINAL, markets.REFUND), TRUE_UP)
)
_OF_ENERGY = (
    _AS_NAMED
    | {kind: kind for kind in (markets.FINAL, markets.REFUND, markets.CFR_GAIN, markets.CFR_LOSS)}
    | {TRUE_UP: markets.FINAL}
)
KINDS_BY_MARKET = {
    **dict.fromkeys(MECHANISMS, _OF_CAPACITY),
    BILATERAL: {LATE_FEE: LATE_FEE} | dict.fromkeys((markets.FINAL, TRUE_UP, markets.REFUND), markets.FINAL),
    **dict.fromkeys(markets.MARKETS, _OF_ENERGY),
}
_OTHER_MARKET_WORDS = {
    **{word: key for key, mechanism in MECHANISMS.items() for word in mechanism.spellings},
    **{"РСВ": markets.DAY_AHEAD, "БР": markets.BALANCING, "НЦЗ": markets.NON_PRICE, "ДД": BILATERAL},
}
_OTHER_KIND_WORDS = {
    **dict.fromkeys(("Аванс 1", "1-й аванс"), markets.ADVANCE_1),
    **dict.fromkeys(("Аванс 2", "2-й аванс"), markets.ADVANCE_2),
    **dict.fromkeys(("Доплата", "Окончательный расчет"), TRUE_UP),
    **dict.fromkeys(("Возврат", "Возврат переплаты"), markets.REFUND),
    **dict.fromkeys(("Пеня", "Неустойка"), LATE_FEE),
    "Итог": markets.FINAL,
}


@dataclass(frozen=True)
class _Party(kinds.Code):
    def expected(self) -> Message:
        return say("a company's code, or ЦФР")

    def read(self, text: str, habits: kinds.Habits) -> Any:
        return CFR if fold(text) in (fold(CFR), fold("ЦФР"), fold("АО ЦФР")) else super().read(text, habits)


def _choice(codes: list[str], other_words: dict[str, str], *titles: dict[str, str]) -> kinds.Choice:
    named = [(say(each[code]), code) for code in codes for each in titles if code in each]
    in_russian = {russian(title): code for title, code in named}
    in_english = {str(title): code for title, code in named}
    return kinds.Choice(in_russian | {code: code for code in codes} | in_english | other_words)


@cache
def fields() -> list[Field]:
    market = _choice(list(KINDS_BY_MARKET), _OTHER_MARKET_WORDS, MARKET_TITLES)
    kind = _choice(list(_OF_CAPACITY | _OF_ENERGY), _OTHER_KIND_WORDS, CLAIM_TITLES, KIND_TITLES)
    money = kinds.Number(2, signed=True)
    return [
        Field("period", "Расчетный период", kinds.Month(), aliases=("Период", "Месяц")),
        Field("market", "Рынок", market, aliases=("Механизм", "Сектор", "Сектор рынка", "Вид договора")),
        Field("kind", "Вид обязательства", kind, aliases=("Вид", "Вид платежа")),
        Field("contract", "Номер договора", kinds.Text(200, identifier=True), aliases=("Договор",)),
        Field("debtor", "Должник", _Party(), aliases=("Код должника", "Плательщик")),
        Field("creditor", "Кредитор", _Party(), aliases=("Код кредитора", "Получатель")),
        Field("due", "Срок оплаты", kinds.Day(), aliases=("Срок", "Дата платежа", "Срок платежа")),
        Field("billed_rub", "Начислено, руб.", money, aliases=("Начислено с НДС", "Выставлено")),
        Field("paid_rub", "Оплачено, руб.", money, aliases=("Оплачено с НДС", "Уплачено")),
        Field("gtp", "Код ГТП", kinds.Code(), required=False, aliases=("ГТП", "ГТП генерации")),
        Field("vat_rub", "НДС, руб.", money, required=False, aliases=("В том числе НДС", "Сумма НДС")),
    ]
