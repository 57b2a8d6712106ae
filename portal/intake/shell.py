"""A load's report as the commands print it."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from settlement.intake.report import Report, TableReport
from settlement.storage.text import translated


def _examples(table: TableReport) -> Iterator[str]:
    for example in table.changed_examples:
        before = example.before or {}
        changes = (f"{column} {before[column] or '—'} → {new or '—'}" for column, new in example.after.items())
        yield f"  {example.key}: {', '.join(changes)}"
    for example in table.removed_examples:
        yield f"  {example.key}: {_('removed')}"


def report_lines(report: Report, *, dry_run: bool) -> Iterator[str]:
    for name, table in report.tables.items():
        counts = _("%(added)s added, %(changed)s changed, %(unchanged)s unchanged") % vars(table)
        if table.removed:
            counts += ", " + _("%(removed)s removed") % vars(table)
        yield f"{name}: {counts}"
        if dry_run:
            yield from _examples(table)
        if table.unread_columns:
            yield "  " + _("Columns that were not read") + ": " + "; ".join(table.unread_columns)
    if report.skipped:
        yield _("Sheets and files that were not read") + ": " + "; ".join(report.skipped)
    yield from map(translated, [*report.skipped_rows, *report.notes])
    for warning in report.warnings:
        yield _("Warning") + ": " + translated(warning)
    if dry_run:
        yield _("This was a dry run: nothing was stored.")
