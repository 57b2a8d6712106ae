"""A run's report rows, from its capacity lines and its frozen inputs. Pages, files and replays all read them here."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum

from settlement.capacity.frozen import CALCULATOR as CAPACITY
from settlement.capacity.models import Charge, Line
from settlement.capacity.unbilled import Unbilled, unbilled_in
from settlement.reports.freezing import CALCULATOR, GIVEN_UP_IS_SOLD, RESULT_FIGURES, VOLUME_COLUMNS
from settlement.rules.capacity.amounts import VOLUME_PLACES
from settlement.rules.capacity.supply import Kind
from settlement.rules.numbers import ZERO, from_units
from settlement.rules.reports.revenue import REGULATED_MARKETS, Revenue, revenue
from settlement.rules.reports.sections import PURCHASE, SALE, Section, sections_in
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs
from settlement.runs.snapshot import InputRow, Snapshot
from settlement.storage.bulk import raw_rows

NOT_SUMMED = ("contract", "place", "price")


class Entry(NamedTuple):
    """A row of appendix 9. Its section's `columns` say which fields it has."""

    contract: str = ""
    capacity_mw: Decimal | None = None
    price: Decimal | None = None
    cost_rub: Decimal | None = None
    signed_on: date | None = None
    place: str = ""
    energy_kwh: Decimal | None = None
    full_planned_kwh: Decimal | None = None
    block_station_kwh: Decimal | None = None
    planned_kwh: Decimal | None = None
    losses_kwh: Decimal | None = None
    deviation_kwh: Decimal | None = None
    actual_kwh: Decimal | None = None
    source: str = ""  # the file and row that a loaded entry came from


# A contract's sums as the database gives them: its number, whole units of MW, its price, and kopecks.
ContractSums = tuple[str, int, Decimal, int]


@dataclass(frozen=True)
class FilledSection:
    """A month has a hundred thousand `settled` rows, so they become entries only for a page or a PDF."""

    section: Section
    loaded: Sequence[Entry] = ()
    settled: Sequence[ContractSums] = ()
    from_matrices: bool = False  # its one entry is the participant's position in the month's matrices
    for_regulated: frozenset[str] = frozenset()  # the contracts under which a seller bought what it lacked

    @property
    def count(self) -> int:
        return len(self.loaded) + len(self.settled)

    @property
    def entries(self) -> list[Entry]:
        return [*self.loaded, *map(_settled_entry, self.settled)]

    @cached_property
    def totals(self) -> dict[str, Decimal | None]:
        """Empty, not zero, where no entry has the figure."""
        entries = self.loaded
        if self.settled:
            _, volumes, _, kopecks = zip(*self.settled, strict=True)
            entries = [_settled_entry(("", sum(volumes), ZERO, sum(kopecks)))]
        totals: dict[str, Decimal | None] = {}
        for name in self.section.columns:
            if name not in NOT_SUMMED:
                known = [value for entry in entries if (value := getattr(entry, name)) is not None]
                totals[name] = sum(known, ZERO) if known else None
        return totals


def _settled_entry(sums: ContractSums) -> Entry:
    contract, volume, price, kopecks = sums
    return Entry(contract, from_units(volume, VOLUME_PLACES), price, from_units(kopecks, 2))


def _loaded_entry(row: InputRow) -> Entry:
    fields: dict[str, Any] = {name: row.maybe_number(name) for name in (*VOLUME_COLUMNS, *RESULT_FIGURES)}
    fields |= {name: row.values.get(name, "") for name in ("contract", "place")}
    return Entry(**fields, signed_on=row.maybe_date("signed_on"), source=row.source)


def _contract_sums(lines: QuerySet[Line], charges: Mapping[int, Charge]) -> dict[str, list[ContractSums]]:
    """Of the lines that belong to these charges, by mechanism."""
    sums = defaultdict(list)
    rows = lines.values_list("contract", "charge_id").annotate(Sum("volume_mw"), Sum("net_rub"))
    for contract, charge_id, volume, kopecks in raw_rows(rows.order_by("contract", "charge_id")):
        if charge := charges.get(charge_id):
            sums[charge.mechanism].append((contract, volume, charge.price, kopecks))
    return sums


class RunResults:
    def __init__(self, run: Run, inputs: Snapshot | None = None) -> None:
        self.run = run
        self.inputs = inputs or frozen_inputs(run, CALCULATOR)

    @cached_property
    def finals(self) -> dict[int, Charge]:
        return Charge.objects.filter(run=self.run, kind=Kind.FINAL).defer("stored_steps").in_bulk()

    @cached_property
    def lack_purchases(self) -> dict[int, Charge]:
        return Charge.objects.filter(run=self.run, kind=Kind.LACK_PURCHASE).defer("stored_steps").in_bulk()

    @cached_property
    def _unbilled_finals(self) -> list[Unbilled]:
        """A seller earns from the buyers that the store lacks too."""
        found = unbilled_in(frozen_inputs(self.run, CAPACITY), self.run.period, Stage.FINAL)
        return [rest for rest in found if rest.kind == Kind.FINAL]

    @cached_property
    def loaded(self) -> dict[str, dict[str, dict[str, InputRow]]]:
        """Frozen rows by participant, section and key."""
        found: dict[str, dict[str, dict[str, InputRow]]] = defaultdict(lambda: defaultdict(dict))
        for table in ("monthly_volumes", "monthly_results", "settled_trades"):
            for key, row in sorted(self.inputs.rows(table).items()):
                found[row.values["participant"]][row.values["section"]][key] = row
        return found

    def loaded_of(self, participant: str, section: str) -> dict[str, InputRow]:
        return self.loaded.get(participant, {}).get(section, {})

    def sold_by(self, participant: str) -> list[Charge]:
        return [charge for charge in self.finals.values() if charge.seller == participant]

    @property
    def gives_up_by_sale(self) -> bool:
        """Capacity that a buyer gives up for a seller's regulated contracts is its sale, and no negative purchase."""
        return bool(self.inputs.rows(GIVEN_UP_IS_SOLD))

    def _for_regulated_contracts(self, participant: str) -> dict[str, dict[str, list[ContractSums]]]:
        """By side and mechanism. The seller buys what it lacks, under its usual contracts, from their buyers."""
        if not self.lack_purchases:
            return {}
        own = [charge for charge in self.lack_purchases.values() if charge.seller == participant]
        bought = _contract_sums(Line.objects.filter(charge__in=own), self.lack_purchases)
        given_up = _contract_sums(Line.objects.filter(run=self.run, buyer=participant), self.lack_purchases)
        if self.gives_up_by_sale:
            return {PURCHASE: bought, SALE: given_up}
        for mechanism, sums in given_up.items():
            bought[mechanism] += [(contract, -mw, price, -kopecks) for contract, mw, price, kopecks in sums]
        return {PURCHASE: bought}

    def sections_of(self, participant: str) -> list[FilledSection]:
        """Appendix 9: every section of the period's form, and any further one that has rows."""
        settled = {PURCHASE: _contract_sums(Line.objects.filter(run=self.run, buyer=participant), self.finals)}
        settled[SALE] = _contract_sums(Line.objects.filter(charge__in=self.sold_by(participant)), self.finals)
        further = self._for_regulated_contracts(participant)
        turned = {sums[0] for of_side in further.values() for rows in of_side.values() for sums in rows}
        if turned and self.gives_up_by_sale:  # such a contract's final is an empty line that only returns advances
            for of_side in settled.values():
                for rows in of_side.values():
                    rows[:] = [sums for sums in rows if sums[1] or sums[3] or sums[0] not in turned]
        for side, of_side in further.items():
            for mechanism, rows in of_side.items():
                settled[side][mechanism] += rows
        sections = (
            FilledSection(
                section,
                [_loaded_entry(row) for row in self.loaded_of(participant, key).values()],
                settled.get(section.side, {}).get(section.market, ()),
                from_matrices=f"{participant} {key}" in self.inputs.rows("settled_trades"),
                for_regulated=frozenset(sums[0] for sums in further.get(section.side, {}).get(section.market, ())),
            )
            for key, section in sections_in(self.run.period).items()
        )
        return [filled for filled in sections if filled.section.in_the_form or filled.count]

    def revenue_of(self, participant: str) -> Revenue | None:
        sales: dict[str, list[Decimal]] = defaultdict(list)
        for charge in self.sold_by(participant):
            sales[charge.mechanism].append(charge.net_rub)
        for rest in self._unbilled_finals:
            if rest.seller == participant:
                sales[rest.mechanism].append(rest.net_rub)
        for market in REGULATED_MARKETS:
            sales[market] = [row.number("cost_rub") for row in self.loaded_of(participant, f"{market}_{SALE}").values()]
        return revenue(self.run.period, sales)
