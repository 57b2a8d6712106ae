"""How the API reads and writes JSON, and how it refuses."""

import json
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext
from django.views.defaults import page_not_found
from rest_framework import exceptions, parsers, renderers, serializers
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.response import Response
from rest_framework.utils.encoders import JSONEncoder

from settlement.rules.messages import Message, Refusal
from settlement.rules.period import Period
from settlement.storage.text import translated

LARGEST_JSON_BYTES = 5 << 20


class ExactEncoder(JSONEncoder):
    def default(self, obj: Any) -> Any:
        if isinstance(obj, Decimal):
            return f"{obj:f}"
        if isinstance(obj, Message):
            return translated(obj)
        return str(obj) if isinstance(obj, Period) else super().default(obj)


class ExactJsonRenderer(renderers.JSONRenderer):
    encoder_class = ExactEncoder
    ensure_ascii = False


class ExactJsonParser(parsers.JSONParser):
    """A number with a point stays text, so it never passes through a float."""

    def parse(self, stream: Any, media_type: Any = None, parser_context: Any = None) -> Any:
        body = stream.read(LARGEST_JSON_BYTES + 1)
        if len(body) > LARGEST_JSON_BYTES:
            raise RequestDataTooBig
        try:
            parsed = json.loads(body, parse_float=str, parse_constant=str)
            json.dumps(parsed, ensure_ascii=False).encode()  # no database holds half of a surrogate pair
        except (ValueError, RecursionError) as error:
            raise exceptions.ParseError(f"The body is not JSON: {error!a}") from error
        if not isinstance(parsed, dict):
            raise exceptions.ParseError("The body must be a JSON object.")
        return parsed


class AlwaysJson(DefaultContentNegotiation):
    """A download is asked for with any `Accept`, and its errors are still JSON."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class ProblemSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(allow_blank=True)
    message = serializers.CharField()


class ErrorsSerializer(serializers.Serializer[Any]):
    errors = ProblemSerializer(many=True)  # type: ignore[assignment]


def errors_body(problems: Iterable[tuple[str, object]]) -> dict[str, Any]:
    return {"errors": [{"field": field, "message": str(message)} for field, message in problems]}


def answer_errors(error: Exception, context: dict[str, Any]) -> Response | None:
    from rest_framework.views import exception_handler  # it reads the settings that name this module

    if isinstance(error, Refusal):
        return Response(errors_body((each.place, translated(each)) for each in error.problems), status=400)
    response = exception_handler(error, context)
    if response is not None:
        response.data = errors_body([("", response.data.get("detail", response.data))])
    return response


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """A program that mistypes an address gets the API's own kind of error, and a person gets a page."""
    if not request.path_info.startswith("/api/"):
        return page_not_found(request, exception)
    body = errors_body([("", gettext("The API has no such address. Its operations are listed at /api/v1/docs/."))])
    return JsonResponse(body, status=404, json_dumps_params={"ensure_ascii": False})


class Number(serializers.CharField):
    """A decimal string."""

    def to_representation(self, value: Any) -> str:
        return f"{Decimal(value):f}"


class Words(serializers.CharField):
    """A `Message`, or a lazy translation, in the request's language."""

    def to_representation(self, value: Any) -> str:
        return translated(value) if isinstance(value, Message) else str(value)
