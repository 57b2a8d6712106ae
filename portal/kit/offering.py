"""What will be refused is not offered."""

from copy import copy
from functools import lru_cache
from urllib.parse import urlsplit

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, QueryDict
from django.urls import Resolver404, ResolverMatch, URLResolver, get_resolver

from portal.kit import read_only
from portal.kit.access import Allowed, Viewer, may_open
from portal.kit.endpoints import Action
from portal.kit.routes import Page
from settlement.rules.messages import Refusal


def _route_at(url: str) -> ResolverMatch | None:
    return _resolved(get_resolver(), urlsplit(str(url)).path)


@lru_cache(maxsize=2048)
def _resolved(resolver: URLResolver, path: str) -> ResolverMatch | None:
    """Finding a route among hundreds is slow, and every page asks about the same few."""
    try:
        return resolver.resolve(path)
    except Resolver404:
        return None


def may_follow(url: str, user: object) -> bool:
    """Whether the user's role and rights open this address. It asks no query, so it suits a list's rows."""
    route = _route_at(url)
    if route is None or not isinstance(route.func, Allowed):
        return True
    return may_open(user, route.func.roles) and not read_only.forbids(user, None, "GET", route)


def action_at(url: str, request: HttpRequest) -> Action | None:
    """The action that this address would open for the viewer, loaded."""
    route = _route_at(url)
    if route is None or not isinstance(route.func, Page) or not issubclass(route.func.endpoint, Action):
        return None
    Viewer.of(request)  # settled first, so that looking at a link does not choose another company
    opening = copy(request)
    opening.method, opening.resolver_match = "GET", route
    opening.GET = QueryDict(urlsplit(str(url)).query)
    action = route.func.endpoint(opening, **route.kwargs)
    action.object = action.admitted(action.load())
    return action


def is_offered(url: str, request: HttpRequest) -> bool:
    """Whether a button is worth showing: the viewer may open it, and its action has no obstacle."""
    if not may_follow(url, request.user):
        return False
    try:
        action = action_at(url, request)
        return action is None or not any(action.obstacles())
    except (Http404, PermissionDenied, Refusal):
        return False
