"""What every endpoint has, and those that only read."""

from collections.abc import Collection
from typing import Any, ClassVar, Generic

from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import render
from django_stubs_ext import StrOrPromise
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from typing_extensions import TypeVar

from portal.identity.audit import audit
from portal.kit.access import Viewer, company_asked_for
from portal.kit.downloads import StreamedFile
from portal.kit.scopes import Scope
from settlement.rules.period import Period

_Subject = TypeVar("_Subject", default=Any)


class Endpoint:
    roles: ClassVar[Collection[str]] = ()
    scope: ClassVar[Scope | None] = None  # whose rows it shows; only one for staff alone may leave it out
    title: StrOrPromise = ""
    template: ClassVar[str] = ""
    page_methods: ClassVar[tuple[str, ...]] = ("GET", "HEAD")
    api_method: ClassVar[str] = "get"

    def __init__(self, request: HttpRequest, **kwargs: Any) -> None:
        self.request, self.kwargs = request, kwargs
        self.viewer = Viewer.of(request)
        asked_for = company_asked_for(request)
        if self.viewer.is_participant and asked_for and asked_for not in self.viewer.companies:
            raise Http404
        if self.scope and self.scope.of:
            self.scope.admit(getattr(self, self.scope.of), self.viewer)

    def admitted(self, record: _Subject) -> _Subject:
        """The record, unless the scope keeps it from the viewer."""
        if record is not None and self.scope and not self.scope.of:
            self.scope.admit(record, self.viewer)
        return record

    @property
    def period(self) -> Period:
        return self.kwargs["period"]

    def context(self) -> dict[str, Any]:
        """More for the template. `subtitle`, `links` and `back` are shown by the page's frame."""
        return {}

    def render(self, status: int = 200, **context: Any) -> HttpResponseBase:
        return render(self.request, self.template, {"title": self.title, **context, **self.context()}, status=status)

    def serve_page(self) -> HttpResponseBase:
        """The kit's own work around `page`."""
        return self.page()

    def page(self) -> HttpResponseBase:
        raise NotImplementedError

    def api(self, request: Request) -> HttpResponseBase:
        raise NotImplementedError

    @classmethod
    def schema(cls) -> dict[str, Any]:
        """Arguments of `extend_schema`."""
        raise NotImplementedError


class Detail(Endpoint, Generic[_Subject]):
    """One thing: the template gets it as `object`, and the API sends it through `serializer`."""

    serializer: ClassVar[type[serializers.BaseSerializer[Any]]]
    object: _Subject

    def load(self) -> _Subject:
        raise NotImplementedError

    def page(self) -> HttpResponseBase:
        self.object = self.admitted(self.load())
        return self.render(object=self.object)

    def api(self, request: Request) -> HttpResponseBase:
        found = self.admitted(self.load())
        return Response(self.serializer(found, context={"request": request, "viewer": self.viewer}).data)

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return {"responses": {200: cls.serializer}}


class Download(Endpoint):
    """A file. Each one sent is recorded in the audit log."""

    def file(self) -> HttpResponseBase:
        """Build it with `kit.downloads`."""
        raise NotImplementedError

    def page(self) -> HttpResponseBase:
        response = self.file()
        name = response.filename if isinstance(response, FileResponse | StreamedFile) else self.request.path
        audit(self.request, "download", name)
        return response

    def api(self, request: Request) -> HttpResponseBase:
        return self.page()

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return {"responses": {(200, "*/*"): OpenApiTypes.BINARY}}
