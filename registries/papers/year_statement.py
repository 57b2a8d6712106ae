"""A company's year as a signed statement, issued to whoever asks for it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from registries import issuing
from registries.forms import Draft, Form, workbook
from registries.models import Publication
from registries.papers import year as figures
from registries.papers.companies import Companies
from registries.papers.drafting import lock_papers_of
from registries.papers.year import Figure, Sums
from registries.sheets import Column, Sheet, Total
from registries.spelling import in_russian
from registries.writers.pdf import write_pdf
from settlement.clearing.titles import market_title
from settlement.rules.messages import say
from settlement.rules.numbers import from_units
from settlement.rules.period import Period
from settlement.storage.text import russian
from settlement.storage.transactions import one_moment

_STATEMENT = Form("PART_YEAR_STATEMENT", say("Statement of a year"))
_PRINTED = ("bought_rub", "sold_rub", "paid_rub", "received_rub", "left_to_pay_rub", "left_to_receive_rub")
_NOTES = (
    "Покупка и продажа — по действующим итоговым расчетам; счета за месяц без итогового расчета показаны отдельно.",
    "Суммы отнесены к месяцу, за который они начислены. Оплата включает зачеты и уменьшена на возвраты.",
)


def _series(company: str, year: int, recipient: str) -> str:
    return f"year {company} {year} for {recipient}"


def statements(company: str, year: int, recipient: str) -> QuerySet[Publication]:
    return Publication.objects.filter(series=_series(company, year, recipient))


def _columns(shown: Sequence[Figure]) -> list[Column]:
    return [Column(russian(say(figure.title)), holds=figure.places) for figure in shown]


def _cells(sums: Counter[str], shown: Sequence[Figure]) -> list[Any]:
    return list(figures.spelt(sums, shown).values())


def _totals(sums: Sums, last_year: Sums, year: int, captions: list[str]) -> Sheet:
    """Last year's column has only the roubles bought and sold."""
    total, before = figures.total_of(sums), figures.total_of(last_year)
    rows = [
        (
            russian(say(figure.title)),
            from_units(total[figure.name], figure.places),
            from_units(before[figure.name], figure.places) if figure in figures.SUPPLY_FIGURES else None,
        )
        for figure in figures.FIGURES
        if total[figure.name] or (figure in figures.SUPPLY_FIGURES and before[figure.name])
    ]
    columns = [Column("Показатель"), Column(f"{year} год", holds=2), Column(f"{year - 1} год", holds=2)]
    return Sheet(f"Справка о расчетах за {year} год", columns, rows, captions, _NOTES, name="Итоги")


def _by_month(sums: Sums, shown: Sequence[Figure], captions: list[str]) -> Sheet:
    rows: list[Sequence[Any]] = [
        (in_russian(Period.parse(place.period)), russian(market_title(place.market)), *_cells(each, shown))
        for place, each in figures.summed(sums, figures.over_contracts).items()
    ]
    rows.append(Total(("Итого", None, *_cells(figures.total_of(sums), shown))))
    columns = [Column("Месяц"), Column("Вид договора"), *_columns(shown)]
    return Sheet("По месяцам", columns, rows, captions, name="По месяцам")


def _by_contract(sums: Sums, captions: list[str]) -> Sheet:
    shown = figures.in_use(sums)
    titles = {market: russian(market_title(market)) for market in {place.market for place in sums}}
    rows: list[Sequence[Any]] = [
        (place.period, titles[place.market], place.contract, place.counterparty, *_cells(each, shown))
        for place, each in sums.items()
    ]
    rows.append(Total(("Итого", None, None, None, *_cells(figures.total_of(sums), shown))))
    columns = [*map(Column, ("Месяц", "Вид договора", "Номер договора", "Контрагент")), *_columns(shown)]
    return Sheet("По договорам", columns, rows, captions, name="По договорам")


def sign_statement(company: str, year: int, recipient: str) -> tuple[int, list[issuing.Prepared]]:
    """Its version and files. The PDF has the totals and the months with VAT; the workbook has everything."""
    with one_moment():
        sums = figures.dealings_of(company, figures.months_of(year), by_contract=True)
        last_year = figures.supplies_of(company, figures.months_of(year - 1))
    own = Companies()[company]
    today = timezone.localdate()
    captions = [f"{own}, ИНН {own.inn or '—'}, КПП {own.kpp or '—'}", f"за {year} год, по данным на {today:%d.%m.%Y}"]
    used = figures.in_use(sums)
    totals = _totals(sums, last_year, year, captions)
    sheets = [totals, _by_month(sums, used, captions), _by_contract(sums, captions)]
    version = statements(company, year, recipient).count() + 1
    period = min(Period(year, 12), Period.of(today))
    printed = [totals, _by_month(sums, [figure for figure in used if figure.name in _PRINTED], captions)]
    drafts = [
        workbook(_STATEMENT, recipient, period, version, sheets, reference=company),
        Draft(_STATEMENT, recipient, period, version, "pdf", lambda file: write_pdf(file, *printed), reference=company),
    ]
    return version, issuing.prepare_all(drafts)


@transaction.atomic
def issue_statement(
    company: str, year: int, recipient: str, version: int, files: list[issuing.Prepared]
) -> Publication:
    """It replaces the recipient's earlier one. If a colleague's job has just issued this version, that one serves."""
    lock_papers_of(company)
    issued = statements(company, year, recipient).filter(version=version).first()
    return issued or issuing.issue(_series(company, year, recipient), version, files)
