from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, FilterSet

from portal.identity.models import AuditEvent
from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.filters import DateFilter
from portal.kit.listing import Listing


class AuditFilters(FilterSet):
    actor = CharFilter(label=_("User"))
    action = CharFilter(label=_("Action"), lookup_expr="startswith")
    since = DateFilter("at", "date__gte", label=_("From date"))
    until = DateFilter("at", "date__lte", label=_("To date"))


class AuditLog(Listing[AuditEvent]):
    """Newest first. `actor` is empty for the shell, and `?` for somebody unknown."""

    roles = OPERATOR
    title = _("Audit log")
    filters = AuditFilters
    search = ("actor", "action", "subject", "request_id")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("at", _("Time"), "moment"),
        Column("actor", _("User"), labels={"": _("command line")}),
        Column("action", _("Action")),
        Column("subject", _("Details"), wraps=True),
        Column("address", _("IP address")),
        Column("request_id", "X-Request-ID"),
    )

    def rows(self) -> QuerySet[AuditEvent]:
        return AuditEvent.objects.order_by("-id")

    def context(self) -> dict[str, Any]:
        return {"subtitle": _("Sign-ins, downloads and changes. No page can edit or delete a record.")}
