"""Calls of sureties and bank guarantees."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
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
from portal.clearing.sessions import ReasonForm
from portal.kit import formats
from portal.kit.access import CFR, COUNCIL, PARTICIPANT
from portal.kit.api import Number
from portal.kit.columns import Column
from portal.kit.dates import FieldBounds
from portal.kit.downloads import send_pdf
from portal.kit.endpoints import Detail, Download
from portal.kit.facts import Facts, no_facts
from portal.kit.filters import BooleanFilter, ChoiceFilter
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import Parties
from portal.kit.ways_back import WayBack
from registries.clearing.papers import guarantee_demand
from settlement.clearing import covers, dating
from settlement.clearing.call_plan import PlannedCall, plan_calls
from settlement.clearing.models import Call, Cover, DebtTotal, Operation
from settlement.clearing.selectors import with_unpaid
from settlement.market.selectors import working_calendar
from settlement.rules.clearing.debts import Nature
from settlement.rules.messages import Refusal, say

CALL_STATES = {
    "waiting": _("awaits payment"),
    "deferred": _("ЦФР is to pass it on"),
    "failed": _("the bank has defaulted"),
    "paid": _("closed"),
    "withdrawn": _("withdrawn"),
}
OPEN_STATES = ("waiting", "failed", "deferred")


class DayForm(forms.Form):
    day = day_field()


class _CallForm(DayForm):
    covers = forms.ModelMultipleChoiceField(
        Cover.objects.filter(withdrawn_on=None),
        label=_("Cover to call"),
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )
    # A browser sends nothing for boxes that are all unticked, and that must not mean "the usual ones".
    is_chosen = forms.BooleanField(widget=forms.HiddenInput, initial=True, required=False)


def _named(cover: Cover) -> str:
    return f"{cover.debtor_id} · {cover.get_kind_display()} {cover.number} · {cover.surety_id or cover.bank}"


def _offered(planned: PlannedCall) -> str:
    amounts = {"fines": formats.roubles(planned.fines_rub), "left": formats.roubles(planned.cover_left_rub)}
    standing = gettext("Unpaid fines: %(fines)s. Cover left: %(left)s.") % amounts
    return f"{_named(planned.cover)}. {standing} {formats.anything(planned.doubt)}".strip()


class CallCovers(CentreAction):
    """With no `covers`, all are called but those of a bank in default, and those whose call was just withdrawn."""

    title = _("Call cover")
    explanation = _(
        "Do it after the last session of the working day that follows the fines' payment date. "
        "Otherwise it is done by itself on the next working day."
    )
    submit = _("Call cover")
    done = _("It is in the ledger.")
    form_class = _CallForm
    then = "calls"
    changes_ledger = True
    facts = no_facts
    way_back = WayBack("clearing:withdraw")

    def check(self) -> None:
        fines = DebtTotal.objects.filter(nature=Nature.FINE, unpaid_rub__gt=0)
        if not Cover.objects.filter(withdrawn_on=None).exists() or not fines.exists():
            raise _nothing_to_call()

    def bounds(self) -> FieldBounds:
        return {"day": dating.days_of_ledger()}

    def form(self, data: Any, files: Any) -> _CallForm:
        today = timezone.localdate()
        calendar = working_calendar()
        plan = plan_calls(today, calendar)
        form = _CallForm(data, initial={"covers": [each.cover.pk for each in plan if each.is_chosen]})
        form.fields["covers"].widget.choices = [(each.cover.pk, _offered(each)) for each in plan]
        if not plan:
            del form.fields["is_chosen"]
            why = covers.obstacle_to_call(today, calendar) or _nothing_to_call().problems[0]
            form.fields["covers"].help_text = formats.anything(why)
        return form

    def effect(self, data: dict[str, Any]) -> Facts:
        calendar = working_calendar()
        if obstacle := covers.obstacle_to_call(data["day"], calendar):
            raise Refusal(obstacle.at("day"))
        plan = [each for each in plan_calls(data["day"], calendar, _chosen(data)) if each.is_chosen]
        if not plan:
            raise _nothing_to_call()
        return {_named(each.cover): formats.roubles(each.amount_rub) for each in plan}

    def perform(self, data: dict[str, Any]) -> None:
        if not covers.call_covers(day=data["day"], chosen=_chosen(data), user=self.viewer.user):
            raise _nothing_to_call()


def _chosen(data: dict[str, Any]) -> set[int] | None:
    return {cover.pk for cover in data["covers"]} if data["covers"] or data.get("is_chosen") else None


def _nothing_to_call() -> Refusal:
    return Refusal(say("No cover that is left has unpaid fines to be called for."))


def state_of(call: Any) -> str:
    return call.state


class CallFilters(FilterSet):
    defaulted = BooleanFilter("defaulted_on", "isnull", exclude=True, label=_("Guarantee defaults"))
    state = ChoiceFilter(label=_("State"), choices=(("open", _("not closed")), *CALL_STATES.items()), method="by_state")

    def by_state(self, calls: QuerySet[Any], name: str, state: str) -> QuerySet[Any]:
        return calls.filter(state__in=OPEN_STATES if state == "open" else [state])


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
        money("amount_rub", _("Demanded")),
        money("paid_rub", _("Paid")),
        money("withdrawn_rub", _("Withdrawn"), blank_zero=True),
        money("unpaid_rub", _("Unpaid")),
        Column("defaulted_on", _("Default recorded"), "date"),
        Column("state", _("State"), read=state_of, labels=CALL_STATES, badge=True),
    )

    def page_columns(self) -> list[Column]:
        """So that the state fits on the screen. A call's own page has the rest."""
        left_out = () if "export" in self.request.GET else ("id", "kind", "paid_rub", "defaulted_on")
        return [column for column in super().page_columns() if column.name not in left_out]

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
    paid_rub = Number()
    withdrawn_rub = Number(help_text="By ЦФР, or by a correction of the fines. It does not count as used")
    state = serializers.ChoiceField(list(CALL_STATES))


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
            links += [
                (_("The bank has paid"), url("receive", call.pk)),
                (_("The bank has not paid"), url("default", call.pk)),
                (_("Take back the default"), url("withdraw_default", call.pk)),
                (_("Withdraw the call"), url("withdraw", call.pk)),
            ]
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
    done = _("It is recorded.")

    def load(self) -> Call:
        return get_object_or_404(Call, pk=self.kwargs["pk"])

    def next_url(self, outcome: Any) -> str:
        return url("call", self.object.pk)

    def facts(self) -> Facts:
        call = covers.calls_with_standing().get(pk=self.object.pk)
        return {
            _("Cover"): _named(call.cover),
            _("Demanded"): formats.roubles(call.amount_rub),
            _("Unpaid"): formats.roubles(call.unpaid_rub),
            _("State"): CALL_STATES[call.state],
        }

    def bounds(self) -> FieldBounds:
        return {"day": covers.days_of_call(self.object)}


class ReceiptForm(DayForm):
    reference = text_field(_("Number of the payment order"), 100)
    amount_rub = amount_field()


class ReceiveGuarantee(CallAction):
    title = _("The bank has paid")
    explanation = _("The next session passes the money on to the creditors. That is due within a working day.")
    form_class = ReceiptForm
    changes_ledger = True
    way_back = WayBack("clearing:reverse")

    def check(self) -> None:
        covers.check_is_demand(self.object)
        covers.check_unpaid(self.object)

    def perform(self, data: dict[str, Any]) -> Operation:
        return covers.receive_guarantee(self.object, **data, user=self.viewer.user)


class RecordDefault(CallAction):
    title = _("The bank has not paid")
    explanation = _("Record it once the bank's term has run out. The Council is told, and the fines stay blocked.")
    form_class = DayForm
    way_back = WayBack("clearing:withdraw_default")

    def check(self) -> None:
        covers.check_may_default(self.object)

    def perform(self, data: dict[str, Any]) -> Call:
        covers.record_default(self.object, **data)
        return self.object


class WithdrawDefault(CallAction):
    title = _("Take back the default")
    explanation = _("For a default that was recorded by mistake. The Council and the debtor are told.")
    form_class = ReasonForm
    way_back = WayBack("clearing:default")

    def check(self) -> None:
        covers.check_has_defaulted(self.object)

    def bounds(self) -> FieldBounds:
        return {}

    def perform(self, data: dict[str, Any]) -> Call:
        covers.withdraw_default(self.object, **data)
        return self.object


class CallWithdrawalForm(DayForm):
    reference = text_field(_("Basis"), 100)


class WithdrawCall(CallAction):
    title = _("Withdraw the call")
    explanation = _("Its unpaid part is cancelled, and sessions collect those fines from the debtor again.")
    form_class = CallWithdrawalForm
    changes_ledger = True
    way_back = WayBack("clearing:call_covers")

    def check(self) -> None:
        covers.check_unpaid(self.object)

    def perform(self, data: dict[str, Any]) -> Operation:
        return covers.withdraw_call(self.object, **data, user=self.viewer.user)
