"""Holds a form's days and months to the bounds that its action declares."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from django import forms

from portal.kit import formats
from settlement.market.selectors import working_calendar
from settlement.rules.bounds import Bounds
from settlement.rules.messages import Message, say
from settlement.storage.fields import PeriodFormField

FieldBounds = Mapping[str, Bounds[Any]]  # by the name of the field


def dated_fields(fields: Mapping[str, forms.Field]) -> list[str]:
    return [name for name, field in fields.items() if isinstance(field, forms.DateField | PeriodFormField)]


def hold_to_bounds(form: forms.BaseForm, declared: FieldBounds) -> None:
    for name, bounds in declared.items():
        if field := form.fields.get(name):
            field.validators.append(partial(_validate, bounds))
            if isinstance(field, forms.DateField):
                field.widget.attrs |= {"min": str(bounds.earliest), "max": str(bounds.latest)}
            if bounds.likely is not None:
                field.initial = _working(bounds.likely) if bounds.is_due_date else bounds.likely


def _validate(bounds: Bounds[Any], value: Any) -> None:
    for problem in bounds.problems(value):
        raise forms.ValidationError(formats.anything(problem))


def _working(day: Any) -> Any:
    return working_calendar().on_or_after(day)


def move_due_dates(data: dict[str, Any], declared: FieldBounds) -> list[Message]:
    """Changes the cleaned data, and says what it moved."""
    moved = []
    for name, bounds in declared.items():
        if bounds.is_due_date and (typed := data.get(name)) and (due := _working(typed)) != typed:
            data[name] = due
            moved.append(say("%(typed)s is a day off, so the date is moved to %(due)s.", typed=typed, due=due))
    return moved
