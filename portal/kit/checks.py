"""System checks: a route says who may open it and whose rows it shows, and an action how a slip is stopped."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.core import checks
from django.urls import URLPattern, URLResolver, get_resolver

from portal.identity.models import Role
from portal.kit.access import PUBLIC, View, api_class_of, roles_of
from portal.kit.dates import dated_fields
from portal.kit.endpoints import Action, Download, Endpoint
from portal.kit.routes import Page
from portal.kit.scopes import OWN, SHARED


def check_routes(**_options: Any) -> list[checks.CheckMessage]:
    return [
        checks.Error(fault, obj=f"/{pattern.pattern}", id="portal.E001")
        for pattern in _pages(get_resolver().url_patterns)
        for fault in _faults_of(pattern.callback)
    ]


def _pages(patterns: Iterable[URLPattern | URLResolver]) -> Iterator[URLPattern]:
    """The API has the pages' endpoints, and the admin is the operator's alone."""
    for pattern in patterns:
        if isinstance(pattern, URLPattern):
            yield pattern
        elif pattern.app_name not in ("api", "admin"):
            yield from _pages(pattern.url_patterns)


def _faults_of(view: View) -> Iterator[str]:
    if not roles_of(api_class_of(view) or view):
        yield "The route names no roles."
    elif isinstance(view, Page) and view.endpoint.__module__.startswith("portal."):  # others' may predate these rules
        yield from _faults_of_scope(view.endpoint)
        if issubclass(view.endpoint, Action):
            yield from _faults_of_action(view.endpoint)


def _faults_of_scope(endpoint: type[Endpoint]) -> Iterator[str]:
    if Role.PARTICIPANT not in endpoint.roles and endpoint.roles != PUBLIC:
        return
    if endpoint.scope is None:
        yield f"Participants may open {endpoint.__name__}, so it must declare a `scope` from portal.kit.scopes."
    elif issubclass(endpoint, Download) and endpoint.scope not in (OWN, SHARED) and not endpoint.scope.of:
        yield f"{endpoint.__name__} is a file, so its scope must say which record it is `of`."


def _faults_of_action(action: type[Action]) -> Iterator[str]:
    if action.facts is Action.facts:
        yield f"{action.__name__} must declare the `facts` that its form shows, or `facts = no_facts`."
    if action.way_back is None:
        yield f"{action.__name__} must declare its `way_back`, from portal.kit.ways_back."
    dates = dated_fields(action.form_class.base_fields)  # type: ignore[attr-defined]
    if dates and action.bounds is Action.bounds:
        yield f"{action.__name__} must declare `bounds` for {', '.join(dates)}."
