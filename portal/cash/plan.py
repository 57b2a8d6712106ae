"""What must I pay next, and will my account hold enough?"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django import forms
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.cash.together import OfCompanies
from portal.kit import formats
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.forms import refusal_of
from portal.kit.listing import Listing
from settlement.owed.cash_plan import CashDay, CashPlan, cash_plans, together
from settlement.rules.period import Period
from settlement.storage.fields import PeriodFormField

STATES = {
    "overdue": _("overdue"),
    "late": _("overdue to you"),
    "open": _("billed"),
    "assumed": _("estimate"),
    "paid": _("settled"),
}


def state_of(day: CashDay) -> str:
    if day.overdue_rub:
        return "overdue"
    if day.overdue_to_it_rub:
        return "late"
    if day.is_open or day.arrears_rub:
        return "open"
    return "assumed" if day.is_estimate else "paid"


def _calendar_url(day: CashDay) -> str:
    return reverse("home:calendar", args=[Period.of(day.date)])


def _money(name: str, title: Any, **options: Any) -> Column:
    return Column(name, title, MONEY, **{"total": True, "blank_zero": True, **options})


COLUMNS = (
    Column("date", _("Date"), "date", link=_calendar_url),
    Column("state", _("State"), read=state_of, labels=STATES, badge=True),
    _money("billed_rub", _("Charged to pay"), minor=True),
    _money("late_fees_rub", _("Of it, late fees"), minor=True),
    _money("paid_rub", _("Already settled"), minor=True),
    _money("with_surety_rub", _("For the surety to pay"), minor=True),
    _money("to_pay_rub", _("Left to pay")),
    _money("overdue_rub", _("Overdue from you"), shown=False),
    _money("arrears_rub", _("Arrears brought forward"), total=False),
    _money("needed_rub", _("Needed on the account"), shown=False),
    _money("top_up_rub", _("Top up by")),
    _money("to_receive_rub", _("Left to receive")),
    _money("overdue_to_it_rub", _("Overdue to you"), shown=False),
    _money("estimate_to_pay_rub", _("Estimate: to pay")),
    _money("estimate_to_receive_rub", _("Estimate: to receive"), minor=True),
    Column("is_estimate", _("Has an estimate"), "flag", shown=False),
)


def _estimate_of(day: CashDay) -> str:
    """In whole roubles, so that it cannot pass for a bill."""
    amounts = ((gettext("to pay"), day.estimate_to_pay_rub), (gettext("to receive"), day.estimate_to_receive_rub))
    return "; ".join(f"{way} ≈\N{NO-BREAK SPACE}{formats.number(round(amount))}" for way, amount in amounts if amount)


def columns_for(days: Sequence[CashDay]) -> list[Column]:
    """A page has only the columns with something in them, and both estimates in one."""
    billed = [column for column in COLUMNS if column.shown and not column.name.startswith("estimate")]
    estimate = Column("estimate", _("Not billed yet"), read=_estimate_of, wraps=True)
    return [column for column in (*billed, estimate) if any(column.value(day) for day in days)]


class TradingAccountSerializer(serializers.Serializer[Any]):
    company = serializers.CharField()
    balance_rub = Number(source="balance.amount_rub", allow_null=True, help_text="After its last session, if any")
    balance_date = serializers.DateField(source="balance.day", allow_null=True)
    next_date = serializers.DateField(source="next_payment.date", allow_null=True)
    needed_rub = Number(source="next_payment.needed_rub", allow_null=True, help_text="On `next_date`, with arrears")
    top_up_rub = Number(source="next_payment.top_up_rub", allow_null=True)
    overdue_rub = Number()
    overdue_to_it_rub = Number()
    held_rub = Number()


class CashPlanMonth(forms.Form):
    period = PeriodFormField(label=_("Month"), required=False)


class CashPlanDays(OfCompanies, Listing[CashDay]):
    """By date, for all your companies unless `company` names one. `to_pay_rub` and `to_receive_rub` are still open.

    With `period`, the dates of that calendar month; without, those of this month on, and earlier ones still open.
    `needed_rub` is what a session on that date takes from the account, arrears included. Estimates are in no other sum.
    """

    title = _("Cash plan")
    template = "cash/plan.html"
    empty = _("No payment falls on these dates.")
    columns = COLUMNS

    @cached_property
    def plans(self) -> list[CashPlan]:
        return cash_plans(self.companies, self.today)

    @cached_property
    def month(self) -> Period | None:
        form = CashPlanMonth(self.request.GET)
        if not form.is_valid():
            raise refusal_of(form)
        return form.cleaned_data["period"]

    def rows(self) -> list[CashDay]:
        days = together(self.plans)
        if self.month:
            return [day for day in days if Period.of(day.date) == self.month]
        return [day for day in days if day.is_open or Period.of(day.date) >= Period.of(self.today)]

    def page_columns(self) -> list[Column]:
        if "export" in self.request.GET:
            return super().page_columns()
        return columns_for(list(self._all_rows))

    def api(self, request: Request) -> Any:
        response = super().api(request)
        if isinstance(response, Response):
            response.data["accounts"] = TradingAccountSerializer(self.plans, many=True).data
        return response

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "plans": [(self.viewer.companies[plan.company], plan) for plan in self.plans],
            "filter_form": CashPlanMonth(self.request.GET),
            "searchable": False,
            "narrowed": bool(self.month),
            "kept_parameters": self.keep.items(),
            "links": [(_("Calendar"), reverse("home:this_month")), (_("Payments"), reverse("clearing:account"))],
        }

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        described["parameters"].append(OpenApiParameter("period", str, description="A calendar month: 2025-03"))
        described["responses"][200].fields["accounts"] = TradingAccountSerializer(many=True)
        return described
