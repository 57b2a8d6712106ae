"""What django-axes asks of the project: who the client is, when it is locked out, and what it is then told."""

from ipaddress import IPv6Address, ip_address, ip_network
from typing import Any

from axes.handlers.database import AxesDatabaseHandler
from axes.models import AccessAttempt
from django.conf import settings
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext

from portal.identity.audit import client_address
from portal.identity.models import AuditEvent, User
from portal.kit.api import errors_body

_FAILURES_FROM_ANYWHERE = 20
_SIGN_INS_REMEMBERED = 200


def _network_of(address: str | None) -> str | None:
    """One IPv6 subscriber holds a whole /64, so it counts as one address."""
    if address and isinstance(parsed := ip_address(address), IPv6Address):
        return str(parsed.ipv4_mapped or ip_network((address, 64), strict=False).network_address)
    return address


def client_network(request: HttpRequest) -> str | None:
    return _network_of(client_address(request))


def name_to_keep(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """What was typed as a name may be a password. An unknown one is still counted, or a lock would show who exists."""
    name = (credentials or request.POST).get("username") or ""
    if "\0" not in name and User.objects.filter(username=name).exists():
        return name
    # So short that many passwords share it, and none can be recognised by it.
    return "?" + salted_hmac(__name__, name, algorithm="sha256").hexdigest()[:5]


class Handler(AxesDatabaseHandler):
    """A name that is being guessed at from many addresses is closed, except where its user has signed in before."""

    def is_locked(self, request: HttpRequest, credentials: dict[str, Any] | None = None) -> bool:
        if super().is_locked(request, credentials):
            return True
        name = name_to_keep(request, credentials)
        lately = AccessAttempt.objects.filter(
            username=name, attempt_time__gt=timezone.now() - settings.AXES_COOLOFF_TIME
        )
        if lately.aggregate(failures=Sum("failures_since_start", default=0))["failures"] < _FAILURES_FROM_ANYWHERE:
            return False
        sign_ins = AuditEvent.objects.filter(actor=name, action__in=["accounts:sign_in", "accounts:set_password"])
        familiar = sign_ins.values_list("address", flat=True)[:_SIGN_INS_REMEMBERED]
        return client_network(request) not in map(_network_of, familiar)


def locked_out(request: HttpRequest, response: HttpResponse | None = None, credentials: Any = None) -> HttpResponse:
    wait_s = int(settings.AXES_COOLOFF_TIME.total_seconds())
    problem = gettext("Too many failed attempts. Try again in %(minutes)s minutes.") % {"minutes": wait_s // 60}
    if request.path.startswith("/api/"):
        refusal: HttpResponse = JsonResponse(errors_body([("", problem)]), status=429)
    else:
        refusal = render(request, "kit/refusal.html", {"problems": [problem]}, status=429)
    refusal["Retry-After"] = wait_s
    return refusal
