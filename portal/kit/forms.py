"""Django forms as both the pages and the API use them."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.kit import formats
from settlement.intake.typed import read_month
from settlement.rules.messages import Message, Refusal
from settlement.rules.period import Period
from settlement.storage.fields import MONTH_READERS


def _month_as_in_files(text: str) -> Period | None:
    try:
        return read_month(text)
    except Refusal:
        return None


MONTH_READERS.append(_month_as_in_files)


class Renderer(TemplatesSetting):
    form_template_name = "kit/fields.html"
    field_template_name = "kit/field.html"


class DateField(forms.DateField):
    """The browser's date picker; typed dates are ISO or day first."""

    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(input_formats=["%Y-%m-%d", "%d.%m.%Y"], **kwargs)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not 1900 < value.year < 2199:
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid")


class NumberField(forms.DecimalField):
    """Takes `1 234,56` as well as `1234.56`."""

    widget = forms.TextInput(attrs={"inputmode": "decimal"})
    default_error_messages = {"invalid": _("Expected a number such as 1234.56 or 1 234,56.")}

    def __init__(self, *, places: int, **kwargs: Any) -> None:
        super().__init__(decimal_places=places, max_digits=kwargs.pop("max_digits", 17), **kwargs)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            value = "".join(value.split()).replace(",", ".").replace("\N{MINUS SIGN}", "-")
        return super().to_python(value)


def long_text(label: Any, *, longest: int = 4000, **kwargs: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=longest, widget=forms.Textarea(attrs={"rows": 4}), **kwargs)


def show_refusal(form: forms.BaseForm, refusal: Refusal) -> None:
    for problem in refusal.problems:
        form.add_error(problem.place if problem.place in form.fields else None, formats.anything(problem))


def refusal_of(form: forms.BaseForm) -> Refusal:
    return Refusal(*(Message(message, place=field) for field, message in _errors(form)))


def _errors(form: forms.BaseForm) -> Iterator[tuple[str, str]]:
    for field, messages in form.errors.items():
        for message in messages:
            yield ("" if field == "__all__" else field), str(message)


def serializer_field(field: forms.Field) -> serializers.Field[Any, Any, Any, Any]:
    """Describes a form field in the API's schema. The form itself does the validating."""
    options: dict[str, Any] = {"required": field.required, "help_text": capfirst(field.label or "") or None}
    if isinstance(field, forms.ModelMultipleChoiceField | forms.MultipleChoiceField):
        return serializers.ListField(child=serializers.CharField(), **options)
    if isinstance(field, forms.FileField):
        return serializers.FileField(**options)
    if isinstance(field, forms.BooleanField):
        return serializers.BooleanField(**options)
    if isinstance(field, forms.DateField):
        return serializers.DateField(**options)
    if type(field) in (forms.ChoiceField, forms.TypedChoiceField) and (choices := _choice_keys(field)):
        return serializers.ChoiceField(choices, **options)
    if isinstance(field, forms.IntegerField) and not isinstance(field, forms.DecimalField):
        return serializers.IntegerField(**options)
    return serializers.CharField(**options)


def _choice_keys(field: Any) -> list[Any]:
    return [key for key, _ in field.choices if key != ""]
