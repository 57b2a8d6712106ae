"""A trial's effect, as pages and the API show it."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.kit import formats
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.listing import table_of
from portal.rules.trials import Effect, Moved
from settlement.rules.numbers import round_to
from settlement.rules.period import Period


class _Signed(Column):
    def for_page(self, value: Any) -> str:
        return "" if value is None else formats.signed(round_to(value, MONEY))


def _percent(moved: Moved) -> Decimal | None:
    return 100 * moved.change / abs(moved.before) if moved.before else None


def _price_columns(places: int) -> Sequence[Column]:
    return (
        Column("subject", _("ГТП")),
        Column("before", _("As published"), places),
        Column("after", _("With the draft"), places),
        _Signed("change", _("Difference"), MONEY),
        _Signed("percent", _("Change, %"), MONEY, _percent, minor=True),
    )


_PAYMENT_COLUMNS = (
    Column("participant", _("Participant"), read="subject"),
    _Signed("change", _("Pays more (+) or less (−), RUB"), MONEY),
    Column("before", _("As published"), MONEY, minor=True),
    Column("after", _("With the draft"), MONEY, minor=True),
)


def effect_context(effect: Effect | None) -> dict[str, Any]:
    """For `rules/effect.html`."""
    if effect is None:
        return {}
    if effect.example:
        return effect_context(effect.example) | {"is_example": True}
    places = max((-int(each.after.as_tuple().exponent) for each in effect.prices), default=MONEY)
    return {
        "effect": effect,
        "covers": gettext(effect.covers),
        "prices": table_of(_price_columns(places), effect.prices),
        "payments": table_of(_PAYMENT_COLUMNS, effect.payments),
    }


def month_field(months: Sequence[Period]) -> forms.TypedChoiceField:
    choices = [(str(month), formats.month(month)) for month in months]
    return forms.TypedChoiceField(label=_("Try it on"), choices=choices, coerce=Period.parse, required=False)


class MovedSerializer(serializers.Serializer[Any]):
    subject = serializers.CharField()
    before = Number()
    after = Number()
    change = Number()


class _MovementsSerializer(serializers.Serializer[Any]):
    prices = MovedSerializer(many=True)
    payments = MovedSerializer(many=True, help_text="By participant: what it pays, less what it receives")


class EffectSerializer(_MovementsSerializer):
    period = serializers.CharField()
    example = _MovementsSerializer(
        allow_null=True, help_text="For a month that the edition never touches: what it would have changed there"
    )
