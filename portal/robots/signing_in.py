"""Signing a robot in: its password is an API token."""

from axes.handlers.proxy import AxesProxyHandler
from axes.helpers import get_client_ip_address
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables
from django.views.decorators.http import require_http_methods
from rest_framework.exceptions import AuthenticationFailed

from portal.accounts.authentication import TokenAuthentication
from portal.accounts.throttling import locked_out
from portal.identity.audit import UNKNOWN_ACTOR, audit
from portal.identity.models import User
from portal.identity.tokens import companies_open_to
from portal.robots import cookies
from portal.robots.answers import refuse, unless_turned_off


@sensitive_variables()
def _authenticate(partcode: str, username: str, password: str) -> cookies.Robot | None:
    if not password.isascii():
        return None
    try:
        user, token = TokenAuthentication().authenticate_credentials(password.encode())
    except AuthenticationFailed:
        return None
    if user.username != username or not companies_open_to(user, token).filter(code=partcode).exists():
        return None
    return cookies.Robot(token, partcode)


@csrf_exempt
@unless_turned_off
@require_http_methods(["GET", "HEAD", "POST"])
@sensitive_post_parameters()
@sensitive_variables()
def sign_in(request: HttpRequest) -> HttpResponse:
    if "password" in request.GET:
        return refuse(gettext("Send the token in the body of a POST, never in the address. Revoke this one."), 400)
    if request.method != "POST":
        response = render(request, "robots/sign_in.html")
        cookies.set_cookie(response, cookies.new_cookie())
        return response
    partcode, username, password = (
        request.POST.get(name, "").replace("\0", "").strip()[:200] for name in ("partcode", "username", "password")
    )
    # Counted apart from the person's own attempts: a robot must neither lock its owner out nor clear the count.
    attempt = {"username": f"robot:{username}"}
    if not AxesProxyHandler.is_allowed(request, attempt):
        return locked_out(request)
    robot = _authenticate(partcode.upper(), username, password)
    if robot is None:
        is_known = User.objects.filter(username=username).exists()  # what was typed as a name may be a token
        audit(request, "robots:sign_in_failed", actor=username if is_known else UNKNOWN_ACTOR)
        AxesProxyHandler.user_login_failed(sender=__name__, credentials=attempt, request=request)
        return refuse(gettext("The company, the name or the password is wrong. The password is an API token."), 403)
    AxesProxyHandler.reset_attempts(username=attempt["username"], ip_address=get_client_ip_address(request))
    audit(request, "robots:sign_in", f"{robot.company}: {robot.token}", actor=username)
    response = HttpResponseRedirect(request.build_absolute_uri(reverse("robots:reports")))
    cookies.set_cookie(response, cookies.remember(request, robot))
    return response
