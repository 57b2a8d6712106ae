"""Undoing a load as a whole, unless later changes rest on it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from django.db import IntegrityError, models, transaction
from django.utils import timezone

from settlement.intake.models import HourlyMonth, JournalPage, Load
from settlement.intake.report import Report
from settlement.intake.schema import Change, Table
from settlement.intake.services import announce_change, load_order
from settlement.intake.storing import history
from settlement.intake.storing.deleting import MOST_NAMED, delete_records, keeping_rules, spelled_key
from settlement.intake.storing.journal import LOOKUP_BATCH, MonthEntry, RecordEntry, digests
from settlement.intake.storing.tally import change_between, count_hour, count_record
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.runs.changing import changing_inputs
from settlement.storage.bulk import batched


def undo_load(load: Load, *, reason: str = "", user: Any = None, dry_run: bool = False) -> Report:
    """Put back what the load overwrote or removed, and take away what it added. A `dry_run` only reports."""
    with changing_inputs(user=user, reason=reason, dry_run=dry_run):
        load.refresh_from_db()
        refuse_if(obstacles_to_undoing(load))
        if not dry_run and not reason.strip():
            raise Refusal(say("Give a reason.").at("reason"))
        pages = list(load.journal.filter(period=None).order_by("id"))
        refuse_if(islice(_later_changes(load, pages), MOST_NAMED))
        report = Report()
        with keeping_rules(None if load.report.undated_change else load.report.periods):
            for page in load.journal.exclude(period=None).order_by("-id").iterator(10):
                _restore_months(page, report)
            _restore_records(pages, report, user)
        announce_change(load, report, dry_run=dry_run)
        if not dry_run:
            load.undone_at = timezone.now()
            load.undone_by = user
            load.undo_reason = reason.strip()
            load.save(update_fields=["undone_at", "undone_by", "undo_reason"])
            report.load_id = load.pk
        return report


def obstacles_to_undoing(load: Load) -> Iterator[Message]:
    if load.undone_at:
        yield say("Load %(number)s is already undone.", number=load.pk)
    elif not load.report.changes_anything:
        yield say("Load %(number)s changed nothing, so there is nothing to undo.", number=load.pk)
    elif not (names := set(load.journal.values_list("table", flat=True))):
        yield say(
            "Load %(number)s was made before loads kept what they overwrote. Load the right values, or remove rows.",
            number=load.pk,
        )
    else:
        yield from (
            say(table.undone_by) for table in _record_tables().values() if table.name in names and table.undone_by
        )


def _record_tables() -> dict[str, Table]:
    return {table.name: table for table in load_order() if isinstance(table, Table)}


def _changed_since(table: str, key: str, later_load: int | None) -> Message:
    if later_load is None:
        return say("%(table)s %(key)s was changed after this load, on a page.", table=table, key=key)
    return say(
        "%(table)s %(key)s was changed by load %(number)s. Undo that one first.",
        table=table,
        key=key,
        number=later_load,
    )


def _later_changes(load: Load, pages: Sequence[JournalPage]) -> Iterator[Message]:
    later = JournalPage.objects.filter(load__gt=load.pk, load__undone_at=None).order_by("-id")
    tables = _record_tables()
    for page in pages:
        table = tables[page.table]
        entries = [RecordEntry(*entry) for entry in page.entries]
        current = digests(table.model, page.fields, [entry.pk for entry in entries])
        for entry in entries:
            if current.get(entry.pk) != entry.after:
                record = table.model._base_manager.filter(pk=entry.pk).first()
                by = (p.load_id for p in later.filter(table=table.name) if any(e[0] == entry.pk for e in p.entries))
                yield _changed_since(table.name, spelled_key(table, record) if record else entry.pk, next(by, None))
    for page in load.journal.exclude(period=None).iterator(10):
        for other in later.filter(table=page.table, period=page.period):
            for owner in _owners_with_common_hours(page, other):
                yield _changed_since(page.table, f"{owner} {page.period}", other.load_id)


def _owners_with_common_hours(page: JournalPage, other: JournalPage) -> Iterator[str]:
    ours = {owner: columns for owner, _, columns in page.entries}
    for owner, _, columns in other.entries:
        common = columns.keys() & ours.get(owner, {}).keys()
        if any(int(columns[name][0], 16) & int(ours[owner][name][0], 16) for name in common):
            yield owner


def _restore_months(page: JournalPage, report: Report) -> None:
    assert page.period is not None
    for entry in (MonthEntry(*stored) for stored in page.entries):
        key = {"table": page.table, "period": page.period, "owner": entry.owner}
        month = HourlyMonth.objects.filter(**key).first() or HourlyMonth(**key, values={}, load_id=page.load_id)
        restored: defaultdict[int, dict[str, Any]] = defaultdict(dict)
        for name, (bits, earlier) in entry.columns.items():
            hours = [hour for hour, bit in enumerate(reversed(f"{int(bits, 16):b}")) if bit == "1"]
            for hour, value in zip(hours, earlier or [None] * len(hours), strict=True):
                restored[hour][name] = value
            month.values.setdefault(name, [None] * page.period.hours)
        if month.load_id == page.load_id and entry.origin:
            month.load_id, month.source = entry.origin
        for hour, values in sorted(restored.items()):
            count_hour(report, month, hour, {name: month.values[name][hour] for name in values}, values)
            for name, value in values.items():
                month.values[name][hour] = value
        month.save_or_delete()


def _restore_records(pages: Sequence[JournalPage], report: Report, user: Any) -> None:
    """Tables that refer to others go first, so that nothing of this load holds a record back."""
    touched = []
    changes: dict[str, list[Change]] = {}
    for table in reversed(_record_tables().values()):
        entries = [RecordEntry(*entry) for page in pages if page.table == table.name for entry in page.entries]
        stored = table.model._base_manager.in_bulk([entry.pk for entry in entries])
        added = [stored[entry.pk] for entry in entries if entry.before is None]
        earlier = [_as_it_was(table, entry, stored.get(entry.pk)) for entry in entries if entry.before is not None]
        for record in added:
            count_record(report, table, record, None)
        for record in earlier:
            count_record(report, table, stored.get(record.pk), record)
        report.notes += delete_records(table, added, user=user)
        _put_back(table, earlier)
        history.record_restored(table.model, earlier, again=stored.keys(), user=user)
        touched.append((table, added, earlier))
        changes[table.name] = [
            change_between(stored[record.pk], record) if record.pk in stored else Change(record, None)
            for record in earlier
        ]
    for table, _, earlier in touched:
        refuse_if(islice(_lost_references(table, earlier), MOST_NAMED))
    for table, added, earlier in reversed(touched):
        if table.on_undo and changes[table.name]:
            report.notes += table.on_undo(changes[table.name])
        if table.after_store and (added or earlier):
            table.after_store(added + earlier)


def _as_it_was(table: Table, entry: RecordEntry, current: models.Model | None) -> Any:
    """A field that the model has gained since the load keeps its present value."""
    before = entry.before or {}
    values = {}
    for field in table.model._meta.concrete_fields:
        if field.attname in before:
            values[field.attname] = None if before[field.attname] is None else field.to_python(before[field.attname])
        elif current is not None:
            values[field.attname] = getattr(current, field.attname)
    return table.model(**values)


def _put_back(table: Table, records: Sequence[Any]) -> None:
    names = [field.name for field in table.model._meta.concrete_fields if not field.primary_key]
    try:
        with transaction.atomic():
            table.model._base_manager.bulk_create(
                records, 2000, update_conflicts=True, update_fields=names, unique_fields=["pk"]
            )
    except IntegrityError:
        problem = say("%(table)s now has other rows in the place of those that would come back.", table=table.name)
        raise Refusal(problem) from None


def _lost_references(table: Table, records: Sequence[Any]) -> Iterator[Message]:
    for field in table.model._meta.concrete_fields:
        if not isinstance(field, models.ForeignKey):
            continue
        target = field.target_field
        for wanted in batched({getattr(record, field.attname) for record in records} - {None}, LOOKUP_BATCH):
            found = target.model._base_manager.filter(**{f"{target.attname}__in": wanted})
            for key in sorted(set(wanted).difference(found.values_list(target.attname, flat=True))):
                yield say("%(table)s would refer to %(key)s, which has been removed.", table=table.name, key=key)
