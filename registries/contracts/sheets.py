"""A contract's terms, a bilateral application, and the month's register, laid out for print."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from django.utils import timezone

from registries.sheets import Column, Sheet, money
from registries.spelling import in_russian
from settlement.bilateral import selectors
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.bilateral.models import Application
from settlement.bilateral.parties import PartiesByMonth, only_months
from settlement.clearing.selectors import party_names
from settlement.market.models import Participant
from settlement.market.published import named_months
from settlement.register.catalogue import ENERGY
from settlement.register.dossiers import Dossier
from settlement.register.movements import CHANGED, CONCLUDED, ENDED, Movement
from settlement.rules.bilateral.conditions import FIXED_PRICE, Conditions
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.runs.calculators import MARKET_TITLES
from settlement.storage.text import russian

_ONLY_AN_EXTRACT = (
    "Это выписка из реестра договоров, а не текст договора: стандартная форма договора здесь не воспроизводится."
)
_APPLICATION_TITLES: dict[str, str] = {
    Application.Kind.CONTRACT: "Выписка из заявления о регистрации двустороннего договора",
    Application.Kind.CHANGE: "Выписка из заявления об изменении двустороннего договора",
    Application.Kind.PRICE_NOTICE: "Выписка из уведомления о цене по двустороннему договору",
}
_EVENTS = {CONCLUDED: "заключен", CHANGED: "изменен", ENDED: "прекращен"}
_PRICE = money("Цена", "руб./МВт·ч")


def _company(code: str) -> str:
    if code == CFR:
        return party_names([])[CFR]
    company = Participant.objects.get(code=code)
    return f"{company.name} ({code})" + (f", ИНН {company.inn}" if company.inn else "")


def _market(key: str) -> str:
    return russian(say(MARKET_TITLES[key]))


def _moment(at: datetime | None) -> str:
    return f"{timezone.localtime(at):%d.%m.%Y %H:%M}"


def _facts(title: str, facts: Mapping[str, Any], captions: Sequence[str] = ()) -> Sheet:
    rows = [(name, value) for name, value in facts.items() if value]
    return Sheet(title, (Column("Условие"), Column("Значение")), rows, captions, [_ONLY_AN_EXTRACT], landscape=False)


def _bilateral_facts(conditions: Conditions) -> dict[str, Any]:
    return {
        "ГТП покупателя": ", ".join(sorted(conditions.buyer_gtps)),
        "ГТП генерации": ", ".join(conditions.generation_gtps),
        "Приоритет корректировки": str(conditions.priority),
        "Цена": "определена договором" if conditions.price_variant == FIXED_PRICE else "по ежемесячным уведомлениям",
        "Пакет": conditions.package,
    }


def _bilateral_tables(conditions: Conditions, months: Collection[Period]) -> list[Sheet]:
    seen = only_months(conditions, months)
    terms = [(station, in_russian(month), *term) for (station, month), term in sorted(seen.terms.items())]
    shares = [(in_russian(month), *pair) for month, pair in sorted(seen.shares.items())]
    term_columns = Column("Станция"), Column("Месяц"), Column("Предельный объем", "МВт·ч", 3), _PRICE
    share_columns = Column("Месяц"), Column("Доля ГЭС", "%", 4), Column("Доля ТЭС", "%", 4)
    sheets = [
        Sheet("Предельные объемы и цены", term_columns, terms, landscape=False),
        Sheet("Доли в пакете договоров", share_columns, shares, landscape=False),
    ]
    return [sheet for sheet in sheets if sheet.rows]


def extract_sheets(dossier: Dossier, today: date) -> list[Sheet]:
    contract = dossier.contract
    title = f"Выписка из договора № {contract.number} от {contract.signed_on:%d.%m.%Y}"
    captions = [f"по состоянию на {today:%d.%m.%Y}"]
    facts = {
        "Вид договора": _market(dossier.market),
        "Продавец": _company(dossier.seller),
        "Покупатель": _company(dossier.buyer),
        "Месяцы поставки": named_months(dossier.months),
    }
    if dossier.kind == ENERGY:
        return [_facts(title, facts | {"Вид договора": f"Договор {contract.key.in_words}"}, captions)]
    if dossier.kind == BILATERAL:
        conditions = selectors.latest_versions([contract.number])[contract.number].conditions
        sheet = _facts(title, facts | _bilateral_facts(conditions), captions)
        return [sheet, *_bilateral_tables(conditions, dossier.months)]
    facts |= {
        "ГТП генерации": dossier.gtp,
        "Объем мощности": "доля покупателя в мощности ГТП генерации, по его пиковому потреблению за месяц",
        "Цена": "определяется на каждый месяц по регламентам оптового рынка",
    }
    return [_facts(title, facts, captions)]


def application_sheets(application: Application) -> list[Sheet]:
    title = f"{_APPLICATION_TITLES[application.kind]} № {application.number}"
    facts: dict[str, Any] = {
        "Продавец": _company(application.seller),
        "Покупатель": _company(application.buyer),
        "Действует с": in_russian(application.since),
        "Подано": f"{_moment(application.submitted_at)}, {application.applicant}",
        "Подтверждено": f"{_moment(application.confirmed_at)}, {application.other_party}",
        "Внесено в реестр": _moment(application.closed_at),
    }
    if application.kind == Application.Kind.PRICE_NOTICE:
        prices = list(application.notified_prices.items())
        return [_facts(title, facts), Sheet("Цены", (Column("Станция"), _PRICE), prices, landscape=False)]
    conditions = application.conditions
    # A change carries the whole contract, with months that may be another buyer's.
    months = PartiesByMonth.of(conditions).months_of([application.buyer])
    facts |= {"Дата договора": conditions.signed_on, "Месяцы поставки": named_months(months)}
    return [_facts(title, facts | _bilateral_facts(conditions)), *_bilateral_tables(conditions, months)]


def register_sheet(movements: Iterable[Movement], names: Mapping[str, str], captions: Sequence[str]) -> Sheet:
    markets = {key: _market(key) for key in MARKET_TITLES}
    texts = (
        "Вид договора",
        "ГТП",
        "Код продавца",
        "Продавец",
        "Код покупателя",
        "Покупатель",
        "Первый месяц",
        "Последний месяц",
    )
    columns = Column("Событие"), Column("Номер договора"), Column("Дата договора", holds="date"), *map(Column, texts)
    rows = (
        (
            *(_EVENTS[each.event], each.number, each.signed_on, markets[each.market], each.gtp),
            *(each.seller, names[each.seller], each.buyer, names[each.buyer]),
            *(str(each.first_month), str(each.last_month or "")),
        )
        for each in movements
    )
    return Sheet("Реестр заключенных, измененных и прекращенных договоров", columns, rows, captions)
