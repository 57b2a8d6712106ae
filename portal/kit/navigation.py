"""The menu, the period switch and the home tiles, gathered from the areas."""

from functools import cache
from types import ModuleType
from typing import Any

from django.http import HttpRequest
from django.urls import NoReverseMatch, resolve, reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.accounts.models import Role
from portal.kit.access import OPERATOR, Viewer
from portal.kit.routes import MenuEntry, Tile
from settlement.rules.period import FIRST_YEAR, LAST_YEAR, Period
from settlement.runs.models import Run
from settlement.runs.selectors import latest_published_period
from settlement.storage.discovery import modules_named

# Sections, with the range of `order` that keeps an entry inside each.
MAIN = ""  # 0 to 99
SETTLEMENT = _("Settlement")  # 100 to 199
CONTRACTS = _("Contracts and requests")  # 200 to 299
CLEARING = _("Clearing")  # 300 to 399
DATA = _("Data")  # 400 to 499
SERVICE = _("Service")  # 500 to 599


@cache
def areas() -> dict[str, ModuleType]:
    return {module.__name__.split(".")[1]: module for module in modules_named("urls", under="portal")}


def default_period() -> Period:
    return latest_published_period() or Period.of(timezone.localdate()) - 1


def _url(entry: MenuEntry, period: Period) -> str:
    try:
        return reverse(entry.route)
    except NoReverseMatch:
        return reverse(entry.route, kwargs={"period": period})


@cache
def _entries_of(role: str) -> list[MenuEntry]:
    entries = sorted((entry for area in areas().values() for entry in getattr(area, "MENU", ())), key=lambda e: e.order)
    return [
        entry
        for entry in entries
        if role in (entry.roles or getattr(resolve(_url(entry, Period(2024, 1))).func, "roles", OPERATOR))
    ]


def period_in_view(request: HttpRequest) -> Period | None:
    return request.resolver_match.kwargs.get("period") if request.resolver_match else None


def menu(request: HttpRequest) -> list[dict[str, Any]]:
    period = period_in_view(request) or default_period()
    links = [
        {"section": entry.section, "title": entry.title, "url": _url(entry, period)}
        for entry in _entries_of(Viewer.of(request).role)
    ]
    leading_here = [
        link
        for link in links
        if request.path == link["url"] or (link["url"] != "/" and request.path.startswith(str(link["url"])))
    ]
    current = max(leading_here, key=lambda link: len(link["url"]), default=None)
    return [{**link, "current": link is current} for link in links]


def period_switch(request: HttpRequest) -> dict[str, Any] | None:
    """The same page in the months around, for a page with a period in its address."""
    period, match = period_in_view(request), request.resolver_match
    if period is None or match is None or not FIRST_YEAR < period.year < LAST_YEAR:
        return None

    def link(month: Period) -> dict[str, Any]:
        return {"period": month, "url": reverse(match.view_name, kwargs={**match.kwargs, "period": month})}

    months = (period - 12).through(period + 5)
    return {
        "period": period,
        "previous": link(period - 1),
        "next": link(period + 1),
        "months": map(link, reversed(months)),
    }


def tiles(viewer: Viewer) -> list[Tile]:
    return [tile for area in areas().values() for source in getattr(area, "TILES", ()) for tile in source(viewer)]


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
