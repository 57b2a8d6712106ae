from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import EVERY_ROLE
from portal.kit.columns import Column
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from settlement.runs.models import Notice


def notice_url(notice: Notice) -> str | None:
    if not notice.route:
        return None
    company = {"company": notice.recipient} if len(notice.recipient) == 8 else None
    return reverse(notice.route, args=notice.route_arguments, query=company)


class Notices(Listing):
    roles = EVERY_ROLE
    scope = Parties("recipient", every_company=True)
    title = _("Notices")
    empty = _("There are no notices yet. They tell of publications, answers and deadlines.")
    is_feed = True
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("created_at", _("Date"), "moment"),
        Column("recipient", _("Recipient")),
        Column("text", _("Notice"), read=str, link=notice_url, wraps=True),
        Column("page_url", _("Page"), read=notice_url, shown=False),
    )

    def rows(self) -> QuerySet[Notice]:
        return Notice.objects.filter(recipient__in=self.viewer.recipients).order_by("-id")
