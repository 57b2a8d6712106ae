"""The menu, the period switch and the home tiles, gathered from the areas."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, lru_cache
from types import ModuleType
from typing import Any
from urllib.parse import urlsplit

from django.http import HttpRequest
from django.urls import NoReverseMatch, Resolver404, resolve, reverse
from django.utils import timezone
from django_stubs_ext import StrOrPromise

from portal.identity.models import Role
from portal.kit import menus
from portal.kit.access import OPERATOR, Viewer, roles_of
from portal.kit.areas import declared_areas
from portal.kit.endpoints import Action, Endpoint
from portal.kit.menus import MENUS, PURPOSES, Hub
from portal.kit.offering import may_follow
from portal.kit.per_request import once_a_request
from portal.kit.routes import MenuEntry, Page, Tile
from portal.kit.ways_back import CHANGES_NOTHING
from settlement.rules.period import FIRST_YEAR, LAST_YEAR, Period
from settlement.runs.models import Run
from settlement.runs.selectors import latest_published_period
from settlement.storage.discovery import modules_named

# The sections that an area's `MenuEntry` may name.
MAIN = menus.MAIN
SETTLEMENT = menus.SETTLEMENT
CONTRACTS = menus.CONTRACTS
CLEARING = menus.CLEARING
DATA = menus.DATA
SERVICE = menus.SERVICE

_ANY_PERIOD = Period(2024, 1)


@dataclass(frozen=True)
class Link:
    title: StrOrPromise
    url: str
    purpose: StrOrPromise = ""


def areas() -> dict[str, ModuleType]:
    """Each area's `urls` module. `declared_areas` gives what they declare."""
    return {module.__name__.split(".")[1]: module for module in modules_named("urls", under="portal")}


def default_period() -> Period:
    return latest_published_period() or Period.of(timezone.localdate()) - 1


def _url(entry: MenuEntry, period: Period) -> str:
    return _address(entry.route, period)


@lru_cache(maxsize=2048)  # every page asks for the whole menu, and for the months around its own
def _address(route: str, period: Period) -> str:
    try:
        return reverse(route, kwargs={"period": period})
    except NoReverseMatch:
        return reverse(route)


@cache
def _hub_address(slug: str) -> str:
    return reverse("home:hub", args=[slug])


@cache
def _entries_of(role: str) -> list[MenuEntry]:
    entries = sorted((entry for area in declared_areas() for entry in area.menu), key=lambda e: e.order)
    return [entry for entry in entries if role in (entry.roles or _roles_that_may_open(entry))]


def _roles_that_may_open(entry: MenuEntry) -> Collection[str]:
    match = resolve(_url(entry, _ANY_PERIOD))
    return OPERATOR if match.app_name == "admin" else roles_of(match.func)


def period_in_view(request: HttpRequest) -> Period | None:
    return request.resolver_match.kwargs.get("period") if request.resolver_match else None


def _hub_of(entry: MenuEntry, role: str) -> Hub | None:
    """None for an entry that the role's menu shows itself."""
    if entry.route in MENUS[role]:
        return None
    hubs = [item for item in MENUS[role] if isinstance(item, Hub)]
    taking = [hub for hub in hubs if entry.route in hub.takes]
    of_its_section = [hub for hub in hubs if hub.section is entry.section]
    return next(iter(taking + of_its_section), hubs[-1])


@cache
def _menu_items(role: str) -> list[MenuEntry | Hub]:
    """Without the pages that the role may not open, and the hubs that would be empty."""
    entries = {entry.route: entry for entry in _entries_of(role)}
    used_hubs = [_hub_of(entry, role) for entry in entries.values()]
    items: list[MenuEntry | Hub] = []
    for item in MENUS[role]:
        if isinstance(item, str) and item in entries:
            items.append(entries[item])
        elif isinstance(item, Hub) and any(item is hub for hub in used_hubs):
            items.append(item)
    return items


def _is_open(url: str, viewer: Viewer) -> bool:
    """Of what its role may open, a read-only user is not offered the forms."""
    return not viewer.user.read_only or may_follow(url, viewer.user)


def _is_relevant(entry: MenuEntry, viewer: Viewer) -> bool:
    if not _is_open(_url(entry, _ANY_PERIOD), viewer):
        return False
    tests = (area.only_if.get(entry.route) for area in declared_areas())
    return not viewer.is_participant or all(test(viewer) for test in tests if test)


@once_a_request
def _menu_period(request: HttpRequest) -> Period:
    return period_in_view(request) or default_period()


def _link(item: MenuEntry | Hub, request: HttpRequest) -> Link:
    if isinstance(item, Hub):
        return Link(item.title, _hub_address(item.slug))
    return Link(item.title, _url(item, _month_to_open(item, request)), PURPOSES.get(item.route, ""))


def _month_to_open(entry: MenuEntry, request: HttpRequest) -> Period:
    """The month in view, unless the page has nothing in it and has something in another."""
    period = _menu_period(request)
    months = entry.months(Viewer.of(request)) if entry.months else ()
    return period if period in months else max(months, default=period)


def hub_named(request: HttpRequest, slug: str) -> Hub | None:
    items = MENUS[Viewer.of(request).role]
    return next((item for item in items if isinstance(item, Hub) and item.slug == slug), None)


def links_in(request: HttpRequest, hub: Hub | None = None) -> list[Link]:
    """The pages that a hub lists, or with none given, every page that the viewer is offered."""
    viewer = Viewer.of(request)
    entries = [entry for entry in _entries_of(viewer.role) if hub is None or _hub_of(entry, viewer.role) is hub]
    return [_link(entry, request) for entry in entries if _is_relevant(entry, viewer)]


def way_to(request: HttpRequest, back: str = "") -> list[Link]:
    """The hub, if any, and the menu entry that lead to this page, or else to the page that it goes `back` to."""
    role = Viewer.of(request).role
    period = _menu_period(request)
    addresses = [(_url(entry, period), entry) for entry in _entries_of(role)]
    for path in filter(None, (request.path, urlsplit(back).path)):
        leading = [(url, entry) for url, entry in addresses if path == url or (url != "/" and path.startswith(url))]
        if not leading:
            route = _route_at(path)
            leading = [(url, entry) for url, entry in addresses if entry.route == route]
        if leading:
            _, entry = max(leading, key=lambda each: len(each[0]))
            return [_link(item, request) for item in (_hub_of(entry, role), entry) if item]
    return []


def _route_at(path: str) -> str:
    try:
        return resolve(path).view_name
    except Resolver404:
        return ""


def menu(request: HttpRequest, way: list[Link] | None = None) -> list[dict[str, Any]]:
    """The current item is the first on the `way`, which is by default the way to this page."""
    viewer = Viewer.of(request)
    offered = (item for item in _menu_items(viewer.role) if isinstance(item, Hub) or _is_relevant(item, viewer))
    links = [_link(item, request) for item in offered]
    if way is None:
        way = way_to(request)
    here = way[0].url if way else request.path
    return [{"section": MAIN, "title": link.title, "url": link.url, "current": link.url == here} for link in links]


def company_path(request: HttpRequest) -> str:
    """Where choosing another company leads: to the same page, unless that is about one company's own object."""
    match = request.resolver_match
    return request.path if match and set(match.kwargs) <= {"period"} else "/"


def _changes_its_month(view: object) -> bool:
    """Such a form is reached from its month's own page, which offers it only when it can be done."""
    endpoint = view.endpoint if isinstance(view, Page) else Endpoint
    return issubclass(endpoint, Action) and endpoint.way_back is not CHANGES_NOTHING


def period_switch(request: HttpRequest) -> dict[str, Any] | None:
    """The same page in the months around, for a page with a period in its address."""
    period, match = period_in_view(request), request.resolver_match
    if period is None or match is None or not FIRST_YEAR < period.year < LAST_YEAR or _changes_its_month(match.func):
        return None

    def link(month: Period) -> dict[str, Any]:
        if len(match.kwargs) == 1:
            return {"period": month, "url": _address(match.view_name, month)}
        return {"period": month, "url": reverse(match.view_name, kwargs={**match.kwargs, "period": month})}

    months = (period - 12).through(period + 5)
    return {
        "period": period,
        "previous": link(period - 1),
        "next": link(period + 1),
        "months": map(link, reversed(months)),
    }


def tiles(viewer: Viewer) -> list[Tile]:
    """What waits for the viewer: first what is theirs to do, by its date. A count or a sum of nought is left out."""
    today = timezone.localdate()
    found = (tile for area in declared_areas() for source in area.tiles for tile in source(viewer))
    waiting = (tile for tile in found if re.search("[1-9]", tile.value) and _is_open(tile.url, viewer))
    return sorted(waiting, key=lambda tile: (not tile.urgent, tile.due or today, not tile.holds_up_money))


def result_links(run: Run) -> list[tuple[StrOrPromise, str]]:
    """The pages that show a run's results, published or not."""
    frozen = set(run.inputs.values_list("calculator", flat=True))
    return [
        (entry.title, reverse(entry.route, args=[run.period], query={"run": run.pk}))
        for entry in _entries_of(Role.OPERATOR)
        if entry.results_of in frozen and run.stage in _stages_shown_by(entry, run.period)
    ]


def _stages_shown_by(entry: MenuEntry, period: Period) -> tuple[str, ...]:
    return resolve(_url(entry, period)).func.endpoint.stages  # type: ignore[attr-defined]
