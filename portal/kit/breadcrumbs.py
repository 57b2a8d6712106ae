"""The way from Home to a page: its hub, its menu entry, and the page that it names as `back`."""

from urllib.parse import urlsplit

from django.http import HttpRequest
from django.urls import Resolver404, resolve
from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from portal.kit import navigation
from portal.kit.access import View
from portal.kit.offering import may_follow
from portal.kit.routes import Page


def breadcrumbs(request: HttpRequest, way: list[navigation.Link], back: str = "") -> list[tuple[str, str]]:
    """Titles with their addresses. The page itself is not among them."""
    if request.path == "/":
        return []
    trail = {gettext("Home"): "/"}
    trail |= {str(link.title): link.url for link in way if may_follow(link.url, request.user)}
    back_path = urlsplit(back).path
    if back and may_follow(back, request.user) and (title := _title_at(back_path)):
        same_page = [known for known, url in trail.items() if urlsplit(url).path == back_path]
        trail[same_page[0] if same_page else str(title)] = back
    own_title = str(_title_of(request.resolver_match.func)) if request.resolver_match and not back else ""
    return [(title, url) for title, url in trail.items() if urlsplit(url).path != request.path and title != own_title]


def _title_at(path: str) -> StrOrPromise:
    try:
        return _title_of(resolve(path).func)
    except Resolver404:
        return ""


def _title_of(view: View) -> StrOrPromise:
    return view.endpoint.title if isinstance(view, Page) else ""
