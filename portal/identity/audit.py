from contextlib import suppress
from ipaddress import ip_address
from typing import Any

from axes.signals import user_locked_out
from django.contrib.auth.signals import user_logged_in, user_logged_out, user_login_failed
from django.dispatch import receiver
from django.http import HttpRequest

from portal.identity.models import AuditEvent, User
from settlement.runs.jobs import context
from settlement.storage.backlog import add_without_waiting

UNKNOWN_ACTOR = "?"


def client_address(request: HttpRequest | None) -> str | None:
    """The server has already put a trusted proxy's `X-Forwarded-For` here; the header itself is anybody's to write."""
    with suppress(ValueError):
        return str(ip_address(request.META.get("REMOTE_ADDR", "").partition("%")[0])) if request else None
    return None


def audit(request: HttpRequest | None, action: str, *subjects: object, actor: str | None = None) -> None:
    """Record an act on each subject, by the request's user, or by the shell if there is no request."""
    if actor is None:
        actor = (request.user.get_username() or UNKNOWN_ACTOR) if request else ""
    events = [
        AuditEvent(
            actor=actor,
            action=action,
            subject=str(subject)[:500],
            address=client_address(request),
            request_id=context.request_id.get(),
        )
        for subject in subjects or [""]
    ]
    add_without_waiting(events)


def _known(name: str | None) -> str:
    """What was typed as a name may be a password, so only a real name is kept."""
    return name if name and User.objects.filter(username=name).exists() else UNKNOWN_ACTOR


@receiver(user_logged_in)
def _signed_in(request: HttpRequest, user: User, **kwargs: Any) -> None:
    audit(request, "accounts:sign_in", actor=user.username)


@receiver(user_logged_out)
def _signed_out(request: HttpRequest, user: User | None, **kwargs: Any) -> None:
    if user:
        audit(request, "accounts:sign_out", actor=user.username)


@receiver(user_login_failed)
def _failed(credentials: dict[str, Any], request: HttpRequest | None = None, **kwargs: Any) -> None:
    audit(request, "accounts:sign_in_failed", credentials.get("step", ""), actor=_known(credentials.get("username")))


@receiver(user_locked_out)
def _locked_out(request: HttpRequest, username: str | None, **kwargs: Any) -> None:
    audit(request, "accounts:locked_out", actor=_known(username))
