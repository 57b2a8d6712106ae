from collections.abc import Iterable
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.kit.access import CFR, COUNCIL, OPERATOR
from portal.kit.columns import Column
from portal.kit.listing import Listing
from registries.deadlines import Standing, deadlines_of
from settlement.market.selectors import working_calendar
from settlement.rules.period import Period
from settlement.runs.models import Run

MONTHS_LISTED = 12
STANDINGS = {Standing.KEPT: _("kept"), Standing.LATE: _("late"), Standing.OPEN: _("open"), Standing.MISSED: _("missed")}
COLUMNS = (
    Column("period", _("Period"), read="deadline__period"),
    Column("title", _("Document"), read="deadline__title", wraps=True),
    Column("clause", _("Clause"), read=lambda row: gettext(row["deadline"].clause), wraps=True),
    Column("due", _("Due"), "date", "deadline__due"),
    Column("done_at", _("Done"), "moment", "deadline__done_at"),
    Column("standing", _("State"), labels=STANDINGS, badge=True),
    Column("warning", _("Warning"), read="deadline__warning", wraps=True),
)


def standings(periods: Iterable[Period]) -> list[dict[str, Any]]:
    calendar = working_calendar()
    today = timezone.localdate()
    found = (deadline for period in periods for deadline in deadlines_of(period, calendar))
    return [{"deadline": deadline, "standing": deadline.standing(today)} for deadline in found]


def settled_periods(most: int) -> list[Period]:
    """The latest periods that the portal has published anything for."""
    published = Run.objects.filter(state=Run.State.PUBLISHED).order_by("-period")
    return list(published.values_list("period", flat=True).distinct()[:most])


class Deadlines(Listing[dict[str, Any]]):
    """The deadlines of this month, the last one and the last twelve settled, and whether each was kept."""

    roles = OPERATOR + CFR + COUNCIL
    title = _("Deadlines")
    empty = _("Deadlines appear here once a period is published.")
    columns = COLUMNS

    def rows(self) -> list[dict[str, Any]]:
        settled, this_month = settled_periods(MONTHS_LISTED), Period.of(timezone.localdate())
        return standings(sorted({*settled, this_month - 1, this_month}, reverse=True) if settled else [])
