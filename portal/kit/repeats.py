"""Once only: a request that is sent again gets the first answer, and does nothing more."""

import hashlib
import json
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core import signing
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import UploadedFile
from django.db import IntegrityError, transaction
from django.http import Http404, HttpRequest, HttpResponseBase, HttpResponseRedirect, QueryDict
from django.shortcuts import render
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _
from rest_framework import exceptions
from rest_framework.request import Request
from rest_framework.response import Response

from portal.identity.models import Answer
from portal.kit.access import Viewer
from portal.kit.api import ExactEncoder
from settlement.rules.messages import Refusal, say
from settlement.storage.transactions import refusing_long_waits

KEY_HEADER = "Idempotency-Key"
KEY_FIELD = "once"
LONGEST_KEY = 255
KEY_PATTERN = "^[ -~]+$"
_SIGNER_SALT = "portal.kit.repeats"


class KeyReused(exceptions.APIException):
    status_code = 409
    default_detail = _("This Idempotency-Key was used for another request. Give each request a key of its own.")


def new_form_key(request: HttpRequest) -> str:
    """Signed, so that it also shows whose form it was once the sign-in has lapsed."""
    return signing.Signer(salt=_SIGNER_SALT).sign(f"{request.user.pk}:{secrets.token_urlsafe(12)}")


def user_of_form(request: HttpRequest) -> int | None:
    try:
        return int(signing.Signer(salt=_SIGNER_SALT).unsign(request.POST.get(KEY_FIELD, "")).partition(":")[0])
    except (signing.BadSignature, ValueError):
        return None


@contextmanager
def committing_a_refusal() -> Iterator[None]:
    """A transaction that a refusal does not undo: the effect has its own, and a wrong password must stay counted."""
    with refusing_long_waits(), transaction.atomic():
        try:
            yield
            return
        except (Refusal, PermissionDenied, Http404) as error:
            refusal = error
    raise refusal


def _file_hash(file: UploadedFile) -> list[Any]:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return [file.name, digest.hexdigest()]


def _request_hash(request: HttpRequest, data: Any) -> str:
    """Keyed, since the request may hold a password."""
    fields = dict(data.lists()) if isinstance(data, QueryDict) else dict(data)
    fields.pop("csrfmiddlewaretoken", None)
    whole = [request.path, dict(request.GET.lists()), Viewer.of(request).company, fields]
    return salted_hmac(__name__, json.dumps(whole, sort_keys=True, default=_file_hash), algorithm="sha256").hexdigest()


@contextmanager
def _answer_to(request: HttpRequest, key: str, data: Any) -> Iterator[Answer]:
    """The first answer, or else an empty one that is kept only if it is given a status.

    The key is stored first, so a repeat that comes meanwhile waits at the unique index until this transaction ends.
    """
    request_hash, owned = _request_hash(request, data), {"user": Viewer.of(request).user, "key": key}
    with committing_a_refusal():
        Answer.objects.expired().filter(**owned).delete()
        try:
            with transaction.atomic():
                answer = Answer.objects.create(**owned, request_hash=request_hash)
        except IntegrityError:
            answer = Answer.objects.get(**owned)
            if answer.request_hash != request_hash:
                raise KeyReused from None
            yield answer
            return
        try:
            yield answer
        except (Refusal, PermissionDenied, Http404):
            answer.delete()
            raise
        if answer.status:
            answer.save()
        else:
            answer.delete()


def api_once(request: Request, respond: Callable[[], Any], secret_fields: tuple[str, ...]) -> HttpResponseBase:
    key = request.headers.get(KEY_HEADER)
    if key is None:
        return respond()
    if not (0 < len(key) <= LONGEST_KEY and key.isascii() and key.isprintable()):
        raise Refusal(say("An Idempotency-Key is 1 to %(most)s printable ASCII characters.", most=LONGEST_KEY))
    with _answer_to(request._request, key, request.data) as answer:
        if answer.status:
            return Response(json.loads(answer.body), answer.status, headers={"Idempotent-Replayed": "true"})
        response = respond()
        if isinstance(response, Response) and response.status_code < 400:
            kept = response.data | dict.fromkeys(secret_fields) if secret_fields else response.data
            answer.status, answer.body = response.status_code, json.dumps(kept, cls=ExactEncoder)
        return response


def page_once(
    request: HttpRequest, respond: Callable[[], HttpResponseBase], has_acted: Callable[[], bool]
) -> HttpResponseBase:
    """Raises `KeyReused` for a form that has acted and is now sent with other content."""
    if user_of_form(request) is None:
        return respond()
    data: Any = request.POST.copy()
    data.update(request.FILES)
    with _answer_to(request, request.POST[KEY_FIELD], data) as answer:
        if answer.status:
            return _replayed(request, answer)
        response = respond()
        if has_acted():
            answer.status = response.status_code
            if isinstance(response, HttpResponseRedirect):  # a page drawn in answer may hold a secret
                answer.body = json.dumps({"url": response.url, "notes": _with_notes(request, [])})
        return response


def _with_notes(request: HttpRequest, more: list[Any]) -> list[tuple[int, str]]:
    """Adds notes for the next page, each once, and gives all that it will show."""
    waiting = [(note.level, str(note)) for note in messages.get_messages(request)]
    notes = list(dict.fromkeys([*waiting, *map(tuple, more)]))
    for level, text in notes:
        messages.add_message(request, level, text)
    return notes


def _replayed(request: HttpRequest, answer: Answer) -> HttpResponseBase:
    if not answer.body:
        return render(request, "kit/done_already.html")
    first = json.loads(answer.body)
    _with_notes(request, first["notes"])
    return HttpResponseRedirect(first["url"])
