"""The fields of a declared table: its columns, with the types and limits of its model."""

from dataclasses import dataclass
from typing import Any

from django.core.validators import MaxLengthValidator, RegexValidator
from django.db import models
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from settlement.intake import kinds
from settlement.intake.blocks import Field
from settlement.intake.kinds.text import validate
from settlement.intake.schema import Column, HourlyTable, Table
from settlement.rules.messages import Message
from settlement.rules.territories import NON_PRICE_ZONE_NAMES
from settlement.storage.fields import PeriodField, ScaledField, validate_code

DATE = Field(
    "date",
    "Дата",
    kinds.Day(),
    aliases=("Сутки", "Операционные сутки", "Дата поставки", "Дата и время", "datetime", "timestamp"),
)
HOUR = Field("hour", "Час", kinds.Hour(), aliases=("Часы", "Время", "Интервал", "Номер часа", "time"))
REGION = kinds.Region(
    validators=(RegexValidator(r"\A[0-9]{2,3}\Z", _("A region code has two or three digits, such as 01.")),)
)
_LENGTHS = {"okpo": (8, 10)}


@dataclass(frozen=True)
class _Validated(kinds.Kind):
    kind: kinds.Kind
    validators: tuple[Any, ...]

    @property
    def bare(self) -> kinds.Kind:
        return self.kind

    def expected(self) -> Message:
        return self.kind.expected()

    def read(self, text: str, habits: kinds.Habits) -> Any:
        value = self.kind.read(text, habits)
        if value is not None:
            validate(value, self.validators)
        return value


def model_field(table: Table, name: str) -> models.Field:
    stored_as = next((column.stored_as for column in table.columns if column.name == name), "")
    field = table.model._meta.get_field(stored_as or name)
    assert isinstance(field, models.Field)
    return field


def _choice(field: models.Field, column: Column) -> kinds.Choice:
    allowed = [value for value, _label in field.flatchoices]
    spellings = {word: field.to_python(value) for word, value in column.spellings.items()}
    spellings |= {name: zone for zone, name in NON_PRICE_ZONE_NAMES.items()}
    spellings = {word: value for word, value in spellings.items() if value in allowed}
    spellings |= {str(value): value for value, _label in field.flatchoices}
    for language in ("ru", None):
        with translation.override(language):
            spellings |= {str(label): value for value, label in field.flatchoices if str(label) not in spellings}
    return kinds.Choice(dict(sorted(spellings.items(), key=lambda spelling: allowed.index(spelling[1]))))


def _kind(field: models.Field, column: Column, identifier: bool) -> kinds.Kind:
    if isinstance(field, models.ForeignKey):
        return _kind(field.target_field, column, identifier=True)
    if field.choices:
        return _choice(field, column)
    validators = tuple(check for check in field.validators if not isinstance(check, MaxLengthValidator))
    open_ended = field.null and column.name.endswith(("until", "ends", "ends_on"))
    kind: kinds.Kind
    match field:
        case models.CharField() | models.TextField():
            text = kinds.Code if validate_code in validators else kinds.Text
            text = kinds.Region if column.name.endswith("region") else text
            return text(field.max_length, validators, identifier, _LENGTHS.get(column.name, ()))
        case models.BooleanField():
            kind = kinds.YES_OR_NO
        case models.IntegerField():
            kind = kinds.Whole(0 if "Positive" in field.get_internal_type() else -(2**31))
        case ScaledField():
            percent = "%" in column.russian or "percent" in column.name
            share = column.russian.casefold().startswith(("доля", "коэффициент", "киум"))
            kind = kinds.Number(field.places, field.signed, percent, share)
        case PeriodField():
            kind = kinds.Month(open_ended)
        case models.DateField() if not isinstance(field, models.DateTimeField):
            kind = kinds.FirstDay() if column.is_month else kinds.Day(open_ended)
        case _:
            raise TypeError(f"{field} cannot be loaded from a file")
    return _Validated(kind, validators) if validators else kind


def found_by(table: Table | HourlyTable) -> tuple[str, ...]:
    """The columns that a file needs in order to change some of a stored row's values."""
    return (table.found_by or table.key) if isinstance(table, Table) else ()


def fields_of(table: Table | HourlyTable) -> list[Field]:
    if isinstance(table, HourlyTable):
        owner = table.owner
        values = [
            Field(
                column.name,
                column.russian,
                kinds.NumberText(column.places, column.signed),
                column.required,
                blank=True,
                aliases=column.aliases,
            )
            for column in table.columns
        ]
        owner_kind = kinds.Code() if table.known_owners else REGION
        return [Field(owner.name, owner.russian, owner_kind, aliases=owner.aliases), DATE, HOUR, *values]
    fields = []
    for column in table.columns:
        stored = model_field(table, column.name)
        kind = _kind(stored, column, identifier=column.name in table.key)
        required = not (stored.blank or stored.has_default())
        fields.append(Field(column.name, column.russian, kind, required, aliases=column.aliases))
    return fields
