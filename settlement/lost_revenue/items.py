"""The 27 items of appendix 1, and the fields of appendices 2 and 3."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from settlement.market import identifiers
from settlement.rules.lost_revenue.claim import Part
from settlement.rules.messages import phrase

PLAN = "plan"
_SUPPLIER = "участника оптового рынка – Поставщика электрической энергии и мощности"
_SHORT_SUPPLY = (
    "из-за снижения объемов поставки мощности в связи с неисполнением участником оптового рынка обязательств "
    "по поставке мощности"
)


@dataclass(frozen=True)
class Item:
    number: int | None  # in appendix 1
    name: str
    title: str  # a phrase
    russian: str  # as the appendix words it
    holds: Literal["line", "text", "flag", "register"] = "line"  # what the register gives is not typed
    longest: int = 500
    required: bool = True
    validate: Callable[[str], None] | None = None
    profile: str = ""  # the participant's field that fills it in


SUBJECT = (
    Item(1, "name", phrase("Full name of the company"), "Полное наименование субъекта ОРЭМ", profile="name"),
    Item(2, "participant", phrase("Participant's code"), "Идентификационный код субъекта ОРЭМ", "register"),
    Item(3, "station", phrase("Station's code"), "Код станции", "register"),
    Item(4, "gtp", phrase("ГТП"), "Код ГТП"),
    Item(5, "zone", phrase("Price zone"), "Ценовая зона", "register"),
    Item(6, "grounds", phrase("Grounds for the request"), "Обоснование обращения", "text", longest=4000),
    Item(
        7, "period", phrase("Month of the estimate"), "Период (год и месяц), за который должен быть произведен расчет"
    ),
)
CAPACITY = (
    Item(
        8,
        Part.CAPACITY_REVENUE,
        phrase("Lost capacity revenue"),
        f"Расчет упущенной выручки участника, возникшей {_SHORT_SUPPLY}",
        "flag",
        required=False,
    ),
    Item(
        9,
        Part.CAPACITY_OBLIGATIONS,
        phrase("Extra capacity obligations"),
        f"Расчет величины дополнительных обязательств участника, возникших {_SHORT_SUPPLY}",
        "flag",
        required=False,
    ),
)
ENERGY = tuple(
    Item(number, part, title, russian, "text", longest=10_000, required=False)
    for number, part, title, russian in (
        (
            10,
            Part.PURCHASE,
            phrase("Extra day-ahead purchase"),
            f"Расчет дополнительных обязательств {_SUPPLIER} по покупке электроэнергии на ОРЭМ, возникающих в "
            "результате необходимости покупки электроэнергии на рынке на сутки вперед для обеспечения выполнения "
            "обязательств по регулируемым договорам",
        ),
        (
            11,
            Part.BALANCING,
            phrase("Extra balancing purchase"),
            f"Расчет дополнительных обязательств {_SUPPLIER} по покупке электрической энергии на ОРЭМ, связанных с "
            "покупкой электрической энергии на БР в обеспечение графика объема производства, заданного СО",
        ),
        (
            12,
            Part.SALE,
            phrase("Lost day-ahead revenue"),
            f"Расчет величины упущенной выручки {_SUPPLIER} от продажи электроэнергии на ОРЭМ, вызванной вынужденным "
            "простоем генерирующего оборудования (снижением объема производства) при планировании на сутки вперед",
        ),
    )
)
DETAILS = (
    Item(13, "address", phrase("Registered address"), "Юридический адрес субъекта ОРЭМ", profile="address"),
    Item(14, "postal_address", phrase("Postal address"), "Почтовый адрес субъекта ОРЭМ", profile="address"),
    Item(15, "okpo", phrase("ОКПО"), "Код ОКПО", validate=identifiers.validate_okpo, profile="okpo"),
    Item(16, "inn", phrase("ИНН"), "ИНН", validate=identifiers.validate_inn, profile="inn"),
    Item(17, "kpp", phrase("КПП"), "Код КПП", validate=identifiers.validate_kpp, profile="kpp"),
    Item(18, "bank", phrase("Bank's name"), "Наименование банка", profile="bank"),
    Item(
        19,
        "account",
        phrase("Settlement account"),
        "Расчетный счет",
        validate=identifiers.validate_account,
        profile="account",
    ),
    Item(
        20,
        "correspondent_account",
        phrase("Bank's correspondent account"),
        "Кор. счет банка",
        validate=identifiers.validate_account,
        profile="correspondent_account",
    ),
    Item(21, "bik", phrase("Bank's БИК"), "БИК банка", validate=identifiers.validate_bik, profile="bik"),
    Item(22, "bank_inn", phrase("Bank's ИНН"), "ИНН банка", validate=identifiers.validate_inn),
    Item(23, "bank_kpp", phrase("Bank's КПП"), "КПП банка", validate=identifiers.validate_kpp),
    Item(24, "bank_ogrn", phrase("Bank's ОГРН"), "ОГРН банка", validate=identifiers.validate_ogrn),
    Item(25, "bank_address", phrase("Bank's address"), "Адрес банка"),
    Item(
        26,
        "signatory",
        phrase("Position and full name of who signs the contract"),
        "Должность, фамилия, имя, отчество лица, подписывающего договор",
    ),
    Item(
        27,
        "power_of_attorney",
        phrase("Number and date of their power of attorney"),
        "Номер и дата выдачи доверенности, выданной лицу, подписывающему договор",
        required=False,  # a company's head signs without one
    ),
)
APPENDIX_1 = (*SUBJECT, *CAPACITY, *ENERGY, *DETAILS)
APPENDIX_2 = (
    Item(None, "delivered_mw", phrase("Capacity that would have been delivered, MW"), "Объем мощности", required=False),
    Item(None, "limit_mw", phrase("Limit that would have been set, MW"), "Предельный объем поставки", required=False),
)
UNREADINESS = Item(
    None, "unreadiness_mw", phrase("Unreadiness that there would have been, MW"), "Неготовность", required=False
)
APPENDIX_3 = Item(
    None,
    PLAN,
    phrase("Assumed hourly output, kWh"),
    "Предполагаемая величина планового почасового производства",
    "text",
    longest=200_000,
    required=False,
)
TYPED = {
    str(item.name): item for item in (*APPENDIX_1, *APPENDIX_2, UNREADINESS, APPENDIX_3) if item.holds != "register"
}
NUMBERS = {Part(item.name): item.number for item in (*CAPACITY, *ENERGY) if item.number}
