"""A participant's registry as a sheet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from operator import attrgetter, itemgetter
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


def _group_sums(column: Sequence[int | None], ends: Sequence[int]) -> Units:
    """Empty, not zero, where a group's cells are empty."""
    if None in column:
        groups = ([units for units in column[start:end] if units is not None] for start, end in pairwise([0, *ends]))
        return Units(sum(known) if known else None for known in groups)
    running = [0, *accumulate(column)]
    return Units([running[end] - running[start] for start, end in pairwise([0, *ends])])  # type: ignore[operator]


def _blocks(found: Iterable[ChargeRows]) -> Iterator[tuple[list[Charge], list[Row]]]:
    """Whole supplies, with each contract's rows together: its withdrawal and shortening sums are two charges."""
    charges: list[Charge] = []
    rows: list[Row] = []
    for _, grouped in groupby(found, lambda each: each[0].gtp):
        of_supply = list(grouped)
        charges += (charge for charge, _ in of_supply)
        rows += sorted((row for _, charged in of_supply for row in charged), key=itemgetter(stored.CONTRACT))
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
            ends = list(accumulate(len(list(lines)) for _, lines in groupby(columns[stored.CONTRACT])))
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
        seller = [[self.names[code] for code in sellers], sellers, of_charge(attrgetter("gtp"))(columns, charges)]
        buyers = list(columns[stored.BUYER])
        buyer = [[self.names[code] for code in buyers], buyers]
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
