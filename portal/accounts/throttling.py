"""What django-axes asks of the project: who the client is, and what a locked-out one is told."""

from ipaddress import IPv6Address, ip_address, ip_network
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext

from portal.accounts.audit import client_address
from portal.kit.api import errors_body


def client_network(request: HttpRequest) -> str | None:
    """One IPv6 subscriber holds a whole /64, so it counts as one address."""
    address = client_address(request)
    if address and isinstance(parsed := ip_address(address), IPv6Address):
        return str(parsed.ipv4_mapped or ip_network((address, 64), strict=False).network_address)
    return address


def locked_out(request: HttpRequest, response: HttpResponse | None = None, credentials: Any = None) -> HttpResponse:
    wait_s = int(settings.AXES_COOLOFF_TIME.total_seconds())
    problem = gettext("Too many failed attempts. Try again in %(minutes)s minutes.") % {"minutes": wait_s // 60}
    if request.path.startswith("/api/"):
        refusal: HttpResponse = JsonResponse(errors_body([("", problem)]), status=429)
    else:
        refusal = render(request, "kit/refusal.html", {"problems": [problem]}, status=429)
    refusal["Retry-After"] = wait_s
    return refusal
