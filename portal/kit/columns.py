"""A list's column: how one value is read, shown, exported and sent."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

from django.db.models import Model
from django.utils import timezone
from django.utils.functional import Promise
from django.utils.text import capfirst
from django.utils.translation import gettext, gettext_lazy
from django_stubs_ext import StrOrPromise
from rest_framework import serializers

from portal.kit import formats, keys
from portal.kit.api import Number
from registries import sheets
from settlement.rules.messages import Message
from settlement.rules.period import Period
from settlement.storage.text import translated

MONEY = 2
LONG_FRACTION = 7  # a list rounds a number with this many places; its explanation, exports and the API do not
# A record's number is searched for and typed into forms, so its digits are not grouped.
_RECORD_NUMBERS = frozenset({"id", "number", "obligation", "operation", "session", "case", "finding"})


@dataclass(frozen=True)
class Column:
    name: str  # its key in the API
    title: StrOrPromise
    holds: Literal["text", "date", "moment", "flag"] | int = "text"  # a number is its count of decimal places
    read: str | Callable[[Any], Any] = ""  # a path such as `charge__gtp`, or a function; by default `name`
    labels: Mapping[Any, Any] | None = None  # words for stored codes, lazy or phrases; the API sends the code
    badge: bool = False  # shown as a coloured label: see `.badge-*` in the style sheet
    link: Callable[[Any], str | None] | None = None
    total: bool = False
    shown: bool = True  # otherwise only the API has it
    wraps: bool = False
    minor: bool = False  # left out on a phone
    blank_zero: bool = False  # on a page, where noughts would drown the amounts

    @cached_property
    def path(self) -> str | None:
        """What a query may sort or sum by, if anything."""
        return None if callable(self.read) else self.read or self.name

    @property
    def numeric(self) -> bool:
        return isinstance(self.holds, int)

    @cached_property
    def is_rounded(self) -> bool:
        return isinstance(self.holds, int) and self.holds >= LONG_FRACTION

    @cached_property
    def _steps(self) -> list[str]:
        return str(self.path).split("__")

    def value(self, row: Any) -> Any:
        if callable(self.read):
            return self.read(row)
        if isinstance(row, dict) and self.path in row:
            return row[self.path]
        for step in self._steps:
            is_keyed = not isinstance(row, Model) and isinstance(row, Mapping)  # the first test is much the quicker
            row = row[step] if is_keyed else getattr(row, step)
            if row is None:
                break
        return row

    def for_api(self, value: Any) -> Any:
        if value is None or (type(value) is str and self.holds == "text"):
            return value
        if isinstance(value, datetime):
            return timezone.localtime(value)
        if self.holds == 0:
            return int(value)
        if isinstance(value, Decimal) or self.holds in ("date", "flag"):
            return value
        return translated(value) if isinstance(value, Message) else str(value)

    def for_export(self, value: Any) -> Any:
        if self.labels and value in self.labels:
            label = self.labels[value]
            return str(label) if isinstance(label, Promise) else gettext(label)
        if isinstance(value, bool):
            return gettext("yes") if value else gettext("no")
        if isinstance(value, datetime):
            return formats.moment(value)
        if isinstance(value, Message):
            return translated(value)
        return str(value) if isinstance(value, Period | Promise) else value

    def for_page(self, value: Any) -> str:
        if self.blank_zero and value == 0:
            return ""
        if isinstance(value, str) and not self.labels:
            return keys.worded(str(value))
        places = self.holds if isinstance(self.holds, int) and self.name not in _RECORD_NUMBERS else None
        if isinstance(value, Decimal):
            return formats.rounded(value) if self.is_rounded else formats.number(value, places)
        if isinstance(value, Period | Message):
            return formats.anything(value)
        return keys.worded(formats.anything(self.for_export(value), places))

    def as_sheet_column(self) -> sheets.Column:
        holds = self.holds if isinstance(self.holds, int) or self.holds == "date" else "text"
        return sheets.Column(capfirst(str(self.title)), holds=holds)

    def as_serializer_field(self) -> serializers.Field[Any, Any, Any, Any]:
        kinds: dict[Any, Any] = {
            "text": serializers.CharField,
            "date": serializers.DateField,
            "moment": serializers.DateTimeField,
            "flag": serializers.BooleanField,
            0: serializers.IntegerField,
        }
        return kinds.get(self.holds, Number)(allow_null=True, help_text=self.title)


def action_column(label: StrOrPromise, url: Callable[[Any], str | None]) -> Column:
    """A link to do something with a row, where `url` gives one. Add it in `page_columns`."""
    return Column("action", gettext_lazy("Action"), read=lambda row: label if url(row) else None, link=url)
