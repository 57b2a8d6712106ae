"""What the participant sends: the letter of appendix 1 with appendices 2 and 3, and the template for appendix 3."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import IO, Any

from registries.sheets import Column, Sheet, in_russian
from registries.writers.pdf import table_of, write_pdf_from
from settlement.lost_revenue import items, plans
from settlement.lost_revenue.models import Request
from settlement.market.models import Zone
from settlement.rules.lost_revenue.claim import ENERGY_PARTS, AssumedCapacity, Claim
from settlement.rules.lost_revenue.hours import interval, spell_day, spell_hours

ZONES = {Zone.FIRST.value: "Европа", Zone.SECOND.value: "Сибирь"}
NOT_WANTED = "НЕ производить"


def plan_sheet(request: Request, hours: Iterable[int], plan_kwh: Mapping[int, Decimal]) -> Sheet:
    codes = request.answers["name"], request.participant_id, request.station, request.gtp
    return Sheet(
        "Данные для оценки величины дополнительных обязательств и упущенной выручки участника, возникшей при продаже "
        "электроэнергии",
        [*(Column(field.russian) for field in plans.FIELDS[:-1]), Column(items.APPENDIX_3.russian, "кВтч", 0)],
        [[*codes, spell_day(request.period, hour), interval(hour), plan_kwh.get(hour)] for hour in hours],
        name="Приложение 3",
        numbered_columns=True,
    )


def _capacity_sheet(request: Request, capacity: AssumedCapacity) -> Sheet:
    texts = "Наименование участника оптового рынка", "Код субъекта оптового рынка", "Код ГТП", "Месяц"
    subject = request.answers["name"], request.participant_id, request.gtp, in_russian(request.period)
    return Sheet(
        "Данные для расчета упущенной выручки и дополнительных обязательств участника",
        [*map(Column, texts), *(Column(item.russian, "МВт", 3) for item in items.APPENDIX_2)],
        [[*subject, capacity.delivered_mw, capacity.limit_mw]],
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


def write_letter(file: IO[bytes], request: Request, claim: Claim) -> None:
    answers = _spelled_answers(request, claim)
    appendices = [_capacity_sheet(request, claim.capacity)] if claim.capacity else []
    if claim.planned_hours:
        appendices.append(plan_sheet(request, claim.planned_hours, claim.plan_kwh))
    context = {
        "title": f"Обращение № {request.pk}",
        "answers": answers,
        "items": [(item, answers[item.name]) for item in items.APPENDIX_1],
        "appendices": list(map(table_of, appendices)),
    }
    write_pdf_from(file, "lost_revenue/letter.html", context)
