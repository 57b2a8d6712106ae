"""Reading and writing many rows without a model instance for each."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, groupby, islice
from typing import Any, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import connection, models
from django.db.models.functions import Cast
from django.utils.dateparse import parse_date

BATCH_ROWS = 5000
_SQLITE_PARAMETERS = 999  # the most that a statement may have in any build

_Item = TypeVar("_Item")


def batched(items: Iterable[_Item], size: int = BATCH_ROWS) -> Iterator[list[_Item]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def insert_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert database-ready values: minor units for a `ScaledField`, ISO text for a date or a period.

    `rows` may itself read from the database: each batch is taken before the connection is used.
    """
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    for batch in batched(rows):
        if connection.vendor == "postgresql":
            _copy(target, batch)
        else:
            _insert_many_at_once(target, len(columns), batch)


def _copy(target: str, rows: Iterable[Sequence[Any]]) -> None:
    statement = f"COPY {target} FROM STDIN"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def _insert_many_at_once(target: str, width: int, rows: Sequence[Sequence[Any]]) -> None:
    """With OR FAIL, SQLite keeps no journal for undoing one statement: the caller's transaction undoes them all."""
    if set(map(len, rows)) != {width}:
        raise ValueError(f"a row for {target} does not have {width} values")
    one_row = f"({', '.join(['%s'] * width)})"
    with connection.cursor() as cursor:
        for count, groups in groupby(batched(rows, _SQLITE_PARAMETERS // width), len):
            statement = f"INSERT OR FAIL INTO {target} VALUES {', '.join([one_row] * count)}"
            cursor.executemany(statement, [list(chain.from_iterable(group)) for group in groups])


def raw_rows(rows: models.QuerySet[Any, Any], *, streamed: bool = True) -> Iterator[tuple[Any, ...]]:
    """Stream a `values_list` as the database holds it, with a `ScaledField` in minor units.

    A few thousand rows need not be `streamed`, which on PostgreSQL costs a server-side cursor.
    """
    try:
        sql, parameters = rows.query.sql_with_params()
    except EmptyResultSet:  # such as `__in=[]`, for which Django makes no query
        return
    with connection.chunked_cursor() if streamed else connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        while batch := cursor.fetchmany(BATCH_ROWS):
            yield from batch


def units_sum(column: str) -> Cast:
    """A sum for `raw_rows`. PostgreSQL would send it as a decimal, which reads slowly."""
    return Cast(models.Sum(column), models.BigIntegerField())


def remember_sqlite_dates() -> None:
    """A ledger has few different dates, and Django would parse each anew for every row."""
    if connection.vendor == "sqlite":
        sqlite3.register_converter("date", lru_cache(maxsize=4096)(lambda stored: parse_date(stored.decode())))
