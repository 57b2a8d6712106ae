"""The way from Home to a page: its hub, its menu entry, and the page that it names as `back`."""

from urllib.parse import urlsplit

from django.http import HttpRequest
from django.urls import Resolver404, resolve
from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from portal.kit import navigation


def breadcrumbs(request: HttpRequest, back: str = "") -> list[tuple[StrOrPromise, str]]:
    """Titles with their addresses. The page itself is not among them."""
    if request.path == "/":
        return []
    trail = {"/": (gettext("Home"), "/")}
    for link in navigation.way_to(request, back):
        trail[link.url] = (link.title, link.url)
    if back and (title := _title_at(path := urlsplit(back).path)):
        trail[path] = (trail[path][0] if path in trail else title, back)
    return [crumb for path, crumb in trail.items() if path != request.path]


def _title_at(path: str) -> StrOrPromise:
    try:
        endpoint = getattr(resolve(path).func, "endpoint", None)
    except Resolver404:
        return ""
    return getattr(endpoint, "title", "")
