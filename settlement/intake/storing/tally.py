"""The report of an undo or a removal."""

from collections.abc import Mapping
from typing import Any

from django.db import models

from settlement.intake.fields import model_field
from settlement.intake.report import MOST_EXAMPLES, Example, Report, TableReport
from settlement.intake.schema import Change, Table
from settlement.intake.storing.deleting import key_of, spelled_key
from settlement.intake.storing.values import first_month_reached, shown
from settlement.rules.period import HOURS_A_DAY, Period


def _count(report: Report, table: str, key: str, source: str, before: dict[str, str] | None, after: Any) -> None:
    counts = report.tables.setdefault(table, TableReport())
    if after is None:
        counts.removed += 1
        examples = counts.removed_examples
        example = Example(key, source, before or {})
    elif before is None:
        counts.added += 1
        examples = counts.added_examples
        example = Example(key, source, after)
    else:
        counts.changed += 1
        differing = [name for name in after if after[name] != before[name]]
        examples = counts.changed_examples
        example = Example(key, source, {n: after[n] for n in differing}, {n: before[n] for n in differing})
    if len(examples) < MOST_EXAMPLES:
        examples.append(example)


def change_between(earlier: models.Model, later: models.Model) -> Change:
    before = {field.attname: getattr(earlier, field.attname) for field in earlier._meta.concrete_fields}
    return Change(later, {name: value for name, value in before.items() if value != getattr(later, name)})


def count_record(report: Report, table: Table, before: Any, after: Any) -> None:
    """`before` or `after` is None where there is no record."""
    names = [column.name for column in table.columns if column.name not in table.key or (before and after)]

    def values(record: Any) -> dict[str, str] | None:
        return record and {name: shown(getattr(record, model_field(table, name).attname)) for name in names}

    record = after or before
    both_ways = [change_between(before, after), change_between(after, before)] if before and after else []
    for change in both_ways or [Change(record, None)]:  # a corrected key reaches the months of both
        report.touch(first_month_reached(table, key_of(table, change.record), change))
    report.unread_by_runs += table.is_unread_change(record, vars(before) if before and after else None)
    _count(report, table.name, spelled_key(table, record), record.source, values(before), values(after))


def count_hour(report: Report, month: Any, hour: int, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    def values(columns: Mapping[str, Any]) -> dict[str, str] | None:
        return {name: shown(value) for name, value in columns.items()} if any(columns.values()) else None

    report.touch(month.period)
    _count(report, month.table, hour_key(month.owner, month.period, hour), month.source, values(before), values(after))


def hour_key(owner: str, period: Period, hour: int) -> str:
    day, hour_of_day = divmod(hour, HOURS_A_DAY)
    return f"{owner} {period.day(day + 1)} {hour_of_day:02}:00"
