"""The manual, in the portal. Each page's help link leads to the reader's own role."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import get_language

from portal.help.manual import page_named
from portal.kit.access import EVERY_ROLE, Viewer, allow


def _manual(request: HttpRequest, name: str = "") -> HttpResponse:
    page = page_named(name or Viewer.of(request).role, get_language())
    if page is None:
        raise Http404
    return render(request, "help/page.html", {"title": page.title, "page": page})


PAGES = [
    path("help/", allow(EVERY_ROLE)(_manual), name="own"),
    path("help/<slug:name>/", allow(EVERY_ROLE)(_manual), name="page"),
]
