"""What `orem check --deploy` tries for real."""

import sqlite3
from typing import Any
from uuid import uuid4

from django.core import checks
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection

from portal.operations import append_only

_TRIAL = b"written by check --deploy"


def check_storage(**kwargs: Any) -> list[checks.CheckMessage]:
    try:
        name = default_storage.save(f"checks/{uuid4().hex}", ContentFile(_TRIAL))
        try:
            with default_storage.open(name) as file:
                is_sound = file.read() == _TRIAL
            is_listed = name.removeprefix("checks/") in default_storage.listdir("checks")[1]  # a backup lists files
        finally:
            default_storage.delete(name)
    except Exception as error:  # each storage has errors of its own
        return [checks.Error(f"The storage cannot be used: {type(error).__name__}: {error}", id="orem.E003")]
    if not (is_sound and is_listed):
        return [checks.Error("The storage does not give back what is written to it.", id="orem.E003")]
    return []


def check_sqlite_version(**kwargs: Any) -> list[checks.CheckMessage]:
    """The "WAL-reset bug" of sqlite.org/wal.html, mended in 3.51.3 and carried back to two older series."""
    version = sqlite3.sqlite_version_info
    is_mended = version >= (3, 51, 3) or (3, 50, 7) <= version < (3, 51) or (3, 44, 6) <= version < (3, 45)
    if connection.vendor != "sqlite" or is_mended:
        return []
    problem = f"SQLite {sqlite3.sqlite_version} can, rarely, lose commits when several processes write."
    return [checks.Warning(problem, "Use PostgreSQL, or SQLite 3.51.3 or later.", id="orem.W010")]


def check_append_only(**kwargs: Any) -> list[checks.CheckMessage]:
    try:
        tables = append_only.unprotected_tables()
    except DatabaseError as error:
        return [checks.Error(f"The database cannot be used: {error}", id="orem.E004")]
    if not tables:
        return []
    return [checks.Error(f"These tables can be rewritten: {', '.join(tables)}.", "Run: orem migrate", id="orem.E005")]
