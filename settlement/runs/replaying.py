"""Comparing a replay with what a run stored."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db.models import Model, QuerySet

from settlement.runs.models import Run
from settlement.runs.result_versions import columns_added_after
from settlement.storage.bulk import raw_rows
from settlement.storage.records import stored_values


def differing(stored: Mapping[str, object], replayed: Mapping[str, object]) -> list[str]:
    """The keys whose values differ, or that only one side has."""
    return sorted(key for key in stored.keys() | replayed.keys() if stored.get(key) != replayed.get(key))


def compared_columns(run: Run, model: type[Model], columns: Iterable[str]) -> list[str]:
    """Those of today's columns that the run stored."""
    added_since = columns_added_after(run.results_version, model._meta.label)
    return [column for column in columns if column not in added_since]


def compared_values(run: Run, record: Model | None) -> dict[str, Any] | None:
    """A stored or a replayed record's figures, in the columns that the run stored."""
    if record is None:
        return None
    values = stored_values(record)
    return {column: values[column] for column in compared_columns(run, type(record), values)}


def rows_differ(run: Run, stored: QuerySet[Any], columns: Sequence[str], replayed: Iterable[Sequence[Any]]) -> bool:
    """`replayed` holds rows of `columns` as `insert_rows` takes them, in the order in which they were stored."""
    compared = compared_columns(run, stored.model, columns)
    places = [columns.index(column) for column in compared]
    found = raw_rows(stored.order_by("id").values_list(*compared), streamed=False)
    return [[str(value) for value in row] for row in found] != [[str(row[at]) for at in places] for row in replayed]
