"""Forms 38.1, 38.1а and 38.5, and for the month 38.3, 38.3а and 38.7: a row for each of a participant's contracts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from registries.forms import Form
from registries.sheets import Column, Sheet, Total, money
from registries.zones.forms import CALCULATED
from settlement.clearing.contracts import ContractNames
from settlement.matrices import selectors
from settlement.matrices.frozen import PAYMENT_OF_STAGE
from settlement.matrices.markets import NON_PRICE, SINGLE_BUYER, ZONE_CAPACITY
from settlement.matrices.models import Margin, ZoneLine
from settlement.matrices.zones.lines import lines_of, mean_price
from settlement.rules.clearing.energy import SIDES_IN_RUSSIAN, TERRITORIES_IN_RUSSIAN, EnergyContractKey
from settlement.rules.matrices.positions import Side
from settlement.rules.numbers import from_units
from settlement.runs.models import Run

_CONTRACT = (Column("Номер договора"), Column("Дата договора", holds="date"), Column("Неценовая зона"))
_DUE = Column("Дата платежа", holds="date")
_COST = money("Стоимость с НДС")
_ENERGY = (Column("Объем", "МВт·ч", 3), money("Цена с НДС", "руб./МВт·ч"), _COST)
_CAPACITY = (Column("Объем", "МВт", 3), money("Цена с НДС", "руб./МВт"), _COST)
_SETTLED = (money("Авансы"), money("Доплата (возврат)"))
_SHEETS = {Side.SELL: ("Продажа", "покупателя"), Side.BUY: ("Покупка", "продавца")}

_LAYOUT = "Состав граф может отличаться от приложения к регламенту. Цена — стоимость, деленная на объем."
_SHARING = "Допущение: стоимость и объем мощности покупателя распределены между продавцами пропорционально их продаже."
_ONLY_PRINTED = "Стоимость мощности приведена справочно: обязательства по ней в этом месяце не формируются."
_NO_VOLUME = "Объем и цена не указаны: объем мощности загружен не по всем участникам зоны."
_TOP_UP = "Доплату вносит покупатель; сумму меньше нуля возвращает продавец."


def _sheet(
    title: str, side: Side, columns: Sequence[Column], rows: Sequence[Any], captions: Sequence[str], notes: list[str]
) -> Sheet:
    """Volumes and amounts are added up; prices are not, and neither is a column with a blank."""
    totals = [
        sum(cells) if isinstance(column.holds, int) and "/" not in column.unit and None not in cells else None
        for column, cells in zip(columns, zip(*rows, strict=True), strict=True)
    ]
    name = _SHEETS[side][0]
    return Sheet(f"{title}: {name.lower()}", columns, [*rows, Total(("Итого:", *totals[1:]))], captions, notes, name)


class ZoneWorkbooks:
    def __init__(self, run: Run, names: Mapping[str, str]) -> None:
        self._run = run
        self._names = names
        self._is_advance = run.stage in PAYMENT_OF_STAGE
        self._contracts = ContractNames()

    def of(self, participant: str, captions: Sequence[str]) -> Iterator[tuple[Form, list[Sheet]]]:
        lines = list(lines_of([self._run], participant))
        for market, forms in CALCULATED.items():
            form = forms.of(advance=self._is_advance)
            what = "Авансовые" if self._is_advance else "Фактические"
            title = f"{what} обязательства/требования по {forms.contracts} (приложение {form.appendix})"
            if market == NON_PRICE:
                sheets = self._with_cfr(title, participant, captions)
            else:
                sheets = self._direct(title, participant, captions, [each for each in lines if each.market == market])
            if found := list(sheets):
                yield form, found

    def _with_cfr(self, title: str, participant: str, captions: Sequence[str]) -> Iterator[Sheet]:
        """A contract with no cost is left out (7.10)."""
        margins = list(selectors.margins_of([self._run], participant).filter(sector=NON_PRICE, cost_rub__gt=0))
        for side in Side:
            if rows := [self._position_row(margin) for margin in margins if margin.side == side]:
                yield _sheet(
                    title, side, (*_CONTRACT, Column("Вид договора"), _DUE, *_ENERGY), rows, captions, [_LAYOUT]
                )

    def _position_row(self, margin: Margin) -> Sequence[Any]:
        zone = margin.matrix.territory
        key = EnergyContractKey(margin.participant, zone, margin.sector, margin.side)
        contract = self._contracts.registered(key, str(self._run.period))
        named = (contract.number, contract.signed_on) if contract else ("б/н", None)
        mwh = from_units(margin.volume_kwh, 3)
        figures = mwh, mean_price(margin.cost_rub, mwh), margin.cost_rub
        return *named, TERRITORIES_IN_RUSSIAN[zone], SIDES_IN_RUSSIAN[margin.side], margin.matrix.due, *figures

    def _direct(
        self, title: str, participant: str, captions: Sequence[str], lines: Sequence[ZoneLine]
    ) -> Iterator[Sheet]:
        for side, (_, other) in _SHEETS.items():
            if own := [line for line in lines if (line.seller == participant) == (side == Side.SELL)]:
                is_settled = not self._is_advance and any(line.is_billed or line.advances_rub for line in own)
                columns = (
                    *(*_CONTRACT, Column(f"Код {other}"), Column(f"Наименование {other}"), _DUE),
                    *(_ENERGY if own[0].market == SINGLE_BUYER else _CAPACITY),
                    *(_SETTLED if is_settled else ()),
                )
                rows = [self._line_row(line, side)[: len(columns)] for line in own]
                applies = {
                    _LAYOUT: True,
                    _SHARING: own[0].market == ZONE_CAPACITY,
                    _NO_VOLUME: any(line.volume is None for line in own),
                    _ONLY_PRINTED: not own[0].is_billed,
                    _TOP_UP: is_settled,
                }
                yield _sheet(title, side, columns, rows, captions, [note for note in applies if applies[note]])

    def _line_row(self, line: ZoneLine, side: Side) -> Sequence[Any]:
        other = line.buyer if side == Side.SELL else line.seller
        return (
            *(line.contract, line.signed_on, TERRITORIES_IN_RUSSIAN[line.territory], other, self._names[other]),
            line.due if line.payable_rub else None,
            *(line.volume, mean_price(line.cost_rub, line.volume), line.cost_rub, line.advances_rub, line.payable_rub),
        )
