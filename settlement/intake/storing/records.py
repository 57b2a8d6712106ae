"""Storing a table whose rows are model records."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, models, transaction
from django.utils import translation

from settlement.intake.blocks import Block, Field, read_block
from settlement.intake.fields import fields_of, found_by, model_field
from settlement.intake.limits import MOST_RECORDS
from settlement.intake.problems import Place, Stop, repeated_key
from settlement.intake.ranges import cut_by_a_spreadsheet
from settlement.intake.report import Example
from settlement.intake.schema import Change, Match, Table
from settlement.intake.storing import history
from settlement.intake.storing.loading import Loading, source_of
from settlement.intake.storing.values import first_month_reached, shown
from settlement.rules.messages import Message, say
from settlement.storage.bulk import batched
from settlement.storage.records import AppendOnly

LOOKUP_BATCH = 900
MOST_VIOLATIONS = 50


@dataclass(slots=True)
class _Row:
    values: dict[str, Any]  # by attribute name
    block: Block
    number: int
    blank: tuple[str, ...]  # the attributes whose cells are blank, and which have their defaults in `values`
    stored: Any = None  # the record that it changes

    @property
    def place(self) -> Place:
        return self.block.at(self.number)


class RecordStore:
    def __init__(self, table: Table, loading: Loading) -> None:
        self.table = table
        self.loading = loading
        self.columns = {column.name: model_field(table, column.name) for column in table.columns}
        self.key = [self.columns[name].attname for name in table.key]
        self.blanks = {field.attname: field.get_default() for field in self.columns.values()}
        self.ranges = loading.ranges(table)
        self.accounts = [name for name in self.columns if name.endswith("account")] if loading.from_files else []
        self.fields = fields_of(table)
        self.found_by = found_by(table)
        self.names = {field.attname: name for name, field in self.columns.items()}
        self.row_of: dict[int, _Row] = {}  # by the `id` of its record
        self.rows: dict[tuple[Any, ...], _Row] = {}
        self.added: list[Any] = []
        self.changed: list[Any] = []
        self.changes: list[Change] = []

    def store(self, blocks: Sequence[Block]) -> None:
        faulty: list[dict[str, Any]] = []
        fields = self._fields_to_read()
        for block in self.loading.blocks(self.table.name, blocks):
            self._read(block, fields, faulty)
        self._check_references()
        self._match()
        self._check_new_rows()
        if not self.loading.problems:
            self._compare()
        if not self.loading.problems:
            self._write()
        if self.loading.problems:
            for name, field in self.columns.items():
                if field.unique:
                    values = {row.values.get(field.attname) for row in self.rows.values()}
                    self.loading.unstored[name] |= values | {readable.get(name) for readable in faulty}

    def check(self) -> None:
        self.loading.problems.add(*(placed for _, placed in self._checked()))

    def announce(self) -> None:
        if self.table.on_change and self.changes:
            self.loading.report.notes += self.table.on_change(self.changes)

    def finish(self) -> None:
        if self.table.after_store and (self.added or self.changed):
            self.table.after_store(self.added + self.changed)

    def _fields_to_read(self) -> list[Field]:
        """Where a blank keeps what is stored, only a new row needs its required values."""
        if self.loading.keep_blanks and self.table.model._base_manager.exists():
            return [field if field.name in self.found_by else replace(field, blank=True) for field in self.fields]
        return self.fields

    def _read(self, block: Block, fields: Sequence[Field], faulty: list[dict[str, Any]]) -> None:
        names = [self.columns[field.name].attname for field in block.given(fields)]
        blanks = self.blanks
        count = 0
        for number, cells in read_block(block, fields, self.loading.problems, faulty):
            values = {name: blanks[name] if cell is None else cell for name, cell in zip(names, cells, strict=True)}
            row = _Row(values, block, number, tuple([n for n, cell in zip(names, cells, strict=True) if cell is None]))
            earlier = self.rows.setdefault(tuple([values.get(name, blanks[name]) for name in self.key]), row)
            if earlier is not row:
                self._merge(earlier, row)
            count += 1
            if len(self.rows) > MOST_RECORDS:
                problem = say("The limit is %(limit)s rows at a time. Split the data.", limit=MOST_RECORDS)
                raise Stop(block.place.problem(problem))
        if block.lacking and block.unread_headers:
            warning = say("The file changes only the columns that were recognised. Check those that were not read.")
            self.loading.report.warnings.append(block.place.problem(warning))
        self.loading.on_rows(count)

    def _merge(self, earlier: _Row, row: _Row) -> None:
        for name, field in self.columns.items():
            if field.attname in row.values:
                value = row.values[field.attname]
                if field.attname in row.blank and field.attname not in earlier.values:
                    earlier.blank += (field.attname,)
                if earlier.values.setdefault(field.attname, value) != value:
                    problem = repeated_key(earlier.place, self.table.key)
                    self.loading.problems.add(row.place.problem(problem, row.block.header(name), shown(value)))

    def _check_references(self) -> None:
        for name, field in self.columns.items():
            if not isinstance(field, models.ForeignKey):
                continue
            target = field.target_field
            known = set(target.model._base_manager.values_list(target.attname, flat=True))
            known |= self.loading.unstored[target.name] - {None}
            if target.model is self.table.model:
                known |= {row.values.get(target.attname) for row in self.rows.values()} - {None}
            for row in self.rows.values():
                value = row.values.get(field.attname)
                if value is not None and value not in known:
                    problem = self.loading.unknown(value, known)
                    self.loading.problems.add(row.place.problem(problem, row.block.header(name), str(value)))

    def _key_of(self, record: models.Model) -> tuple[Any, ...]:
        return tuple([getattr(record, name) for name in self.key])

    def _stored(self) -> dict[tuple[Any, ...], Any]:
        """The stored records that may share a key with a row, found by the first key column that is never null."""
        records = self.table.model._base_manager.order_by()
        index = next((i for i, name in enumerate(self.table.key) if not self.columns[name].null), None)
        if index is None:
            return {self._key_of(record): record for record in records}
        return {
            self._key_of(record): record
            for values in batched({key[index] for key in self.rows}, LOOKUP_BATCH)
            for record in records.filter(**{f"{self.key[index]}__in": values})
        }

    def _rekeyed(self, stored: dict[tuple[Any, ...], Any]) -> dict[tuple[Any, ...], Any]:
        """By new key, the records that rows match by their second key, and that no row claims by the first."""
        names = [self.columns[name].attname for name in self.table.second_key]
        new = {
            tuple(row.values.get(name, self.blanks[name]) for name in names): key
            for key, row in self.rows.items()
            if names and key not in stored
        }
        pks = {
            pk: new[tuple(values)]
            for pk, *values in (self.table.model._base_manager.values_list("pk", *names) if new else ())
            if tuple(values) in new
        }
        records = self.table.model._base_manager.in_bulk(pks)
        return {pks[pk]: record for pk, record in records.items() if self._key_of(record) not in self.rows}

    def _match(self) -> None:
        if self.table.match is None:
            stored = self._stored()
            stored |= self._rekeyed(stored)
            for key, row in self.rows.items():
                row.stored = stored.get(key)
            return
        rows = list(self.rows.values())
        taken: dict[Any, _Row] = {}
        for row, match in zip(rows, self.table.match([self._given(row) for row in rows]), strict=True):
            self._follow(row, match)
            if row.stored is not None and (earlier := taken.setdefault(row.stored.pk, row)) is not row:
                problem = say("The row at %(place)s changes the same record. Keep one of the two.", place=earlier.place)
                self.loading.problems.add(row.place.problem(problem))

    def _given(self, row: _Row) -> dict[str, Any]:
        kept = row.blank if self.loading.keep_blanks else ()
        return {name: value for name, value in row.values.items() if name not in kept}

    def _follow(self, row: _Row, match: Match) -> None:
        row.stored = match.record
        row.values.update(match.values)
        row.blank = tuple(name for name in row.blank if name not in match.values)
        self.loading.report.notes += [row.place.problem(note) for note in match.notes]
        if problem := match.problem:
            self.loading.problems.add(row.place.problem(problem.at(""), row.block.header(problem.place)))

    def _check_new_rows(self) -> None:
        """A file with only some columns, or with blanks that keep, can change rows but not add them."""
        required = [self.columns[field.name].attname for field in self.fields if field.required]
        told = set()
        for key, row in self.rows.items():
            for name in required if row.stored is None else ():
                if name in row.blank:
                    header = row.block.header(self.names[name])
                    self.loading.problems.add(row.place.problem(say("A value is required."), header))
                elif name not in row.values:
                    lacked = ", ".join(self.names[each] for each in required if each not in row.values)
                    problem = say(
                        "No such row is stored, and a new one needs these columns: %(columns)s.", columns=lacked
                    )
                    self.loading.problems.add(row.place.problem(problem, value=" ".join(map(shown, key))))
                    if row.block.lacking and id(row.block) not in told:
                        told.add(id(row.block))
                        self.loading.problems.add(row.block.lacking)
                    break

    def _compare(self) -> None:
        report = self.loading.report.tables[self.table.name]
        for key, row in self.rows.items():
            record = row.stored
            before = None
            if record is not None:
                self._keep_decisions(record, row)
                self._weigh_blanks(record, row)
            if record is None:
                record = self.table.model(**row.values)
                self.added.append(record)
            elif before := {name: old for name, new in row.values.items() if (old := getattr(record, name)) != new}:
                if isinstance(record, AppendOnly):
                    self.loading.problems.add(row.place.problem(say("This record is stored and cannot be changed.")))
                self.loading.journal.note_stored(record)
                for name in before:
                    setattr(record, name, row.values[name])
                self.changed.append(record)
            else:
                report.unchanged += 1
                continue
            record.load_id, record.source = self.loading.load.pk, source_of(row.place)
            self._doubt(row, before or row.values)
            self.changes.append(Change(record, before))
            self.loading.report.unread_by_runs += self.table.is_unread_change(record, before)
            self.row_of[id(record)] = row
            record.overwritten = before
            self.loading.report.touch(first_month_reached(self.table, key, self.changes[-1]))
            if report.wants_example(added=before is None):
                report.show(self._example(key, row, before))
        report.added = len(self.added)
        report.changed = len(self.changed)

    def _weigh_blanks(self, record: models.Model, row: _Row) -> None:
        for name in row.blank:
            if name in row.values and row.values[name] != getattr(record, name):
                self.loading.blanked[self.table.name, self.names[name]] += 1
                if self.loading.keep_blanks:
                    del row.values[name]

    def _doubt(self, row: _Row, new: Collection[str]) -> None:
        for name, believable in self.ranges.items():
            stored_as = self.columns[name].attname
            if stored_as in new and (value := row.values[stored_as]) is not None and not believable.holds(value):
                self.loading.doubt(row.block, row.number, name, value, believable)
        for name in self.accounts:
            if name in new and (warning := cut_by_a_spreadsheet(row.values[name])):
                self.loading.report.warnings.append(
                    row.place.problem(warning, row.block.header(name), row.values[name])
                )

    def _keep_decisions(self, record: models.Model, row: _Row) -> None:
        for column in self.table.columns:
            if not column.keeps:
                continue
            name = self.columns[column.name].attname
            if name in row.values and row.values[name] == self.blanks[name] != getattr(record, name):
                del row.values[name]
                note = say("The cell is blank, so the stored %(value)s stays.", value=shown(getattr(record, name)))
                self.loading.report.notes.append(row.place.problem(note, row.block.header(column.name)))

    def _example(self, key: tuple[Any, ...], row: _Row, before: dict[str, Any] | None) -> Example:
        names = self.names
        shown_names = before or [name for name in row.values if name not in self.key]
        after = {names.get(name, name): shown(row.values[name]) for name in shown_names}
        earlier = before and {names.get(name, name): shown(value) for name, value in before.items()}
        return Example(" ".join(map(shown, key)), str(row.place), after, earlier)

    def _save(self, records: Sequence[Any]) -> None:
        """Changes go first: one may free a unique value that a new record takes."""
        manager = self.table.model._base_manager
        meta = self.table.model._meta
        written = {*self.names, *(name for change in self.changes for name in change.before or ()), "load_id", "source"}
        updated = [field.name for field in meta.concrete_fields if field.attname in written and not field.primary_key]
        changed = [record for record in records if not record._state.adding]
        added = [record for record in records if record._state.adding]
        try:
            with transaction.atomic():
                manager.bulk_create(changed, 2000, update_conflicts=True, update_fields=updated, unique_fields=["pk"])
                manager.bulk_create(added, 2000)
        except IntegrityError:
            for record in added:  # the batches before the failing one were rolled back too
                record._state.adding = True
                if meta.auto_field:
                    record.pk = None
            raise

    def _write(self) -> None:
        records = self.changed + self.added
        try:
            self._save(records)
        except IntegrityError:
            self._explain_violations(records)
        else:
            for record in self.added:
                self.loading.journal.note_added(record)
            history.record(self.table.model, self.loading.load, added=bool(self.added), changed=self.changed)

    def _violators(self, records: Sequence[Any]) -> Iterator[Any]:
        """Store what the database accepts, halving the rest down to the records that it does not."""
        try:
            self._save(records)
        except IntegrityError:
            if len(records) == 1:
                yield records[0]
            else:
                yield from self._violators(records[: len(records) // 2])
                yield from self._violators(records[len(records) // 2 :])

    def _explain_violations(self, records: Sequence[Any]) -> None:
        violators = [record for record, _ in zip(self._violators(records), range(MOST_VIOLATIONS), strict=False)]
        checked = list(self._checked())
        explained = {id(record) for record, _ in checked}
        self.loading.problems.add(*(placed for _, placed in checked))
        for record in violators:
            if id(record) not in explained:
                self.loading.problems.add(self.row_of[id(record)].place.problem(_violation(record)))

    def _checked(self) -> Iterator[tuple[Any, Message]]:
        if not self.table.check or not (self.added or self.changed):
            return
        for record, problem in self.table.check(self.added + self.changed):
            row = self.row_of.get(id(record))
            if row is None and isinstance(record, self.table.model):
                row = self.rows.get(self._key_of(record))
            if row is None:  # the check blames a record that this load did not bring
                yield record, Place(str(record)).problem(problem.at(""), problem.place)
                continue
            field = self.columns.get(problem.place)
            value = shown(getattr(record, field.attname)) if field else ""
            header = row.block.header(problem.place)
            if cause := cut_by_a_spreadsheet(value):
                problem = say("%(problem)s %(cause)s", problem=problem, cause=cause)
            yield record, row.place.problem(problem.at(""), header, value)


def _violation(record: models.Model) -> Message:
    with translation.override(None):
        try:
            record.validate_unique()
            record.validate_constraints()
        except ValidationError as error:
            return say("The row breaks a rule of its table. %(rule)s", rule=Message(error.messages[0]))
    return say("The row conflicts with another one.")
