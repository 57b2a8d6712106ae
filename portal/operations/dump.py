"""A database's tables as lines of JSON that SQLite and PostgreSQL both take back."""

import base64
import json
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from typing import IO, Any
from uuid import UUID

from django.db import models
from django.db.migrations.loader import MigrationLoader

from settlement.storage.bulk import batched, insert_rows, raw_rows
from settlement.storage.transactions import one_moment

Migration = tuple[str, str]


def _moment(value: datetime) -> str:
    return str(value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value)


# Both databases read these spellings as they are; only bytes need turning back.
_SPELLINGS: dict[str, Callable[[Any], Any]] = {
    "BinaryField": lambda value: base64.b64encode(value).decode(),
    "BooleanField": bool,
    "DateTimeField": _moment,
    "UUIDField": lambda value: UUID(str(value)).hex,
}


def models_at(migrations: Iterable[Migration]) -> list[type[models.Model]]:
    """The tables as those migrations left them, which may be an earlier release's."""
    state = MigrationLoader(None).project_state(list(migrations))
    return [model for model in state.apps.get_models(include_auto_created=True) if not model._meta.proxy]


reading_one_moment = one_moment  # its released name


def _convert(rows: Iterable[Any], conversions: list[tuple[int, Callable[[Any], Any]]]) -> Iterator[Any]:
    for row in rows:
        if conversions:
            row = list(row)
            for index, convert in conversions:
                row[index] = None if row[index] is None else convert(row[index])
        yield row


def write_table(model: type[models.Model], file: IO[bytes]) -> int:
    """The columns' names, and then a batch of rows to a line. Returns the count of rows."""
    fields, count = model._meta.concrete_fields, 0
    kinds = [field.get_internal_type() for field in fields]
    rows = raw_rows(model._base_manager.order_by("pk").values_list(*(field.attname for field in fields)))
    file.write(json.dumps([field.column for field in fields]).encode() + b"\n")
    spelled = _convert(rows, [(index, _SPELLINGS[kind]) for index, kind in enumerate(kinds) if kind in _SPELLINGS])
    for batch in batched(spelled, 20 if {"BinaryField", "JSONField"} & set(kinds) else 2000):
        file.write(json.dumps(batch, default=str).encode() + b"\n")
        count += len(batch)
    return count


def read_table(model: type[models.Model], file: IO[bytes]) -> None:
    columns = json.loads(file.readline())
    binary = {field.column for field in model._meta.concrete_fields if isinstance(field, models.BinaryField)}
    conversions: list[tuple[int, Any]] = [
        (index, base64.b64decode) for index, name in enumerate(columns) if name in binary
    ]
    for line in file:
        insert_rows(model, columns, _convert(json.loads(line), conversions))
