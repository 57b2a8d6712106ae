"""Named locks, and reading one moment of the database."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.db import OperationalError, connection, transaction

_SHORT_WAIT_MS = 100
_OTHERS = "*"
# By the first word of a lock's name. Locks that share a place are taken in the order of their names.
_LOCK_ORDER = ("accounts", "load", "period", "run", _OTHERS, "ledger", "feeds")


class LockOrderError(RuntimeError):
    """Code took two locks the wrong way round, which would deadlock with code that takes them the right way."""


@dataclass(frozen=True)
class _HeldLock:
    """Kept among the connection's commit hooks, which Django forgets exactly when PostgreSQL frees a lock."""

    name: str

    def __call__(self) -> None:
        pass


def _place(name: str) -> tuple[int, str]:
    kind = name.split()[0]
    return _LOCK_ORDER.index(kind if kind in _LOCK_ORDER else _OTHERS), name


def _held_locks() -> list[str]:
    """A test's own transaction stands for the whole database: each block directly inside it counts as a transaction."""
    blocks = connection.atomic_blocks
    depth = max((number for number, block in enumerate(blocks, 1) if block._from_testcase), default=0)  # type: ignore[attr-defined]
    if depth == len(blocks):
        return []
    return [
        hook.name
        for savepoints, hook, *_ in connection.run_on_commit
        if isinstance(hook, _HeldLock) and (depth == 0 or connection.savepoint_ids[depth - 1] in savepoints)
    ]


def lock(name: str) -> None:
    """Hold a named lock until the transaction ends. Locks are taken in one order, so that none waits in a circle.

    SQLite needs no lock, since its transactions already write one at a time. The order is checked there too.
    """
    if not connection.in_atomic_block:
        raise RuntimeError(f"the lock {name!r} needs a transaction")
    held = _held_locks()
    if name in held:
        return
    if later := [each for each in held if _place(each) > _place(name)]:
        raise LockOrderError(f"take the lock {name!r} before {later[0]!r}")
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [zlib.crc32(name.encode())])
    transaction.on_commit(_HeldLock(name))


@contextmanager
def one_moment() -> Iterator[None]:
    """Read the database as it stood at one moment. Writers go on meanwhile, and none is waited for."""
    outermost = not connection.in_atomic_block
    with _without_sqlites_write_lock(), transaction.atomic():
        if outermost and connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


@contextmanager
def _without_sqlites_write_lock() -> Iterator[None]:
    """The settings make every transaction begin by taking it."""
    if connection.vendor != "sqlite":
        yield
        return
    sqlite: Any = connection
    sqlite.ensure_connection()  # connecting sets the mode
    usual = sqlite.transaction_mode
    sqlite.transaction_mode = "DEFERRED"
    try:
        yield
    finally:
        sqlite.transaction_mode = usual


class Busy(Exception):
    """SQLite has another writer."""


@contextmanager
def without_waiting() -> Iterator[None]:
    """For a small write in the course of a read. On SQLite it raises `Busy` rather than wait for a long writer."""
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        (usual_ms,) = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute(f"PRAGMA busy_timeout = {_SHORT_WAIT_MS}")
        try:
            yield
        except OperationalError as error:
            if "database is locked" in str(error):
                raise Busy from error
            raise
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual_ms}")
