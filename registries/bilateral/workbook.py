"""Appendix 38.19: a party's legs, each with the reason for its volume, and their hours."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from registries.bilateral.forms import TITLE, zone_number
from registries.captions import run_captions
from registries.sheets import Column, Sheet, Total, money
from settlement.bilateral.models import Leg
from settlement.bilateral.totals import LegTotals, by_contract
from settlement.rules.bilateral.volumes import Binding
from settlement.rules.period import HOURS_A_DAY, day_of
from settlement.runs.models import Run

REASONS: dict[str, str] = {
    Binding.LIMIT: "Предельный объем договора",
    Binding.SURPLUS: "Выработка станции сверх баланса",
    Binding.NEED: "Потребление покупателя сверх баланса",
    Binding.PACKAGE: "Сокращение по долям пакета",
    Binding.PRICE_CAP: "Цена выше предельной: поставки нет",
}
ASSUMPTIONS = (
    "Допущения, которые могут отличаться от регламента: деление объема между станциями с одним приоритетом, "
    "сокращение пакета, распределение по часам пропорционально фактическому потреблению покупателя, дата платежа."
)


def _columns(counterparty: str) -> list[Column]:
    return [
        Column("Номер договора"),
        Column("Дата договора", holds="date"),
        Column(f"Наименование {counterparty}"),
        Column(f"Код {counterparty}"),
        Column("Код ГТП покупателя"),
        Column("Наименование станции"),
        Column("Код станции"),
        Column("Предельный объем", "кВт·ч", 0),
        Column("Объем", "кВт·ч", 0),
        money("Цена", "руб./МВт·ч"),
        money("Стоимость без НДС"),
        money("НДС"),
        money("Стоимость с НДС"),
        Column("Дата платежа", holds="date"),
        Column("Чем ограничен объем"),
    ]


def _total(label: str, totals: LegTotals) -> Total:
    return Total((label, *[None] * 7, totals.kwh, None, totals.net_rub, totals.vat_rub, totals.gross_rub, None, None))


def _rows(legs: Sequence[Leg], party: str, names: Mapping[str, str], stations: Mapping[str, str]) -> Iterator[Any]:
    for contract in by_contract(legs):
        for leg in contract.legs:
            other = leg.buyer if party == leg.seller else leg.seller
            yield (
                *(leg.contract, leg.signed_on, names[other], other, leg.buyer_gtps, stations[leg.station], leg.station),
                *(leg.limit_kwh, leg.kwh, leg.price, leg.net_rub, leg.vat_rub, leg.gross_rub),
                *(leg.due if leg.kwh else None, REASONS[leg.binding]),
            )
        yield _total("Итого по договору", contract)
    yield _total("Итого", LegTotals(legs))


def _hours(run: Run, legs: Sequence[Leg]) -> Iterator[Sequence[Any]]:
    for index, volumes in enumerate(zip(*(leg.hours_kwh for leg in legs), strict=True)):
        yield day_of(run.period, index), index % HOURS_A_DAY, *volumes
    yield Total(("Итого", None, *(leg.kwh for leg in legs)))


def party_sheets(
    run: Run, party: str, legs: Sequence[Leg], names: Mapping[str, str], stations: Mapping[str, str]
) -> Iterator[Sheet]:
    zones = ", ".join(sorted({zone_number(leg.zone) for leg in legs}))
    captions = [*run_captions(run, party, names[party]), f"№ неценовой зоны: {zones}"]
    for name, counterparty, own in (
        ("Продажа", "покупателя", [leg for leg in legs if leg.seller == party]),
        ("Покупка", "продавца", [leg for leg in legs if leg.buyer == party]),
    ):
        if own:
            rows = _rows(own, party, names, stations)
            yield Sheet(f"{TITLE} ({name.lower()})", _columns(counterparty), rows, captions, [ASSUMPTIONS], name)
    if delivered := [leg for contract in by_contract(legs) for leg in contract.legs if leg.kwh]:
        columns = [Column("Дата", holds="date"), Column("Час", holds=0)]
        columns += [Column(leg.station, "кВт·ч", 0, group=leg.contract) for leg in delivered]
        title = "Почасовые объемы по двусторонним договорам"
        yield Sheet(title, columns, _hours(run, delivered), captions, name="По часам")
