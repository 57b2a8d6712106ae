"""Loading tables: all or nothing, from files or from rows made in code."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from django.core.files import File
from django.db import models, transaction

from settlement.intake import limits
from settlement.intake.accounting import account_for
from settlement.intake.blocks import Block, NumberedRow
from settlement.intake.fields import fields_of, found_by, model_field
from settlement.intake.files import InputFile, files_at
from settlement.intake.finding.headings import Vocabulary
from settlement.intake.finding.tables import Found
from settlement.intake.formats.opener import Opener
from settlement.intake.hints import Hints
from settlement.intake.layouts import Gatherer
from settlement.intake.models import KeptFile, Load
from settlement.intake.problems import Place, Problems
from settlement.intake.recognising import Recogniser, table_named
from settlement.intake.report import Report, TableReport
from settlement.intake.schema import TABLES, HourlyTable, Table
from settlement.intake.signals import data_changed
from settlement.intake.storing.hours import HourStore
from settlement.intake.storing.loading import Loading
from settlement.intake.storing.records import RecordStore
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.runs.changing import InputsChange, changing_inputs

Progress = Callable[[int, int], None]  # rows done, and about how many there are


def load_paths(
    paths: Sequence[Path],
    *,
    table: str | None = None,
    constants: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    dry_run: bool = False,
    user: Any = None,
    progress: Progress | None = None,
    keep_blanks: bool = False,
    reason: str = "",
) -> Report:
    """Load files and folders.

    `constants` gives the value of a column that the files lack, and `columns` says which of theirs holds a field.
    """
    hints = Hints(constants or {}, columns or {}, keep_blanks)
    files = list(files_at(paths))
    with transaction.atomic():
        report = load_files(
            files, table, hints, limits.COMMAND, dry_run=dry_run, user=user, progress=progress, reason=reason
        )
        for file in [] if dry_run else files:
            kept = keep(file)
            kept.load_id = report.load_id
            kept.save()
    return report


def keep(file: InputFile) -> KeptFile:
    """Copy a file into the storage. The record is not saved yet."""
    kept = KeptFile(name=file.name, size=file.size, sha256=file.sha256())
    with file.open() as stream:
        kept.content.save("content", File(stream), save=False)
    return kept


def reopen(kept: KeptFile) -> InputFile:
    return InputFile(kept.name, kept.size, lambda: kept.content.storage.open(kept.content.name))


def load_files(
    files: list[InputFile],
    table: str | None,
    hints: Hints,
    within: limits.Limits,
    *,
    dry_run: bool = False,
    user: Any = None,
    progress: Progress | None = None,
    reason: str = "",
) -> Report:
    """Load files without keeping them: that is the caller's part."""
    recogniser = Recogniser(table, hints)
    problems = Problems()
    with Opener(within, problems, Vocabulary(recogniser.shapes)) as opener:
        found = recogniser.find(opener, files)
        report = Report(skipped=opener.skipped + recogniser.finder.skipped, notes=recogniser.finder.notes)
        done = 0

        def on_rows(count: int) -> None:
            nonlocal done
            done += count
            if progress:
                progress(done, max(done, opener.budget.rows))

        with changing_inputs(user=user, reason=reason, dry_run=dry_run):
            options = {
                "table": table,
                "set": hints.constants,
                "column": hints.columns,
                "keep_blanks": hints.keep_blanks,
            }
            load = Load.objects.create(
                user=user, options={name: value for name, value in options.items() if value}, reason=reason.strip()
            )
            loading = Loading(load, on_rows, problems, report, from_files=True, keep_blanks=hints.keep_blanks)
            with _refusing_also(recogniser.finder.unknown):
                _store(found, loading, recogniser.gatherers)
            loading.tell_of_blanks()
            account_for(recogniser.finder.read, report, viewed=dry_run)
            if dry_run:
                announce_change(load, report, dry_run=True)
            else:
                _record(loading)
    return report


def load_rows(tables: Mapping[str, Iterable[Mapping[str, object]]], *, user: Any = None, reason: str = "") -> Report:
    """Load rows made in code. Values are spelled with `str`, None is blank, and hours count from 0."""
    found = []
    problems = Problems()
    for name, rows in tables.items():
        fields = fields_of(table_named(name))
        needed = found_by(table_named(name)) or [field.name for field in fields]
        by_columns: defaultdict[tuple[str, ...], list[NumberedRow]] = defaultdict(list)
        for number, row in enumerate(rows, 1):
            by_columns[tuple(row)].append((number, ["" if value is None else str(value) for value in row.values()]))
        for columns, alike in by_columns.items():
            place = Place(name, row=alike[0][0])
            for column in sorted(set(columns) - {field.name for field in fields}):
                problems.add(place.problem(say("The table has no such column."), column))
            for column in [field.name for field in fields if field.required and field.name not in columns]:
                if column in needed:
                    problems.add(place.problem(say("A value is required."), column))
            found.append((name, Block.of(Place(name), columns, alike)))
    problems.refuse_if_any()
    with changing_inputs(user=user, reason=reason):
        loading = Loading(Load.objects.create(user=user, options={}, reason=reason.strip()), lambda count: None)
        _store(found, loading)
        _record(loading)
    return loading.report


def load_order() -> list[Table | HourlyTable]:
    """Every table after those that it refers to, and the hourly ones last."""
    tables = [table for table in TABLES.values() if isinstance(table, Table)]
    needs = {}
    for table in tables:
        fields = [model_field(table, column.name) for column in table.columns]
        targets = {field.related_model for field in fields if isinstance(field, models.ForeignKey)} - {table.model}
        needs[table.name] = [other.name for other in tables if other.model in targets]
    ordered = [TABLES[name] for name in TopologicalSorter(needs).static_order()]
    return ordered + [table for table in TABLES.values() if isinstance(table, HourlyTable)]


@contextmanager
def _refusing_also(unknown: Sequence[Message]) -> Iterator[None]:
    """A sheet that is no table refuses the load, but only once the others have shown all their own errors."""
    try:
        yield
    except Refusal as refusal:
        if unknown:
            raise Refusal(*unknown, *refusal.problems) from None
        raise
    refuse_if(unknown)


def _enter_in_report(table: str, found: Sequence[Found], report: Report) -> list[Block]:
    """The table's blocks. If it has any, the report gains the table."""
    if blocks := [block for name, block in found if name == table]:
        report.tables[table] = TableReport(sources=list(dict.fromkeys(str(block.place) for block in blocks)))
    return blocks


def _store(found: Sequence[Found], loading: Loading, gatherers: Sequence[Gatherer] = ()) -> None:
    tables = load_order()
    record_stores = []
    for table in tables:
        if isinstance(table, Table) and (blocks := _enter_in_report(table.name, found, loading.report)):
            record_stores.append(RecordStore(table, loading))
            record_stores[-1].store(blocks)
    if not loading.problems:  # else files or records are lacking, and what they would have given is not missed again
        found = [*found, *(each for gatherer in gatherers for each in gatherer.found(loading.report))]
    for table in tables:
        if isinstance(table, HourlyTable) and (blocks := _enter_in_report(table.name, found, loading.report)):
            HourStore(table, loading).store(blocks)
    loading.problems.refuse_if_any()
    for store in record_stores:
        store.check()
    loading.problems.refuse_if_any()
    with loading.journal.watching():
        for store in record_stores:
            store.announce()
        for store in record_stores:
            store.finish()


def announce_change(load: Load, report: Report, *, dry_run: bool = False) -> None:
    """A preview sends no signal, but meets the refusal that the change would, such as a closed month's."""
    if not report.changes_anything:
        return
    with changing_inputs() as change:
        tell_what_changed(change, report)
        change.details |= {"load": load.pk}
        if not dry_run:
            data_changed.send(Load, load=load, since=report.since, is_reviewed=True)
    report.reaches_published = bool(change.published_months)


def tell_what_changed(change: InputsChange, report: Report) -> None:
    subject = " ".join(name for name, table in report.tables.items() if table.added or table.changed or table.removed)
    if report.reaches_runs:
        change.details = {"tables": report.as_json()["tables"]}
        change.reaches(report.since - 1 if report.since else None, subject)  # a day off can move last month's payments
    else:
        change.reaches_no_run(subject)


def _record(loading: Loading) -> None:
    load = loading.load
    report = loading.report
    loading.journal.close()
    report.load_id = load.pk
    load.stored_report = report.as_json()
    load.save(update_fields=["stored_report"])
    announce_change(load, report)
    if report.reaches_published:
        Load.objects.filter(pk=load.pk).update(stored_report=report.as_json())
