import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction


def lock(name: str) -> None:
    """Hold a named lock until the transaction ends. SQLite needs none: its transactions already write one at a time."""
    if not connection.in_atomic_block:
        raise RuntimeError(f"the lock {name!r} needs a transaction")
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [zlib.crc32(name.encode())])


@contextmanager
def one_moment() -> Iterator[None]:
    """Read the database as it stood at one moment, whatever commits meanwhile."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost and connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield
