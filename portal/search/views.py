from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter

from portal.kit.access import EVERY_ROLE
from portal.kit.columns import Column
from portal.kit.listing import Listing
from portal.kit.scopes import OWN, Rows
from portal.search.finding import MOST_OF_A_KIND, Finder, Found

SHORTEST_QUERY = 2
LONGEST_QUERY = 100
KINDS = {
    "company": _("company"),
    "gtp": _("ГТП"),
    "contract": _("contract"),
    "page": _("page"),
    "document": _("document"),
}


class Search(Listing[Found]):
    """Companies, ГТП, contracts, pages and documents that match `q`: up to 20 of each, among those you may see."""

    roles = EVERY_ROLE
    scope = OWN
    title = _("Search")
    empty = _("Type a company's name or code, a contract's number, a ГТП or a document's name.")
    template = "search/results.html"
    columns = (
        Column("title", _("Found"), link=lambda found: found.page_url, wraps=True),
        Column("kind", _("Kind"), labels=KINDS, badge=True),
        Column("about", _("Details"), wraps=True),
        Column("page_url", _("Page"), shown=False),
        Column("code", _("Code"), shown=False),
    )

    def rows(self) -> list[Found]:
        text = self.request.GET.get("q", "").strip()[:LONGEST_QUERY]
        if len(text) < SHORTEST_QUERY:
            return []
        return Finder(self.request, text).find(self.request.GET.get("kind", ""))

    def _found(self) -> Rows:
        """The rows are already those that match."""
        return self._all_rows

    def context(self) -> dict[str, Any]:
        return {"subtitle": gettext("Up to %(count)s of each kind.") % {"count": MOST_OF_A_KIND}}

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        described["parameters"].append(OpenApiParameter("kind", str, enum=tuple(KINDS), description="Only this kind"))
        return described
