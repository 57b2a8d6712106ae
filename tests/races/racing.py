"""Two transactions on PostgreSQL, made to overlap in the worst order, with no reliance on timing."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from settlement.rules.messages import Refusal
from settlement.storage import transactions

on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite writes one at a time")
_SOMEBODY_WAITS = "SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"


def race(first, second):
    """`second` starts when `first` has done all but commit. That commits once `second` waits for it, or has ended.

    Gives what `second` returned, or the words of its refusal.
    """

    def run_second():
        try:
            return second()
        except Refusal as refusal:
            return str(refusal)
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic(), connection.cursor() as cursor:
            first()
            outcome = pool.submit(run_second)
            while not outcome.done() and not cursor.execute(_SOMEBODY_WAITS).fetchone():
                time.sleep(0.01)
        return outcome.result()


def take_out(monkeypatch, kind):
    """Every lock whose name begins with `kind` is no longer taken."""
    take = transactions._take
    monkeypatch.setattr(transactions, "_take", lambda name: name.startswith(kind) or take(name))
