"""Reading and writing many rows without a model instance for each."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import connection, models

BATCH_ROWS = 5000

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
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in batch:
                        copy.write_row(row)
            else:
                cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", batch)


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
