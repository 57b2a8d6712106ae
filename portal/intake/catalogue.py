"""The input tables, their columns and their templates."""

import io
from typing import Any

from django import forms
from django.http import Http404, HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter

from portal.intake.areas import area_of, purpose_of, tables_by_area
from portal.intake.meanings import words_of
from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.downloads import send_file
from portal.kit.endpoints import Download
from portal.kit.forms import refusal_of
from portal.kit.listing import Listing
from portal.kit.navigation import default_period
from settlement.intake.fields import DATE, HOUR, fields_of
from settlement.intake.schema import TABLES, HourlyTable, Table
from settlement.intake.selectors import stored_rows
from settlement.intake.templates import TemplateSheet, workbook_of
from settlement.rules.period import Period
from settlement.rules.territories import NON_PRICE_ZONE_NAMES, REGIONS
from settlement.storage.fields import PeriodFormField


def _declared(name: str) -> Table | HourlyTable:
    if name not in TABLES:
        raise Http404
    return TABLES[name]


def _key_of(table: Table | HourlyTable) -> tuple[str, ...]:
    return table.key if isinstance(table, Table) else (table.owner.name, DATE.name, HOUR.name)


def _is_monthly(table: Table | HourlyTable) -> bool:
    return isinstance(table, HourlyTable) or "period" in table.key


def _template_url(table: Table | HourlyTable) -> str:
    return reverse("intake:template", args=[table.name])


class InputTables(Listing[Table | HourlyTable]):
    roles = OPERATOR
    title = _("Tables and templates")
    columns = (
        Column("area", _("Area"), read=area_of),
        Column("title", _("Table"), link=lambda table: reverse("intake:table", args=[table.name]), wraps=True),
        Column("purpose", _("What it is for"), read=purpose_of, wraps=True),
        Column("template", _("Template"), read=lambda table: f"{table.name}.xlsx", link=_template_url),
        Column("key", _("Key"), read=lambda table: ", ".join(_key_of(table)), wraps=True, minor=True),
        Column("name", _("Table"), shown=False),
        Column(
            "template_url", _("Template"), read=lambda t: reverse("api:intake:template", args=[t.name]), shown=False
        ),
    )

    def rows(self) -> list[Table | HourlyTable]:
        return tables_by_area()

    def context(self) -> dict[str, Any]:
        return {"links": [(Territories.title, reverse("intake:territories"))]}


class InputColumns(Listing[dict[str, Any]]):
    """A file's header may have either a column's `name` or its `title`."""

    roles = OPERATOR
    title = _("Columns of a table")
    template = "intake/columns.html"
    columns = (
        Column("name", _("Column")),
        Column("title", _("Russian title"), wraps=True),
        Column("meaning", _("What it is"), wraps=True),
        Column("if_blank", _("If it is blank"), wraps=True),
        Column("holds", _("Values"), wraps=True),
        Column("key", _("Key"), "flag", minor=True),
        Column("required", _("Required"), "flag", shown=False),
    )

    def rows(self) -> list[dict[str, Any]]:
        table = _declared(self.kwargs["name"])
        words = words_of(table)
        return [
            {
                "meaning": words[field.name].what,
                "if_blank": words[field.name].blank,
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
            "purpose": purpose_of(table),
            "template_url": _template_url(table),
            "is_monthly": _is_monthly(table),
            "month": default_period(),
            "back": reverse("intake:tables"),
            "links": [
                (_("Download the template"), _template_url(table)),
                (_("Remove rows"), reverse("intake:remove", query={"table": table.name})),
            ],
        }


class _TemplateForm(forms.Form):
    period = PeriodFormField(label=_("Month"), required=False)


def sheet_of(table: Table | HourlyTable, period: Period | None = None) -> TemplateSheet:
    rows = stored_rows(table, period) if period else ()
    return TemplateSheet(table.name, fields_of(table), rows, purpose_of(table), words_of(table))


class InputTemplate(Download):
    """With `?period=2025-03`, it holds that month's stored rows, or all rows of a table that is not kept by month."""

    roles = OPERATOR
    title = _("Template")

    def file(self) -> HttpResponseBase:
        table = _declared(self.kwargs["name"])
        form = _TemplateForm(self.request.GET)
        if not form.is_valid():
            raise refusal_of(form)
        period = form.cleaned_data["period"]
        name = f"{table.name}_{period}" if period and _is_monthly(table) else table.name
        return send_file(io.BytesIO(workbook_of([sheet_of(table, period)])), f"{name}.xlsx")

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return {**super().schema(), "parameters": [OpenApiParameter("period", str)]}


class Territories(Listing[dict[str, str]]):
    """A file may give either the `code` or the `name`."""

    roles = OPERATOR
    title = _("Regions and non-price zones")
    columns = (
        Column("kind", _("Kind"), labels={"zone": _("Non-price zone"), "region": _("Region")}),
        Column("code", _("Code")),
        Column("name", _("Name"), wraps=True),
    )

    def rows(self) -> list[dict[str, str]]:
        named = (("zone", NON_PRICE_ZONE_NAMES), ("region", REGIONS))
        return [{"kind": kind, "code": code, "name": name} for kind, names in named for code, name in names.items()]

    def context(self) -> dict[str, Any]:
        return {
            "back": reverse("intake:tables"),
            "subtitle": _(
                "Regions have the tax service's numbers: 76 is Yaroslavl, which ОКАТО calls 78. "
                "The numbers of non-price zones are assumed."
            ),
        }
