"""A contract's conditions, as pages show them and as the API sends them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.bilateral.forms import rows_of
from portal.bilateral.offers import station_choices
from portal.kit.access import Viewer
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.listing import table_of
from settlement.bilateral.models.contracts import PRICE_VARIANTS
from settlement.market.models import Participant
from settlement.rules.bilateral.conditions import Conditions
from settlement.rules.bilateral.prices import KWH_PLACES

STATION = Column("station", _("Station"))
PERIOD = Column("period", _("Month"))
PRICE = Column("price", _("Price, RUB/MWh"), MONEY)
LIMIT = Column("limit_mwh", _("Limit, MWh"), KWH_PLACES)
SHARES = (
    Column("hydro_percent", _("Hydro share, per cent"), 1),
    Column("thermal_percent", _("Thermal share, per cent"), 1),
)
CHANGES = {"good": _("row added"), "warning": _("row changed"), "bad": _("row removed")}  # by the badge's colour


def companies_of(viewer: Viewer) -> list[str] | None:
    """Whose months of a contract the viewer sees: everybody's for `None`."""
    return list(viewer.companies) if viewer.is_participant else None


def _change_of(old: Any, new: Any) -> str | None:
    """A key of `CHANGES`."""
    if old == new:
        return None
    if old is None:
        return "good"
    return "bad" if new is None else "warning"


def _table(keys: list[Column], values: list[Column], now: Mapping[Any, Any], before: Mapping[Any, Any] | None) -> Any:
    """Beside an earlier version, each row that differs says so and shows what it was."""
    if before is None:
        before = now
    rows = []
    for key in sorted(now.keys() | before.keys()):
        old, new = before.get(key), now.get(key)
        parts = key if isinstance(key, tuple) else [key]
        row = {column.name: part for column, part in zip(keys, parts, strict=True)}
        row |= {column.name: None if new is None else getattr(new, column.name) for column in values}
        row["change"] = _change_of(old, new)
        row["was"] = ""
        if old and old != new:
            row["was"] = " · ".join(column.for_page(getattr(old, column.name)) for column in values)
        rows.append(row)
    columns = [*keys, *values]
    if any(row["change"] for row in rows):
        columns += [Column("change", _("Difference"), labels=CHANGES, badge=True), Column("was", _("Earlier figures"))]
    return table_of(columns, rows)


def shown_conditions(conditions: Conditions, buyer: str, earlier: Conditions | None = None) -> dict[str, Any]:
    """The context of `bilateral/conditions.html`."""
    names = dict(Participant.objects.filter(code__in=[conditions.seller, buyer]).values_list("code", "name"))
    stations = station_choices([*conditions.stations, *(earlier.stations if earlier else ())])
    station = replace(STATION, labels=dict(stations))
    return {
        "conditions": conditions,
        "seller": f"{names[conditions.seller]} ({conditions.seller})",
        "buyer": f"{names[buyer]} ({buyer})",
        "price_variant": PRICE_VARIANTS[conditions.price_variant],
        "earlier_gtps": earlier.generation_gtps
        if earlier and earlier.generation_gtps != conditions.generation_gtps
        else (),
        "terms": _table([station, PERIOD], [LIMIT, PRICE], conditions.terms, earlier.terms if earlier else None),
        "shares": _table([PERIOD], list(SHARES), conditions.shares, earlier.shares if earlier else None),
    }


class BilateralTermSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    starts = serializers.CharField()
    ends = serializers.CharField()
    limit_mwh = Number()
    price = Number()


class BilateralSharesSerializer(serializers.Serializer[Any]):
    starts = serializers.CharField()
    ends = serializers.CharField()
    hydro_percent = Number()
    thermal_percent = Number()


class BilateralConditionsSerializer(serializers.Serializer[Any]):
    """`terms` and `shares` have the shape in which a change sends them back."""

    number = serializers.CharField()
    signed_on = serializers.DateField()
    seller = serializers.CharField()
    buyer_gtp = serializers.CharField()
    other_export_gtps = serializers.ListField(child=serializers.CharField())
    generation_gtps = serializers.ListField(child=serializers.CharField())
    starts = serializers.CharField()
    ends = serializers.CharField()
    priority = serializers.IntegerField()
    price_variant = serializers.IntegerField()
    package = serializers.CharField(allow_blank=True)
    terms = BilateralTermSerializer(many=True)
    shares = BilateralSharesSerializer(many=True)

    def to_representation(self, instance: Conditions) -> dict[str, Any]:
        return super().to_representation(instance.as_json() | rows_of(instance))
