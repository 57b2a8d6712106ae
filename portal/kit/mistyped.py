"""A filter or a date that is refused leaves its user on the page, with what was typed and the message at its field.

The message travels as one of Django's. The frame shows it above the page, and `portal.js` moves it to its field.
"""

from collections.abc import Sequence
from urllib.parse import urlencode, urlsplit

from django.contrib import messages
from django.http import HttpRequest, HttpResponseRedirect, QueryDict
from django.utils.http import url_has_allowed_host_and_scheme

from portal.kit import formats
from settlement.rules.messages import Message

_LONGEST_KEPT = 200  # characters of a typed value


def _tell(request: HttpRequest, problems: Sequence[Message], typed: QueryDict) -> None:
    kept = urlencode({name: value[:_LONGEST_KEPT] for name, value in typed.dict().items() if isinstance(value, str)})
    for problem in problems:
        messages.error(request, formats.anything(problem), urlencode({"field": problem.place, "typed": kept}))


def drop_refused_parameters(request: HttpRequest, problems: Sequence[Message]) -> bool:
    """For a form that asks its own page. Whether the page can now be tried again, without what was refused."""
    places = {problem.place for problem in problems}
    if not places <= request.GET.keys():
        return False
    _tell(request, problems, request.GET)
    rest = request.GET.copy()
    for place in places:
        del rest[place]
    request.GET = rest  # type: ignore[assignment]
    return True


def back_to_form(request: HttpRequest, problems: Sequence[Message], page: str) -> HttpResponseRedirect:
    """For a form on `page` that asks for another address, such as a file's."""
    _tell(request, problems, request.GET)
    return HttpResponseRedirect(page)


def page_that_asked(request: HttpRequest) -> str:
    """The portal's page from which the browser came, if any."""
    referrer = request.headers.get("Referer", "")
    if not url_has_allowed_host_and_scheme(referrer, request.get_host()):
        return ""
    address = urlsplit(referrer)
    is_this_address = address.path == request.path and address.query == request.META.get("QUERY_STRING")
    return "" if is_this_address else referrer
