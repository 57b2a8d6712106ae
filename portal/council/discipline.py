"""Is the market paying? For the Council and ЦФР."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Min
from django.http import Http404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from portal.kit import formats
from portal.kit.access import CFR, COUNCIL
from portal.kit.api import Number
from portal.kit.cells import names_for
from portal.kit.charts import Series, chart
from portal.kit.columns import MONEY, Column
from portal.kit.dates import FieldBounds
from portal.kit.endpoints import Action, Detail
from portal.kit.facts import no_facts
from portal.kit.forms import DateField, refusal_of
from portal.kit.listing import table_of
from portal.kit.ways_back import WayBack
from registries.discipline.publisher import PAYMENT_DISCIPLINE, start_report
from settlement.clearing.models import Operation
from settlement.owed.discipline import Discipline
from settlement.rules.bounds import Bounds
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.runs.calculators import MARKET_TITLES
from settlement.runs.models import Job
from settlement.storage.fields import PeriodFormField

LARGEST_SHOWN = 10

SHARE_COLUMNS = (
    Column("name", _("Participant"), wraps=True),
    Column("overdue_rub", _("Overdue"), MONEY),
    Column("percent", _("Share, %"), 2),
)
MONTH_COLUMNS = (
    Column("period", _("Period")),
    Column("paid_percent", _("Paid, %"), 2),
    Column("billed_rub", _("Fallen due"), MONEY, minor=True),
    Column("unpaid_rub", _("Unpaid"), MONEY),
)
TREND_COLUMNS = (Column("day", _("Date"), "date"), Column("overdue_rub", _("Overdue"), MONEY))


def debtor_columns(query: dict[str, str] | None = None) -> list[Column]:
    name, *figures = SHARE_COLUMNS
    return [replace(name, link=lambda share: reverse("council:debtor", args=[share.code], query=query)), *figures]


def trend_chart(found: Discipline) -> dict[str, Any]:
    labels = [formats.anything(point.day) for point in found.trend]
    return chart(_("Overdue debt, RUB"), labels, [Series(_("Overdue"), [point.overdue_rub for point in found.trend])])


def _unpaid_chart(found: Discipline) -> dict[str, Any]:
    """Bars of what is paid would all look alike, so these show the rest."""
    months = found.by_month
    rest = [None if month.paid_percent is None else 100 - month.paid_percent for month in months]
    return chart(
        _("Not paid, per cent of each month"),
        [formats.anything(month.period) for month in months],
        [Series(_("Unpaid"), rest)],
    )


def _by_market(found: Discipline) -> dict[str, Any]:
    periods = sorted({row.period for row in found.collected if row.period})
    rows: dict[str, dict[str, Decimal | str | None]] = {}
    for each in sorted(found.collected, key=lambda each: each.market):
        blank = {"market": each.market, **dict.fromkeys(map(str, periods))}
        rows.setdefault(each.market, blank)[str(each.period)] = each.paid_percent
    months = (Column(str(period), formats.month(period), 2) for period in reversed(periods))
    return table_of([Column("market", _("Kind of contract"), labels=MARKET_TITLES), *months], rows.values())


class CollectedSerializer(serializers.Serializer[Any]):
    period = serializers.CharField(allow_null=True)
    market = serializers.CharField(allow_blank=True)
    billed_rub = Number(help_text="Payments for energy and capacity whose last day has passed")
    paid_rub = Number()
    unpaid_rub = Number()
    written_off_rub = Number()
    paid_percent = Number(allow_null=True)


class OverdueShareSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    name = serializers.CharField()
    overdue_rub = Number()
    percent = Number(allow_null=True)


class TrendPointSerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    overdue_rub = Number()


class DisciplineSerializer(serializers.Serializer[Any]):
    as_of = serializers.DateField(source="day")
    overdue_rub = Number(help_text="With fines and late fees")
    concentration_percent = Number(allow_null=True, help_text="The share of the three largest debtors")
    in_all = CollectedSerializer()
    by_month = CollectedSerializer(many=True)
    by_market = CollectedSerializer(source="collected", many=True)
    trend = TrendPointSerializer(many=True)
    debtors = OverdueShareSerializer(many=True)
    creditors = OverdueShareSerializer(many=True)


class AsOfForm(forms.Form):
    as_of = DateField(label=_("As of"), required=False)

    def clean_as_of(self) -> date:
        today = timezone.localdate()
        day = self.cleaned_data["as_of"] or today
        if day > today:
            raise forms.ValidationError(_("Choose today or an earlier day."))
        return day


class PaymentDiscipline(Detail[Discipline]):
    """At the end of the day `as_of`, by default today. The Council sees the debts that it monitors."""

    roles = COUNCIL + CFR
    title = _("Payment discipline")
    template = "council/discipline.html"
    serializer = DisciplineSerializer

    @cached_property
    def day(self) -> date:
        form = AsOfForm(self.request.GET)
        if not form.is_valid():
            raise refusal_of(form)
        return form.cleaned_data["as_of"]

    @property
    def keep(self) -> dict[str, str]:
        return {"as_of": str(self.day)} if self.request.GET.get("as_of") else {}

    def load(self) -> Discipline:
        return Discipline(self.day, monitored=self.viewer.role in COUNCIL, debtor=self.kwargs.get("code", ""))

    def context(self) -> dict[str, Any]:
        found = self.object
        return {
            "form": AsOfForm(initial={"as_of": self.day}),
            "links": [
                (_("Debts by age"), reverse("clearing:debts")),
                (_("Signed reports"), reverse("documents:list", query={"form": PAYMENT_DISCIPLINE.code})),
                (_("Issue a report"), reverse("council:report")),
            ],
            "unpaid_chart": _unpaid_chart(found),
            "by_month": table_of(MONTH_COLUMNS, found.by_month),
            "trend_chart": trend_chart(found),
            "trend": table_of(TREND_COLUMNS, found.trend),
            "debtors": table_of(debtor_columns(self.keep), found.debtors[:LARGEST_SHOWN]),
            "creditors": table_of(SHARE_COLUMNS, found.creditors[:LARGEST_SHOWN]),
            "by_market": _by_market(found),
        }

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return super().schema() | {"parameters": [OpenApiParameter("as_of", date)]}


class DebtorDiscipline(PaymentDiscipline):
    """The same measures of one participant's debts. Its `creditors` are those that it owes."""

    title = _("A participant's payment discipline")

    def load(self) -> Discipline:
        if self.kwargs["code"] not in names_for(self.request):
            raise Http404
        return super().load()

    def context(self) -> dict[str, Any]:
        code = self.kwargs["code"]
        statement = (_("Statement of account"), reverse("clearing:statement", query={"participant": code}))
        return super().context() | {
            "title": names_for(self.request)[code],
            "subtitle": code,
            "of_one_debtor": True,
            "debtors": None,
            "links": [statement] if self.viewer.role in CFR else [],
            "back": reverse("council:discipline", query=self.keep),
        }


class DisciplineReportForm(forms.Form):
    period = PeriodFormField(label=_("Month"), initial=lambda: Period.of(timezone.localdate()) - 1)


class IssueDisciplineReport(Action):
    roles = COUNCIL + CFR
    title = _("Issue a report on payment discipline")
    explanation = _(
        "Each month's report is issued by itself once the month ends. Issue it here for an earlier month, "
        "or again after the ledger was put right: the new version replaces the old."
    )
    submit = _("Issue a report")
    form_class = DisciplineReportForm
    facts = no_facts
    way_back = WayBack("council:report")

    def bounds(self) -> FieldBounds:
        last_month = Period.of(timezone.localdate()) - 1
        first_day = Operation.objects.aggregate(first=Min("day"))["first"]
        return {
            "period": Bounds(
                Period.of(first_day) if first_day else last_month,
                last_month,
                likely=last_month,
                why_not_earlier=say("Nothing had been billed by the end of that month."),
                why_not_later=say("A month is reported on once it has ended."),
            )
        }

    def perform(self, data: dict[str, Any]) -> Job:
        return start_report(data["period"], today=timezone.localdate(), user=self.viewer.user)

    def next_url(self, outcome: Job) -> str:
        return reverse("documents:period", args=[outcome.arguments["period"]])

    def context(self) -> dict[str, Any]:
        return {"back": reverse("council:discipline")}
