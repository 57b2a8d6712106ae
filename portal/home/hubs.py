"""The pages behind the menu's wider items, and the jump to a typed month."""

from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import Resolver404, resolve, reverse
from django.views.decorators.http import require_safe

from portal.kit import navigation
from portal.kit.mistyped import back_to_form, page_that_asked
from settlement.rules.messages import Message
from settlement.storage.fields import PeriodFormField


@require_safe
def hub(request: HttpRequest, slug: str) -> HttpResponse:
    found = navigation.hub_named(request, slug)
    if found is None:
        raise Http404
    return render(request, "home/hub.html", {"title": found.title, "pages": navigation.links_in(request, found)})


@require_safe
def go_to_month(request: HttpRequest) -> HttpResponse:
    """The page at `?path=`, in the `?month=` that was typed into the period switch."""
    try:
        page = resolve(request.GET.get("path", ""))
    except Resolver404:
        raise Http404 from None
    if "period" not in page.kwargs:
        raise Http404
    try:
        period = PeriodFormField().clean(request.GET.get("month"))
    except ValidationError as error:
        problems = [Message(text, place="month") for text in error.messages]
        return back_to_form(request, problems, page_that_asked(request) or reverse(page.view_name, kwargs=page.kwargs))
    return redirect(reverse(page.view_name, kwargs={**page.kwargs, "period": period}))
