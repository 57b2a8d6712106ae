"""The transfer act: appendix 2 of the standard form, with a row for each station."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from io import BytesIO
from typing import Any

from num2words import num2words

from registries.sheets import Column, Sheet, Total, spell_number
from registries.writers.pdf import table_of, write_pdf_from
from settlement.bilateral.totals import LegTotals
from settlement.rules.bilateral.prices import KWH_PLACES
from settlement.rules.numbers import plain, to_units
from settlement.runs.models import Run

ROUBLES = ("рубль", "рубля", "рублей")
KOPECKS = ("копейка", "копейки", "копеек")
COLUMNS = (
    Column("№"),
    Column("Наименование товара (работы, услуги)"),
    Column("Единица измерения"),
    Column("Наименование станции"),
    Column("Код станции"),
    Column("Количество", holds=0),
    Column("Цена, руб.", holds=2 + KWH_PLACES),
    Column("Стоимость товара (работ, услуг), руб.", holds=2),
    Column("Сумма НДС, руб.", holds=2),
    Column("Стоимость товара (работ, услуг) всего с НДС, руб.", holds=2),
)
NO_VAT = "без НДС"


@dataclass(frozen=True)
class Answer:
    """A refusal, and the seller's conclusion on it, to which a new act is attached."""

    refused_on: date
    refusal: str
    answered_on: date
    conclusion: str


def _declined(count: int, forms: Sequence[str]) -> str:
    if 11 <= count % 100 <= 14 or not 1 <= count % 10 <= 4:
        return forms[2]
    return forms[0] if count % 10 == 1 else forms[1]


def roubles_in_words(amount_rub: Decimal) -> str:
    roubles, kopecks = divmod(to_units(amount_rub, 2), 100)
    words = num2words(roubles, lang="ru").capitalize()
    return f"{words} {_declined(roubles, ROUBLES)} {kopecks:02} {_declined(kopecks, KOPECKS)}"


def _rows(contract: LegTotals, stations: Mapping[str, str]) -> Iterator[Sequence[Any]]:
    for number, leg in enumerate(contract.legs, 1):
        goods = str(number), "Электроэнергия", "кВт·ч", stations[leg.station], leg.station
        vat = NO_VAT if leg.vat_rub is None else leg.vat_rub
        yield *goods, leg.kwh, leg.price.scaleb(-KWH_PLACES), leg.net_rub, vat, leg.gross_rub
    vat = NO_VAT if contract.vat_rub is None else contract.vat_rub
    yield Total(("Итого:", *[None] * 4, contract.kwh, None, contract.net_rub, vat, contract.gross_rub))


def act_pdf(
    run: Run, contract: LegTotals, names: Mapping[str, str], stations: Mapping[str, str], answer: Answer | None = None
) -> bytes:
    leg = contract.first
    file = BytesIO()
    first_act = f"№ {leg.contract}/{run.period.compact} от {run.period.last_day:%d.%m.%Y} г."
    this_act = f"№ {leg.contract}/{run.period.compact}-2 от {answer.answered_on:%d.%m.%Y} г." if answer else first_act
    title = f"Акт приема-передачи {this_act}"
    context = {
        "title": title,
        "landscape": True,
        "run": run,
        "answer": answer,
        "first_act": first_act,
        "leg": leg,
        "parties": [("Продавец", names[leg.seller], leg.seller), ("Покупатель", names[leg.buyer], leg.buyer)],
        "table": table_of(Sheet(title, COLUMNS, _rows(contract, stations))),
        "total_in_words": roubles_in_words(contract.gross_rub),
    }
    if leg.vat_rate is not None and contract.vat_rub is not None:
        context["vat"] = {
            "percent": plain(leg.vat_rate * 100).replace(".", ","),
            "rub": spell_number(contract.vat_rub, 2),
            "words": roubles_in_words(contract.vat_rub),
        }
    write_pdf_from(file, "bilateral/act_pdf.html", context)
    return file.getvalue()
