from functools import cached_property

from django.db import models
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from settlement.lost_revenue.models.requests import Calculation, Filed, Request
from settlement.rules.lost_revenue.outage import Outage
from settlement.rules.messages import Message
from settlement.storage.fields import PeriodField, money_field
from settlement.storage.records import AppendOnly
from settlement.storage.text import read_messages


class Case(Filed):
    """One outage over any months and ГТП. Submitting it makes a request for each, and they take every step with it."""

    # What it covered when it was last submitted.
    gtps = models.TextField(_("ГТП"), blank=True)
    first_period = PeriodField(_("first month"), null=True)
    last_period = PeriodField(_("last month"), null=True)
    summary = models.ForeignKey("CaseSummary", models.PROTECT, null=True, related_name="+")
    delivered_summary = models.ForeignKey("CaseSummary", models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return gettext("Case № %(number)s") % {"number": self.pk}

    @property
    def standing_requests(self) -> QuerySet[Request]:
        """A month or a ГТП that was dropped after a return leaves a withdrawn request behind."""
        requests = self.requests.order_by("period", "gtp")
        return requests if self.state == self.State.WITHDRAWN else requests.exclude(state=self.State.WITHDRAWN)


class CaseSummary(AppendOnly):
    """A case's grand total: one calculation of each request that had its data."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="summaries")
    version = models.PositiveIntegerField()
    reason = models.TextField(blank=True)  # why delivered figures are corrected
    calculations = models.ManyToManyField(Calculation, related_name="+")
    stored_postponed = models.JSONField()
    total_rub = money_field(signed=True)
    made_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"{self.case_id} v{self.version}"

    @cached_property
    def parts(self) -> list[Calculation]:
        return list(self.calculations.select_related("request").order_by("request__period", "request__gtp"))

    @cached_property
    def outage(self) -> Outage:
        return Outage({each.request.subject: each.figures for each in self.parts})

    @property
    def postponed(self) -> list[Message]:
        """Why each of the other requests follows later."""
        return read_messages(self.stored_postponed)
