"""A run's report rows, from its capacity lines and its frozen inputs. Pages, files and replays all read them here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum

from settlement.capacity.models import Charge, Line
from settlement.reports.freezing import CALCULATOR, RESULT_FIGURES, VOLUME_COLUMNS
from settlement.rules.capacity.amounts import VOLUME_PLACES
from settlement.rules.capacity.supply import Kind
from settlement.rules.numbers import KOPECK, ZERO, exact
from settlement.rules.reports.revenue import REGULATED_MARKETS, Revenue, revenue
from settlement.rules.reports.sections import PURCHASE, SALE, Section, sections_in
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs
from settlement.runs.snapshot import InputRow, Snapshot
from settlement.storage.bulk import raw_rows

VOLUME_UNIT_MW = Decimal(1).scaleb(-VOLUME_PLACES)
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


@dataclass(frozen=True)
class FilledSection:
    section: Section
    entries: Sequence[Entry]

    @cached_property
    def totals(self) -> dict[str, Decimal | None]:
        """Empty, not zero, where no entry has the figure."""
        totals: dict[str, Decimal | None] = {}
        for name in self.section.columns:
            if name not in NOT_SUMMED:
                known = [value for entry in self.entries if (value := getattr(entry, name)) is not None]
                totals[name] = sum(known, ZERO) if known else None
        return totals


def _loaded_entry(row: InputRow) -> Entry:
    fields: dict[str, Any] = {name: row.maybe_number(name) for name in (*VOLUME_COLUMNS, *RESULT_FIGURES)}
    fields |= {name: row.values.get(name, "") for name in ("contract", "place")}
    return Entry(**fields, signed_on=row.maybe_date("signed_on"), source=row.source)


class RunResults:
    def __init__(self, run: Run, inputs: Snapshot | None = None) -> None:
        self.run, self.inputs = run, inputs or frozen_inputs(run, CALCULATOR)

    @cached_property
    def finals(self) -> dict[int, Charge]:
        return Charge.objects.filter(run=self.run, kind=Kind.FINAL).defer("stored_steps").in_bulk()

    @cached_property
    def loaded(self) -> dict[str, dict[str, dict[str, InputRow]]]:
        """Frozen rows by participant, section and key."""
        found: dict[str, dict[str, dict[str, InputRow]]] = defaultdict(lambda: defaultdict(dict))
        for table in ("monthly_volumes", "monthly_results"):
            for key, row in sorted(self.inputs.rows(table).items()):
                found[row.values["participant"]][row.values["section"]][key] = row
        return found

    def loaded_of(self, participant: str, section: str) -> dict[str, InputRow]:
        return self.loaded.get(participant, {}).get(section, {})

    def sold_by(self, participant: str) -> list[Charge]:
        return [charge for charge in self.finals.values() if charge.seller == participant]

    @exact
    def _add_contracts(self, entries: dict[str, list[Entry]], lines: QuerySet[Line], side: str) -> None:
        sums = lines.values_list("contract", "charge_id").annotate(Sum("volume_mw"), Sum("net_rub"))
        terms = {pk: (f"{charge.mechanism}_{side}", charge.price) for pk, charge in self.finals.items()}
        for contract, charge_id, volume, net in raw_rows(sums.order_by("contract", "charge_id")):
            if charge_id in terms:
                section, price = terms[charge_id]
                entries[section].append(Entry(contract, VOLUME_UNIT_MW * volume, price, KOPECK * net))

    def sections_of(self, participant: str) -> list[FilledSection]:
        """Appendix 9: every section of the period's form, and any further one that has rows."""
        entries: dict[str, list[Entry]] = defaultdict(list)
        for section, rows in self.loaded.get(participant, {}).items():
            entries[section] = [_loaded_entry(row) for row in rows.values()]
        self._add_contracts(entries, Line.objects.filter(run=self.run, buyer=participant), PURCHASE)
        if sold := self.sold_by(participant):
            self._add_contracts(entries, Line.objects.filter(charge__in=sold), SALE)
        sections = sections_in(self.run.period).values()
        return [FilledSection(each, entries[each.key]) for each in sections if each.in_the_form or entries[each.key]]

    def revenue_of(self, participant: str) -> Revenue | None:
        sales: dict[str, list[Decimal]] = defaultdict(list)
        for charge in self.sold_by(participant):
            sales[charge.mechanism].append(charge.net_rub)
        for market in REGULATED_MARKETS:
            sales[market] = [row.number("cost_rub") for row in self.loaded_of(participant, f"{market}_{SALE}").values()]
        return revenue(self.run.period, sales)
