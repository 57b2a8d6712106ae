"""The way from Home to a page: its hub, its menu entry, and the page that it names as `back`."""

from urllib.parse import urlsplit

from django.http import HttpRequest
from django.urls import Resolver404, resolve
from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from portal.kit import navigation


def breadcrumbs(request: HttpRequest, back: str = "") -> list[tuple[str, str]]:
    """Titles with their addresses. The page itself is not among them."""
    if request.path == "/":
        return []
    trail = {gettext("Home"): "/"}
    trail |= {str(link.title): link.url for link in navigation.way_to(request, back)}
    if back and (title := _title_at(urlsplit(back).path)):
        same_page = [known for known, url in trail.items() if urlsplit(url).path == urlsplit(back).path]
        trail[next(iter(same_page), str(title))] = back
    own_title = str(_title_at(request.path)) if not back else ""
    return [(title, url) for title, url in trail.items() if urlsplit(url).path != request.path and title != own_title]


def _title_at(path: str) -> StrOrPromise:
    try:
        endpoint = getattr(resolve(path).func, "endpoint", None)
    except Resolver404:
        return ""
    return getattr(endpoint, "title", "")
