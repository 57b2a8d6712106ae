"""Routes, menu entries and home tiles: what an area declares in its `urls` module."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponseBase, HttpResponseNotAllowed
from django.shortcuts import render
from django.urls import URLPattern, path, register_converter
from django_stubs_ext import StrOrPromise
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.views import APIView

from portal.identity.models import Role
from portal.kit import mistyped
from portal.kit.access import Allowed, Viewer
from portal.kit.api import ErrorsSerializer
from portal.kit.endpoints import Action, Download, Endpoint, FormSerializer
from portal.kit.repeats import KEY_HEADER, KEY_PATTERN, LONGEST_KEY, api_once
from settlement.rules.messages import Refusal
from settlement.rules.period import PERIOD_PATTERN, Period

_KEY_PARAMETER = OpenApiParameter(
    KEY_HEADER,
    {"type": "string", "pattern": KEY_PATTERN, "maxLength": LONGEST_KEY},
    OpenApiParameter.HEADER,
    description="For a week, a repeat with this key gets the first answer, and another request with it gets 409",
)


class PeriodConverter:
    regex = PERIOD_PATTERN

    def to_python(self, text: str) -> Period:
        return Period.parse(text)

    def to_url(self, period: Period | str) -> str:
        return str(period)


class IdConverter:
    regex = "[0-9]{1,18}"  # fits the database's integers

    def to_python(self, text: str) -> int:
        return int(text)

    def to_url(self, number: int) -> str:
        return str(number)


register_converter(PeriodConverter, "period")
register_converter(IdConverter, "id")


class Page(Allowed):
    """The view that shows an endpoint in the browser."""

    def __init__(self, endpoint: type[Endpoint]) -> None:
        super().__init__(self._respond, endpoint.roles)
        self.endpoint = endpoint
        self.leads_to_a_change = endpoint.api_method != "get"

    def _respond(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if request.method not in self.endpoint.page_methods:
            return HttpResponseNotAllowed(self.endpoint.page_methods)
        try:
            return self.endpoint(request, **kwargs).serve_page()
        except Refusal as refusal:
            problems = refusal.problems
        if request.method == "GET" and request.GET:
            is_file = issubclass(self.endpoint, Download) or "export" in request.GET
            if is_file and (page := mistyped.page_that_asked(request)):
                return mistyped.back_to_form(request, problems, page)
            if not is_file and mistyped.drop_refused_parameters(request, problems):
                return self._respond(request, **kwargs)
        return render(request, "kit/refusal.html", {"problems": problems}, status=400)


@dataclass(frozen=True)
class Route:
    """An endpoint at `/<path>` and at `/api/v1/<path>`, named `<area>:<name>` and `api:<area>:<name>`."""

    path: str
    endpoint: type[Endpoint]
    name: str
    api_path: str = ""  # where the API's path must differ

    def page(self) -> URLPattern:
        return path(self.path, Page(self.endpoint), name=self.name)

    def api(self, area: str) -> URLPattern:
        endpoint, described = self.endpoint, self.endpoint.schema()
        handlers = {}
        if endpoint.api_method == "post":
            described["parameters"] = [*described.get("parameters", ()), _KEY_PARAMETER]
            described["responses"][409] = ErrorsSerializer
        if issubclass(endpoint, Action):
            described["request"] = _with_fingerprint(described.get("request"), endpoint)
            handlers["get"] = self._form_handler(area, endpoint)

        @self._described(area, self.name, endpoint.__doc__ or "", described)
        def handle(view: APIView, request: Request, **kwargs: Any) -> HttpResponseBase:
            opened = endpoint(request._request, **kwargs)
            if request.method != "POST":
                return opened.api(request)
            return api_once(request, lambda: opened.api(request), getattr(opened, "secret_fields", ()))

        handlers[endpoint.api_method] = handle
        view: Any = type(f"{endpoint.__name__}Api", (APIView,), {"roles": endpoint.roles, **handlers})
        return path(self.api_path or self.path, view.as_view(), name=self.name)

    def _form_handler(self, area: str, action: type[Action]) -> Any:
        @self._described(area, f"{self.name}_form", Action.api_form.__doc__ or "", {"responses": {200: FormSerializer}})
        def handle(view: APIView, request: Request, **kwargs: Any) -> HttpResponseBase:
            return action(request._request, **kwargs).api_form()

        return handle

    def _described(self, area: str, name: str, description: str, described: dict[str, Any]) -> Any:
        roles = self.endpoint.roles
        described["responses"] |= dict.fromkeys((400, 401, 403, 404), ErrorsSerializer)
        parameters = [*described.pop("parameters", ()), *_path_parameters(self.path)]
        if Role.PARTICIPANT in roles:
            parameters.append(OpenApiParameter("company", str, description="Which of the user's companies to act for"))
        return extend_schema(
            operation_id=f"{area}_{name}",
            tags=[area],
            summary=self.endpoint.title or None,
            description=f"{description}\n\nRoles: {', '.join(roles)}.".strip(),
            parameters=parameters,
            **described,
        )


def _with_fingerprint(body: Any, action: type[Action]) -> Any:
    if body is None:
        body = inline_serializer(f"{action.__name__}Input", {})
    if isinstance(body, serializers.Serializer) and "fingerprint" not in body.fields:
        help_text = "From a GET of this address. With it, the post is refused if what that showed has changed"
        body.fields["fingerprint"] = serializers.CharField(required=False, help_text=help_text)
    return body


def _path_parameters(route: str) -> list[OpenApiParameter]:
    kinds: dict[str, Any] = {
        "period": {"type": "string", "pattern": f"^{PERIOD_PATTERN}$"},
        "id": {"type": "integer", "minimum": 1},
    }
    found = re.findall(r"<(\w+):(\w+)>", route)
    return [OpenApiParameter(name, kinds[kind], OpenApiParameter.PATH) for kind, name in found if kind in kinds]


@dataclass(frozen=True)
class MenuEntry:
    """Shown to the roles that may open `route`, whose path takes nothing or a period. Entries sort by `order`."""

    section: StrOrPromise
    title: StrOrPromise
    route: str
    order: int
    roles: tuple[str, ...] = ()  # fewer roles than may open it
    results_of: str = ""  # the calculator whose results this `RunsOfPeriod` page shows; a run's review links to it
    months: Callable[[Viewer], Collection[Period]] | None = None  # those with anything to show, if few have


@dataclass(frozen=True)
class Tile:
    """A row of Home's list of what waits. Its `value` is the count or the sum of the rows at `url`."""

    title: StrOrPromise
    value: str
    url: str
    hint: StrOrPromise = ""
    urgent: bool = False  # it is this user's turn; the rest wait for somebody else
    due: date | None = None  # the earliest day by which any of it was to be done; without one, it is for today
    holds_up_money: bool = False  # bills or payments wait for it, so it comes first on its day
