"""The registries of capacity contracts (Regulation 16, appendices 28.3 to 28.13), for every mechanism."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from operator import attrgetter
from typing import Any

from registries.capacity.figures import Figure, of_charge, of_line, of_true_up, with_vat
from registries.forms import FORMS, Form
from registries.sheets import Column, money
from settlement.rules.capacity.mechanisms import MECHANISMS, Mechanism
from settlement.rules.capacity.supply import ADVANCES, EXIT_SUMS, Kind
from settlement.rules.messages import phrase, say


class Side(StrEnum):
    SELLER = "GEN"
    BUYER = "CON"
    CFR = "XML"


@dataclass(frozen=True)
class Registry:
    """One registry, in its three versions. In a title, `{}` is the mechanism's contracts."""

    code: str
    name: str  # a phrase
    kinds: tuple[Kind, ...]
    appendices: tuple[str, str]  # the participants' and ЦФР's
    seller_title: str
    buyer_title: str
    cfr_title: str
    columns: Sequence[Column]  # the figures' headings
    values: tuple[str, ...]  # the figures' names
    xml_fields: tuple[str, ...]
    schema: str
    seller_always_first: bool = False
    numbered_columns: bool = False
    figures: tuple[Figure, ...] = ()  # the workbook's columns after the contract and the parties
    xml_figures: tuple[Figure, ...] = ()  # the XML's fields after the contract and the parties

    def form_code(self, mechanism: Mechanism, side: Side) -> str:
        return f"{mechanism.form_prefix}_{'CFR' if side == Side.CFR else 'PART'}_REESTR_{self.code}_{side}"

    def form(self, mechanism: Mechanism, side: Side) -> Form:
        return FORMS[self.form_code(mechanism, side)]

    def title(self, mechanism: Mechanism, side: Side) -> str:
        title = {Side.SELLER: self.seller_title, Side.BUYER: self.buyer_title, Side.CFR: self.cfr_title}[side]
        contracts = mechanism.contracts_in_russian
        return title.format(contracts.upper() if title.startswith(("РЕЕСТР", "ИТОГОВЫЙ")) else contracts)


CONTRACT_FIELDS = ("contract-number", "contract-date", "start-date", "finish-date")
LINE_FIELDS = (*CONTRACT_FIELDS, "trader-supplier-code", "object-supply", "trader-consumer-code", "object-consume")
PARTY_FIELDS = (*CONTRACT_FIELDS, "trader-supplier-code", "trader-consumer-code")
FINES_GROUP = "Данные о рассчитанных штрафах"
UNREADINESS_TITLE = (
    "Реестр штрафов за невыполнение поставщиком обязательств по поставке мощности по {}, взыскиваемых в случае, если "
    "показатель неготовности превышает минимальную из величин предельного объема поставки мощности и объема "
    "установленной мощности генерирующего объекта"
)

EXIT_KINDS = {"withdrawal": "Отказ от исполнения обязательств", "shortening": "Уменьшение периода поставки"}


def _with_figures(
    *,
    figures: tuple[Figure, ...],
    xml_starts_with: tuple[str, ...],
    xml_figures: tuple[Figure, ...] | None = None,
    **terms: Any,
) -> Registry:
    """The XML has the figures that have an XML name, in the workbook's order unless `xml_figures` gives its own."""
    if xml_figures is None:
        xml_figures = tuple(figure for figure in figures if figure.xml_name)
    return Registry(
        columns=tuple(figure.column for figure in figures),
        values=tuple(figure.name for figure in figures),
        xml_fields=(*xml_starts_with, *(figure.xml_name for figure in xml_figures)),
        figures=figures,
        xml_figures=xml_figures,
        **terms,
    )


def _volume(title: str, xml_name: str = "", group: str = "") -> Figure:
    return Figure("volume", Column(title, "МВт", 11, group), of_line("volume_mw"), xml_name)


def _price(title: str, xml_name: str = "", group: str = "") -> Figure:
    return Figure("price", Column(title, "руб./МВт", 7, group), of_charge(attrgetter("price")), xml_name)


def _net(column: Column, xml_name: str = "") -> Figure:
    return Figure("net", column, of_line("net_rub"), xml_name)


_DUE = Figure("due", Column("Дата платежа", holds="date"), of_charge(attrgetter("due")), "matrix-number")
_SUPPLIED = _volume("Объем мощности, фактически поставленный", "qnt")
_PRICE = _price("Цена мощности", "unit-price")
_COST = _net(money("Стоимость мощности (без НДС)"), "act-amount")
_COST_WITH_VAT = Figure("gross", money("Стоимость мощности"), with_vat, "payment-amount")
_VAT = Figure("vat", money("В т.ч. НДС"), of_line("vat_rub"), "vat-amount")
_TRUE_UP_FIGURES = (
    Figure("true_up", money("Доплата (+) / возврат (−)"), of_true_up("gross_rub"), "payment-amount"),
    Figure("true_up_vat", money("В т.ч. НДС"), of_true_up("vat_rub"), "vat-amount"),
)

ADVANCE = _with_figures(
    code="AVANS_LIAB",
    name=phrase("Advances"),
    kinds=ADVANCES,
    appendices=("28.5", "28.6"),
    seller_title="РЕЕСТР АВАНСОВЫХ ТРЕБОВАНИЙ ПО {} (ПРОДАЖА)",
    buyer_title="РЕЕСТР АВАНСОВЫХ ОБЯЗАТЕЛЬСТВ ПО {} (ПОКУПКА)",
    cfr_title="Реестр авансовых обязательств/требований по {}",
    figures=(
        _DUE,
        _volume("Объем мощности, используемый для расчета авансовых обязательств/требований"),
        _net(money("Авансовое обязательство/ требование (без НДС)")),
        Figure("gross", money("Авансовое обязательство/ требование"), with_vat, "payment-amount"),
        _VAT,
    ),
    xml_starts_with=LINE_FIELDS,
    schema="capacity-advances.xsd",
)
FINAL = _with_figures(
    code="FACT_LIAB",
    name=phrase("Final registry"),
    kinds=(Kind.FINAL,),
    appendices=("28.7", "28.8"),
    seller_title="ИТОГОВЫЙ РЕЕСТР ФИНАНСОВЫХ ТРЕБОВАНИЙ ПО {} (ПРОДАЖА)",
    buyer_title="ИТОГОВЫЙ РЕЕСТР ФИНАНСОВЫХ ОБЯЗАТЕЛЬСТВ ПО {} (ПОКУПКА)",
    cfr_title="Итоговый реестр финансовых обязательств/требований по {}",
    figures=(
        Figure("contract_volume", Column("Договорный объем мощности", "МВт", 11), of_line("contract_mw")),
        Figure("attested_volume", Column("Аттестованный объем мощности", "МВт", 11), of_line("attested_mw")),
        _SUPPLIED,
        _PRICE,
        _COST,
        _COST_WITH_VAT,
        _VAT,
    ),
    xml_starts_with=LINE_FIELDS,
    xml_figures=(_SUPPLIED, _PRICE, _COST, _VAT, _COST_WITH_VAT),
    schema="capacity-finals.xsd",
)
SHORTFALL = _with_figures(
    code="FINE_LIAB",
    name=phrase("Shortfall fines"),
    kinds=(Kind.SHORTFALL_FINE,),
    appendices=("28.9", "28.11"),
    seller_title="РЕЕСТР ШТРАФОВ ЗА НЕПОСТАВКУ (НЕДОПОСТАВКУ) МОЩНОСТИ ПО {} (для продавца)",
    buyer_title="РЕЕСТР ШТРАФОВ ЗА НЕПОСТАВКУ (НЕДОПОСТАВКУ) МОЩНОСТИ ПО {} (для покупателя)",
    cfr_title="Реестр штрафов по {}",
    figures=(
        _volume("Объем непоставленной (недопоставленной) мощности", group=FINES_GROUP),
        _price("Цена, использованная для расчета штрафа", group=FINES_GROUP),
        _net(money("Размер штрафа", group=FINES_GROUP), "payment-amount"),
    ),
    xml_starts_with=PARTY_FIELDS,
    schema="capacity-fines.xsd",
)
UNREADINESS = _with_figures(
    code="FINE_NOT_READY",
    name=phrase("Unreadiness fines"),
    kinds=(Kind.UNREADINESS_FINE,),
    appendices=("28.10", "28.12"),
    seller_title=UNREADINESS_TITLE,
    buyer_title=UNREADINESS_TITLE,
    cfr_title=UNREADINESS_TITLE,
    figures=(_net(money("Размер штрафа, руб.", unit=""), "payment-amount"),),
    xml_starts_with=PARTY_FIELDS,
    schema="capacity-fines.xsd",
    seller_always_first=True,
    numbered_columns=True,
)
EXIT = _with_figures(
    code="SUM_LIAB",
    name=phrase("Withdrawal and shortening sums"),
    kinds=EXIT_SUMS,
    appendices=("28.3", "28.4"),
    seller_title="Реестр денежных сумм по {} (для продавца)",
    buyer_title="Реестр денежных сумм по {} (для покупателя)",
    cfr_title="Реестр денежных сумм по {}",
    figures=(
        Figure("exit_kind", Column("Основание выплаты"), of_charge(lambda charge: EXIT_KINDS[charge.kind])),
        _net(money("Размер денежной суммы"), "payment-amount"),
    ),
    xml_starts_with=(*PARTY_FIELDS, "sum-kind"),
    schema="capacity-sums.xsd",
)
TRUE_UP = _with_figures(
    code="TRUEUP_LIAB",
    name=phrase("True-ups"),
    kinds=(Kind.FINAL,),
    appendices=("", ""),
    seller_title="Реестр доплат и возвратов по {} (продажа)",
    buyer_title="Реестр доплат и возвратов по {} (покупка)",
    cfr_title="Реестр доплат и возвратов по {}",
    figures=(
        _DUE,
        Figure("final_gross", money("Итоговое обязательство (с НДС)"), of_true_up("final_gross_rub")),
        Figure("advance_gross", money("Авансовые обязательства (с НДС)"), of_true_up("advance_gross_rub")),
        *_TRUE_UP_FIGURES,
    ),
    xml_starts_with=(*PARTY_FIELDS, _DUE.xml_name, "payment-kind"),
    xml_figures=_TRUE_UP_FIGURES,
    schema="capacity-true-ups.xsd",
)
LACK_PURCHASE = _with_figures(
    code="LACK_LIAB",
    name=phrase("Purchases for regulated contracts"),
    kinds=(Kind.LACK_PURCHASE,),
    appendices=("", ""),
    seller_title="Реестр покупки мощности для обеспечения регулируемых договоров по {} (к оплате продавцом)",
    buyer_title="Реестр покупки мощности для обеспечения регулируемых договоров по {} (к получению покупателем)",
    cfr_title="Реестр покупки мощности для обеспечения регулируемых договоров по {}",
    figures=(_DUE, _volume("Объем мощности", "qnt"), _PRICE, _COST, _COST_WITH_VAT, _VAT),
    xml_starts_with=PARTY_FIELDS,
    schema="capacity-lack-purchases.xsd",
)
REGISTRIES = {
    registry.code: registry for registry in (ADVANCE, FINAL, SHORTFALL, UNREADINESS, EXIT, TRUE_UP, LACK_PURCHASE)
}

SIDE_NAMES = {Side.SELLER: phrase("sale"), Side.BUYER: phrase("purchase"), Side.CFR: phrase("for ЦФР")}
REGISTRY_OF_FORM: dict[str, tuple[Registry, Mechanism, Side]] = {}


def _declare(registry: Registry, mechanism: Mechanism, side: Side) -> None:
    names = {"registry": say(registry.name), "mechanism": say(mechanism.title), "side": say(SIDE_NAMES[side])}
    participants_appendix, cfr_appendix = registry.appendices
    form = Form(
        registry.form_code(mechanism, side),
        say("%(registry)s · %(mechanism)s · %(side)s", **names),
        appendix=cfr_appendix if side == Side.CFR else participants_appendix,
        schema=registry.schema if side == Side.CFR else "",
        route="" if side == Side.CFR else "capacity:document",
    )
    REGISTRY_OF_FORM[form.code] = registry, mechanism, side


def price_form(mechanism: Mechanism) -> Form:
    return FORMS[f"FRSCPCOM_PART_{mechanism.form_prefix}_PRICE"]


for _mechanism in MECHANISMS.values():
    Form(
        f"FRSCPCOM_PART_{_mechanism.form_prefix}_PRICE",
        say("Price report · %(mechanism)s", mechanism=say(_mechanism.title)),
        appendix="28.13" if _mechanism.calculated_price else "",
        route="capacity:document",
    )
    for _registry in REGISTRIES.values():
        if _registry is not LACK_PURCHASE or _mechanism.covers_commitments:
            for _side in Side:
                _declare(_registry, _mechanism, _side)
