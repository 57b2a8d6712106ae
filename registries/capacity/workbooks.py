"""A participant's registry as a sheet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import accumulate, compress, count, groupby, pairwise
from operator import attrgetter, itemgetter, ne, sub
from typing import Any

from registries.capacity import rows as stored
from registries.capacity.figures import Columns as Columns
from registries.capacity.figures import of_charge
from registries.capacity.fine_workings import rate_note
from registries.capacity.forms import EXIT_KINDS as EXIT_KINDS
from registries.capacity.forms import REGISTRIES, TRUE_UP, Registry, Side
from registries.capacity.rows import ChargeRows, Row
from registries.captions import run_captions
from registries.sheets import Column, Groups, Sheet, Total, Units
from settlement.capacity.models import Charge
from settlement.rules.capacity.mechanisms import Mechanism
from settlement.rules.capacity.supply import FINES
from settlement.rules.numbers import from_units
from settlement.runs.models import Run

LINES_A_BLOCK = 2000

# What each of `Registry.values` holds.
VALUES = {figure.name: figure.read for registry in REGISTRIES.values() for figure in registry.figures}


def _party_columns(role: str, gtp: str | None) -> list[Column]:
    columns = [
        Column(f"Наименование участника ОРЭМ – {role}"),
        Column(f"Идентификационный код участника ОРЭМ – {role}"),
    ]
    return [*columns, Column(f"Код ГТП {gtp}")] if gtp else columns


_as_date = lru_cache(maxsize=1024)(date.fromisoformat)
_contract_of = itemgetter(stored.CONTRACT)


def _looked_up(table: Any, keys: Iterable[Any]) -> list[Any]:
    return list(map(table.__getitem__, keys))


def _group_sums(column: Sequence[int | None], ends: Sequence[int]) -> Units:
    """Empty, not zero, where a group's cells are empty."""
    if None in column:
        groups = ([units for units in column[start:end] if units is not None] for start, end in pairwise([0, *ends]))
        return Units(sum(known) if known else None for known in groups)
    running = [0, *accumulate(column)]
    at_ends = _looked_up(running, ends)
    return Units(map(sub, at_ends, [0, *at_ends]))


def _group_ends(keys: Sequence[str]) -> list[int]:
    """Where each run of equal keys stops."""
    return [*compress(count(1), map(ne, keys, keys[1:])), len(keys)]


def _blocks(found: Iterable[ChargeRows]) -> Iterator[tuple[list[Charge], list[Row]]]:
    """Whole supplies, with each contract's rows together: its withdrawal and shortening sums are two charges."""
    charges: list[Charge] = []
    rows: list[Row] = []
    for _, of_supply in groupby(found, lambda each: each[0].gtp):
        supplied: list[Row] = []
        for charge, charged in of_supply:
            charges.append(charge)
            supplied += charged
        supplied.sort(key=_contract_of)
        rows += supplied
        if len(rows) >= LINES_A_BLOCK:
            yield charges, rows
            charges = []
            rows = []
    if rows:
        yield charges, rows


class RegistrySheet:
    def __init__(self, registry: Registry, side: Side, names: Mapping[str, str]) -> None:
        self.registry = registry
        self.names = names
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

    def _rows(self, found: Iterable[ChargeRows]) -> Iterator[Groups | Total]:
        blanks = [None] * (len(self.leading) - 1)
        numbered = 0
        contract_totals: list[list[int]] = [[] for _ in self.values]
        for charges, rows in _blocks(found):
            columns = list(zip(*rows, strict=True))
            ends = _group_ends(columns[stored.CONTRACT])
            figures = [read(columns, charges) for read in self.values]
            totals = [_group_sums(column, ends) if isinstance(column, Units) else None for column in figures]
            numbers = Units(range(numbered + 1, numbered + len(rows) + 1))
            yield Groups(
                [numbers, *self._identity(columns, charges), *figures], ends, ["Итого по договору:", *blanks, *totals]
            )
            numbered += len(rows)
            for so_far, sums in zip(contract_totals, totals, strict=True):
                so_far += (units for units in sums or () if units is not None)
        grand_totals = (
            from_units(sum(sums), int(column.holds)) if sums else None
            for sums, column in zip(contract_totals, self.registry.columns, strict=True)
        )
        yield Total(("Итого:", *blanks, *grand_totals))

    def _identity(self, columns: Columns, charges: Sequence[Charge]) -> list[list[Any]]:
        sellers = of_charge(attrgetter("seller"))(columns, charges)
        seller = [_looked_up(self.names, sellers), sellers, of_charge(attrgetter("gtp"))(columns, charges)]
        buyers = list(columns[stored.BUYER])
        buyer = [_looked_up(self.names, buyers), buyers]
        if self.by_gtp:
            buyer.append(list(columns[stored.BUYER_GTP]))
        contract = [list(columns[stored.CONTRACT]), list(map(_as_date, columns[stored.SIGNED_ON]))]
        return contract + (seller + buyer if self.seller_first else buyer + seller)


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
    sheet = RegistrySheet(registry, side, names).sheet(registry.title(mechanism, side), captions, charges)
    return replace(sheet, notes=[rate_note(run, kind) for kind in registry.kinds if kind in FINES])
