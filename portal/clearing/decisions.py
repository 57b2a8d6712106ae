"""Reversals and waivers: one ЦФР user proposes, a second approves, and the parties see the entries."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet, NumberFilter
from rest_framework import serializers

from portal.clearing.common import KIND_COLUMNS, CentreAction, Links, is_centre, money, url
from portal.clearing.facts import decision_facts
from portal.clearing.obligations import ENTRY_COLUMNS, SECONDARY_MOVEMENTS
from portal.clearing.sessions import ReasonForm, debts_to_the_centre
from portal.clearing.statement import READERS, PartyListing
from portal.kit import formats
from portal.kit.access import CFR, COUNCIL, Viewer
from portal.kit.api import Number
from portal.kit.columns import Column
from portal.kit.endpoints import Detail
from portal.kit.facts import Facts
from portal.kit.filters import ChoiceFilter
from portal.kit.listing import Listing, table_of
from portal.kit.offering import action_at
from portal.kit.scopes import Parties
from portal.kit.ways_back import NoWayBack, WayBack
from settlement.clearing import decisions, selectors, work
from settlement.clearing.models import Decision, Entry, Operation
from settlement.rules.messages import Message
from settlement.runs.models import Job


class DecisionFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=Decision.State.choices)


def _decisions_for(viewer: Viewer) -> QuerySet[Decision]:
    return Decision.objects.all() if is_centre(viewer) else Decision.objects.filter(state=Decision.State.DONE)


def _subject_of(decision: Decision) -> str:
    if operation := decision.operation:
        named, amount_rub = f"{operation.get_kind_display()} № {operation.pk}", operation.amount_rub
    elif decision.session_id:
        named, amount_rub = f"{Operation.Kind.SESSION.label} № {decision.session_id}", None
    else:
        named, amount_rub = str(decision.obligation or decision.participant), decision.amount_rub
    return named if amount_rub is None else f"{named} · {formats.roubles(amount_rub)}"


class Decisions(Listing[Decision]):
    """Each takes two users of ЦФР. The Council reads those that were carried out."""

    roles = CFR + COUNCIL
    title = _("Reversals and waivers")
    empty = _("Nothing has been reversed or waived. Start from the session, the operation or the obligation.")
    filters = DecisionFilters
    search = ("reason",)
    columns = (
        Column("id", _("Number"), 0),
        Column("kind", _("Decision"), labels=dict(Decision.Kind.choices), link=lambda row: url("decision", row.pk)),
        Column("subject", _("What it is about"), read=_subject_of, wraps=True),
        Column("reason", _("Reason"), wraps=True),
        Column("decided_at", _("Date"), "moment"),
        Column("proposed_by", _("Proposed by"), read="proposed_by__username"),
        Column("decided_by", _("Decided by"), read="decided_by__username"),
        Column("state", _("State"), labels=dict(Decision.State.choices), badge=True),
    )

    def rows(self) -> QuerySet[Decision]:
        related = ("proposed_by", "decided_by", "operation", "obligation")
        return _decisions_for(self.viewer).select_related(*related).order_by("-id")

    def context(self) -> dict[str, Any]:
        if not is_centre(self.viewer):
            return {"empty": Adjustments.empty, "links": [(_("Entries"), url("adjustments"))]}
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
    roles = CFR + COUNCIL
    title = _("Decision")
    template = "clearing/decision.html"
    serializer = DecisionSerializer

    def load(self) -> Decision:
        return get_object_or_404(_decisions_for(self.viewer), pk=self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        decision = self.object
        centre = is_centre(self.viewer)
        entries = (
            url("entries", decision.result_id or 0) if centre else url("adjustments", operation=decision.result_id)
        )
        links: Links = [(_("Entries"), entries)] if decision.result_id else []
        orders = decision.session.payments.filter(number__in=decision.orders) if decision.session else ()
        return {
            "back": url("decisions"),
            "links": links,
            "obstacles": self._obstacles_to_approval(),
            "orders": table_of(_ORDER_COLUMNS, orders),
            "is_centre": centre,
            "owed_to_centre": debts_to_the_centre(decision.result.reverses if decision.result and centre else None),
        }

    def _obstacles_to_approval(self) -> Iterable[Message]:
        approval = action_at(url("approve", self.object.pk), self.request) if is_centre(self.viewer) else None
        return approval.obstacles() if approval else ()


class DecisionAction(CentreAction):
    def load(self) -> Decision:
        return get_object_or_404(Decision, pk=self.kwargs["pk"])

    def next_url(self, outcome: Any) -> str:
        return url("decision", self.object.pk)

    def facts(self) -> Facts:
        return decision_facts(self.object)


class ApproveDecision(DecisionAction):
    """A decision about a session is carried out as a job."""

    title = _("Approve the decision")
    explanation = _("The ledger changes at once, and the parties are told.")
    submit = _("Approve")
    done = _("It is in the ledger.")
    form_class = forms.Form
    way_back = WayBack("clearing:reverse", _("A waiver can be reversed, and a reversed payment can be entered again."))

    def check(self) -> None:
        decisions.check_approvable(self.object, self.viewer.user)

    def perform(self, data: dict[str, Any]) -> Decision | Job:
        if self.object.session_id:
            return work.start_approval(self.object, user=self.viewer.user)
        decisions.approve(self.object, user=self.viewer.user)
        return self.object


class RejectDecision(DecisionAction):
    title = _("Reject the decision")
    submit = _("Reject")
    form_class = ReasonForm
    way_back = NoWayBack(_("It would have to be proposed again."))

    def check(self) -> None:
        decisions.check_waiting(self.object)

    def perform(self, data: dict[str, Any]) -> Decision:
        decisions.reject(self.object, **data, user=self.viewer.user)
        return self.object


class _AdjustmentFilters(FilterSet):
    operation = NumberFilter("operation_id", label=_("Operation"), min_value=1, max_value=2**62, decimal_places=0)


class Adjustments(PartyListing):
    """What ЦФР has reversed, waived or written off in a company's obligations, and why."""

    roles = READERS + COUNCIL
    filters = _AdjustmentFilters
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

    def page_columns(self) -> list[Column]:
        columns = super().page_columns()
        return columns if self.viewer.role in READERS else [replace(column, link=None) for column in columns]

    def rows(self) -> QuerySet[Entry]:
        operations = Operation.objects.filter(kind__in=(Operation.Kind.REVERSAL, Operation.Kind.WAIVER))
        entries = Entry.objects.filter(operation__in=operations).select_related("operation", "obligation")
        if self.party:
            codes = selectors.codes_of(self.party)
            as_debtor = Q(obligation__debtor__in=codes) & ~Q(movement__in=SECONDARY_MOVEMENTS)
            entries = entries.filter(as_debtor | Q(obligation__creditor__in=codes))
        return entries.order_by("-id")

    def context(self) -> dict[str, Any]:
        back = url("statement", **self.keep) if self.viewer.role in READERS else url("decisions")
        return super().context() | {"back": back}
