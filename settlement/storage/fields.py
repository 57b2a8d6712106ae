from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.rules.numbers import from_units, to_units
from settlement.rules.period import Period

INT64_DIGITS = 18
# Each reads a month as people spell it, or gives None. The file reader, which lies above this layer, is one.
MONTH_READERS: list[Callable[[str], Period | None]] = []

validate_code = RegexValidator(r"\A[A-Z0-9]{8}\Z", _("A code is 8 Latin capitals or digits."))


def codes_in(text: str) -> tuple[str, ...]:
    """Codes parted by spaces, commas or semicolons."""
    return tuple(sorted(set(text.upper().replace(",", " ").replace(";", " ").split())))


class ScaledField(models.Field):
    """A `Decimal` kept as a 64-bit count of minor units, because SQLite stores `DecimalField` as a float.

    Filters and `Sum` speak `Decimal`; raw SQL and `Value()` see the minor units.
    """

    empty_strings_allowed = False

    def __init__(self, *args: Any, places: int, signed: bool = False, **kwargs: Any) -> None:
        self.places = places
        self.signed = signed
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> tuple[str, str, Sequence[Any], dict[str, Any]]:
        name, path, args, kwargs = super().deconstruct()
        return name, path, args, {**kwargs, "places": self.places, **({"signed": True} if self.signed else {})}

    def db_type(self, connection: Any) -> str:
        return "bigint"

    def from_db_value(self, value: int | Decimal | None, *_context: Any) -> Decimal | None:
        return None if value is None else from_units(int(value), self.places)

    def to_python(self, value: Any) -> Decimal | None:
        if value is None or isinstance(value, Decimal):
            return value
        if isinstance(value, float):
            raise TypeError(f"{self.name} takes a Decimal, not the float {value}")
        try:
            return Decimal(value)
        except InvalidOperation:
            raise ValidationError(_("Enter a number."), code="invalid") from None

    def get_prep_value(self, value: Any) -> int | None:
        number = self.to_python(value)
        return None if number is None else to_units(number, self.places)

    def validate(self, value: Decimal | None, model_instance: models.Model | None) -> None:
        super().validate(value, model_instance)
        if value is None:
            return
        if not value.is_finite() or value.adjusted() >= INT64_DIGITS - self.places:
            raise ValidationError(_("This number is too large."), code="too_large")
        if value < 0 and not self.signed:
            raise ValidationError(_("This number cannot be negative."), code="negative")
        try:
            to_units(value, self.places)
        except ValueError:
            message = _("At most %(places)s decimal places are allowed.")
            raise ValidationError(message, code="places", params={"places": self.places}) from None

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field | None:
        limits = {"max_digits": INT64_DIGITS, "decimal_places": self.places, "min_value": None if self.signed else 0}
        return super().formfield(**{"form_class": forms.DecimalField, **limits, **kwargs})


def money_field(*args: Any, **kwargs: Any) -> ScaledField:
    """Roubles, to the kopeck."""
    return ScaledField(*args, places=2, **kwargs)


def _as_period(value: Any) -> Period | None:
    if value in (None, "") or isinstance(value, Period):
        return value or None
    try:
        return Period.parse(str(value).strip())
    except ValueError:
        raise ValidationError(_("Enter a period such as 2024-03."), code="invalid") from None


class PeriodFormField(forms.Field):
    widget = forms.TextInput(attrs={"placeholder": "2024-03", "size": 8})

    def to_python(self, value: Any) -> Period | None:
        typed = (read(value) for read in MONTH_READERS if isinstance(value, str))
        return next(filter(None, typed), None) or _as_period(value)


class PeriodField(models.Field):
    """A `Period`, kept as `YYYY-MM` so that it sorts and reads well in SQL."""

    empty_strings_allowed = False

    def db_type(self, connection: Any) -> str:
        return "varchar(7)"

    def from_db_value(self, value: str | None, *_context: Any) -> Period | None:
        return None if value is None else Period(int(value[:4]), int(value[5:]))

    def to_python(self, value: Any) -> Period | None:
        return _as_period(value)

    def get_prep_value(self, value: Any) -> str | None:
        period = _as_period(value)
        return None if period is None else str(period)

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field | None:
        return super().formfield(**{"form_class": PeriodFormField, **kwargs})
