"""What is read once a request, and forgotten with it."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from django.http import HttpRequest

_Answer = TypeVar("_Answer")


def once_a_request(read: Callable[[HttpRequest], _Answer]) -> Callable[[HttpRequest], _Answer]:
    """The answer is kept in the request's `META`, which the API's wrapper of the request shares."""
    key = f"{read.__module__}.{read.__name__}"

    @wraps(read)
    def remembered(request: HttpRequest) -> _Answer:
        if key not in request.META:
            request.META[key] = read(request)
        return request.META[key]

    return remembered
