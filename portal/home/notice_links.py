"""Where a notice leads. Mail needs it too, and a worker does not load the pages."""

from django.urls import reverse

from settlement.runs.models import Notice


def notice_url(notice: Notice) -> str | None:
    if not notice.route:
        return None
    company = {"company": notice.recipient} if len(notice.recipient) == 8 else None
    return reverse(notice.route, args=notice.route_arguments, query=company)
