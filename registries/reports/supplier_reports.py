"""A guaranteeing supplier's two reports for a ГТП: its weighted price, and appendix 154."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.utils import translation

from registries.capacity.price_report import PER_MW, step_cells
from registries.captions import MARKS_NOTE, run_captions
from registries.sheets import Column, Sheet, Total, money
from settlement.reports.models import SupplierPrice
from settlement.rules.numbers import round_to
from settlement.rules.reports.weighted_price import Figure
from settlement.rules.trace import Step

PRICE_TITLE = "Средневзвешенная нерегулируемая цена на мощность на оптовом рынке"
PRINTED_SHARE_PLACES = 11

_SHARE = (
    "доля, которую пиковое потребление ГТП потребления (экспорта) q занимает в суммарном значении такого пикового "
    "потребления ГТП потребления (экспорта) в "
)
_GRID = (
    "пикового потребления, рассчитываемого для целей покупки мощности ФСК на оптовом рынке в целях компенсации потерь"
)
_COST = "плановая стоимость мощности, соответствующая покупке мощности в "
_OF_ZONE = f"{_COST}отношении ценовой зоны в расчетном месяце по "
_FORCED = (
    " в расчетном месяце по договорам купли-продажи мощности, производимой с использованием генерирующих объектов, "
    "поставляющих мощность в вынужденном режиме, руб."
)
_SURCHARGE = "плановая величина, обусловленная применением надбавки к цене на мощность"
_KALININGRAD = (
    "субъекта Российской Федерации, не имеющего административных границ с другими субъектами Российской Федерации и "
    "не относящегося к территориям островов, – Калининградской области"
)

# The form's rows, by the key of each one's figure.
ZONE_ROWS = {
    "reports.share_with_grid": f"{_SHARE}ценовой зоне z, с учетом {_GRID}",
    "reports.share_of_zone": f"{_SHARE}ценовой зоне z, без учета {_GRID}",
    "reports.auction": (
        f"{_OF_ZONE}договорам купли-продажи мощности по результатам конкурентного отбора мощности и договорам "
        "купли-продажи мощности по результатам конкурентного отбора мощности новых генерирующих объектов, руб., "
        "в том числе:"
    ),
    "nuclear_surcharge": f"{_SURCHARGE} атомных электростанций, руб.",
    "far_east_surcharge": (
        f"{_SURCHARGE}, устанавливаемой в целях достижения на территориях Дальневосточного федерального округа "
        "базовых уровней цен (тарифов) на электрическую энергию (мощность) для субъектов Российской Федерации, "
        "входящих в состав Дальневосточного федерального округа, руб."
    ),
    "crimea_surcharge": (
        f"{_SURCHARGE} генерирующих объектов, включенных в Перечень генерирующих объектов, подлежащих строительству "
        "на территориях Республики Крым и г. Севастополя, руб."
    ),
    "new_capacity_auction": (
        "плановая величина, обусловленная оплатой мощности, поставляемой по договорам КОМ НГО, руб."
    ),
    "kaliningrad_surcharge": (
        "объем средств, учитываемых при определении надбавки к цене на мощность для потребителей первой ценовой зоны "
        "оптового рынка в расчетном месяце, в целях частичной компенсации стоимости мощности и (или) электрической "
        f"энергии генерирующего оборудования, расположенного на территории {_KALININGRAD}, предусмотренного перечнем "
        f"генерирующих объектов тепловых электростанций, подлежащих строительству на территории {_KALININGRAD}, "
        "утвержденным распоряжением Правительства Российской Федерации от 20 октября 2015 г. № 2098-р, руб."
    ),
    "reports.modernisation": f"{_OF_ZONE}договорам на модернизацию, руб.",
    "reports.forced": f"{_COST}ценовой зоне{_FORCED}",
    "reports.dpm": (
        f"{_COST}ценовой зоне в расчетном месяце по договорам о предоставлении мощности и по договорам о "
        "предоставлении мощности введенных в эксплуатацию генерирующих объектов, руб."
    ),
    "reports.nuclear_hydro": f"{_OF_ZONE}договорам АЭС/ГЭС, руб.",
    "reports.renewable": f"{_OF_ZONE}ДПМ ВИЭ, руб.",
    "reports.later_contracts": f"{_OF_ZONE}иным договорам (строки нет в форме), руб.",
}
REGION_ROWS = {
    "reports.share_of_region": f"{_SHARE}субъекте Российской Федерации f",
    "reports.forced_in_region": f"{_COST}субъекте Российской Федерации{_FORCED}",
}
FREE_FLOW_ROWS = {
    "reports.share_of_free_flow_zone": f"{_SHARE}ЗСП zp",
    "reports.forced_in_free_flow_zone": f"{_COST}ЗСП{_FORCED}",
}


def form_figures(price: SupplierPrice) -> list[Figure]:
    """In the form's order. The one row that the form lacks is shown only when it has a cost."""
    figures = {figure.key: figure for figure in price.figures}
    found = [figures[key] for key in (*ZONE_ROWS, *REGION_ROWS, *FREE_FLOW_ROWS) if key in figures]
    found += (figure for of_zone in figures_by_free_flow_zone(price).values() for figure in of_zone)
    return [figure for figure in found if figure.key != "reports.later_contracts" or figure.cost_rub is not None]


def figures_by_free_flow_zone(price: SupplierPrice) -> dict[str, list[Figure]]:
    """For a ГТП that lies in several. Each of these figures has the zone after its key."""
    found = defaultdict(list)
    for figure in price.figures:
        if zone := figure.key.partition(" ")[2]:
            found[zone].append(figure)
    return found


def _cells(figure: Figure) -> tuple[Decimal | None, Decimal | str | None]:
    if figure.share is not None:
        return round_to(figure.share, PRINTED_SHARE_PLACES), None
    return None, "нет" if figure.cost_rub is None else figure.cost_rub


def _planned_cost_rows(price: SupplierPrice) -> Iterator[Sequence[Any]]:
    figures = form_figures(price)
    yield from _part_of_form("ценовой зоне", ZONE_ROWS, figures)
    yield from _part_of_form("субъекту РФ", REGION_ROWS, figures)
    by_zone = figures_by_free_flow_zone(price) or {price.free_flow_zone or "(у ГТП не указана)": figures}
    for zone, of_zone in by_zone.items():
        yield from _part_of_form(f"ЗСП {zone}", FREE_FLOW_ROWS, of_zone)


def _part_of_form(place: str, titles: Mapping[str, str], figures: Sequence[Figure]) -> Iterator[Sequence[Any]]:
    yield Total((f"Составляющие для расчета плановой стоимости мощности по {place}:", None, None))
    for figure in figures:
        if title := titles.get(figure.key.partition(" ")[0]):
            yield title, *_cells(figure)


def _captions(price: SupplierPrice) -> list[str]:
    recipient, period, *version = run_captions(price.run, price.participant, price.name)
    place = f"в субъекте РФ {price.region}", f"ценовой зоны {price.zone}"
    return [
        period,
        f"по ГТП {price.gtp}",
        recipient.replace("Получатель:", "участника оптового рынка", 1),
        *place,
        *version,
    ]


def planned_cost_sheet(price: SupplierPrice) -> Sheet:
    return Sheet(
        "Составляющие расчета плановой стоимости покупки мощности",
        (Column("Составляющая"), Column("Доля", holds=PRINTED_SHARE_PLACES), money("Стоимость, руб.", unit="")),
        list(_planned_cost_rows(price)),
        _captions(price),
        ["«Нет» — таких договоров в расчетном месяце нет или величина не загружена.", MARKS_NOTE],
        name=price.gtp,
        landscape=False,
    )


def _step_row(step: Step) -> tuple[Any, ...]:
    title, unit, value, clause, mark, _, workings = step_cells(step)
    share, amount = (None, value) if unit else (round_to(value, PRINTED_SHARE_PLACES), None)
    return title, share, amount, unit, clause, mark, workings


def weighted_price_sheet(price: SupplierPrice) -> Sheet:
    with translation.override("ru"):
        rows = [Total(("Цена на мощность", None, price.price, PER_MW, None, None, None)), *map(_step_row, price.steps)]
    columns = (
        Column("Величина"),
        Column("Доля", holds=PRINTED_SHARE_PLACES),
        money("Значение", unit=""),
        *map(Column, ("Единица измерения", "Основание", "Статус правила", "Расчет")),
    )
    return Sheet(PRICE_TITLE, columns, rows, _captions(price), [MARKS_NOTE], name=price.gtp)
