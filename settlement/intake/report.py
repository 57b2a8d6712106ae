"""What a load added and changed, or would."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from settlement.rules.messages import Message
from settlement.rules.period import Period

MOST_EXAMPLES = 50


@dataclass
class Example:
    """One added, changed or removed row. An added or removed one has its values in `after`, and nothing `before`."""

    key: str
    source: str
    after: dict[str, str]
    before: dict[str, str] | None = None


@dataclass
class TableReport:
    """Counts of rows; in an hourly table, of hours."""

    added: int = 0
    changed: int = 0
    unchanged: int = 0
    sources: list[str] = field(default_factory=list)
    unread_columns: list[str] = field(default_factory=list)
    added_examples: list[Example] = field(default_factory=list)
    changed_examples: list[Example] = field(default_factory=list)
    removed: int = 0
    removed_examples: list[Example] = field(default_factory=list)

    def wants_example(self, *, added: bool) -> bool:
        return len(self.added_examples if added else self.changed_examples) < MOST_EXAMPLES

    def show(self, example: Example) -> None:
        (self.added_examples if example.before is None else self.changed_examples).append(example)


@dataclass
class ViewedRow:
    number: int
    role: str  # the name of an `account.Role`, in small letters
    cells: list[str]


@dataclass
class SheetView:
    """A part of a sheet as it was given, for a person to see how it was read."""

    place: str
    read_columns: list[int]  # counted from 0; empty for a known layout
    rows: list[ViewedRow]


_MESSAGES = ("notes", "warnings", "skipped_rows")


@dataclass
class Report:
    tables: dict[str, TableReport] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)  # sheets that hold no table, beside ones that do
    load_id: int | None = None  # None after a dry run
    earliest: Period | None = None
    undated_change: bool = False
    notes: list[Message] = field(default_factory=list)  # what the loader did that the files do not show
    periods: set[Period] = field(default_factory=set)  # those of the changed rows
    warnings: list[Message] = field(default_factory=list)  # what was loaded, but may be wrong
    skipped_rows: list[Message] = field(default_factory=list)
    sheets: list[SheetView] = field(default_factory=list)  # only in a preview
    unread_by_runs: int = 0  # how many of the rows differ only in what no run reads
    reaches_published: bool = False  # known once the change is made, or tried

    @property
    def reaches_runs(self) -> bool:
        return self.added + self.changed + self.removed > self.unread_by_runs

    @property
    def changes_anything(self) -> bool:
        return bool(self.added or self.changed or self.removed)

    @property
    def since(self) -> Period | None:
        return None if self.undated_change else self.earliest

    @property
    def added(self) -> int:
        return sum(table.added for table in self.tables.values())

    @property
    def changed(self) -> int:
        return sum(table.changed for table in self.tables.values())

    @property
    def removed(self) -> int:
        return sum(table.removed for table in self.tables.values())

    @property
    def mark(self) -> str:
        """The same for the same changes."""
        return hashlib.sha256(json.dumps(self.as_json(), sort_keys=True).encode()).hexdigest()[:16]

    def touch(self, period: Period | None) -> None:
        if period is None:
            self.undated_change = True
        elif period not in self.periods:
            self.periods.add(period)
            self.earliest = min(self.periods)

    def as_json(self) -> dict[str, Any]:
        return {
            "tables": {name: asdict(table) for name, table in self.tables.items()},
            "skipped": self.skipped,
            "reaches_published": self.reaches_published,
            "periods": None if self.undated_change else sorted(map(str, self.periods)),
            "sheets": [asdict(sheet) for sheet in self.sheets],
            **{name: [message.as_json() for message in getattr(self, name)] for name in _MESSAGES},
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        report = cls(skipped=stored.get("skipped", []), reaches_published=stored.get("reaches_published", False))
        for name in _MESSAGES:
            setattr(report, name, [Message.from_json(message) for message in stored.get(name, [])])
        for sheet in stored.get("sheets", []):
            report.sheets.append(
                SheetView(sheet["place"], sheet["read_columns"], [ViewedRow(**r) for r in sheet["rows"]])
            )
        for period in stored.get("periods") or [None]:
            report.touch(period and Period.parse(period))
        for name, table in sorted(stored.get("tables", {}).items()):
            examples = {key: [Example(**each) for each in table[key]] for key in table if key.endswith("_examples")}
            report.tables[name] = TableReport(**table | examples)
        return report
