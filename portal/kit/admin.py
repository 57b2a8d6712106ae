"""The admin of an input table, built from its declaration and held to the same checks as a load."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import admin
from django.db import models
from django.http import HttpRequest
from simple_history.admin import SimpleHistoryAdmin

from portal.accounts.audit import audit
from portal.kit import formats
from portal.kit.forms import show_refusal
from settlement.intake.schema import TABLES, Table
from settlement.rules.messages import Refusal
from settlement.runs.services import review_runs
from settlement.storage.fields import PeriodField, ScaledField

MOST_LIST_COLUMNS = 8


def table_of_model(model: type[models.Model]) -> Table:
    return next(table for table in TABLES.values() if isinstance(table, Table) and table.model is model)


class CheckedForm(forms.ModelForm[Any]):
    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        check = table_of_model(type(self.instance)).check
        fields_are_valid = not set(self.errors) - {"__all__"}
        if check and fields_are_valid and (problems := [problem for _, problem in check([self.instance])]):
            self.errors.clear()  # the check says the same as a broken constraint, and says where
            show_refusal(self, Refusal(*problems))


def _column(field: models.Field[Any, Any]) -> Any:
    """A foreign key as its code, which needs no query; a number without its trailing zeros."""
    if not isinstance(field, models.ForeignKey | ScaledField):
        return field.name

    @admin.display(description=field.verbose_name, ordering=field.attname)
    def value(record: models.Model) -> Any:
        stored = field.value_from_object(record)
        return (
            formats.number(stored, min(2, field.places))
            if isinstance(field, ScaledField) and stored is not None
            else stored
        )

    value.__name__ = field.name
    return value


class TableAdmin(SimpleHistoryAdmin):
    form = CheckedForm
    list_per_page = 50
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def __init__(self, model: type[models.Model], site: admin.AdminSite) -> None:
        self.table = table_of_model(model)
        fields: list[Any] = [model._meta.get_field(column.name) for column in self.table.columns]
        links = [field for field in fields if field.is_relation]
        texts = [field for field in fields if isinstance(field, models.CharField) and not field.choices]
        self.fields = [*(field.name for field in fields), "source"]
        self.list_display = [_column(field) for field in fields[:MOST_LIST_COLUMNS]]
        self.list_filter = [
            field.name for field in fields if field.choices or isinstance(field, models.BooleanField | PeriodField)
        ]
        self.search_fields = [
            *(field.name for field in texts),
            *(f"{field.name}__{field.target_field.name}" for field in links),
        ]
        self.autocomplete_fields = [field.name for field in links]
        super().__init__(model, site)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Sequence[str]:
        own_key = self.model._meta.pk.name
        return ["source", own_key] if obj and own_key in self.fields else ["source"]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.load, obj.source = None, ""
        super().save_model(request, obj, form, change)
        if self.table.after_store:
            self.table.after_store([obj])
        self._note(request, "changed" if change else "added", obj)

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        self._note(request, "deleted", obj)
        super().delete_model(request, obj)

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        for record in queryset:
            self.delete_model(request, record)

    def _note(self, request: HttpRequest, what: str, record: models.Model) -> None:
        audit(request, f"{self.table.name}:{what}", record)
        review_runs(None)


def register_remaining_tables() -> None:
    """Every table whose model keeps a history is editable, unless an area registered its own admin for it."""
    for table in TABLES.values():
        if isinstance(table, Table) and hasattr(table.model, "history") and not admin.site.is_registered(table.model):
            admin.site.register(table.model, TableAdmin)
