"""The manual, in the portal. Each page's help link leads to the reader's own role."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import get_language

from portal.help.manual import contents, page_named
from portal.kit.access import EVERY_ROLE, Viewer, allow


def _manual(request: HttpRequest, name: str = "") -> HttpResponse:
    language = "en" if request.GET.get("language") == "en" else get_language()
    page = page_named(name or Viewer.of(request).role, language)
    if page is None:
        raise Http404
    context = {"title": page.title, "page": page, "language": language, "contents": contents(get_language())}
    return render(request, "help/page.html", context)


PAGES = [
    path("help/", allow(EVERY_ROLE)(_manual), name="own"),
    path("help/<slug:name>/", allow(EVERY_ROLE)(_manual), name="page"),
]
