"""System checks that keep a route from being added without saying who may open it, and whose rows it shows."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.core import checks
from django.urls import URLPattern, URLResolver, get_resolver

from portal.identity.models import Role
from portal.kit.access import PUBLIC, View, api_class_of, roles_of
from portal.kit.endpoints import Download
from portal.kit.routes import Page
from portal.kit.scopes import OWN, SHARED


def check_routes(**_options: Any) -> list[checks.CheckMessage]:
    return [
        checks.Error(fault, obj=f"/{pattern.pattern}", id="portal.E001")
        for pattern in _pages(get_resolver().url_patterns)
        if (fault := _fault_of(pattern.callback))
    ]


def _pages(patterns: Iterable[URLPattern | URLResolver]) -> Iterator[URLPattern]:
    """The API has the pages' endpoints, and the admin is the operator's alone."""
    for pattern in patterns:
        if isinstance(pattern, URLPattern):
            yield pattern
        elif pattern.app_name not in ("api", "admin"):
            yield from _pages(pattern.url_patterns)


def _fault_of(view: View) -> str:
    if not roles_of(api_class_of(view) or view):
        return "The route names no roles."
    if not isinstance(view, Page) or not view.endpoint.__module__.startswith("portal."):
        return ""
    endpoint = view.endpoint
    if Role.PARTICIPANT not in endpoint.roles and endpoint.roles != PUBLIC:
        return ""
    if endpoint.scope is None:
        return f"Participants may open {endpoint.__name__}, so it must declare a `scope` from portal.kit.scopes."
    if issubclass(endpoint, Download) and endpoint.scope not in (OWN, SHARED) and not endpoint.scope.of:
        return f"{endpoint.__name__} is a file, so its scope must say which record it is `of`."
    return ""
