from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from settlement.intake.hints import named_values
from settlement.intake.schema import TABLES
from settlement.rules.messages import Refusal
from settlement.storage.text import translated


class _SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class SeveralFilesField(forms.FileField):
    widget = _SeveralFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file) for file in data or [None]]


class _RepeatableInput(forms.TextInput):
    def value_from_datadict(self, data: Any, files: Any, name: str) -> str:
        return "; ".join(data.getlist(name))


class NamedValuesField(forms.CharField):
    """`gtp=GSIBIR01; date=2024-03-01`. The API may repeat the field instead."""

    widget = _RepeatableInput

    def prepare_value(self, value: Any) -> Any:
        return "; ".join(f"{name}={text}" for name, text in value.items()) if isinstance(value, Mapping) else value

    def clean(self, value: Any) -> dict[str, str]:
        try:
            return named_values(filter(str.strip, super().clean(value).split(";")))
        except Refusal as refusal:
            raise forms.ValidationError([translated(problem) for problem in refusal.problems]) from None


def table_choices() -> list[tuple[str, Any]]:
    return sorted(((name, f"{table.title} ({name})") for name, table in TABLES.items()), key=lambda choice: choice[1])


def _reason_field() -> forms.CharField:
    return forms.CharField(
        label=_("Reason"), help_text=_("Needed if a published month is reached."), max_length=1000, required=False
    )


class ReadingForm(forms.Form):
    keep_blanks = forms.NullBooleanField(
        required=False,
        label=_("A blank cell"),
        initial=True,
        widget=forms.Select(choices=[(True, _("keeps the stored value")), (False, _("erases the stored value"))]),
    )
    table = forms.ChoiceField(
        label=_("Table"), choices=lambda: [("", _("Recognise it from the file")), *table_choices()], required=False
    )
    set = NamedValuesField(
        label=_("Values for columns that the file lacks"),
        help_text=_("For example: gtp=GSIBIR01"),
        required=False,
        max_length=1000,
    )
    column = NamedValuesField(
        label=_("Where a column is in the file"),
        help_text=_("Its letter, or words from its heading. For example: price=C"),
        required=False,
        max_length=1000,
    )


class FilesForm(ReadingForm):
    files = SeveralFilesField(label=_("Files"), allow_empty_file=True)  # type: ignore[assignment]
    confirm = forms.BooleanField(label=_("Load at once, without a preview"), required=False)
    reason = _reason_field()


class ConfirmationForm(forms.Form):
    preview = forms.CharField(
        label=_("The mark of the preview that was seen"), widget=forms.HiddenInput, required=False, max_length=20
    )
    reason = _reason_field()


class UndoForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=1000, required=False)
    dry_run = forms.BooleanField(label=_("Show what would change"), widget=forms.HiddenInput, required=False)
    preview = ConfirmationForm.base_fields["preview"]


class RemovalForm(UndoForm):
    table = forms.ChoiceField(label=_("Table"), choices=lambda: [("", "—"), *table_choices()])
    where = NamedValuesField(
        label=_("Which rows"),
        help_text=_("Values in columns of the table's key. For example: period=2024-03; gtp=GSIBIR01"),
        max_length=1000,
    )
    field_order = ["table", "where"]
