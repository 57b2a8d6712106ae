"""A participant's registry as a sheet."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import count, groupby, repeat
from operator import itemgetter
from typing import Any

from registries.capacity import rows as stored
from registries.capacity.forms import TRUE_UP, Registry, Side
from registries.capacity.rows import ChargeRows, Row
from registries.captions import run_captions
from registries.sheets import Column, Sheet, Total
from settlement.capacity.models import Charge
from settlement.rules.capacity.mechanisms import Mechanism
from settlement.runs.models import Run

EXIT_KINDS = {"withdrawal": "Отказ от исполнения обязательств", "shortening": "Уменьшение периода поставки"}


@dataclass(frozen=True)
class Value:
    """A column of a charge's rows. Those with `places` come as whole units, and are summed."""

    read: Callable[[Charge, Sequence[Row]], Iterable[Any]]
    places: int | None = None


def _summed(index: int, places: int) -> Value:
    return Value(lambda charge, rows: map(itemgetter(index), rows), places)


VALUES = {
    "due": Value(lambda charge, rows: repeat(charge.due, len(rows))),
    "price": Value(lambda charge, rows: repeat(charge.price, len(rows))),
    "exit_kind": Value(lambda charge, rows: repeat(EXIT_KINDS[charge.kind], len(rows))),
    "volume": _summed(stored.VOLUME, 11),
    "contract_volume": _summed(stored.CONTRACT_VOLUME, 11),
    "attested_volume": _summed(stored.ATTESTED_VOLUME, 11),
    "net": _summed(stored.NET, 2),
    "vat": _summed(stored.VAT, 2),
    "gross": Value(lambda charge, rows: (row[stored.NET] + (row[stored.VAT] or 0) for row in rows), 2),
    "final_gross": _summed(stored.FINAL_GROSS, 2),
    "advance_gross": _summed(stored.ADVANCE_GROSS, 2),
    "true_up": _summed(stored.TRUE_UP_GROSS, 2),
    "true_up_vat": _summed(stored.TRUE_UP_VAT, 2),
}


def _party_columns(role: str, gtp: str | None) -> list[Column]:
    columns = [
        Column(f"Наименование участника ОРЭМ – {role}"),
        Column(f"Идентификационный код участника ОРЭМ – {role}"),
    ]
    return [*columns, Column(f"Код ГТП {gtp}")] if gtp else columns


@lru_cache(maxsize=1024)
def _as_date(value: date | str) -> date:
    return value if isinstance(value, date) else date.fromisoformat(value)


def _decimals(units: Iterable[int | None], places: int) -> list[Decimal | None]:
    unit = Decimal(1).scaleb(-places)
    return [None if each is None else unit * each for each in units]


def _sum(cells: Iterable[Any]) -> Any:
    """Empty, not zero, where every cell is empty."""
    known = [each for each in cells if each is not None]
    return sum(known) if known else None


class RegistrySheet:
    def __init__(self, registry: Registry, side: Side, names: Mapping[str, str]) -> None:
        self.registry, self.names = registry, names
        self.seller_first = side == Side.SELLER or registry.seller_always_first
        self.by_gtp = registry is not TRUE_UP
        self.values = [VALUES[name] for name in registry.values]
        seller = _party_columns("продавца", "генерации")
        buyer = _party_columns("покупателя", "потребления" if self.by_gtp else None)
        contract = [
            Column("№ п/п", holds=0),
            Column("Номер договора"),
            Column("Дата подписания договора", holds="date"),
        ]
        self.leading = contract + (seller + buyer if self.seller_first else buyer + seller)

    def sheet(self, title: str, captions: Sequence[str], charges: Iterable[ChargeRows]) -> Sheet:
        columns = [*self.leading, *self.registry.columns]
        return Sheet(title, columns, self._rows(charges), captions, numbered_columns=self.registry.numbered_columns)

    def _total(self, label: str, sums: Iterable[Decimal | None]) -> Total:
        return Total((label, *repeat(None, len(self.leading) - 1), *sums))

    def _rows(self, charges: Iterable[ChargeRows]) -> Iterator[Sequence[Any]]:
        numbers, summed = count(1), [value.places is not None for value in self.values]
        grand_total: list[Any] = [None] * len(self.values)
        # A contract's withdrawal and shortening sums are two charges under one total.
        for _, of_supply in groupby(charges, lambda each: each[0].gtp):
            lines = [line for charge, rows in of_supply for line in self._lines(charge, rows)]
            lines.sort(key=itemgetter(0))
            for _, of_contract in groupby(lines, itemgetter(0)):
                figures = []
                for _, identity, cells in of_contract:
                    yield next(numbers), *identity, *cells
                    figures.append(cells)
                total = [
                    _sum(column) if add else None
                    for column, add in zip(zip(*figures, strict=True), summed, strict=True)
                ]
                yield self._total("Итого по договору:", total)
                grand_total = [
                    a if b is None else b if a is None else a + b for a, b in zip(grand_total, total, strict=True)
                ]
        yield self._total("Итого:", grand_total)

    def _lines(self, charge: Charge, rows: Sequence[Row]) -> Iterator[tuple[str, Row, Row]]:
        names, seller = self.names, (self.names[charge.seller], charge.seller, charge.gtp)
        columns = [
            value.read(charge, rows) if value.places is None else _decimals(value.read(charge, rows), value.places)
            for value in self.values
        ]
        last = stored.BUYER_GTP + self.by_gtp
        for row, cells in zip(rows, zip(*columns, strict=True), strict=True):
            buyer = names[row[stored.BUYER]], *row[stored.BUYER : last]
            parties = seller + buyer if self.seller_first else buyer + seller
            yield row[stored.CONTRACT], (row[stored.CONTRACT], _as_date(row[stored.SIGNED_ON]), *parties), cells


def registry_sheet(
    run: Run,
    registry: Registry,
    mechanism: Mechanism,
    side: Side,
    recipient: str,
    names: Mapping[str, str],
    charges: Iterable[ChargeRows],
) -> Sheet:
    captions = run_captions(run, recipient, names[recipient])
    return RegistrySheet(registry, side, names).sheet(registry.title(mechanism, side), captions, charges)
