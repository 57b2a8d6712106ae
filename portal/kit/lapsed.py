"""A form sent after its sign-in has lapsed does nothing, and comes back filled in once its user has signed in again."""

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.views.csrf import csrf_failure

from portal.kit.access import ACTING_FOR
from portal.kit.repeats import KEY_FIELD, user_of_form

TYPED = "typed"  # in the session


def _is_secret(name: str) -> bool:
    return "password" in name or name in ("csrfmiddlewaretoken", KEY_FIELD)


def keep_typed(request: HttpRequest) -> str:
    """Only a form that the portal gave to a user is kept, and only for that user. Returns where to come back to."""
    user_id = user_of_form(request)
    if user_id is None:
        return request.get_full_path()
    query = request.GET.copy()
    if company := request.POST.get(ACTING_FOR):
        query["company"] = company
    typed = request.POST.copy()
    for name in [name for name in typed if _is_secret(name)]:
        del typed[name]
    request.session[TYPED] = {"user": user_id, "path": request.path, "fields": typed.urlencode()}
    return f"{request.path}?{query.urlencode()}" if query else request.path


def take_typed(request: HttpRequest) -> QueryDict | None:
    kept = request.session.get(TYPED)
    if not kept or (kept["user"], kept["path"]) != (request.user.pk, request.path):
        return None
    del request.session[TYPED]
    return QueryDict(kept["fields"])


def refuse_stale_token(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Signing in again in another tab makes the CSRF token of every open form stale."""
    if request.user.is_authenticated and user_of_form(request) == request.user.pk:
        return redirect(keep_typed(request))
    return csrf_failure(request, reason)
