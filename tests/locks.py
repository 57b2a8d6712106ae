"""The order of named locks, checked in every test and on either database."""

from dataclasses import dataclass

from django.db import connection, transaction

from settlement.storage import transactions

OTHERS = "*"
ORDER = ("form", "accounts", "load", "period", "run", OTHERS, "ledger", "feeds")


@dataclass(frozen=True)
class HeldLock:
    """Kept among the connection's commit hooks, which Django forgets exactly when PostgreSQL frees a lock."""

    name: str

    def __call__(self):
        pass


def place(name):
    kind = name.split()[0]
    return ORDER.index(kind if kind in ORDER else OTHERS), name


def held_locks():
    """A test's own transaction stands for the whole database: each block directly inside it counts as a transaction."""
    blocks = connection.atomic_blocks
    depth = max((number for number, block in enumerate(blocks, 1) if block._from_testcase), default=0)
    if depth == len(blocks):
        return []
    return [
        hook.name
        for savepoints, hook, *_ in connection.run_on_commit
        if isinstance(hook, HeldLock) and (depth == 0 or connection.savepoint_ids[depth - 1] in savepoints)
    ]


def check_their_order():
    take = transactions._take

    def take_in_order(name):
        held = held_locks()
        if name in held:
            return
        if later := [each for each in held if place(each) > place(name)]:
            raise transactions.LockOrderError(f"take the lock {name!r} before {later[0]!r}")
        take(name)
        transaction.on_commit(HeldLock(name))

    transactions._take = take_in_order
