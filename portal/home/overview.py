from datetime import timedelta
from typing import Any

from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.documents.views import DocumentSerializer, visible_documents
from portal.home.notices import notice_url
from portal.kit import formats, navigation
from portal.kit.access import EVERY_ROLE
from portal.kit.api import Number, Words
from portal.kit.charts import Series, chart
from portal.kit.endpoints import Detail
from portal.kit.listing import table_of
from portal.kit.scopes import OWN
from portal.runs import deadlines
from registries.deadlines import Standing
from settlement.rules.period import Period
from settlement.runs.models import Notice, Run, RunTotal
from settlement.runs.selectors import published_totals

MONTHS_CHARTED = 12
DAYS_SHOWN, NOTICES_SHOWN, DOCUMENTS_SHOWN = 4, 6, 6


class PaidAndReceivedSerializer(serializers.Serializer[Any]):
    due = serializers.DateField(required=False)
    period = serializers.CharField(source="run__period", required=False)
    pays_rub = Number(source="pays")
    receives_rub = Number(source="receives")


class TileSerializer(serializers.Serializer[Any]):
    title = Words()
    value = serializers.CharField()


class OverviewSerializer(serializers.Serializer[Any]):
    role = serializers.CharField(source="viewer.role")
    company = serializers.CharField(source="viewer.company", allow_blank=True)
    companies = serializers.DictField(source="viewer.companies", child=serializers.CharField())
    payments = PaidAndReceivedSerializer(many=True)
    months = PaidAndReceivedSerializer(many=True)
    tiles = TileSerializer(many=True)
    documents = DocumentSerializer(many=True)


class Overview(Detail):
    """What is paid or received next, recent months, and what is new. Other roles get the whole market's sums."""

    roles = EVERY_ROLE
    scope = OWN
    title = _("Home")
    template = "home/home.html"
    serializer = OverviewSerializer

    def load(self) -> dict[str, Any]:
        viewer, today = self.viewer, timezone.localdate()
        market = RunTotal.objects.filter(run__state=Run.State.PUBLISHED)
        totals = market if viewer.party is None else published_totals(viewer.party)
        sums = {"pays": Sum("pays_rub"), "receives": Sum("receives_rub")}
        by_date = totals.values("due").annotate(**sums)
        coming = list(by_date.filter(due__gte=today).order_by("due")[:DAYS_SHOWN])
        return {
            "viewer": viewer,
            "has_coming": bool(coming),
            "payments": coming or list(by_date.order_by("-due")[:DAYS_SHOWN])[::-1],
            "months": list(totals.values("run__period").annotate(**sums).order_by("-run__period")[:MONTHS_CHARTED])[
                ::-1
            ],
            "tiles": navigation.tiles(viewer),
            "documents": list(
                visible_documents(viewer).filter(recipient=viewer.recipient).order_by("-id")[:DOCUMENTS_SHOWN]
            ),
        }

    def context(self) -> dict[str, Any]:
        viewer, months = self.viewer, self.object["months"]
        if viewer.is_participant:
            series = [
                Series(title, [m[key] for m in months])
                for title, key in ((_("Receives"), "receives"), (_("Pays"), "pays"))
            ]
        else:
            series = [Series(_("Payments in the market"), [month["pays"] for month in months])]
        notices = Notice.objects.filter(recipient=viewer.recipient)[:NOTICES_SHOWN]
        return {
            "title": viewer.company_name or viewer.user.get_role_display(),
            "chart": chart(_("By period, RUB with VAT"), [formats.month(m["run__period"]) for m in months], series),
            "notices": [(notice, notice_url(notice)) for notice in notices],
            "deadlines": None if viewer.is_participant else self._near_deadlines(),
            "period": navigation.default_period(),
        }

    def _near_deadlines(self) -> dict[str, Any]:
        today = timezone.localdate()
        rows = [
            row
            for row in deadlines.standings([Period.of(today) - 1, Period.of(today), Period.of(today) + 1])
            if row["standing"] in (Standing.OPEN, Standing.MISSED) and row["deadline"].due <= today + timedelta(days=31)
        ]
        columns = [column for column in deadlines.COLUMNS if column.name not in ("clause", "done_at")]
        return table_of(columns, sorted(rows, key=lambda row: row["deadline"].due)[:8])
