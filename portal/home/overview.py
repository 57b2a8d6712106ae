from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.cash.plan import TradingAccountSerializer
from portal.documents.views import DocumentSerializer, visible_documents
from portal.home.notices import notice_text, notice_url, notices_of
from portal.home.questions import ROWS_SHOWN, answer_for
from portal.kit import navigation
from portal.kit.access import EVERY_ROLE
from portal.kit.api import Number, Words
from portal.kit.cells import names_for
from portal.kit.endpoints import Detail
from portal.kit.scopes import OWN
from portal.runs import panels
from settlement.capacity.horizon import gaps_ahead
from settlement.owed import selectors
from settlement.owed.cash_plan import CashPlan, cash_plans, together
from settlement.rules.period import Period

MONTHS_CHARTED = 12
DAYS_SHOWN = ROWS_SHOWN
NOTICES_SHOWN = 5
DOCUMENTS_SHOWN = 5


class PaidAndReceivedSerializer(serializers.Serializer[Any]):
    due = serializers.DateField(required=False)
    period = serializers.CharField(required=False)
    pays_rub = Number(source="pays")
    receives_rub = Number(source="receives")


class TileSerializer(serializers.Serializer[Any]):
    title = Words()
    value = serializers.CharField()
    url = serializers.CharField(help_text="The path of the page that has its rows")
    urgent = serializers.BooleanField(help_text="It is your turn")
    due = serializers.DateField(allow_null=True)


class _GapSerializer(serializers.Serializer[Any]):
    table = serializers.CharField()
    text = Words()


class OverviewSerializer(serializers.Serializer[Any]):
    role = serializers.CharField(source="viewer.role")
    company = serializers.CharField(source="viewer.company", allow_blank=True)
    companies = serializers.DictField(source="viewer.companies", child=serializers.CharField())
    payments = PaidAndReceivedSerializer(many=True)
    months = PaidAndReceivedSerializer(many=True)
    tiles = TileSerializer(many=True, help_text="What waits for you, the most urgent first")
    warnings = _GapSerializer(many=True, help_text="For the operator: what the coming months lack")
    documents = DocumentSerializer(many=True)
    accounts = TradingAccountSerializer(many=True, help_text="One for each of your companies")


class Overview(Detail[dict[str, Any]]):
    """`payments` has what is still open on each date, and `months` what was billed for each, late fees included.

    They are of all your companies, unless `company` names one. Other roles get the whole market's sums.
    """

    roles = EVERY_ROLE
    scope = OWN
    title = _("Home")
    template = "home/home.html"
    serializer = OverviewSerializer

    def load(self) -> dict[str, Any]:
        viewer = self.viewer
        today = timezone.localdate()
        plans = cash_plans(viewer.recipients, today) if viewer.is_participant else []
        documents = visible_documents(viewer).filter(recipient__in=self._recipients)
        return {
            "viewer": viewer,
            "accounts": plans,
            "payments": self._payments(plans),
            "months": self._months(today)[-MONTHS_CHARTED:],
            "tiles": navigation.tiles(viewer),
            "warnings": gaps_ahead(Period.of(today)) if viewer.is_operator else [],
            "documents": list(documents.order_by("-id")[:DOCUMENTS_SHOWN]),
        }

    @property
    def _recipients(self) -> list[str]:
        return [self.viewer.recipient] if self.request.GET.get("company") else self.viewer.recipients

    def _payments(self, plans: list[CashPlan]) -> Any:
        if not self.viewer.is_participant:
            return selectors.market_by_date()
        days = together(plan for plan in plans if plan.company in self._recipients)
        return [
            {"due": day.date, "pays": day.to_pay_rub, "receives": day.to_receive_rub} for day in days if day.is_open
        ]

    def _months(self, today: date) -> list[dict[str, Any]]:
        return selectors.billed_by_month(
            selectors.Companies(self._recipients, today) if self.viewer.is_participant else None
        )

    def context(self) -> dict[str, Any]:
        viewer = self.viewer
        plans = self.object["accounts"]
        title = _("All your companies") if len(plans) > 1 else viewer.company_name or viewer.user.get_role_display()
        names = names_for(self.request)
        return {
            "title": title,
            "today": timezone.localdate(),
            "panels": panels.on_home.drawn(self.request) if viewer.is_operator else [],
            "notices": [
                (notice, notice_text(notice, names), notice_url(notice))
                for notice in notices_of(viewer)[:NOTICES_SHOWN]
            ],
            **answer_for(viewer, timezone.localdate(), plans),
        }
