"""Records of a download, which wait in files while SQLite has a long writer so that the download need not wait."""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from django.apps import apps
from django.conf import settings
from django.db import models, transaction

from settlement.storage.disk import write_once
from settlement.storage.transactions import Busy, without_waiting


def _folder() -> Path:
    return Path(settings.OREM_HOME) / "backlog"


def add_without_waiting(records: Sequence[models.Model]) -> None:
    """Store new records of one model: now if the database is free, and otherwise at the next `store_backlog`."""
    model = type(records[0])
    try:
        with without_waiting():
            model._default_manager.bulk_create(records)
    except Busy:
        names = [field.attname for field in model._meta.concrete_fields if not field.primary_key]
        rows = [{name: getattr(record, name) for name in names} for record in records]
        waiting = json.dumps({"model": model._meta.label, "rows": rows}, default=str)
        write_once(_folder() / f"{time.time_ns()}-{uuid4().hex}.json", waiting.encode())


def store_backlog() -> None:
    for file in sorted(_folder().glob("*.json")):
        with suppress(FileNotFoundError):  # another worker was first
            _store(json.loads(file.read_bytes()))
            file.unlink()


@transaction.atomic
def _store(waiting: dict[str, Any]) -> None:
    """A crash may leave a file whose records are already stored, so each is looked for first."""
    records = apps.get_model(waiting["model"])._default_manager
    for row in waiting["rows"]:
        if not records.filter(**row).exists():
            records.create(**row)
