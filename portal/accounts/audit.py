from django.http import HttpRequest

from portal.accounts.models import AuditEvent
from settlement.runs.jobs import context


def audit(request: HttpRequest | None, action: str, *subjects: object) -> None:
    """Record an act on each subject, by the request's user, or by the shell if there is no request."""
    AuditEvent.objects.bulk_create(
        AuditEvent(
            actor=request.user.get_username() if request else "",
            action=action,
            subject=str(subject)[:500],
            address=request.META.get("REMOTE_ADDR") if request else None,
            request_id=context.request_id.get(),
        )
        for subject in subjects or [""]
    )
