"""A load's report as a page shows it, before the load or after."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.intake.sheets import shown_sheet
from portal.kit import formats
from portal.kit.columns import Column
from portal.kit.listing import table_of
from settlement.intake.blocks import Field
from settlement.intake.fields import fields_of
from settlement.intake.kinds import YES_OR_NO, Day, Number, Region
from settlement.intake.models import KeptFile
from settlement.intake.report import Example, Report
from settlement.intake.schema import TABLES
from settlement.rules.messages import Message
from settlement.rules.territories import named_region

MOST_NAMED = 3
MOST_SHOWN_ERRORS = 100
COUNTS = (
    Column("title", _("Table"), wraps=True),
    Column("added", _("Added"), 0, read="counts__added"),
    Column("changed", _("Changed"), 0, read="counts__changed"),
    Column("unchanged", _("Unchanged"), 0, read="counts__unchanged"),
    Column("sources", _("Read from"), read=lambda section: first_few(section["counts"].sources), wraps=True),
)
ERRORS = (
    Column("file", _("File"), wraps=True),
    Column("sheet", _("Sheet")),
    Column("row", _("Row"), 0),
    Column("column", _("Column"), wraps=True),
    Column("value", _("Value"), wraps=True),
    Column("message", _("What is wrong"), wraps=True),
)
_REMOVED = Column("removed", _("Removed"), 0, read="counts__removed")


def first_few(names: Sequence[object]) -> str:
    rest = len(names) - MOST_NAMED
    return ", ".join(map(str, names[:MOST_NAMED])) + (f" (+{rest})" if rest > 0 else "")


def file_names(record: Any) -> str:
    files: list[KeptFile] = list(record.files.all())
    return first_few(files)


def title_of(name: str) -> StrOrPromise:
    return TABLES[name].title if name in TABLES else name


def _spelled(field: Field, text: str | None) -> str | None:
    if text and isinstance(field.kind, Number):
        return "; ".join(formats.number(Decimal(step)) for step in text.split("; "))
    if text and isinstance(field.kind, Day):
        return formats.anything(date.fromisoformat(text))
    if text and isinstance(field.kind, Region):
        return named_region(text)
    return gettext(text) if text and field.kind is YES_OR_NO else text


def _cell(field: Field, example: Example) -> dict[str, Any]:
    before, after = (_spelled(field, values.get(field.name)) for values in (example.before or {}, example.after))
    return {"before": before, "after": after, "numeric": isinstance(field.kind, Number)}


def _examples(name: str, examples: Sequence[Example]) -> dict[str, Any]:
    fields = fields_of(TABLES[name]) if name in TABLES else []
    shown = [field for field in fields if any(field.name in example.after for example in examples)]
    return {
        "headings": [
            (field.russian if get_language() == "ru" else field.name, isinstance(field.kind, Number)) for field in shown
        ],
        "rows": [(example, [_cell(field, example) for field in shown]) for example in examples],
    }


def shown_report(report: Report) -> dict[str, Any]:
    """The context of `intake/report.html`."""
    sections = [
        {
            "title": title_of(name),
            "counts": counts,
            "added": _examples(name, counts.added_examples),
            "changed": _examples(name, counts.changed_examples),
            "removed": _examples(name, counts.removed_examples),
        }
        for name, counts in report.tables.items()
    ]
    columns = (*COUNTS[:3], _REMOVED) if report.removed else COUNTS
    sheets = [shown_sheet(sheet) for sheet in report.sheets]
    return {"report": report, "sections": sections, "sheets": sheets, "table": table_of(columns, sections)}


def error_rows(problems: Sequence[Message]) -> list[dict[str, Any]]:
    rows = []
    for problem in problems:
        parts = problem.values if "file" in problem.values else {}
        row = {name: parts.get(name, "") for name in ("file", "sheet", "column", "value")}
        number = int(str(parts["row"])) if parts.get("row") else None
        rows.append({**row, "row": number, "message": parts.get("problem", problem)})
    return rows


def shown_errors(problems: Sequence[Message]) -> dict[str, Any]:
    """The first errors as a table, without the columns that none of them has."""
    errors = error_rows(problems)
    columns = [column for column in ERRORS if any(error[column.name] for error in errors)]
    return {"errors": table_of(columns, errors[:MOST_SHOWN_ERRORS]), "error_count": len(errors)}
