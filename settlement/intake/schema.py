"""How an input table is declared. Each app lists its tables in its `tables` module."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db import models
from django_stubs_ext import StrOrPromise

from settlement.rules.declaring import declare
from settlement.rules.messages import Message
from settlement.rules.period import Period

# A table's own rules, over unsaved or saved records: each yields a record and what is wrong with it.
# The message's `place` names the column. It serves the loader and the admin alike, so it queries in bulk.
Findings = Iterator[tuple[Any, Message]]
Check = Callable[[Sequence[Any]], Findings]


class Change(NamedTuple):
    """A record that a load has stored."""

    record: Any
    before: Mapping[str, Any] | None  # the changed columns' old values, by attribute name; None if it is new


@dataclass(frozen=True)
class Match:
    """What one row of a load means."""

    record: Any = None  # the stored record that it changes; None if it adds one
    values: Mapping[str, Any] = field(default_factory=dict)  # stored with the row's own, and over them
    notes: Sequence[Message] = ()  # for the report
    problem: Message | None = None  # why it cannot be loaded; its `place` names the column


@dataclass(frozen=True)
class Column:
    """A field of the table's model, which gives the type, the limits, and whether a value is required."""

    name: str
    russian: str
    aliases: tuple[str, ...] = ()  # other headers that people use
    spellings: Mapping[str, str] = field(default_factory=dict)  # other words for a choice: {"газ": "gas"}
    keeps: bool = False  # another role may fill it in, so a blank cell leaves the stored value alone
    stored_as: str = ""  # the model's field, if it has another name
    is_month: bool = False  # a date that stands for its month, so a file may name the month instead


@dataclass(frozen=True)
class Table:
    """Rows of a model that derives from `Loaded`. A row replaces the stored one with the same `key`."""

    name: str
    title: StrOrPromise
    model: type[models.Model]
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    check: Check | None = None  # runs once every file of the load is stored, before the commit
    after_store: Callable[[Sequence[Any]], None] | None = None  # gets the added and changed records
    # Runs after the checks, in a preview too, and its messages go into the report. An undo does not call it, but
    # takes back the rows of input tables that it saved or deleted one by one.
    on_change: Callable[[Sequence[Change]], Iterable[Message]] | None = None
    # A row whose `key` is new replaces the record with the same values in these columns, and so corrects its key.
    second_key: tuple[str, ...] = ()
    undone_by: str = ""  # a phrase that says what to do instead, if its rows cannot be undone or removed
    on_undo: Callable[[Sequence[Change]], Iterable[Message]] | None = None  # gets the records whose values came back
    # Says which columns a run may read, if not all. A change to the others costs the same whatever the history.
    read_by_runs: tuple[str, ...] | None = None
    before_delete: Callable[[Sequence[Any]], None] | None = None  # gets the records that are removed, or undone

    def is_unread_change(self, record: models.Model, before: Mapping[str, Any] | None) -> bool:
        """`before` holds the replaced values. With None, an added or removed record is set against a blank one."""
        if self.read_by_runs is None:
            return False
        fields: list[Any] = [self.model._meta.get_field(name) for name in self.read_by_runs]
        earlier = {each.attname: each.get_default() for each in fields} if before is None else before
        return all(getattr(record, each.attname) == earlier[each.attname] for each in fields if each.attname in earlier)

    # Chooses the stored record for each of a load's rows, which it gets by attribute name, with only the columns that
    # their files have. `key` then says only which rows of one load are the same row.
    match: Callable[[Sequence[Mapping[str, Any]]], Sequence[Match]] | None = None
    # The first month that a change alters, or None for any, where the key does not tell. With `match` it never does.
    reaches: Callable[[Change], Period | None] | None = None
    found_by: tuple[str, ...] = ()  # the columns that are enough to find a stored row, if fewer than `key`


@dataclass(frozen=True)
class HourlyColumn:
    name: str
    russian: str
    places: int
    signed: bool = False
    required: bool = True  # whether a file must have the column; an hour may always be blank
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class HourlyTable:
    """Values by owner, `date` and `hour`, kept as one `HourlyMonth` for each owner and month."""

    name: str
    title: StrOrPromise
    owner: Column
    known_owners: Callable[[], Iterable[str]] | None  # None: any region code
    columns: tuple[HourlyColumn, ...]
    stepped_by: str = ""  # an hour has several rows, ordered by this column and replaced together


TABLES: dict[str, Table | HourlyTable] = {}


def is_newly_set(record: Any, *names: str) -> bool:
    """For a `Check`: whether the record is new, or one of these attributes is being changed."""
    if hasattr(record, "overwritten"):  # a load has stored it already
        return record.overwritten is None or any(name in record.overwritten for name in names)
    same = {name: getattr(record, name) for name in names}
    return not type(record)._base_manager.filter(pk=record.pk, **same).exists()


def register(*tables: Table | HourlyTable) -> None:
    for table in tables:
        declare(TABLES, table.name, table)
