"""The admin of an input table, built from its declaration and held to the same checks as a load."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, cast

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from simple_history.admin import SimpleHistoryAdmin

from portal.identity.audit import audit
from portal.kit import formats
from portal.kit.facts import Facts, Shown, changes_since, facts_of, memo_of
from portal.kit.forms import show_refusal
from portal.kit.repeats import KeyReused, new_form_key, page_once
from settlement.intake.fields import model_field
from settlement.intake.report import Report
from settlement.intake.schema import TABLES, Change, Table
from settlement.intake.services import tell_what_changed
from settlement.intake.storing.tally import count_record
from settlement.rules.messages import Refusal, refuse_if
from settlement.runs.changing import changing_inputs
from settlement.runs.guarding import sparing_published_runs
from settlement.storage.fields import PeriodField, ScaledField
from settlement.storage.records import stored_values

_REFUSAL = "portal.kit.admin.refusal"  # where `changeform_view` leaves it for `get_form`, in a request's `META`
_SAVED = "portal.kit.admin.saved"
MOST_LIST_COLUMNS = 8


def table_of_model(model: type[models.Model]) -> Table:
    return next(table for table in TABLES.values() if isinstance(table, Table) and table.model is model)


class ReasonedForm(forms.ModelForm[Any]):
    change_reason = forms.CharField(
        label=_("Reason"), required=False, max_length=1000, help_text=_("Needed if this reaches a published month.")
    )


class CheckedForm(ReasonedForm):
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


def _refusing(form_class: Any, refusal: Refusal) -> Any:
    class RefusedForm(form_class):
        def _post_clean(self) -> None:
            super()._post_clean()
            show_refusal(self, refusal)

    return RefusedForm


def _or_refused(view: Callable[..., Any], request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
    """For a page with no form to show a refusal on."""
    if request.method != "POST":
        return view(request, *args, **kwargs)
    try:
        with changing_inputs(user=request.user):
            return view(request, *args, **kwargs)
    except Refusal as refusal:
        for problem in refusal.problems:
            messages.error(request, formats.anything(problem))
        return redirect(request.get_full_path())


class TableAdmin(SimpleHistoryAdmin):
    form = CheckedForm
    change_form_template = "admin/table_change_form.html"
    list_per_page = 50
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def __init__(self, model: type[models.Model], site: admin.AdminSite) -> None:
        self.table = table_of_model(model)
        fields: list[Any] = [model_field(self.table, column.name) for column in self.table.columns]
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

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        fields = super().get_fields(request, obj)
        return [*fields, "change_reason"] if self.has_change_permission(request, obj) else fields

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Sequence[str]:
        own_key = self.model._meta.pk.name
        return ["source", own_key] if obj and own_key in self.fields else ["source"]

    def changeform_view(
        self, request: HttpRequest, object_id: str | None = None, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        def respond() -> HttpResponse:
            return self._change_form(request, object_id, form_url, extra_context or {})

        def has_saved() -> bool:
            return _SAVED in request.META and _REFUSAL not in request.META

        try:
            return cast(HttpResponse, page_once(request, respond, has_saved))
        except KeyReused:
            return respond()  # a changed record is then stale, and an added one meets its key

    def _change_form(self, request: HttpRequest, object_id: str | None, form_url: str, context: Any) -> HttpResponse:
        """A refusal at saving undoes it all, and is shown on the form with what was typed."""

        def facts() -> Facts:
            record = self.get_object(request, unquote(object_id)) if object_id else None
            return facts_of(record, *stored_values(record)) if record else {}

        def carried() -> dict[str, Any]:
            shown = Shown.of(facts())
            return context | {"opened_as": shown.fingerprint, "memo": memo_of(shown), "once": new_form_key(request)}

        if request.method == "POST":
            posted = request.POST
            try:
                with changing_inputs(user=request.user, reason=posted.get("change_reason", ""), needs_reason=True):
                    if seen := posted.get("opened_as"):
                        refuse_if(changes_since(seen, facts, posted.get("memo", "")))
                    return super().changeform_view(request, object_id, form_url, carried())
            except Refusal as refusal:
                request.META[_REFUSAL] = Refusal(
                    *(each.at("change_reason") if each.place == "reason" else each for each in refusal.problems)
                )
        return super().changeform_view(request, object_id, form_url, carried())

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form_class = super().get_form(request, obj, change, **kwargs)
        refusal = request.META.get(_REFUSAL)
        return _refusing(form_class, refusal) if refusal else form_class

    def delete_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return _or_refused(super().delete_view, request, *args, **kwargs)

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return _or_refused(super().changelist_view, request, *args, **kwargs)

    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return _or_refused(super().history_form_view, request, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        stored = self.model._default_manager.filter(pk=obj.pk).first() if change else None
        edit = Change(obj, self._replaced_values(stored, obj) if stored else None)
        obj.load, obj.source = None, ""
        super().save_model(request, obj, form, change)
        notes = list(self.table.on_change([edit])) if self.table.on_change else []
        if self.table.after_store:
            self.table.after_store([obj])
        audit(request, f"{self.table.name}:{'changed' if change else 'added'}", obj)
        self._tell_of_edits([(stored, obj)])
        request.META[_SAVED] = True
        for note in notes:
            messages.warning(request, formats.anything(note))

    def _replaced_values(self, stored: models.Model, edited: models.Model) -> dict[str, Any]:
        names = (model_field(self.table, column.name).attname for column in self.table.columns)
        return {name: getattr(stored, name) for name in names if getattr(stored, name) != getattr(edited, name)}

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        self.delete_queryset(request, [obj])

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        deleted = [(copy(record), None) for record in queryset]
        if self.table.before_delete:
            self.table.before_delete(list(queryset))
        with sparing_published_runs():
            for record in queryset:
                audit(request, f"{self.table.name}:deleted", record)
                super().delete_model(request, record)
        self._tell_of_edits(deleted)

    def _tell_of_edits(self, edits: Sequence[tuple[Any, Any]]) -> None:
        """Each edit is the record before and after."""
        report = Report()
        for before, after in edits:
            count_record(report, self.table, before, after)
        with changing_inputs() as change:
            tell_what_changed(change, report)


def register_remaining_tables() -> None:
    """Every table whose model keeps a history is editable, unless an area registered its own admin for it."""
    for table in TABLES.values():
        if isinstance(table, Table) and hasattr(table.model, "history") and not admin.site.is_registered(table.model):
            admin.site.register(table.model, TableAdmin)
