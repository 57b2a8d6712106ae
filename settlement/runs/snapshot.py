"""A run's frozen inputs: tables of rows, each with its source and with who may see it."""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, Self

from settlement.rules.messages import Message
from settlement.rules.numbers import plain
from settlement.rules.period import Period

FORMAT = 1
BULKY_COLUMNS = 100
EVERYONE = "*"
OPERATOR_ONLY = ""

# Titles, as phrases, of frozen tables and columns that are not an input table's own.
LABELS: dict[str, str] = {}


def _frozen(value: Any) -> Any:
    if type(value) is str:  # most values, so it comes first
        return value
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, date | Period):
        return str(value)
    if isinstance(value, list | tuple):
        return [_frozen(item) for item in value]
    if isinstance(value, float):
        raise TypeError(f"the float {value} cannot be an input")
    return value


@lru_cache(maxsize=2)
def _inflated(text: str) -> dict[str, Any]:
    return dict(json.loads(zlib.decompress(base64.b64decode(text))))


class BulkyValues(Mapping[str, Any]):
    """A wide row's values, kept compressed until they are read: a market's contracts would fill the memory."""

    def __init__(self, text: str) -> None:
        self.text = text

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        return cls(base64.b64encode(zlib.compress(json.dumps(values).encode(), 1)).decode())

    def inflated(self) -> dict[str, Any]:
        return _inflated(self.text)

    def __getitem__(self, column: str) -> Any:
        return self.inflated()[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self.inflated())

    def __len__(self) -> int:
        return len(self.inflated())


class InputRow(NamedTuple):
    values: Mapping[str, Any]  # text, whole numbers, booleans, None, or a list of them with an item for each hour
    audience: str  # EVERYONE, OPERATOR_ONLY, or participants' codes parted by spaces
    source: str
    supporting: bool  # kept to explain another frozen value, and no part of the run's identity

    def visible_to(self, participant: str | None) -> bool:
        """`None` is the operator."""
        return participant is None or self.audience == EVERYONE or participant in self.audience.split()

    def number(self, column: str) -> Decimal:
        return Decimal(self.values[column])

    def maybe_number(self, column: str) -> Decimal | None:
        return None if self.values.get(column) is None else self.number(column)

    def maybe_date(self, column: str) -> date | None:
        return None if self.values.get(column) is None else date.fromisoformat(self.values[column])

    def maybe_period(self, column: str) -> Period | None:
        return None if self.values.get(column) is None else Period.parse(self.values[column])

    def series(self, column: str) -> list[Decimal | None]:
        return [None if value is None else Decimal(value) for value in self.values[column]]


def _stored_row(values: dict[str, Any] | str, *facts: Any) -> InputRow:
    return InputRow(BulkyValues(values) if isinstance(values, str) else values, *facts)


class InputChange(NamedTuple):
    table: str
    key: str
    column: str
    before: Any
    after: Any


@dataclass
class Snapshot:
    tables: dict[str, dict[str, InputRow]] = field(default_factory=dict)
    missing: list[Message] = field(default_factory=list)  # while freezing: why there can be no run
    warnings: list[Message] = field(default_factory=list)

    def add(
        self,
        table: str,
        key: object,
        values: Mapping[str, Any],
        *,
        audience: str,
        source: str = "",
        supporting: bool = False,
    ) -> None:
        frozen = {column: _frozen(value) for column, value in values.items()}
        kept = BulkyValues.of(frozen) if len(frozen) >= BULKY_COLUMNS else frozen
        self.tables.setdefault(table, {})[str(key)] = InputRow(kept, audience, source, supporting)

    def add_record(self, table: str, key: object, record: Any, *columns: str, audience: str) -> None:
        """Freeze columns of a loaded model instance."""
        values = {column: record.serializable_value(column) for column in columns}
        self.add(table, key, values, audience=audience, source=record.source)

    def support_with(self, other: "Snapshot") -> None:
        for table, rows in other.tables.items():
            for key, row in rows.items():
                self.tables.setdefault(table, {}).setdefault(key, row._replace(supporting=True))

    def rows(self, table: str) -> Mapping[str, InputRow]:
        return self.tables.get(table, {})

    def _binding(self) -> Iterator[tuple[str, str, InputRow]]:
        for table in sorted(self.tables):
            for key, row in sorted(self.tables[table].items()):
                if not row.supporting:
                    yield table, key, row

    @property
    def sha256(self) -> str:
        """The same for the same values, wherever they were loaded from."""
        digest = hashlib.sha256()
        for table, key, row in self._binding():
            digest.update(json.dumps([table, key, row.values], sort_keys=True, default=BulkyValues.inflated).encode())
        return digest.hexdigest()

    def pack(self) -> bytes:
        text = json.dumps({"format": FORMAT, "tables": self.tables}, default=lambda bulky: bulky.text)
        return zlib.compress(text.encode(), 3)

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        stored = json.loads(zlib.decompress(packed))
        if stored["format"] != FORMAT:
            raise ValueError(f"frozen inputs of format {stored['format']} need a later release")
        return cls(
            {name: {key: _stored_row(*row) for key, row in rows.items()} for name, rows in stored["tables"].items()}
        )

    def changes_since(self, earlier: "Snapshot", participant: str | None = None) -> Iterator[InputChange]:
        """The values that differ, among the rows that the participant may see. An hour is a column of its own."""
        before, after = (
            {(table, key): row.values for table, key, row in snapshot._binding() if row.visible_to(participant)}
            for snapshot in (earlier, self)
        )
        for place in sorted(before.keys() | after.keys()):
            old, new = before.get(place, {}), after.get(place, {})
            for column in sorted(old.keys() | new.keys()) if old != new else ():
                yield from _changes_in(*place, column, old.get(column), new.get(column))


def _changes_in(table: str, key: str, column: str, before: Any, after: Any) -> Iterator[InputChange]:
    if isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        for hour, (old, new) in enumerate(zip(before, after, strict=True)):
            if old != new:
                yield InputChange(table, f"{key}-{hour // 24 + 1:02} {hour % 24:02}:00", column, old, new)
    elif before != after:
        yield InputChange(table, key, column, before, after)
