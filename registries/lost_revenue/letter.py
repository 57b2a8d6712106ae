"""The participant's papers: the letter of appendix 1 with appendices 2 and 3, and the service contract's extract."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import IO, Any

from registries.layout import Block, Grid, NewPage, Text, blocks_of, write_paper
from registries.lost_revenue.context import RESERVATION
from registries.sheets import Column, Sheet, in_russian
from settlement.lost_revenue import items, plans
from settlement.lost_revenue.models import Case, Request
from settlement.market.models import Zone
from settlement.rules.lost_revenue.claim import CAPACITY_PARTS, ENERGY_PARTS, Claim
from settlement.rules.lost_revenue.hours import interval, spell_day, spell_hours

ZONES = {Zone.FIRST.value: "Европа", Zone.SECOND.value: "Сибирь"}
NOT_WANTED = "НЕ производить"
_METHOD = (
    "«Методике определения упущенной выручки и дополнительных обязательств в отношении отнесенной к ценовой зоне "
    "оптового рынка ГТП генерации участника от недопоставки электрической энергии и мощности на ОРЭМ по вине "
    "сторонних организаций»"
)
_BLANK = "_____________________"

_Claims = Sequence[tuple[Request, Claim]]


def _plan_rows(request: Request, hours: Iterable[int], plan_kwh: Mapping[int, Decimal]) -> list[list[Any]]:
    codes = request.answers["name"], request.participant_id, request.station, request.gtp
    return [[*codes, spell_day(request.period, hour), interval(hour), plan_kwh.get(hour)] for hour in hours]


def _plan_sheet(rows: Sequence[Any]) -> Sheet:
    return Sheet(
        "Данные для оценки величины дополнительных обязательств и упущенной выручки участника, возникшей при продаже "
        "электроэнергии",
        [*(Column(field.russian) for field in plans.FIELDS[:-1]), Column(items.APPENDIX_3.russian, "кВтч", 0)],
        rows,
        name="Приложение 3",
        numbered_columns=True,
    )


def plan_sheet(request: Request, hours: Iterable[int], plan_kwh: Mapping[int, Decimal]) -> Sheet:
    return _plan_sheet(_plan_rows(request, hours, plan_kwh))


def whole_plan_sheet(planned: Iterable[tuple[Request, Mapping[int, Decimal]]]) -> Sheet:
    in_order = sorted(planned, key=lambda each: (each[0].gtp, each[0].period))
    return _plan_sheet([row for request, plan in in_order for row in _plan_rows(request, plan, plan)])


def _capacity_sheet(claims: _Claims) -> Sheet:
    texts = "Наименование участника оптового рынка", "Код субъекта оптового рынка", "Код ГТП", "Месяц"
    is_stated = any(claim.capacity and claim.capacity.unreadiness_mw is not None for _, claim in claims)
    figures = (*items.APPENDIX_2, items.UNREADINESS) if is_stated else items.APPENDIX_2
    return Sheet(
        "Данные для расчета упущенной выручки и дополнительных обязательств участника",
        [*map(Column, texts), *(Column(item.russian, "МВт", 3) for item in figures)],
        [
            [request.answers["name"], request.participant_id, request.gtp, in_russian(request.period)]
            + [getattr(claim.capacity, item.name) for item in figures]
            for request, claim in claims
            if claim.capacity
        ],
        notes=["Данные заверяет системный оператор."],
        name="Приложение 2",
        numbered_columns=True,
    )


def _spelled_answers(request: Request, claim: Claim) -> dict[str, Any]:
    return {
        **request.answers,
        "participant": request.participant_id,
        "station": request.station,
        "zone": ZONES[request.zone],
        "period": in_russian(request.period),
        **{item.name: "производить" if item.name in claim.parts else NOT_WANTED for item in items.CAPACITY},
        **{part: spell_hours(claim.period, claim.hours.get(part, ())) or NOT_WANTED for part in ENERGY_PARTS},
    }


def _items_table(claims: _Claims, shown: Iterable[items.Item]) -> Grid:
    """An answer that the requests share is given once."""
    spelled = {request.subject: _spelled_answers(request, claim) for request, claim in claims}
    rows = []
    for item in shown:
        by_subject = {subject: answers[item.name] for subject, answers in spelled.items()}
        different = dict.fromkeys(filter(None, by_subject.values()))
        if len(different) > 1 and item.name in (*CAPACITY_PARTS, *ENERGY_PARTS):
            answer = "\n".join(f"{each.gtp}, {in_russian(each.period)}: {text}" for each, text in by_subject.items())
        else:
            answer = ", ".join(different) or "—"
        rows.append([str(item.number), item.russian, answer])
    return Grid(Sheet("", [Column("")] * 3, rows), has_header=False)


def write_letter_of(file: IO[bytes], title: str, claims: _Claims) -> None:
    answers = claims[0][0].answers
    planned = ((request, {hour: claim.plan_kwh[hour] for hour in claim.planned_hours}) for request, claim in claims)
    appendices = [
        replace(sheet, title=f"{sheet.name}. {sheet.title}")
        for sheet in (_capacity_sheet(claims), whole_plan_sheet(planned))
        if sheet.rows
    ]
    blocks: list[Block] = [
        Text(f"Председателю Правления\nАО «АТС»\n{_BLANK}", "right"),
        Text(title, "title"),
        Text(f"Уважаемый {_BLANK * 2}!"),
        Text(
            f"Просим заключить с {answers['name']} договор на проведение оценочного расчета по {_METHOD}. "
            "Данные для расчета и наши реквизиты приведены ниже."
        ),
        _items_table(claims, items.APPENDIX_1),
        *(Text(f"{sheet.title}.", "note") for sheet in appendices),
        Text(f"\nПодпись {_BLANK} {answers['signatory']}"),
    ]
    for sheet in appendices:
        blocks += [NewPage(), *blocks_of(sheet, "heading")]
    write_paper(file, title, blocks)


def write_letter(file: IO[bytes], request: Request, claim: Claim) -> None:
    write_letter_of(file, f"Обращение № {request.pk}", [(request, claim)])


def write_contract(file: IO[bytes], case: Case, claims: _Claims) -> None:
    """Until the operator records the contract, its number and dates are left to be written in."""
    title = "Выписка из договора на оказание услуг по проведению оценочного расчета"
    signed_on, due = (f"{day:%d.%m.%Y}" if day else _BLANK for day in (case.contract_signed_on, case.reports_due))
    subjects = []
    for request, claim in claims:
        asked = ", ".join(str(number) for part, number in items.NUMBERS.items() if part in claim.parts)
        subjects.append([request.gtp, in_russian(request.period), str(request.pk), asked])
    columns = [*map(Column, ("Код ГТП", "Месяц", "Обращение №", "Пункты приложения 1 к Методике"))]
    blocks: list[Block] = [
        Text(title if case.contract_number else f"{title} (проект)", "title"),
        Text(f"Договор № {case.contract_number or _BLANK} от {signed_on}, по сводному обращению № {case.pk}."),
        Text("Исполнитель: АО «АТС»."),
        Text(f"Заказчик: {case.answers['name']}, код {case.participant_id}."),
        Text("Предмет", "heading"),
        Text(f"Оценочный расчет по {_METHOD}, для следующих ГТП и месяцев."),
        Grid(Sheet("", columns, subjects)),
        Text(f"Срок передачи отчетов: {due}. Отчеты за месяц, итоги которого еще не подведены, передаются позднее."),
        Text(RESERVATION),
        Text("Реквизиты заказчика", "heading"),
        _items_table(claims, items.DETAILS),
        Text(f"\nОт исполнителя {_BLANK}\n\nОт заказчика {_BLANK} {case.answers['signatory']}"),
        Text("\nМетодика не содержит формы договора. Выписка составлена по обращению; цены услуг в ней нет.", "note"),
    ]
    write_paper(file, title, blocks)
