"""Appendix 9. Its tables have different columns, so each that has rows gets a sheet, after one that lists them all."""

from collections.abc import Iterator, Sequence
from functools import cache
from operator import attrgetter
from typing import Any

from django.utils import timezone

from registries.captions import run_captions
from registries.reports.contracts import with_energy_contracts
from registries.sheets import Column, Groups, Sheet, Total, Units, money
from settlement.reports.models import ParticipantReport
from settlement.reports.results import Entry, FilledSection
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.reports.sections import SALE, Section

TITLE = "Отчет о результатах расчетов объемов и стоимости электроэнергии и мощности на оптовом рынке"
NO_DATA = "Нет данных"
NUMBERING_NOTE = "Разделов, отмеченных знаком *, нет в известной нам части формы: их нумерация и графы — допущение."
ABRIDGED_NOTE = "Строк по договорам: {}. Они приведены в книге xlsx."
_MATRICES_NOTE = "По опубликованной матрице прикреплений за месяц. НДС выделен из общей стоимости (допущение)."
_FOR_REGULATED_NOTE = "Включена мощность, которую поставщик купил у покупателей для обеспечения РД (допущение)."
MOST_PRINTED_ROWS = 200  # of a section; a PDF takes a second for each 200
FIRST_ENTRY_NUMBER = 3
DATED_MARKETS = ("day_ahead", "balancing")

CONTENTS_COLUMNS = (
    Column("Раздел"),
    Column("Наименование"),
    Column("Электроэнергия", "кВт•ч", 3),
    Column("Мощность", "МВт", 11),
    money("Стоимость (без НДС)"),
    Column("Примечание"),
)
ENERGY_TITLES = {
    "energy_kwh": "Объем электроэнергии",
    "production full_planned_kwh": "Полный плановый объем производства",
    "production deviation_kwh": "Объем отклонений по производству",
    "production actual_kwh": "Фактический объем производства",
    "full_planned_kwh": "Полный плановый объем потребления",
    "block_station_kwh": "Объем потребления, покрытый выработкой блок-станций",
    "planned_kwh": "Плановый объем потребления",
    "losses_kwh": "Объем плановых нагрузочных потерь, отнесенных к энергорайону участника",
    "deviation_kwh": "Объем отклонений по потреблению",
    "actual_kwh": "Фактический объем потребления",
    "retail energy_kwh": "Договорной объем",
    "retail actual_kwh": "Фактический объем",
}


def _column(section: Section, name: str) -> Column:
    from_runs = section.market in MECHANISMS
    match name:
        case "contract":
            return Column("№ и дата договора" if section.market in DATED_MARKETS else "№ договора")
        case "place":
            of_station = section.side == SALE and section.market.startswith(("regulated", "households"))
            return Column("Станция" if of_station else "ГТП")
        case "capacity_mw":
            return Column("Объем мощности, МВт", holds=11)
        case "price" if "capacity_mw" in section.columns:
            return Column("Цена руб./МВт" if from_runs else "Цена, руб./МВт", holds=7)
        case "price":
            return Column("Цена, руб./кВт•ч", holds=5)
        case "cost_rub":
            return money("Стоимость без НДС, руб." if from_runs else "Стоимость (без НДС), руб.", unit="")
    return Column(f"{ENERGY_TITLES.get(f'{section.market} {name}') or ENERGY_TITLES[name]}, кВт•ч", holds=3)


@cache
def _columns(section: Section) -> tuple[Column, ...]:
    return Column("п/п", holds=0), *(_column(section, name) for name in section.columns)


def _dated(entry: Entry) -> Entry:
    return entry._replace(contract=f"{entry.contract} от {entry.signed_on:%d.%m.%Y}") if entry.signed_on else entry


def _by_column(filled: FilledSection) -> Groups:
    contracts, volumes, prices, kopecks = zip(*filled.settled, strict=True)
    cells = {
        "contract": list(contracts),
        "capacity_mw": Units(volumes),
        "price": list(prices),
        "cost_rub": Units(kopecks),
    }
    numbers = Units(range(FIRST_ENTRY_NUMBER, FIRST_ENTRY_NUMBER + filled.count))
    return Groups([numbers, *(cells[name] for name in filled.section.columns)], [filled.count])


def _rows(filled: FilledSection, *, for_print: bool) -> Iterator[Any]:
    names = filled.section.columns
    yield Total((1, "В целом по участнику:", *map(filled.totals.get, names[1:])))
    if for_print and filled.count > MOST_PRINTED_ROWS:
        return
    yield 2, "в том числе по договору" if names[0] == "contract" else "в том числе по ГТП", *[None] * (len(names) - 1)
    if filled.settled and not for_print:
        yield _by_column(filled)
        return
    entries = map(_dated, filled.entries) if filled.section.market in DATED_MARKETS else filled.entries
    for number, cells in enumerate(map(attrgetter(*names), entries), FIRST_ENTRY_NUMBER):
        yield number, *cells


def _heading(section: Section) -> str:
    return f"{section.number}{'' if section.in_the_form else '*'}."


def _contents(sections: Sequence[FilledSection]) -> Iterator[Sequence[Any]]:
    shown: set[str] = set()
    for filled in sections:
        section = filled.section
        totals = filled.totals
        for heading in (each for each in section.headings[:1] if each not in shown):
            shown.add(heading)
            yield *heading.split(" ", 1), None, None, None, None
        energy = totals.get("actual_kwh", totals.get("energy_kwh"))
        title = section.official_title
        if section.headings[1:] and "по РД" not in title:
            title = f"{section.headings[-1].partition(' ')[2]}: {title.lower()}"
        row = _heading(section), title, energy, totals.get("capacity_mw"), totals.get("cost_rub")
        yield *row, None if filled.count else NO_DATA


def _section_sheet(filled: FilledSection, *, for_print: bool) -> Sheet:
    section = filled.section
    abridged = for_print and filled.count > MOST_PRINTED_ROWS
    notes = [ABRIDGED_NOTE.format(filled.count)] if abridged else []
    if filled.from_matrices:
        notes.append(_MATRICES_NOTE)
    if filled.for_regulated:
        notes.append(_FOR_REGULATED_NOTE)
    return Sheet(
        f"{_heading(section)} {section.official_title}",
        _columns(section),
        _rows(filled, for_print=for_print),
        section.headings,
        notes,
        name=f"Раздел {section.number}",
    )


def monthly_results_sheets(
    report: ParticipantReport, sections: Sequence[FilledSection], *, for_print: bool = False
) -> list[Sheet]:
    sections = with_energy_contracts(report, sections)
    captions = run_captions(report.run, report.participant, report.name)
    captions.insert(2, f"от {timezone.localdate(report.run.created_at):%d.%m.%Y}")
    notes = [] if all(filled.section.in_the_form for filled in sections) else [NUMBERING_NOTE]
    contents = Sheet(TITLE, CONTENTS_COLUMNS, _contents(sections), captions, notes, name="Приложение 9")
    return [contents, *(_section_sheet(filled, for_print=for_print) for filled in sections if filled.count)]
