"""A case's summary, which goes to a court: its first page stands alone, and the rest accounts for it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from textwrap import shorten
from typing import Any

from django.utils import timezone

from registries.forms import Draft, workbook
from registries.layout import Block, Grid, NewPage, OnePage, Shortfall, Text, blocks_of, write_paper
from registries.lost_revenue import forms
from registries.lost_revenue.context import CAVEATS, RESERVATION, SEAL, Context
from registries.sheets import Column, Sheet, Total, money
from registries.spelling import in_russian, spell_number
from settlement.lost_revenue.items import NUMBERS
from settlement.lost_revenue.models import CaseSummary
from settlement.lost_revenue.outages import about
from settlement.rules.lost_revenue.claim import Part
from settlement.rules.lost_revenue.figures import LOST_REVENUE_PARTS, NO_RUB, OBLIGATION_PARTS
from settlement.rules.lost_revenue.outage import Amounts, Outage
from settlement.rules.numbers import ZERO
from settlement.storage.text import russian

_TITLE = "Сводный результат оценочного расчета упущенной выручки и дополнительных обязательств"
_ITEMS = {
    Part.CAPACITY_REVENUE: "Упущенная выручка от продажи мощности",
    Part.CAPACITY_OBLIGATIONS: "Штрафы и покупка мощности",
    Part.PURCHASE: "Покупка на рынке на сутки вперед",
    Part.BALANCING: "Покупка на балансирующем рынке",
    Part.SALE: "Упущенная выручка на рынке на сутки вперед",
}
_LONGEST_GROUNDS_ON_THE_FIRST_PAGE = 700
_MOST_HOURS_CHARTED = 48


def _rub(amount: Decimal) -> str:
    return f"{spell_number(amount, 2)}\N{NO-BREAK SPACE}руб."


def _table(outage: Outage, name: str, by: str, rows: Mapping[str, Amounts]) -> Sheet:
    """An item that a row does not ask for has a dash."""

    def cells(amounts: Amounts) -> list[Any]:
        return [*(amounts.get(part, "—") for part in totals), sum(amounts.values(), NO_RUB)]

    totals = outage.totals
    return Sheet(
        f"Итог {name}, без НДС",
        [
            Column(by),
            *(money(f"{_ITEMS[part]} (п.\N{NO-BREAK SPACE}{NUMBERS[part]})") for part in totals),
            money("Всего"),
        ],
        [*([label, *cells(amounts)] for label, amounts in rows.items()), Total(("Итого", *cells(totals)))],
        name=f"Итог {name}",
    )


def _when(outage: Outage) -> str:
    months = list(outage.by_month)
    spelled = " – ".join(dict.fromkeys(map(in_russian, (months[0], months[-1]))))
    if not (hours := outage.hours):
        return spelled
    (first_day, first_hour), (last_day, last_hour) = hours[0], hours[-1]
    stretch = f"с {first_hour:02}:00 {first_day:%d.%m.%Y} до {last_hour + 1:02}:00 {last_day:%d.%m.%Y}"
    return f"{spelled}. Часы расчета: {stretch}, всего {len(hours)} ч"


def _facts(summary: CaseSummary, grounds: str) -> list[str]:
    case, outage = summary.case, summary.outage
    facts = [
        f"Участник: {case.answers['name']}, ИНН {case.answers['inn']}, код {case.participant_id}.",
        f"Группы точек поставки (ГТП) генерации: {', '.join(outage.by_gtp)}.",
        f"Период: {_when(outage)}.",
        f"Причина, как ее указал участник: {grounds}",
        f"Основание: сводное обращение № {case.pk}, договор № {case.contract_number} "
        f"от {case.contract_signed_on:%d.%m.%Y}. Дата расчета: {timezone.localdate(summary.made_at):%d.%m.%Y}.",
    ]
    if summary.version > 1:
        why = f"Причина исправления: {summary.reason}" if summary.reason else "В нее вошли отложенные месяцы."
        facts.append(f"Версия {summary.version} заменяет прежнюю. {why}")
    return facts


def _result(summary: CaseSummary) -> list[str]:
    """The grand total, and then what it is made of and what it lacks."""
    totals = summary.outage.totals
    kinds = ("упущенная выручка", LOST_REVENUE_PARTS), ("дополнительные обязательства", OBLIGATION_PARTS)
    made_of = [
        f"{title} — {_rub(sum(amounts, NO_RUB))}"
        for title, parts in kinds
        if (amounts := [totals[part] for part in parts if part in totals])
    ]
    lines = [f"Всего по оценке: {_rub(summary.total_rub)} без НДС", f"В том числе {', '.join(made_of)}"]
    if summary.postponed:
        lines.append(" ".join(["Итог неполный.", *map(russian, summary.postponed)]))
    return lines


def _output_chart(outage: Outage) -> list[Block]:
    hourly = outage.outputs_mwh(by_day=False)
    actual, assumed = (spell_number(sum(each), 0) for each in zip(*hourly.values(), strict=True))
    legend = f"Фактический план: {actual} МВт·ч", f"Предполагаемое производство: {assumed} МВт·ч"
    if len(hourly) <= _MOST_HOURS_CHARTED:
        chart = Shortfall([f"{day:%d.%m} {hour:02}:00" for day, hour in hourly], list(hourly.values()), legend)
        return [Text("Производство в часы расчета, МВт·ч", "heading"), chart]
    daily = {day: pair for (day, _), pair in outage.outputs_mwh(by_day=True).items()}
    days = [min(daily) + timedelta(days=offset) for offset in range((max(daily) - min(daily)).days + 1)]
    chart = Shortfall([f"{day:%d.%m.%y}" for day in days], [daily.get(day) for day in days], legend)
    return [Text("Производство в часы расчета, МВт·ч за сутки", "heading"), chart]


def _chart(outage: Outage) -> list[Block]:
    """Of the output, or for a case with no plan, of the capacity sold."""
    if outage.outputs_mwh(by_day=True):
        return _output_chart(outage)
    sold = {str(subject): each.supplies for subject, each in outage.figures.items() if each.supplies}
    pairs = [
        (sum((each.sold_mw for each in supplies), ZERO), sum((each.assumed_sold_mw for each in supplies), ZERO))
        for supplies in sold.values()
    ]
    chart = Shortfall(list(sold), pairs, ("Фактическая", "Предполагаемая"))
    return [Text("Проданная мощность, МВт", "heading"), chart] if sold else []


def _reports(summary: CaseSummary) -> Sheet:
    rows = []
    for each in summary.parts:
        context = Context(each)
        appendices = ", ".join(
            report.appendix or report.form.code.removeprefix("LOST_REVENUE_") for report in context.reports
        )
        lost_mw = sum(loss.lost_mw for loss in each.figures.free_contracts) if each.figures.free_contracts else "—"
        rows.append(
            [in_russian(context.period), context.gtp, str(each.request_id), str(each.version), appendices, lost_mw]
        )
    warnings = (about(each.request.subject, warning) for each in summary.parts for warning in each.warnings)
    return Sheet(
        "Отчеты, из которых сложен итог",
        (
            *map(Column, ("Месяц", "ГТП", "Обращение №", "Версия", "Приложения к Методике")),
            Column("Снижение поставки по свободным договорам", "МВт", 3),
        ),
        rows,
        notes=[*dict.fromkeys(map(russian, warnings)), *CAVEATS, SEAL],
        name="Отчеты",
    )


def summary_drafts(summary: CaseSummary) -> Iterator[Draft]:
    case, outage = summary.case, summary.outage
    by_month = _table(outage, "по месяцам", "Месяц", {in_russian(key): row for key, row in outage.by_month.items()})
    by_request = {
        f"{subject.period.first_day:%m.%Y}, {subject.gtp}": each.totals for subject, each in outage.figures.items()
    }
    details = [
        _table(outage, "по ГТП", "ГТП", outage.by_gtp),
        _table(outage, "по месяцам и ГТП", "Месяц и ГТП", by_request),
        _reports(summary),
    ]
    grounds = " ".join(case.answers["grounds"].split())
    brief = shorten(grounds, _LONGEST_GROUNDS_ON_THE_FIRST_PAGE, placeholder="… (полный текст — на следующей странице)")
    total, *made_of = _result(summary)
    first_page = [
        Text(_TITLE, "title"),
        *map(Text, _facts(summary, brief)),
        Text(total, "figure"),
        *map(Text, made_of),
        Grid(by_month),
        Text("Номера пунктов — по приложению 1 к Методике определения упущенной выручки.", "note"),
        *_chart(outage),
        Text("Оговорка", "heading"),
        Text(f"{RESERVATION} {CAVEATS[0]}"),
    ]
    blocks: list[Block] = [OnePage(first_page), NewPage()]
    if brief != grounds:
        blocks += [Text("Причина, как ее указал участник", "heading"), Text(grounds)]
    blocks += [block for sheet in details for block in blocks_of(sheet, "heading")]

    front = replace(by_month, title=_TITLE, captions=[*_facts(summary, grounds), total, *made_of], notes=[RESERVATION])
    period = case.standing_requests[0].period
    book = workbook(
        forms.CASE_SUMMARY, case.participant_id, period, summary.version, [front, *details], None, str(case.pk)
    )
    yield replace(book, extension="pdf", write=lambda file: write_paper(file, _TITLE, blocks))
    yield book
