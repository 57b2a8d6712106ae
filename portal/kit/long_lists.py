"""Reading one page of a list that has hundreds of thousands of rows."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

_IDS_READ_AHEAD = 5000


class LongList:
    """Counts and slices as its query would, but gives each row as a dict of `paths`, which is cheaper than a record."""

    def __init__(self, rows: QuerySet[Any, Any], paths: Collection[str], *, is_searched: bool, is_sorted: bool) -> None:
        self._rows = rows
        self._paths = paths
        self._is_searched = is_searched
        self._is_sorted = is_sorted

    @cached_property
    def _first_ids(self) -> list[int]:
        """A search reads every row, so one pass gives both its count and its pages, unless it finds very many."""
        return self._ids(slice(_IDS_READ_AHEAD))

    def _ids(self, wanted: slice) -> list[int]:
        return list(self._rows.values_list("pk", flat=True)[wanted])

    def _has_every_id(self) -> bool:
        return self._is_searched and len(self._first_ids) < _IDS_READ_AHEAD

    def count(self) -> int:
        return len(self._first_ids) if self._has_every_id() else self._rows.count()

    def __getitem__(self, wanted: slice) -> list[dict[str, Any]]:
        if self._has_every_id() or (self._is_searched and wanted.stop <= _IDS_READ_AHEAD):
            ids = self._first_ids[wanted]
        elif self._is_sorted:
            ids = self._ids(wanted)  # the database sorts bare ids much faster than whole rows
        else:
            return list(self._rows.values(*self._paths)[wanted])
        return list(self._rows.filter(pk__in=ids).values(*self._paths))
