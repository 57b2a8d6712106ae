"""Named locks, and reading one moment of the database."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.db import OperationalError, connection, transaction

from settlement.rules.messages import Refusal, say

_SHORT_WAIT_MS = 100
_LOCK_NOT_AVAILABLE = "55P03"  # PostgreSQL's code for a wait that ran out


class LockOrderError(RuntimeError):
    """Code took two locks the wrong way round, which would deadlock with code that takes them the right way."""


class WaitedTooLong(Refusal):
    """Other work held a lock for longer than `OREM_LOCK_WAIT_S`. A job tries again by itself."""

    def __init__(self) -> None:
        problem = say(
            "Other work, such as a load, a publication or a payment session, has held this data for %(seconds)s "
            "seconds. Nothing was changed: try again when it ends.",
            seconds=settings.OREM_LOCK_WAIT_S,
        )
        super().__init__(problem)


def lock(name: str) -> None:
    """Hold a named lock until the transaction ends. SQLite needs none: its transactions write one at a time.

    So that none waits in a circle, locks are taken in one order, by the first word of the name: form, accounts, load,
    period, run, any other, ledger, feeds; and then by the name. Every test checks it, in `tests/locks.py`.
    """
    if not connection.in_atomic_block:
        raise RuntimeError(f"the lock {name!r} needs a transaction")
    _take(name)


def _take(name: str) -> None:
    if connection.vendor != "postgresql":
        return
    key = zlib.crc32(name.encode())
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s), current_setting('lock_timeout')", [key])
        is_taken, usual_timeout = cursor.fetchone()
        if is_taken:
            return
        with refusing_long_waits(), transaction.atomic():
            cursor.execute("SELECT set_config('lock_timeout', %s, true)", [f"{settings.OREM_LOCK_WAIT_S}s"])
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [key])
            cursor.execute("SELECT set_config('lock_timeout', %s, true)", [usual_timeout])


@contextmanager
def refusing_long_waits() -> Iterator[None]:
    """SQLite waits at the start of any transaction, and PostgreSQL in `lock`. Both end in the same refusal."""
    try:
        yield
    except OperationalError as error:
        if getattr(error.__cause__, "sqlstate", "") == _LOCK_NOT_AVAILABLE or "database is locked" in str(error):
            raise WaitedTooLong from error
        raise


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
