"""The registries of capacity contracts (Regulation 16, appendices 28.3 to 28.13), for every mechanism."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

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
    columns: Sequence[Column]  # those after the contract and the parties
    values: tuple[str, ...]  # what each of them holds: see `workbooks.VALUES`
    xml_fields: tuple[str, ...]
    schema: str
    seller_always_first: bool = False
    numbered_columns: bool = False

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

ADVANCE = Registry(
    "AVANS_LIAB",
    phrase("Advances"),
    ADVANCES,
    ("28.5", "28.6"),
    "РЕЕСТР АВАНСОВЫХ ТРЕБОВАНИЙ ПО {} (ПРОДАЖА)",
    "РЕЕСТР АВАНСОВЫХ ОБЯЗАТЕЛЬСТВ ПО {} (ПОКУПКА)",
    "Реестр авансовых обязательств/требований по {}",
    (
        Column("Дата платежа", holds="date"),
        Column("Объем мощности, используемый для расчета авансовых обязательств/требований", "МВт", 11),
        money("Авансовое обязательство/ требование (без НДС)"),
        money("Авансовое обязательство/ требование"),
        money("В т.ч. НДС"),
    ),
    ("due", "volume", "net", "gross", "vat"),
    (*LINE_FIELDS, "matrix-number", "payment-amount", "vat-amount"),
    "capacity-advances.xsd",
)
FINAL = Registry(
    "FACT_LIAB",
    phrase("Final registry"),
    (Kind.FINAL,),
    ("28.7", "28.8"),
    "ИТОГОВЫЙ РЕЕСТР ФИНАНСОВЫХ ТРЕБОВАНИЙ ПО {} (ПРОДАЖА)",
    "ИТОГОВЫЙ РЕЕСТР ФИНАНСОВЫХ ОБЯЗАТЕЛЬСТВ ПО {} (ПОКУПКА)",
    "Итоговый реестр финансовых обязательств/требований по {}",
    (
        Column("Договорный объем мощности", "МВт", 11),
        Column("Аттестованный объем мощности", "МВт", 11),
        Column("Объем мощности, фактически поставленный", "МВт", 11),
        Column("Цена мощности", "руб./МВт", 7),
        money("Стоимость мощности (без НДС)"),
        money("Стоимость мощности"),
        money("В т.ч. НДС"),
    ),
    ("contract_volume", "attested_volume", "volume", "price", "net", "gross", "vat"),
    (*LINE_FIELDS, "qnt", "unit-price", "act-amount", "vat-amount", "payment-amount"),
    "capacity-finals.xsd",
)
SHORTFALL = Registry(
    "FINE_LIAB",
    phrase("Shortfall fines"),
    (Kind.SHORTFALL_FINE,),
    ("28.9", "28.11"),
    "РЕЕСТР ШТРАФОВ ЗА НЕПОСТАВКУ (НЕДОПОСТАВКУ) МОЩНОСТИ ПО {} (для продавца)",
    "РЕЕСТР ШТРАФОВ ЗА НЕПОСТАВКУ (НЕДОПОСТАВКУ) МОЩНОСТИ ПО {} (для покупателя)",
    "Реестр штрафов по {}",
    (
        Column("Объем непоставленной (недопоставленной) мощности", "МВт", 11, FINES_GROUP),
        Column("Цена, использованная для расчета штрафа", "руб./МВт", 7, FINES_GROUP),
        money("Размер штрафа", group=FINES_GROUP),
    ),
    ("volume", "price", "net"),
    (*PARTY_FIELDS, "payment-amount"),
    "capacity-fines.xsd",
)
UNREADINESS = Registry(
    "FINE_NOT_READY",
    phrase("Unreadiness fines"),
    (Kind.UNREADINESS_FINE,),
    ("28.10", "28.12"),
    UNREADINESS_TITLE,
    UNREADINESS_TITLE,
    UNREADINESS_TITLE,
    (money("Размер штрафа, руб.", unit=""),),
    ("net",),
    (*PARTY_FIELDS, "payment-amount"),
    "capacity-fines.xsd",
    seller_always_first=True,
    numbered_columns=True,
)
EXIT = Registry(
    "SUM_LIAB",
    phrase("Withdrawal and shortening sums"),
    EXIT_SUMS,
    ("28.3", "28.4"),
    "Реестр денежных сумм по {} (для продавца)",
    "Реестр денежных сумм по {} (для покупателя)",
    "Реестр денежных сумм по {}",
    (Column("Основание выплаты"), money("Размер денежной суммы")),
    ("exit_kind", "net"),
    (*PARTY_FIELDS, "sum-kind", "payment-amount"),
    "capacity-sums.xsd",
)
TRUE_UP = Registry(
    "TRUEUP_LIAB",
    phrase("True-ups"),
    (Kind.FINAL,),
    ("", ""),
    "Реестр доплат и возвратов по {} (продажа)",
    "Реестр доплат и возвратов по {} (покупка)",
    "Реестр доплат и возвратов по {}",
    (
        Column("Дата платежа", holds="date"),
        money("Итоговое обязательство (с НДС)"),
        money("Авансовые обязательства (с НДС)"),
        money("Доплата (+) / возврат (−)"),
        money("В т.ч. НДС"),
    ),
    ("due", "final_gross", "advance_gross", "true_up", "true_up_vat"),
    (*PARTY_FIELDS, "matrix-number", "payment-kind", "payment-amount", "vat-amount"),
    "capacity-true-ups.xsd",
)
REGISTRIES = {registry.code: registry for registry in (ADVANCE, FINAL, SHORTFALL, UNREADINESS, EXIT, TRUE_UP)}

SIDE_NAMES = {Side.SELLER: phrase("sale"), Side.BUYER: phrase("purchase"), Side.CFR: phrase("for ЦФР")}
REGISTRY_OF_FORM: dict[str, tuple[Registry, Mechanism, Side]] = {}


def _declare(registry: Registry, mechanism: Mechanism, side: Side) -> None:
    names = {"registry": say(registry.name), "mechanism": say(mechanism.title), "side": say(SIDE_NAMES[side])}
    form = Form(
        registry.form_code(mechanism, side),
        say("%(registry)s · %(mechanism)s · %(side)s", **names),
        appendix=registry.appendices[side == Side.CFR],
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
        for _side in Side:
            _declare(_registry, _mechanism, _side)
