from datetime import date
from decimal import Decimal
from typing import Any, TypeGuard

from django import template
from django.http import HttpRequest
from django.utils.translation import gettext

from portal.disputes.marks import disputed_addresses
from portal.home.reading_marks import unread_count
from portal.kit import cells, formats, keys, navigation
from portal.kit.access import Viewer
from portal.kit.breadcrumbs import breadcrumbs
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


@register.filter
def change(value: Decimal) -> str:
    return formats.signed(value)


@register.filter
def worded(key: object) -> str:
    return keys.worded(str(key))


def _is_signed_in(request: HttpRequest | str) -> TypeGuard[HttpRequest]:
    """An error page may have no request, or one that was refused before its user was read."""
    return isinstance(request, HttpRequest) and "user" in vars(request) and request.user.is_authenticated


@register.simple_tag
def frame(request: HttpRequest | str, back: str | None = "") -> dict[str, Any]:
    """What the frame around every page needs."""
    if not _is_signed_in(request):
        return {}
    viewer = Viewer.of(request)
    back = back or ""
    way = navigation.way_to(request, back)
    return {
        "viewer": viewer,
        "unread": unread_count(viewer.user, viewer.recipients),
        "menu": navigation.menu(request, way),
        "breadcrumbs": breadcrumbs(request, way, back),
        "switch": navigation.period_switch(request),
        "company_path": navigation.company_path(request),
        "dispute": disputed_addresses(request).get(request.path),
    }


@register.simple_tag
def party_names(request: HttpRequest) -> dict[str, str]:
    return cells.names_for(request)


@register.simple_tag
def table_notes(request: HttpRequest | str, table: dict[str, Any]) -> cells.TableNotes:
    if not _is_signed_in(request) or not table:
        return cells.TableNotes(lead=None, key=None)
    return cells.notes_of(request, table["columns"], disputed_addresses(request), table["rows"])


@register.simple_tag
def table_rows(table: dict[str, Any], notes: cells.TableNotes) -> str:
    return cells.draw_rows(table["rows"], notes) if table else ""
