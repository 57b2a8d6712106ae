from collections.abc import Callable
from typing import Any

import django_filters
from django import forms
from django.db.models import Model, QuerySet
from django.http import QueryDict
from django.utils.safestring import SafeString
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from portal.kit.access import Viewer
from portal.kit.forms import DateField
from settlement.storage.fields import PeriodFormField

_BLANK_FORMS: dict[tuple[type, str], SafeString] = {}


class FixedFilters(django_filters.FilterSet):
    """Filters whose form is the same for everybody, and which keep every row until one is filled in."""

    @classmethod
    def blank_form(cls, model: type[Model]) -> SafeString:
        """Drawing the form takes a tenth of a list's page, so the blank one is drawn once for each language."""
        key = cls, get_language()
        if key not in _BLANK_FORMS:
            _BLANK_FORMS[key] = cls(QueryDict(), model._default_manager.none()).form.render()
        return _BLANK_FORMS[key]


class PeriodFilter(django_filters.Filter):
    field_class = PeriodFormField


class DateFilter(django_filters.Filter):
    field_class = DateField


class _CodeField(forms.CharField):
    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").upper()


class CodeFilter(django_filters.CharFilter):
    """Codes are stored in capitals. Raising what was typed keeps the index, which `iexact` would not use."""

    field_class = _CodeField


class _FlatSelect(forms.Select):
    """For choices that are not grouped."""

    template_name = "kit/select.html"


class ChoiceFilter(django_filters.ChoiceFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("widget", _FlatSelect)
        super().__init__(*args, empty_label=_("All"), **kwargs)


class BooleanFilter(django_filters.BooleanFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        widget = forms.NullBooleanSelect()
        widget.choices = [("unknown", _("All")), ("true", _("yes")), ("false", _("no"))]
        super().__init__(*args, widget=widget, **kwargs)


class AwaitingFilter(BooleanFilter):
    """The rows that a `Tile` counts, by the selector that it counts them with."""

    def __init__(self, awaiting: Callable[[Viewer], QuerySet[Any]]) -> None:
        super().__init__(label=_("Awaiting you"))
        self._awaiting = awaiting

    def filter(self, qs: QuerySet[Any], value: bool | None) -> QuerySet[Any]:
        if value is None:
            return qs
        awaiting = self._awaiting(Viewer.of(self.parent.request)).values("pk")
        return qs.filter(pk__in=awaiting) if value else qs.exclude(pk__in=awaiting)
