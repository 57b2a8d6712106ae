"""The input tables, their columns and their templates."""

import io
from typing import Any

from django.http import Http404, HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.downloads import send_file
from portal.kit.endpoints import Download
from portal.kit.listing import Listing
from settlement.intake.fields import DATE, HOUR, fields_of
from settlement.intake.schema import TABLES, HourlyTable, Table
from settlement.intake.templates import template_of


def _declared(name: str) -> Table | HourlyTable:
    if name not in TABLES:
        raise Http404
    return TABLES[name]


def _key_of(table: Table | HourlyTable) -> tuple[str, ...]:
    return table.key if isinstance(table, Table) else (table.owner.name, DATE.name, HOUR.name)


def _template_url(table: Table | HourlyTable) -> str:
    return reverse("intake:template", args=[table.name])


class InputTables(Listing[Table | HourlyTable]):
    roles = OPERATOR
    title = _("Tables and templates")
    columns = (
        Column("title", _("Table"), link=lambda table: reverse("intake:table", args=[table.name]), wraps=True),
        Column("template", _("Template"), read=lambda table: f"{table.name}.xlsx", link=_template_url),
        Column("key", _("Key"), read=lambda table: ", ".join(_key_of(table)), wraps=True),
        Column("name", _("Table"), shown=False),
        Column(
            "template_url", _("Template"), read=lambda t: reverse("api:intake:template", args=[t.name]), shown=False
        ),
    )

    def rows(self) -> list[Table | HourlyTable]:
        return sorted(TABLES.values(), key=lambda table: str(table.title).casefold())


class InputColumns(Listing[dict[str, Any]]):
    """A file's header may have either a column's `name` or its `title`."""

    roles = OPERATOR
    title = _("Columns of a table")
    columns = (
        Column("name", _("Column")),
        Column("title", _("Russian title"), wraps=True),
        Column("key", _("Key"), "flag"),
        Column("required", _("Required"), "flag"),
        Column("holds", _("What it holds"), wraps=True),
    )

    def rows(self) -> list[dict[str, Any]]:
        table = _declared(self.kwargs["name"])
        return [
            {
                "name": field.name,
                "title": field.russian,
                "key": field.name in _key_of(table),
                "required": field.required,
                "holds": field.kind.expected(),
            }
            for field in fields_of(table)
        ]

    def context(self) -> dict[str, Any]:
        table = _declared(self.kwargs["name"])
        return {
            "title": table.title,
            "subtitle": table.name,
            "back": reverse("intake:tables"),
            "links": [
                (_("Download the template"), _template_url(table)),
                (_("Remove rows"), reverse("intake:remove", query={"table": table.name})),
            ],
        }


class InputTemplate(Download):
    roles = OPERATOR
    title = _("Template")

    def file(self) -> HttpResponseBase:
        table = _declared(self.kwargs["name"])
        return send_file(io.BytesIO(template_of(table)), f"{table.name}.xlsx")
