"""The forms of non-price zones (Regulation 16, 7.10). The text numbers them; codes and layouts are ours."""

from dataclasses import dataclass

from registries.forms import Form
from settlement.matrices.markets import NON_PRICE, SINGLE_BUYER, ZONE_CAPACITY
from settlement.rules.messages import phrase, say

CONTENT = "zones:document"


def _code(appendix: str) -> str:
    return "NCZ_PART_" + appendix.replace(".", "_").replace("а", "A")


@dataclass(frozen=True)
class _ContractForms:
    """The two forms of one kind of contract."""

    advance: Form
    final: Form
    contracts: str  # in Russian, as the text names them after «по»

    def of(self, *, advance: bool) -> Form:
        return self.advance if advance else self.final


def _pair(name: str, advance: str, final: str, contracts: str) -> _ContractForms:
    titles = {advance: phrase("%(name)s: advances (%(appendix)s)"), final: phrase("%(name)s: the month (%(appendix)s)")}
    of_advances, of_month = (
        Form(_code(appendix), say(title, name=say(name), appendix=appendix), appendix, route=CONTENT)
        for appendix, title in titles.items()
    )
    return _ContractForms(of_advances, of_month, contracts)


CALCULATED = {
    SINGLE_BUYER: _pair(
        phrase("Energy for the single buyer"), "38.1", "38.3", "договорам купли-продажи электрической энергии для ЕЗ"
    ),
    NON_PRICE: _pair(
        phrase("Energy in non-price zones"),
        "38.1а",
        "38.3а",
        "договорам купли-продажи электрической энергии в НЦЗ, договорам комиссии НЦЗ",
    ),
    ZONE_CAPACITY: _pair(
        phrase("Capacity in non-price zones"), "38.5", "38.7", "четырехсторонним договорам купли-продажи мощности"
    ),
}


def _uploaded(*appendices: str, signed: bool) -> tuple[Form, ...]:
    title = phrase("Non-price zones: form %(appendix)s")
    return tuple(Form(_code(each), say(title, appendix=each), each, signed=signed) for each in appendices)


# The text gives no content for these, so the operator uploads them. Each tuple is one order, with one date.
ADVANCE_MESSAGES = _uploaded("38.2", "38.6", signed=False)
_FINAL_MESSAGES = _uploaded("38.4", "38.8", "38.9", "38.10", signed=False)
_FINAL_REPORTS = _uploaded("38.16", "38.16а", signed=True)
ORDERS = (ADVANCE_MESSAGES, _FINAL_MESSAGES, _FINAL_REPORTS)
UPLOADED = {form.appendix: form for order in ORDERS for form in order}
