"""Reversals and waivers: one ЦФР user proposes, a second approves, and the parties see the entries."""

from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.clearing.common import KIND_COLUMNS, CentreAction, Links, money, url
from portal.clearing.obligations import ENTRY_COLUMNS, SECONDARY_MOVEMENTS
from portal.clearing.sessions import ReasonForm, debts_to_the_centre
from portal.clearing.statement import PartyListing
from portal.kit.access import CFR
from portal.kit.api import Number
from portal.kit.columns import Column
from portal.kit.endpoints import Detail
from portal.kit.filters import ChoiceFilter
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import Parties
from settlement.clearing import decisions, selectors, work
from settlement.clearing.models import Decision, Entry, Operation
from settlement.runs.models import Job


class DecisionFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=Decision.State.choices)


class Decisions(Listing[Decision]):
    """Each takes two users of ЦФР."""

    roles = CFR
    title = _("Reversals and waivers")
    empty = _("Nothing has been reversed or waived. Start from the session, the operation or the obligation.")
    filters = DecisionFilters
    search = ("reason",)
    columns = (
        Column("id", _("Number"), 0),
        Column("kind", _("Decision"), labels=dict(Decision.Kind.choices), link=lambda row: url("decision", row.pk)),
        Column("reason", _("Reason"), wraps=True),
        Column("proposed_by", _("Proposed by"), read="proposed_by__username"),
        Column("decided_by", _("Decided by"), read="decided_by__username"),
        Column("state", _("State"), labels=dict(Decision.State.choices), badge=True),
    )

    def rows(self) -> QuerySet[Decision]:
        return Decision.objects.select_related("proposed_by", "decided_by").order_by("-id")

    def context(self) -> dict[str, Any]:
        return {"back": url("operations"), "links": [(_("Stop late fees"), url("stop_fees"))]}


class DecisionSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    state = serializers.CharField()
    reason = serializers.CharField()
    objection = serializers.CharField(allow_blank=True)
    operation = serializers.IntegerField(source="operation_id", allow_null=True)
    session = serializers.IntegerField(source="session_id", allow_null=True)
    orders = serializers.ListField(child=serializers.IntegerField())
    obligation = serializers.IntegerField(source="obligation_id", allow_null=True)
    amount_rub = Number(allow_null=True)
    participant = serializers.CharField(allow_blank=True)
    day = serializers.DateField(allow_null=True)
    result = serializers.IntegerField(source="result_id", allow_null=True, help_text="The ledger's operation")
    proposed_by = serializers.CharField(allow_null=True)
    decided_by = serializers.CharField(allow_null=True)


_ORDER_COLUMNS = (
    Column("number", _("Number"), 0),
    Column("payer", _("Payer")),
    Column("payee", _("Payee")),
    Column("contract", _("Contract"), wraps=True),
    *(column for column in KIND_COLUMNS if column.shown),
    money("amount_rub", _("Amount"), total=False),
)


class DecisionDetail(Detail[Decision]):
    roles = CFR
    title = _("Decision")
    template = "clearing/decision.html"
    serializer = DecisionSerializer

    def load(self) -> Decision:
        return get_object_or_404(Decision, pk=self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        decision = self.object
        links: Links = [(_("Entries"), url("entries", decision.result_id))] if decision.result_id else []
        orders = decision.session.payments.filter(number__in=decision.orders) if decision.session else ()
        return {
            "back": url("decisions"),
            "links": links,
            "is_own": decision.proposed_by_id == self.viewer.user.pk,
            "orders": table_of(_ORDER_COLUMNS, orders),
            "owed_to_centre": debts_to_the_centre(decision.result.reverses if decision.result else None),
        }


class DecisionAction(CentreAction):
    def load(self) -> Decision:
        return get_object_or_404(Decision, pk=self.kwargs["pk"])

    def next_url(self, outcome: Any) -> str:
        return url("decision", self.object.pk)


class ApproveDecision(DecisionAction):
    """A decision about a session is carried out as a job."""

    title = _("Approve the decision")
    explanation = _("The ledger changes at once, and the parties are told.")
    submit = _("Approve")
    done = _("It is in the ledger.")
    form_class = forms.Form

    def perform(self, data: dict[str, Any]) -> Decision | Job:
        if self.object.session_id:
            return work.start_approval(self.object, user=self.viewer.user)
        decisions.approve(self.object, user=self.viewer.user)
        return self.object


class RejectDecision(DecisionAction):
    title = _("Reject the decision")
    submit = _("Reject")
    form_class = ReasonForm

    def perform(self, data: dict[str, Any]) -> Decision:
        decisions.reject(self.object, **data, user=self.viewer.user)
        return self.object


class Adjustments(PartyListing):
    """What ЦФР has reversed, waived or written off in a company's obligations, and why."""

    title = _("Reversals and waivers")
    empty = _("Nothing has been reversed or waived.")
    scope = Parties("obligation__debtor", "obligation__creditor", every_company=True)
    columns = (
        ENTRY_COLUMNS[0],
        Column(
            "obligation", _("Obligation"), 0, "obligation_id", link=lambda row: url("obligation", row.obligation_id)
        ),
        Column("debtor", _("Debtor"), read="obligation__debtor"),
        Column("creditor", _("Creditor"), read="obligation__creditor"),
        Column("contract", _("Contract"), read="obligation__contract", shown=False),
        *ENTRY_COLUMNS[1:3],
        Column("reason", _("Reason"), read="operation__reason", wraps=True),
    )

    def rows(self) -> QuerySet[Entry]:
        operations = Operation.objects.filter(kind__in=(Operation.Kind.REVERSAL, Operation.Kind.WAIVER))
        entries = Entry.objects.filter(operation__in=operations).select_related("operation", "obligation")
        if self.party:
            codes = selectors.codes_of(self.party)
            as_debtor = Q(obligation__debtor__in=codes) & ~Q(movement__in=SECONDARY_MOVEMENTS)
            entries = entries.filter(as_debtor | Q(obligation__creditor__in=codes))
        return entries.order_by("-id")

    def context(self) -> dict[str, Any]:
        return super().context() | {"back": url("statement", **self.keep)}
