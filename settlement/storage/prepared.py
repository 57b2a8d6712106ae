"""Small queries that every page makes. Django takes longer to write one than the database takes to answer it."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import Model, QuerySet

_STATEMENTS_KEPT = 2000

_Arguments = ParamSpec("_Arguments")
_Record = TypeVar("_Record", bound=Model)


class _Statement(NamedTuple):
    model: Any
    sql: str
    parameters: Any


def _written_once(query: Callable[..., QuerySet[Any, Any]]) -> Callable[..., _Statement | None]:
    @lru_cache(_STATEMENTS_KEPT)
    def write(*args: Any, **kwargs: Any) -> _Statement | None:
        found = query(*args, **kwargs)
        try:
            return _Statement(found.model, *found.query.sql_with_params())
        except EmptyResultSet:
            return None

    return write


def prepared(query: Callable[_Arguments, QuerySet[Any, Any]]) -> Callable[_Arguments, list[tuple[Any, ...]]]:
    """Turn a function that builds a `values_list` into one that gives its rows, as `raw_rows` would.

    The SQL is kept for each set of arguments, so it must depend on them alone. The rows are read anew at every call.
    """
    statement_for = _written_once(query)

    @wraps(query)
    def rows(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> list[tuple[Any, ...]]:
        statement = statement_for(*args, **kwargs)
        if statement is None:
            return []
        with connection.cursor() as cursor:
            cursor.execute(statement.sql, statement.parameters)
            return list(cursor.fetchall())

    return rows


def prepared_records(query: Callable[_Arguments, QuerySet[_Record]]) -> Callable[_Arguments, list[_Record]]:
    """As `prepared`, for records of one table: no `select_related`."""
    statement_for = _written_once(query)

    @wraps(query)
    def records(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> list[_Record]:
        statement = statement_for(*args, **kwargs)
        if statement is None:
            return []
        return list(statement.model._default_manager.raw(statement.sql, statement.parameters))

    return records
