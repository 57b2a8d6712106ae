"""Small queries that every page makes. Django takes longer to write one than the database takes to answer it."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, ParamSpec

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import QuerySet

_STATEMENTS_KEPT = 2000

_Arguments = ParamSpec("_Arguments")


def prepared(query: Callable[_Arguments, QuerySet[Any, Any]]) -> Callable[_Arguments, list[tuple[Any, ...]]]:
    """Turn a function that builds a `values_list` into one that gives its rows, as `raw_rows` would.

    The SQL is kept for each set of arguments, so it must depend on them alone. The rows are read anew at every call.
    """

    def write(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> tuple[str, Any] | None:
        try:
            return query(*args, **kwargs).query.sql_with_params()
        except EmptyResultSet:
            return None

    statement: Callable[..., tuple[str, Any] | None] = lru_cache(_STATEMENTS_KEPT)(write)

    @wraps(query)
    def rows(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> list[tuple[Any, ...]]:
        written = statement(*args, **kwargs)
        if written is None:
            return []
        with connection.cursor() as cursor:
            cursor.execute(*written)
            return list(cursor.fetchall())

    return rows
