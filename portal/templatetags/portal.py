from datetime import date
from decimal import Decimal
from typing import Any

from django import template
from django.http import HttpRequest
from django.utils.translation import gettext

from portal.kit import formats, navigation
from portal.kit.access import Viewer
from settlement.rules.period import Period

register = template.Library()


@register.filter
def money(value: Decimal | None) -> str:
    return "—" if value is None else formats.number(value, 2)


@register.filter
def shown(value: Any) -> str:
    """A number, date, time or `Message` as pages spell it."""
    if isinstance(value, bool):
        return gettext("yes") if value else gettext("no")
    return formats.anything(value) or "—"


@register.filter
def month(period: Period | date) -> str:
    return formats.month(period if isinstance(period, Period) else Period.of(period))


@register.simple_tag
def frame(request: HttpRequest | str) -> dict[str, Any]:
    """What the frame around every page needs. An error page may have no request."""
    if not isinstance(request, HttpRequest) or not getattr(getattr(request, "user", None), "is_authenticated", False):
        return {}
    return {"viewer": Viewer.of(request), "menu": navigation.menu(request), "switch": navigation.period_switch(request)}
