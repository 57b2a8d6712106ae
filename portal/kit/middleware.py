from collections.abc import Callable
from typing import Any
from uuid import uuid4

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin

from portal.kit import read_only
from portal.kit.access import OPERATOR, api_class_of, may_open, roles_of
from portal.kit.api import errors_body
from portal.kit.lapsed import keep_typed
from settlement.runs.jobs import context


class RequestId:
    """Gives each request an id, for its log lines, its jobs and its `X-Request-ID` header."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        request_id = uuid4().hex[:16]
        token = context.request_id.set(request_id)
        try:
            response = self.get_response(request)
        finally:
            context.request_id.reset(token)
        response["X-Request-ID"] = request_id
        return response


class DenyByDefault(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Any, args: Any, kwargs: Any) -> HttpResponse | None:
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            raise BadRequest("PostgreSQL cannot hold a NUL")
        is_api = api_class_of(view) is not None
        if read_only.forbids_request(request, request.user):
            if is_api:
                return JsonResponse(errors_body([("", read_only.REFUSAL)]), status=403)
            return render(request, "kit/refusal.html", {"problems": [read_only.REFUSAL]}, status=403)
        if is_api:
            return None  # a token is read later, so `HasRole` decides
        in_admin = request.resolver_match is not None and request.resolver_match.app_name == "admin"
        if may_open(request.user, OPERATOR if in_admin else roles_of(view)):
            return None
        if request.user.is_authenticated:
            raise PermissionDenied
        return redirect_to_login(request.get_full_path() if in_admin else keep_typed(request))

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        add_never_cache_headers(response)
        return response
