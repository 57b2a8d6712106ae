"""Calls of sureties and bank guarantees."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.clearing.common import (
    CentreAction,
    Links,
    amount_field,
    day_field,
    is_centre,
    money,
    text_field,
    url,
)
from portal.clearing.covers import KINDS
from portal.clearing.obligations import OBLIGATION_COLUMNS
from portal.kit.access import CFR, COUNCIL, PARTICIPANT
from portal.kit.api import Number
from portal.kit.columns import Column
from portal.kit.downloads import send_pdf
from portal.kit.endpoints import Detail, Download
from portal.kit.filters import BooleanFilter
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import Parties
from registries.clearing.papers import guarantee_demand
from settlement.clearing import covers
from settlement.clearing.models import Call, Cover, Operation
from settlement.clearing.selectors import with_unpaid
from settlement.rules.messages import Refusal, say

CALL_STATES = {
    "waiting": _("awaits payment"),
    "deferred": _("ЦФР is to pass it on"),
    "failed": _("the bank has defaulted"),
    "paid": _("closed"),
}


class DayForm(forms.Form):
    day = day_field()


class CallCovers(CentreAction):
    title = _("Call cover")
    explanation = _(
        "Do it after the last session of the working day that follows the fines' payment date. "
        "Otherwise it is done by itself on the next working day."
    )
    submit = _("Call cover")
    form_class = DayForm
    then = "calls"

    def perform(self, data: dict[str, Any]) -> None:
        if not covers.call_covers(**data, user=self.viewer.user):
            raise Refusal(say("No cover that is left has unpaid fines to be called for."))


def state_of(call: Any) -> str:
    if call.unpaid_rub:
        return "failed" if call.defaulted_on else "waiting"
    return "deferred" if call.held_rub else "paid"


class CallFilters(FilterSet):
    defaulted = BooleanFilter("defaulted_on", "isnull", exclude=True, label=_("Guarantee defaults"))


class CoverCalls(Listing[Call]):
    roles = PARTICIPANT + CFR + COUNCIL
    scope = Parties("cover__debtor", "cover__surety")
    title = _("Calls of cover")
    empty = _("No cover has been called.")
    filters = CallFilters
    search = ("cover__number", "cover__debtor__code", "cover__bank")
    columns = (
        Column("id", _("Number"), 0),
        Column("day", _("Date"), "date", link=lambda call: url("call", call.pk)),
        Column("kind", _("Kind"), read="cover__kind", labels=KINDS),
        Column("cover", _("Document"), read="cover__number"),
        Column("debtor", _("Debtor"), read="cover__debtor_id"),
        Column("giver", _("Surety or bank"), read=lambda call: call.cover.surety_id or call.cover.bank, wraps=True),
        Column("due", _("Due"), "date"),
        money("amount_rub", _("Called")),
        money("unpaid_rub", _("Unpaid")),
        Column("defaulted_on", _("Default recorded"), "date"),
        Column("state", _("State"), read=state_of, labels=CALL_STATES, badge=True),
    )

    def rows(self) -> QuerySet[Call]:
        return covers.calls_with_standing().order_by("-id")

    def context(self) -> dict[str, Any]:
        return {"back": url("covers")}


class CoverCallSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    cover = serializers.IntegerField(source="cover_id")
    kind = serializers.CharField(source="cover.kind")
    debtor = serializers.CharField(source="cover.debtor_id")
    day = serializers.DateField()
    due = serializers.DateField()
    fines_rub = Number()
    cover_left_rub = Number()
    amount_rub = Number()
    unpaid_rub = Number()
    held_rub = Number()
    defaulted_on = serializers.DateField(allow_null=True)


class CoverCall(Detail):
    roles = PARTICIPANT + CFR + COUNCIL
    scope = Parties("cover__debtor", "cover__surety")
    title = _("Call of cover")
    template = "clearing/call.html"
    serializer = CoverCallSerializer

    def load(self) -> Call:
        call = get_object_or_404(covers.calls_with_standing(), pk=self.kwargs["pk"])
        self.viewer.party_among(call.cover.debtor_id, call.cover.surety_id or "")
        return call

    def context(self) -> dict[str, Any]:
        call = self.object
        links: Links = []
        if is_centre(self.viewer):
            if call.cover.bank:
                links.append((_("Demand on the bank"), url("demand", call.pk)))
            if call.cover.bank and call.unpaid_rub:
                links += [
                    (_("The bank has paid"), url("receive", call.pk)),
                    (_("The bank has not paid"), url("default", call.pk)),
                ]
            if call.unpaid_rub:
                links.append((_("Withdraw the call"), url("withdraw", call.pk)))
        columns = [column for column in OBLIGATION_COLUMNS[1:] if column.shown]
        state = state_of(call)
        return {
            "back": url("calls"),
            "links": links,
            "state": state,
            "state_title": CALL_STATES[state],
            "table": table_of(columns, with_unpaid(call.obligations.order_by("id"))),
        }


class GuaranteeDemand(Download):
    roles = CFR
    title = _("Demand on the bank")

    def file(self) -> HttpResponseBase:
        call = get_object_or_404(Call, pk=self.kwargs["pk"])
        if call.cover.kind != Cover.Kind.GUARANTEE:
            raise Http404
        return send_pdf(f"GUARANTEE_DEMAND_{call.pk}.pdf", guarantee_demand(call))


class CallAction(CentreAction):
    submit = _("Record")

    def load(self) -> Call:
        return get_object_or_404(Call, pk=self.kwargs["pk"])

    def next_url(self, outcome: Any) -> str:
        return url("call", self.object.pk)


class ReceiptForm(DayForm):
    reference = text_field(_("Number of the payment order"), 100)
    amount_rub = amount_field()


class ReceiveGuarantee(CallAction):
    title = _("The bank has paid")
    explanation = _("The next session passes the money on to the creditors. That is due within a working day.")
    form_class = ReceiptForm

    def perform(self, data: dict[str, Any]) -> Operation:
        return covers.receive_guarantee(self.object, **data, user=self.viewer.user)


class RecordDefault(CallAction):
    title = _("The bank has not paid")
    explanation = _("Record it once the bank's term has run out. The Council is told, and the fines stay blocked.")
    form_class = DayForm

    def perform(self, data: dict[str, Any]) -> Call:
        covers.record_default(self.object, **data)
        return self.object


class CallWithdrawalForm(DayForm):
    reference = text_field(_("Basis"), 100)


class WithdrawCall(CallAction):
    title = _("Withdraw the call")
    explanation = _("Its unpaid part is cancelled, and sessions collect those fines from the debtor again.")
    form_class = CallWithdrawalForm

    def perform(self, data: dict[str, Any]) -> Operation:
        return covers.withdraw_call(self.object, **data, user=self.viewer.user)
