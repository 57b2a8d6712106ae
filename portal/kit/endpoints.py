"""One declaration that is both a page and an API operation, so the two cannot disagree on rules or access."""

import json
from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Generic, cast

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Model
from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from typing_extensions import TypeVar

from portal.identity.audit import audit
from portal.kit.access import Viewer
from portal.kit.downloads import StreamedFile
from portal.kit.forms import refusal_of, serializer_field, show_refusal
from portal.kit.scopes import Scope
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs.models import Job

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
        asked_for = request.GET.get("company")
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


class OutcomeSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(allow_null=True, help_text="What was made or changed")
    job_url = serializers.CharField(allow_null=True, help_text="Where to follow work that goes on in the background")


class Action(Endpoint, Generic[_Subject]):
    """A change: a form, and the service that it calls. A `Refusal` becomes the form's errors, or a 400."""

    template = "kit/action.html"
    page_methods = ("GET", "HEAD", "POST")
    api_method = "post"
    form_class: ClassVar[type[forms.BaseForm]] = forms.Form
    serializer: ClassVar[type[serializers.BaseSerializer[Any]]] = OutcomeSerializer
    explanation: StrOrPromise = ""
    submit: StrOrPromise = _("Save")
    done: StrOrPromise = ""
    object: _Subject = cast(_Subject, None)

    def load(self) -> _Subject:
        """What the action is about, if anything."""
        return self.object

    def form(self, data: Mapping[str, Any] | None, files: Any) -> forms.BaseForm:
        return self.form_class(data, files)

    def perform(self, data: dict[str, Any]) -> Any:
        """Call a service with the cleaned data, inside a transaction. Return what it made, or the `Job` it queued."""
        raise NotImplementedError

    def next_url(self, outcome: Any) -> str:
        raise NotImplementedError

    def api_outcome(self, outcome: Any) -> Any:
        """What `serializer` is given. An action with a serializer of its own gets what `perform` returned."""
        if self.serializer is not OutcomeSerializer:
            return outcome
        if isinstance(outcome, Job):
            return {
                "id": outcome.pk,
                "job_url": self.request.build_absolute_uri(reverse("api:runs:job", args=[outcome.pk])),
            }
        subject = outcome or self.object
        return {"id": subject.pk if isinstance(subject, Model) else None, "job_url": None}

    def _perform(self, form: forms.BaseForm) -> Any:
        with transaction.atomic():
            outcome = self.perform(form.cleaned_data)
            route = self.request.resolver_match.view_name if self.request.resolver_match else ""
            made = outcome if isinstance(outcome, Model) else ""
            audit(self.request, route.removeprefix("api:"), self.object or made)
        return outcome

    def page(self) -> HttpResponseBase:
        self.object = self.admitted(self.load())
        posted = self.request.method == "POST"
        form = self.form(self.request.POST, self.request.FILES) if posted else self.form(None, None)
        if form.is_valid():
            try:
                return self.respond(self._perform(form))
            except Refusal as refusal:
                show_refusal(form, refusal)
        return self.render(form=form, object=self.object, explanation=self.explanation, submit=self.submit)

    def respond(self, outcome: Any) -> HttpResponseBase:
        if isinstance(outcome, Job):
            return redirect(reverse("runs:job", args=[outcome.pk], query={"next": self.next_url(outcome)}))
        if self.done:
            messages.success(self.request, self.done)
        return redirect(self.next_url(outcome))

    def api(self, request: Request) -> HttpResponseBase:
        self.object = self.admitted(self.load())
        form = self.form(_as_posted(request.data), request.FILES)
        if not form.is_valid():
            raise refusal_of(form)
        outcome = self.api_outcome(self._perform(form))
        return Response(self.serializer(outcome, context={"request": request, "viewer": self.viewer}).data)

    @classmethod
    def schema(cls) -> dict[str, Any]:
        fields = {name: serializer_field(field) for name, field in cls.form_class.base_fields.items()}  # type: ignore[attr-defined]
        body = inline_serializer(f"{cls.__name__}Input", fields) if fields else None
        return {"request": body, "responses": {200: cls.serializer}}


def _as_posted(data: Any) -> MultiValueDict[str, Any]:
    """JSON as a browser would post it, since form fields expect text."""
    if isinstance(data, QueryDict):
        return data
    listed = {name: value if isinstance(value, list) else [value] for name, value in data.items()}
    return MultiValueDict({name: [_as_text(each) for each in values] for name, values in listed.items()})


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    return json.dumps(value) if isinstance(value, dict | list | bool) else str(value)
