"""A form field that holds a small table: rows of inputs on the page, a list of objects in the API."""

import json
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext
from drf_spectacular.utils import inline_serializer

from portal.kit.endpoints import Action, OutcomeSerializer
from portal.kit.forms import serializer_field

MOST_ROWS = 1000


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError):
        return None


class RowsWidget(forms.Widget):
    template_name = "bilateral/rows.html"
    use_fieldset = True

    def __init__(self, columns: Mapping[str, forms.Field]) -> None:
        super().__init__()
        self.columns = columns
        self.stations: list[tuple[str, str]] = []  # what a column named `station` offers

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[Any]:
        if name in data:
            return [_parsed(item) for item in data.getlist(name) if item]
        typed = zip_longest(*(data.getlist(f"{name}-{column}") for column in self.columns), fillvalue="")
        return [dict(zip(self.columns, cells, strict=True)) for cells in typed if any(map(str.strip, cells))]

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        rows = [*(row for row in value or () if isinstance(row, dict)), {}]  # the last is a spare
        return {
            "name": name,
            "columns": self.columns,
            "stations": self.stations,
            "rows": [[(column, field, row.get(column, "")) for column, field in self.columns.items()] for row in rows],
        }


class RowsField(forms.Field):
    """Each row is cleaned by `row_form`. Empty rows are left out."""

    def __init__(self, row_form: type[forms.Form], **kwargs: Any) -> None:
        self.row_form = row_form
        super().__init__(widget=RowsWidget(row_form.base_fields), **kwargs)

    def to_python(self, value: Any) -> list[dict[str, Any]]:
        if len(value) > MOST_ROWS:
            raise forms.ValidationError(gettext("At most %(count)s rows are taken here.") % {"count": MOST_ROWS})
        if not all(map(self._is_a_row, value)):
            names = ", ".join(self.row_form.base_fields)
            raise forms.ValidationError(gettext("Send a list of objects with these keys: %(keys)s.") % {"keys": names})
        rows = [self.row_form(row) for row in value]
        if errors := [error for number, row in enumerate(rows, 1) for error in _errors(number, row)]:
            raise forms.ValidationError(errors)
        return [row.cleaned_data for row in rows]

    def _is_a_row(self, row: Any) -> bool:
        return isinstance(row, dict) and all(
            column in self.row_form.base_fields and isinstance(cell, str | None) for column, cell in row.items()
        )


def _errors(number: int, row: forms.Form) -> Iterator[str]:
    for column, errors in row.errors.items():
        facts = {"number": number, "column": capfirst(row.fields[column].label), "error": errors[0]}
        yield gettext("Row %(number)s, %(column)s: %(error)s") % facts


class ActionWithRows(Action):
    @classmethod
    def schema(cls) -> dict[str, Any]:
        def described(form: Any, prefix: str, **options: Any) -> Any:
            fields = {
                name: described(field.row_form, prefix + name.title(), many=True, required=field.required)
                if isinstance(field, RowsField)
                else serializer_field(field)
                for name, field in form.base_fields.items()
            }
            return inline_serializer(f"{prefix}Input", fields, **options)

        return {"request": described(cls.form_class, cls.__name__), "responses": {200: OutcomeSerializer}}
