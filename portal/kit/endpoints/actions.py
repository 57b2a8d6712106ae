"""An endpoint that changes something, with the guards against slips."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, ClassVar, Generic, cast

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Model
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from drf_spectacular.utils import inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from typing_extensions import TypeVar

from portal.identity.audit import audit
from portal.kit import formats
from portal.kit.access import ACTING_FOR, EVERY_ROLE
from portal.kit.api import Words
from portal.kit.dates import FieldBounds, hold_to_bounds, move_due_dates
from portal.kit.endpoints.reading import Endpoint
from portal.kit.facts import THEN_EFFECT, Facts, Shown, changes_since, memo_of, names_facts
from portal.kit.forms import refusal_of, serializer_field, show_refusal
from portal.kit.lapsed import take_typed
from portal.kit.repeats import KEY_FIELD, KeyReused, committing_a_refusal, new_form_key, page_once
from portal.kit.scopes import OWN
from portal.kit.ways_back import CHANGES_NOTHING, DeclaredWayBack
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.runs.models import Job
from settlement.storage.transactions import WaitedTooLong, lock, refusing_long_waits

_Subject = TypeVar("_Subject", default=Any)


class OutcomeSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(allow_null=True, help_text="What was made or changed")
    job_url = serializers.CharField(allow_null=True, help_text="Where to follow work that goes on in the background")


class _BoundsSerializer(serializers.Serializer[Any]):
    earliest = serializers.CharField()
    latest = serializers.CharField()
    likely = serializers.CharField(allow_null=True)


class FormSerializer(serializers.Serializer[Any]):
    fingerprint = serializers.CharField(allow_null=True, help_text="Post it back to act only if all this still holds")
    facts = serializers.DictField(child=serializers.ListField(child=serializers.CharField()))
    effect = serializers.DictField(child=serializers.ListField(child=serializers.CharField()))
    bounds = serializers.DictField(child=_BoundsSerializer(), help_text="Of each day or month, by its field")
    obstacles = serializers.ListField(child=Words(), help_text="Why any post would be refused")


class Action(Endpoint, Generic[_Subject]):
    """A change: a form, and the service that it calls. A `Refusal` becomes the form's errors, or a 400.

    Each declares its `facts` and its `way_back`, and `bounds` if it takes a date. `orem check` fails otherwise.
    """

    template = "kit/action.html"
    page_methods = ("GET", "HEAD", "POST")
    api_method = "post"
    form_class: ClassVar[type[forms.BaseForm]] = forms.Form
    serializer: ClassVar[type[serializers.BaseSerializer[Any]]] = OutcomeSerializer
    explanation: StrOrPromise = ""
    submit: StrOrPromise = _("Save")
    done: StrOrPromise = ""
    way_back: ClassVar[DeclaredWayBack | None] = None
    lists_facts: ClassVar[bool] = True  # off where the form's fields or its own template show them
    secret_fields: ClassVar[tuple[str, ...]] = ()  # of the API's answer: a repeat gets them as null
    object: _Subject = cast(_Subject, None)
    _effect_shown: Shown | None = None
    _has_acted = False
    _why_handed_back: Sequence[Message] = ()

    def load(self) -> _Subject:
        """What the action is about, if anything."""
        return self.object

    def form(self, data: Mapping[str, Any] | None, files: Any) -> forms.BaseForm:
        return self.form_class(data, files)

    def facts(self) -> Facts:
        """What is stored that the user decides by. The form lists it, and is refused if any of it has changed."""
        return {}

    def effect(self, data: dict[str, Any]) -> Facts:
        """What would follow from the cleaned data. If there is any, the page shows it and then asks to confirm."""
        return {}

    def bounds(self) -> FieldBounds:
        """For each day or month that the form takes."""
        return {}

    def obstacles(self) -> Iterable[Message]:
        """Why it would be refused whatever was typed. Then no button leads to it, and its page says why."""
        return ()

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
        with refusing_long_waits(), transaction.atomic():
            outcome = self.perform(form.cleaned_data)
            route = self.request.resolver_match.view_name if self.request.resolver_match else ""
            made = outcome if isinstance(outcome, Model) else ""
            audit(self.request, route.removeprefix("api:"), self.object or made)
        self._has_acted = self.way_back is not CHANGES_NOTHING
        return outcome

    @cached_property
    def _facts_shown(self) -> Shown:
        return Shown.of(self.facts())

    @cached_property
    def _bounds(self) -> FieldBounds:
        return self.bounds()

    @property
    def fingerprint(self) -> str:
        shown = filter(None, (self._facts_shown, self._effect_shown))
        return THEN_EFFECT.join(each.fingerprint for each in shown)

    def carried(self) -> dict[str, str]:
        """The form's hidden fields."""
        memo = memo_of(*filter(None, (self._facts_shown, self._effect_shown)))
        carried = {ACTING_FOR: self.viewer.company, "fingerprint": self.fingerprint, "memo": memo}
        return {KEY_FIELD: new_form_key(self.request)} | {name: value for name, value in carried.items() if value}

    def _bounded_form(self, data: Mapping[str, Any] | None, files: Any) -> forms.BaseForm:
        form = self.form(data, files)
        hold_to_bounds(form, self._bounds)
        return form

    @contextmanager
    def _one_at_a_time(self, fingerprint: str) -> Iterator[None]:
        """Of two tabs that saw the same thing and post at once, the second must see what the first did."""
        if not names_facts(fingerprint):
            yield
            return
        route = self.request.resolver_match
        with committing_a_refusal():
            subject = " ".join(map(str, [route.app_names[-1] if route else "", *self.kwargs.values()]))
            lock(f"form {subject}")
            yield

    def _changes_in_facts(self, posted: Mapping[str, Any]) -> list[Message]:
        seen = str(posted.get("fingerprint", "")).partition(THEN_EFFECT)[0]
        return changes_since(seen, self.facts, posted.get("memo", "")) if seen else []

    def _changes_in_effect(self, posted: Mapping[str, Any], data: dict[str, Any]) -> list[Message]:
        seen = str(posted.get("fingerprint", "")).partition(THEN_EFFECT)[2]
        return changes_since(seen, lambda: self.effect(data), posted.get("memo", "")) if seen else []

    def show_effect(self, data: dict[str, Any]) -> None:
        """From now the form carries the fingerprint of this effect too."""
        effect = self.effect(data)
        self._effect_shown = Shown.of(effect) if effect else None

    def render(self, status: int = 200, **context: Any) -> HttpResponseBase:
        acts_for_one_of_several = self.scope is OWN and len(self.viewer.companies) > 1
        declared = {
            "this_action": self,
            "acting_for": self.viewer.company_name if acts_for_one_of_several and self.roles != EVERY_ROLE else "",
            "shown_facts": self._facts_shown.texts if self.lists_facts else {},
            "shown_effect": self._effect_shown.texts if self._effect_shown else {},
        }
        return super().render(status, **declared | context)

    def serve_page(self) -> HttpResponseBase:
        try:
            return page_once(self.request, self.page, lambda: self._has_acted)
        except KeyReused:
            return self._hand_back(say("This form was sent once already, and it acted. Send it again to act again."))
        except WaitedTooLong as refusal:
            return self._hand_back(*refusal.problems)

    def _hand_back(self, *why: Message) -> HttpResponseBase:
        """The page again, with what was typed and with nothing done."""
        self._why_handed_back = why
        return self.page()

    def page(self) -> HttpResponseBase:
        posted: QueryDict | None = self.request.POST
        if self.request.method != "POST" and (posted := take_typed(self.request)) is not None:
            self._why_handed_back = [say("Your sign-in had lapsed, so nothing was done. What you typed is kept.")]
        with self._one_at_a_time("" if self._why_handed_back else self.request.POST.get("fingerprint", "")):
            self.object = self.admitted(self.load())
            obstacles = list(self.obstacles())
            if obstacles and posted is None:
                context = {"title": self.title, "object": self.object, "obstacles": obstacles, **self.context()}
                return render(self.request, "kit/obstacles.html", context)
            self._facts_shown  # noqa: B018 (read now, since a model's form writes what was typed into the record)
            if posted is None:
                form = self._bounded_form(None, None)
            else:
                problems = [*self._why_handed_back, *(obstacles or self._changes_in_facts(posted))]
                form = self._bounded_form(posted, self.request.FILES)
                try:
                    if done := self._act_on_page(form, problems):
                        return done
                except Refusal as refusal:
                    show_refusal(form, refusal)
        return self.render(form=form, object=self.object, explanation=self.explanation, submit=self.submit)

    def _act_on_page(self, form: forms.BaseForm, problems: list[Message]) -> HttpResponseBase | None:
        """None while the form is still to be mended or confirmed."""
        is_valid = form.is_valid()
        refuse_if(problems)
        if not is_valid:
            return None
        data, seen = form.cleaned_data, self.request.POST.get("fingerprint", "")
        moved = move_due_dates(data, self._bounds)
        changes = self._changes_in_effect(self.request.POST, data)
        if changes or (seen and THEN_EFFECT not in seen):
            self.show_effect(data)
            refuse_if(changes)
            if self._effect_shown:
                return None
        outcome = self._perform(form)
        for note in moved:
            messages.info(self.request, formats.anything(note))
        return self.respond(outcome)

    def respond(self, outcome: Any) -> HttpResponseBase:
        if isinstance(outcome, Job):
            return redirect(reverse("runs:job", args=[outcome.pk], query={"next": self.next_url(outcome)}))
        if self.done:
            messages.success(self.request, self.done)
        return redirect(self.next_url(outcome))

    def api(self, request: Request) -> HttpResponseBase:
        posted = _as_posted(request.data)
        with self._one_at_a_time(posted.get("fingerprint", "")):
            self.object = self.admitted(self.load())
            refuse_if(list(self.obstacles()) or self._changes_in_facts(posted))
            form = self._bounded_form(posted, request.FILES)
            if not form.is_valid():
                raise refusal_of(form)
            move_due_dates(form.cleaned_data, self._bounds)
            refuse_if(self._changes_in_effect(posted, form.cleaned_data))
            made = self._perform(form)
        outcome = self.api_outcome(made)
        return Response(self.serializer(outcome, context={"request": request, "viewer": self.viewer}).data)

    def api_form(self) -> HttpResponseBase:
        """What the page would show before anything is done. The form's fields in the query add the effect."""
        self.object = self.admitted(self.load())
        obstacles = list(self.obstacles())
        if obstacles:
            return Response(FormSerializer({"obstacles": obstacles, "facts": {}, "effect": {}, "bounds": {}}).data)
        facts = self._facts_shown.texts
        if type(self).effect is not Action.effect:
            form = self._bounded_form(self.request.GET, MultiValueDict())
            if form.is_valid():
                move_due_dates(form.cleaned_data, self._bounds)
                self.show_effect(form.cleaned_data)
            elif set(self.request.GET) & set(form.fields):
                raise refusal_of(form)
        effect = self._effect_shown.texts if self._effect_shown else {}
        found = {"fingerprint": self.fingerprint, "facts": facts, "effect": effect, "bounds": self._bounds}
        return Response(FormSerializer(found | {"obstacles": []}).data)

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
