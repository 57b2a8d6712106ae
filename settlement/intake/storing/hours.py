"""Storing an hourly table: hours gather into owners' months, which are written out as memory fills."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from settlement.intake.blocks import Block, read_block
from settlement.intake.fields import fields_of
from settlement.intake.models import HourlyMonth
from settlement.intake.report import Example
from settlement.intake.schema import HourlyTable
from settlement.intake.storing.journal import MonthEntry, as_bits, changed_hours
from settlement.intake.storing.loading import Loading, source_of
from settlement.intake.storing.tally import hour_key
from settlement.intake.storing.values import shown
from settlement.rules.messages import Message, say
from settlement.rules.period import HOURS_A_DAY, Period
from settlement.storage.bulk import batched

MOST_HELD_ROWS = 100_000
MONTHS_A_QUERY = 100
_Row = Sequence[Any]


@dataclass(slots=True)
class _Month:
    """The rows held for one owner's month, by the hour's place in it. A row ends with its number in the file."""

    hours: dict[int, Any]
    first_row: int


class HourStore:
    def __init__(self, table: HourlyTable, loading: Loading) -> None:
        self.table = table
        self.loading = loading
        self.report = loading.report.tables[table.name]
        self.fields = fields_of(table)
        self.ranges = loading.ranges(table)
        self.owners = None if table.known_owners is None else set(table.known_owners())
        # A bit for each hour that this load has written, so that a repeat is caught without keeping the rows.
        self.written: defaultdict[tuple[str, Period, str], int] = defaultdict(int)

    def store(self, blocks: Sequence[Block]) -> None:
        for block in self.loading.blocks(self.table.name, blocks):
            self._read(block)

    def _read(self, block: Block) -> None:
        names = [field.name for field in block.given(self.fields)]
        owner_at, day_at, hour_at = (names.index(field.name) for field in self.fields[:3])
        columns = {column.name: names.index(column.name) for column in self.table.columns if column.name in names}
        held: dict[tuple[str, Period], _Month] = {}
        days: dict[date, tuple[Period, int]] = {}
        owner = day = None
        hours: dict[int, Any] = {}
        count = start = 0
        stepped = bool(self.table.stepped_by)
        for number, values in read_block(block, self.fields, self.loading.problems):
            # The garbage collector soon ignores a tuple, but would walk every held list.
            row: tuple[Any, ...] = (*values, number)
            if row[day_at] != day or row[owner_at] != owner:
                if count >= MOST_HELD_ROWS and not stepped:  # an hour's steps may lie anywhere in the file
                    self._write(block, columns, held, count)
                    held = {}
                    count = 0
                owner = row[owner_at]
                day = row[day_at]
                if day not in days:
                    days[day] = Period.of(day), (day.day - 1) * HOURS_A_DAY
                period, start = days[day]
                month = held.get((owner, period))
                if month is None:
                    month = held[owner, period] = _Month({}, number)
                hours = month.hours
            count += 1
            if stepped:
                hours.setdefault(start + row[hour_at], []).append(row)
            elif (earlier := hours.setdefault(start + row[hour_at], row)) is not row:
                self._compare_repeat(block, columns, earlier, row)
        self._write(block, columns, held, count)

    def _compare_repeat(self, block: Block, columns: dict[str, int], earlier: _Row, row: _Row) -> None:
        for name, index in columns.items():
            if earlier[index] != row[index]:
                problem = say(
                    "Row %(row)s gives another value for the same hour. Keep one of the two.", row=earlier[-1]
                )
                self._blame(block, row[-1], problem, name, row[index])

    def _blame(self, block: Block, number: int, problem: Message, column: str, value: object) -> None:
        self.loading.problems.add(block.at(number).problem(problem, block.header(column), shown(value)))

    def _steps(self, block: Block, columns: dict[str, int], rows: list[_Row]) -> list[Any]:
        """An hour's steps as one row whose values are lists. A lone blank row clears the hour."""
        order = columns[self.table.stepped_by]
        steps: dict[Decimal, _Row] = {}
        for row in rows:
            blank = [name for name, index in columns.items() if row[index] is None]
            if blank and len(blank) < len(columns):
                self._blame(block, row[-1], say("A value is required."), blank[0], None)
            elif not blank and (earlier := steps.setdefault(Decimal(row[order]), row)) is not row:
                self._compare_repeat(block, columns, earlier, row)
        merged = list(rows[0])
        for index in columns.values():
            merged[index] = [steps[step][index] for step in sorted(steps)] or None
        return merged

    def _doubt(self, block: Block, name: str, index: int, rows: list[list[Any]]) -> None:
        """A month is judged by its largest value, since real prices fall to nearly nothing in some hours."""
        believable = self.ranges.get(name)
        if self.table.stepped_by:
            rows = [[*row[:index], step, *row[index + 1 :]] for row in rows for step in row[index] or ()]
        values = [row[index] for row in rows if row[index]]
        if not believable or not values or believable.plainly_holds(values):
            return
        if not believable.holds(Decimal(largest := max(values, key=Decimal))):
            number = next(row[-1] for row in rows if row[index] == largest)
            self.loading.doubt(block, number, name, Decimal(largest), believable)

    def _known(self, block: Block, owner: str, month: _Month) -> bool:
        if self.owners is None or owner in self.owners:
            return True
        if owner not in self.loading.unstored["code"]:
            self._blame(block, month.first_row, self.loading.unknown(owner, self.owners), self.table.owner.name, owner)
            self.loading.unstored["code"].add(owner)
        return False

    def _write(self, block: Block, columns: dict[str, int], held: dict[tuple[str, Period], _Month], count: int) -> None:
        by_period: defaultdict[Period, list[str]] = defaultdict(list)
        for (owner, period), month in held.items():
            if self._known(block, owner, month):
                by_period[period].append(owner)
        for period, all_owners in by_period.items():
            for owners in batched(all_owners, MONTHS_A_QUERY):
                found = HourlyMonth.objects.filter(table=self.table.name, period=period, owner__in=owners)
                stored = {month.owner: month for month in found}
                records = []
                entries = []
                for owner in owners:
                    month = held[owner, period]
                    earlier = stored.get(owner)
                    values = earlier.values if earlier else {}
                    origin = [earlier.load_id, earlier.source] if earlier else None
                    if overwritten := self._merge(block, columns, owner, period, month, values):
                        record = HourlyMonth(table=self.table.name, owner=owner, period=period, values=values)
                        record.load = self.loading.load
                        record.source = source_of(block.at(month.first_row))
                        records.append(record)
                        entries.append(MonthEntry(owner, origin, overwritten))
                        self.loading.report.touch(period)
                self.loading.journal.note_months(self.table.name, period, entries)
                HourlyMonth.objects.bulk_create(
                    records,
                    update_conflicts=True,
                    update_fields=["values", "load", "source"],
                    unique_fields=["table", "period", "owner"],
                )
        self.loading.on_rows(count)

    def _merge(
        self, block: Block, columns: dict[str, int], owner: str, period: Period, month: _Month, values: dict[str, Any]
    ) -> dict[str, Any]:
        """Put a month's held hours into its stored `values`, and return what that overwrote, for the journal."""
        hours = month.hours
        if self.table.stepped_by:
            hours = {hour: self._steps(block, columns, rows) for hour, rows in hours.items()}
        before = {name: list(series) for name, series in values.items()}
        given = as_bits(hours)
        differing: set[int] = set()
        overwritten = {}
        counted = 0
        for name, index in columns.items():
            series = values.get(name) or [None] * period.hours
            written = self.written[owner, period, name]
            self.written[owner, period, name] = written | given
            counted |= written
            new = [hour for hour, row in hours.items() if series[hour] != row[index]]
            for hour in [hour for hour in new if written >> hour & 1] if written & given else ():
                problem = say("This load already gives %(value)s for the same hour.", value=shown(series[hour]))
                self._blame(block, hours[hour][-1], problem, name, hours[hour][index])
            if name in before and (blanked := {hour for hour in new if hours[hour][index] is None}):
                self.loading.blanked[self.table.name, name] += len(blanked)
                new = [hour for hour in new if hour not in blanked] if self.loading.keep_blanks else new
            for hour in new:
                series[hour] = hours[hour][index]
            if new:
                self._doubt(block, name, index, [hours[hour] for hour in new])
                differing.update(new)
                values[name] = series
                overwritten[name] = changed_hours(before.get(name), new)
        changed = {hour for series in before.values() for hour in differing if series[hour] is not None}
        self.report.changed += len(changed)
        self.report.added += len(differing) - len(changed)
        self.report.unchanged += (given & ~counted & ~as_bits(differing)).bit_count()
        for added, alike in ((True, differing - changed), (False, changed)):
            for hour in sorted(alike):
                if not self.report.wants_example(added=added):
                    break
                after = {name: shown(values[name][hour]) if name in values else "" for name in columns}
                earlier = {name: shown(before[name][hour]) if name in before else "" for name in columns}
                source = str(block.at(hours[hour][-1]))
                self.report.show(Example(hour_key(owner, period, hour), source, after, None if added else earlier))
        return overwritten
