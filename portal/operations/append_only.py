"""Triggers by which the database itself refuses to rewrite the audit log and the ledger.

They are put in place after every `migrate` and lifted before it: SQLite drops a table's triggers when a migration
remakes it, and a migration may have to fill a new column.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

_TABLES = (
    "accounts_auditevent",
    "clearing_centredetails",
    "clearing_entry",
    "clearing_obligation",
    "clearing_operation",
    "clearing_rankchange",
    "registries_signingcertificate",
)
# An obligation's figures are sums of its entries, and move with them. Only its terms are fixed.
_ONLY_THESE_COLUMNS = {
    "clearing_obligation": (
        *("id", "period", "stage", "market", "kind", "debtor", "creditor", "due"),
        *("via_cfr", "reverse", "parent_id", "call_id", "gtp", "late_after"),
    )
}
_POSTGRES_FUNCTION = """
    CREATE OR REPLACE FUNCTION refuse_rewriting() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only';
    END $$
"""


def _tables() -> list[str]:
    """A database that is migrated only part of the way lacks some."""
    present = connection.introspection.table_names()
    return [table for table in _TABLES if table in present]


def _update_event(table: str) -> str:
    if table not in _ONLY_THESE_COLUMNS:
        return "UPDATE"
    with connection.cursor() as cursor:
        present = {column.name for column in connection.introspection.get_table_description(cursor, table)}
    columns = (connection.ops.quote_name(name) for name in _ONLY_THESE_COLUMNS[table] if name in present)
    return f"UPDATE OF {', '.join(columns)}"


def _creating(table: str) -> Iterator[str]:
    if connection.vendor == "postgresql":
        action, deleting = "FOR EACH STATEMENT EXECUTE FUNCTION refuse_rewriting()", "DELETE OR TRUNCATE"
    else:
        action, deleting = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END", "DELETE"
    yield f"CREATE TRIGGER {table}_no_update BEFORE {_update_event(table)} ON {table} {action}"
    yield f"CREATE TRIGGER {table}_no_delete BEFORE {deleting} ON {table} {action}"


@transaction.atomic
def protect(**_signal: object) -> None:
    lift()
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(_POSTGRES_FUNCTION)
        for table in _tables():
            for statement in _creating(table):
                cursor.execute(statement)


def lift(**_signal: object) -> None:
    with connection.cursor() as cursor:
        for table in _tables():
            on_table = f" ON {table}" if connection.vendor == "postgresql" else ""
            for trigger in (f"{table}_no_update", f"{table}_no_delete"):
                cursor.execute(f"DROP TRIGGER IF EXISTS {trigger}{on_table}")


@contextmanager
def lifted() -> Iterator[None]:
    """One transaction that may rewrite these tables. No other ever sees them unprotected."""
    with transaction.atomic():
        lift()
        yield
        protect()


def unprotected_tables() -> list[str]:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D'")
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        triggers = {name for (name,) in cursor.fetchall()}
    return [table for table in _tables() if not {f"{table}_no_update", f"{table}_no_delete"} <= triggers]
