"""What a load overwrote, kept so that it can be undone."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from django.db import models
from django.db.models.signals import post_save, pre_delete, pre_save

from settlement.intake.models import JournalPage, Load
from settlement.intake.schema import TABLES, Table
from settlement.rules.period import Period
from settlement.storage.bulk import batched

LOOKUP_BATCH = 900
_PAGE_ENTRIES = 5000
_watching: ContextVar["Journal | None"] = ContextVar("journal", default=None)


class RecordEntry(NamedTuple):
    pk: Any
    before: dict[str, Any] | None  # every field, or None if the load added the record
    after: str | None  # a digest of the record as the load left it, or None if the load removed it


class MonthEntry(NamedTuple):
    owner: str
    origin: Sequence[Any] | None  # the month's earlier load and source, or None if the load added it
    # By column, the changed hours as bits in hexadecimal, and their earlier values unless all were blank.
    columns: dict[str, Sequence[Any]]


def as_bits(hours: Collection[int]) -> int:
    ordered = sorted(hours)
    if ordered and ordered[-1] - ordered[0] + 1 == len(ordered):  # with no gaps, as most are
        return ((1 << len(ordered)) - 1) << ordered[0]
    return sum(1 << hour for hour in hours)


def changed_hours(series: Sequence[Any] | None, hours: Collection[int]) -> list[Any]:
    """A column of a `MonthEntry`. `series` is as it was before these hours changed."""
    earlier = [series[hour] for hour in sorted(hours)] if series else []
    return [f"{as_bits(hours):x}", earlier if any(earlier) else None]


def _plain(value: Any) -> Any:
    return value if value is None or isinstance(value, str | int | list | dict) else str(value)


def digests(model: type[models.Model], names: Sequence[str], pks: Iterable[Any]) -> dict[Any, str]:
    return {
        pk: hashlib.blake2s(repr([*map(_plain, values)]).encode(), digest_size=8).hexdigest()
        for batch in batched(pks, LOOKUP_BATCH)
        for pk, *values in model._base_manager.filter(pk__in=batch).order_by().values_list("pk", *names)
    }


def _field_names(model: type[models.Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]


def _tables_by_model() -> dict[type[models.Model], Table]:
    return {table.model: table for table in TABLES.values() if isinstance(table, Table)}


class Journal:
    def __init__(self, load: Load) -> None:
        self.load = load
        self._before: defaultdict[type[models.Model], dict[Any, dict[str, Any] | None]] = defaultdict(dict)

    def note_added(self, record: models.Model) -> None:
        self._before[type(record)].setdefault(record.pk, None)

    def note_stored(self, record: models.Model) -> None:
        """Call it before the record is changed or deleted."""
        values = {name: _plain(getattr(record, name)) for name in _field_names(type(record))}
        self._before[type(record)].setdefault(record.pk, values)

    def note_months(self, table: str, period: Period, entries: Sequence[MonthEntry]) -> None:
        if entries:
            JournalPage.objects.create(load=self.load, table=table, period=period, entries=entries)

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Also note the records of input tables that other code saves or deletes meanwhile."""
        token = _watching.set(self)
        try:
            yield
        finally:
            _watching.reset(token)

    def close(self) -> None:
        tables = _tables_by_model()
        for model, before in self._before.items():
            names = _field_names(model)
            after = digests(model, names, before)
            entries = [RecordEntry(pk, values, after.get(pk)) for pk, values in before.items() if values or pk in after]
            for page in batched(entries, _PAGE_ENTRIES):
                JournalPage.objects.create(load=self.load, table=tables[model].name, fields=names, entries=page)


def _before_write(sender: type[models.Model], instance: models.Model, **_signal: Any) -> None:
    journal = _watching.get()
    if journal and instance.pk is not None and (stored := sender._base_manager.filter(pk=instance.pk).first()):
        journal.note_stored(stored)


def _after_save(instance: models.Model, created: bool, **_signal: Any) -> None:
    if created and (journal := _watching.get()):
        journal.note_added(instance)


def listen() -> None:
    """Let `Journal.watching` hear of every input table."""
    for model in _tables_by_model():
        pre_save.connect(_before_write, model)
        pre_delete.connect(_before_write, model)
        post_save.connect(_after_save, model)
