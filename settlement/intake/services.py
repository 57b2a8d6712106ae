"""Loading tables: all or nothing, from files or from rows made in code."""

import csv
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from django.db import models, transaction

from settlement.intake.blocks import Block, NumberedRow
from settlement.intake.fields import fields_of, model_field
from settlement.intake.models import Load
from settlement.intake.problems import Place, Problems
from settlement.intake.report import Report, TableReport
from settlement.intake.schema import TABLES, HourlyTable, Table
from settlement.intake.signals import data_changed
from settlement.intake.storing.hours import HourStore
from settlement.intake.storing.loading import Loading
from settlement.intake.storing.records import RecordStore
from settlement.rules.messages import Refusal, say

Found = tuple[str, Block]  # a table's name, and rows for it


def load_paths(
    paths: Sequence[Path],
    *,
    table: str | None = None,
    constants: Mapping[str, str] | None = None,
    dry_run: bool = False,
    user: Any = None,
) -> Report:
    """Load files and folders. `constants` gives the value of a column that the files lack."""
    found = []
    for path in paths:
        for file in sorted(path.glob("*.csv")) if path.is_dir() else [path]:
            header, *rows = csv.reader(file.read_text("utf-8").splitlines())
            block = Block.of(Place(file.name), header, list(enumerate(rows, 2)))
            block.constants = constants or {}
            found.append((table_named(table or file.stem).name, block))
    return _load(found, Problems(), user=user, dry_run=dry_run)


def load_rows(tables: Mapping[str, Iterable[Mapping[str, object]]], *, user: Any = None) -> Report:
    """Load rows made in code. Values are spelled with `str`, None is blank, and hours count from 0."""
    found, problems = [], Problems()
    for name, rows in tables.items():
        fields = fields_of(table_named(name))
        by_columns: defaultdict[tuple[str, ...], list[NumberedRow]] = defaultdict(list)
        for number, row in enumerate(rows, 1):
            by_columns[tuple(row)].append((number, ["" if value is None else str(value) for value in row.values()]))
        for columns, alike in by_columns.items():
            place = Place(name, row=alike[0][0])
            for column in sorted(set(columns) - {field.name for field in fields}):
                problems.add(place.problem(say("The table has no such column."), column))
            for column in [field.name for field in fields if field.required and field.name not in columns]:
                problems.add(place.problem(say("A value is required."), column))
            found.append((name, Block.of(Place(name), columns, alike)))
    problems.refuse_if_any()
    return _load(found, problems, user=user)


def table_named(name: str) -> Table | HourlyTable:
    if name not in TABLES:
        raise Refusal(say("There is no table %(name)s. The tables are: %(all)s.", name=name, all=", ".join(TABLES)))
    return TABLES[name]


def _load_order() -> list[Table | HourlyTable]:
    """Every table after those that it refers to, and the hourly ones last."""
    tables = [table for table in TABLES.values() if isinstance(table, Table)]
    needs = {}
    for table in tables:
        fields = [model_field(table, column.name) for column in table.columns]
        targets = {field.related_model for field in fields if isinstance(field, models.ForeignKey)} - {table.model}
        needs[table.name] = [other.name for other in tables if other.model in targets]
    ordered = [TABLES[name] for name in TopologicalSorter(needs).static_order()]
    return ordered + [table for table in TABLES.values() if isinstance(table, HourlyTable)]


def _load(
    found: Sequence[Found],
    problems: Problems,
    *,
    user: Any,
    dry_run: bool = False,
    on_rows: Callable[[int], None] = lambda count: None,
) -> Report:
    with transaction.atomic():
        loading = Loading(Load.objects.create(user=user), on_rows, problems)
        report, record_stores = loading.report, []
        for table in _load_order():
            if blocks := [block for name, block in found if name == table.name]:
                report.tables[table.name] = TableReport(
                    sources=list(dict.fromkeys(str(block.place) for block in blocks)),
                    unread_columns=list(dict.fromkeys(header for block in blocks for header in block.unread_headers)),
                )
                if isinstance(table, HourlyTable):
                    HourStore(table, loading).store(blocks)
                else:
                    record_stores.append(RecordStore(table, loading))
                    record_stores[-1].store(blocks)
        problems.refuse_if_any()
        for store in record_stores:
            store.check()
        problems.refuse_if_any()
        for store in record_stores:
            store.finish()
        if dry_run:
            transaction.set_rollback(True)
            return report
        report.load_id = loading.load.pk
        if report.changes_anything:
            data_changed.send(Load, load=loading.load, since=report.since)
    return report
