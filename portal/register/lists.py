"""The companies of the market, and who has held each ГТП."""

from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.kit.access import CFR, OPERATOR, PARTICIPANT
from portal.kit.columns import Column
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from settlement.market.models import Gtp, Participant, Zone
from settlement.market.ownership import EARLIEST, Ownership, Tenure
from settlement.market.ratings import Ratings
from settlement.market.succession import reorganisations
from settlement.rules.period import Period


def _event_links() -> list[tuple[Any, str]]:
    return [
        (_("Transfer a ГТП"), reverse("register:transfer")),
        (_("Merge a company"), reverse("register:merge")),
        (_("A company leaves"), reverse("register:leave")),
        (_("A company joins"), reverse("register:join")),
    ]


class RegisteredCompanies(Listing[Participant]):
    roles = OPERATOR + CFR
    title = _("Participants")
    empty = _("There are no participants yet. Load the table participants.")
    search = ("code", "name", "inn")
    columns = (
        Column("name", _("Company"), link=lambda row: reverse("register:participant", args=[row.code]), wraps=True),
        Column("code", _("Code")),
        Column("inn", "ИНН"),
        Column("merged_into", _("Successor")),
        Column("merged_on", _("Completed on"), "date"),
    )

    def rows(self) -> QuerySet[Participant]:
        merger = reorganisations().filter(participant=OuterRef("pk"))
        return Participant.objects.annotate(
            merged_into=Subquery(merger.values("successor__name")), merged_on=Subquery(merger.values("completed_on"))
        ).order_by("name", "code")

    def context(self) -> dict[str, Any]:
        return {"links": _event_links() if self.viewer.is_operator else []}


class Holding(NamedTuple):
    gtp: Gtp
    participant: str
    first: Period | None
    last: Period | None
    installed_mw: Decimal | None


def _holding(gtp: Gtp, tenure: Tenure, ratings: Ratings) -> Holding | None:
    """The months in which the owner trades with it, if there are any."""
    first = max(tenure.first, Period.of(gtp.trades_from)) if gtp.trades_from else tenure.first
    ends = [month for month in (tenure.last, gtp.trades_until and Period.of(gtp.trades_until)) if month]
    last = min(ends, default=None)
    if last and last < first:
        return None
    nearest = min([max(Period.of(timezone.localdate()), first), *ends])
    return Holding(gtp, tenure.owner, None if first == EARLIEST else first, last, ratings.installed_mw(gtp, nearest))


class RegisteredGtps(Listing[Holding]):
    """A row for each ГТП and owner. Installed MW are today's, or those of the owner's nearest month."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("participant")
    title = _("ГТП and their owners")
    empty = _("No ГТП is registered yet.")
    columns = (
        Column("gtp", _("ГТП"), read="gtp__code", link=lambda row: reverse("register:gtp", args=[row.gtp.code])),
        Column("participant", _("Owner")),
        Column("kind", _("Kind"), read="gtp__kind", labels=dict(Gtp.Kind.choices)),
        Column("zone", _("Zone"), read="gtp__zone", labels=dict(Zone.choices), minor=True),
        Column("station", _("Station"), read="gtp__station__name", minor=True),
        Column("installed_mw", _("installed capacity, MW"), 3),
        Column("first", _("First month")),
        Column("last", _("Last month")),
    )

    def rows(self) -> list[Holding]:
        ownership = Ownership()
        ratings = Ratings()
        gtps = Gtp.objects.select_related("station")
        if self.viewer.party is not None:
            gtps = gtps.filter(code__in=ownership.held_by(self.viewer.party))
        holdings = (_holding(gtp, tenure, ratings) for gtp in gtps for tenure in ownership.tenures(gtp.code))
        return [holding for holding in holdings if holding]

    def context(self) -> dict[str, Any]:
        if self.viewer.is_operator:
            return {"links": _event_links()}
        if not self.viewer.company:
            return {}
        return {"links": [(_("The company's timeline"), reverse("register:participant", args=[self.viewer.company]))]}
