from functools import wraps
from typing import Any

from django.conf import settings
from django.http import Http404, HttpResponse

from portal.kit.access import View


def refuse(problem: str, status: int) -> HttpResponse:
    """Never a redirect to a page that answers 200, which a robot would take for a day with no files."""
    return HttpResponse(problem, status=status, content_type="text/plain; charset=utf-8")


def unless_turned_off(view: View) -> View:
    @wraps(view)
    def guarded(*args: Any, **kwargs: Any) -> Any:
        if not settings.OREM_ROBOTS:
            raise Http404
        return view(*args, **kwargs)

    return guarded
