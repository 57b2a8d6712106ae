"""The forms with which a ЦФР user proposes a reversal or a waiver."""

import re
from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.clearing.common import CentreAction, PartyField, amount_field, day_field, text_field, url
from portal.clearing.facts import obligation_facts, operation_facts, session_facts
from portal.clearing.operations import check_can_be_settled
from portal.kit.dates import FieldBounds
from portal.kit.facts import Facts, no_facts
from portal.kit.ways_back import WayBack
from settlement.clearing import dating, decisions
from settlement.clearing.execution import orders_not_executed
from settlement.clearing.models import Decision, Obligation, Operation, Session
from settlement.intake.files import InputFile
from settlement.rules.messages import Refusal, say

MOST_TICK_BOXES = 300
_ANY_REVERSAL = _("The same entries are added with the opposite sign, as if it had never been.")
_WHAT_A_REVERSAL_DOES: dict[str, StrOrPromise] = {
    Operation.Kind.OUTSIDE_PAYMENT: _(
        "Its debts open again, as if it had never been. A statement's line goes back to waiting."
    ),
    Operation.Kind.LATE_FEES: _(
        "What is unpaid of these fees is cancelled, and what was paid is owed back. The next charging bills them again."
    ),
    Operation.Kind.CREDIT_REFUND: _("The refund is no longer owed, and the money is the payer's credit again."),
}


class ProposalForm(forms.Form):
    reason = text_field(_("Reason"), help_text=_("Every party that it touches will read it."))


class Proposal(CentreAction):
    """`id` is the decision, which a second user then approves."""

    kind = ""
    submit = _("Propose")
    done = _("It now waits for a second user of ЦФР.")
    form_class = ProposalForm
    way_back = WayBack("clearing:reject")
    about = ""  # the field of the decision that holds what the address names

    def check(self) -> None:
        if self.about:
            decisions.check_proposable(Decision(kind=self.kind, **{self.about: self.object}))

    def subject(self, data: dict[str, Any]) -> dict[str, Any]:
        return data | {self.about: self.object} if self.about else data

    def perform(self, data: dict[str, Any]) -> Decision:
        return decisions.propose(self.kind, **self.subject(data), user=self.viewer.user)

    def next_url(self, outcome: Decision | None) -> str:
        return url("decision", outcome.pk) if outcome else url("decisions")


class ReverseOperation(Proposal):
    kind = Decision.Kind.REVERSE_OPERATION
    about = "operation"
    title = _("Reverse the operation")

    def load(self) -> Operation:
        operation = get_object_or_404(Operation, pk=self.kwargs["pk"])
        self.explanation = _WHAT_A_REVERSAL_DOES.get(operation.kind, _ANY_REVERSAL)
        return operation

    def facts(self) -> Facts:
        return operation_facts(self.object)

    def context(self) -> dict[str, Any]:
        operation = self.object
        about = f"№ {operation.pk} · {operation.get_kind_display()} · {operation.day:%d.%m.%Y}"
        return {"back": url("entries", operation.pk), "object": about}


class SessionProposal(Proposal):
    about = "session"

    def facts(self) -> Facts:
        return session_facts(self.object)

    def load(self) -> Session:
        return get_object_or_404(Session, pk=self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        return {"back": url("session", self.object.pk)}


class ReverseSession(SessionProposal):
    kind = Decision.Kind.REVERSE_SESSION
    title = _("Reverse the session")
    explanation = _(
        "All that it paid, deferred and set off opens again. Do this only if its money never moved, or has gone back."
    )


class NumbersInput(forms.TextInput):
    """Takes typed numbers and ticked boxes of the same name together."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> str:
        return " ".join(map(str, data.getlist(name)))


class RefusedOrdersForm(ProposalForm):
    orders = forms.CharField(
        label=_("Numbers of the orders"),
        help_text=_("As in the consolidated registry, such as 3, 17."),
        required=False,
        widget=NumbersInput,
    )
    statement = forms.FileField(
        label=_("Or the bank's statement"),
        help_text=_("For all accounts of the registry. Every order that it does not show as executed is refused."),
        required=False,
    )
    field_order = ("orders", "statement")

    def clean_orders(self) -> list[int]:
        words = re.findall(r"[^\s,;]+", self.cleaned_data["orders"])
        if not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
            raise forms.ValidationError(_("Enter whole numbers, parted by commas."))
        return sorted(set(map(int, words)))


class RefuseOrders(SessionProposal):
    kind = Decision.Kind.REFUSE_ORDERS
    title = _("Record the registry as executed in part")
    explanation = _("Name the orders that the bank refused or returned. All the others count as executed.")
    form_class = RefusedOrdersForm
    template = "clearing/refuse_orders.html"

    def check(self) -> None:
        super().check()
        if not self.object.payments.filter(refused=False).exists():
            raise Refusal(say("The registry has no order left to refuse."))

    def subject(self, data: dict[str, Any]) -> dict[str, Any]:
        orders = data["orders"]
        if data["statement"] and orders:
            raise Refusal(say("Name the orders or give a statement, not both.").at("statement"))
        if data["statement"]:
            orders = orders_not_executed(self.object, InputFile.from_upload(data["statement"]))
        return {"reason": data["reason"], "session": self.object, "orders": orders}

    def context(self) -> dict[str, Any]:
        payments = self.object.payments.filter(refused=False).order_by("number")
        return super().context() | {"payments": payments if self.object.payment_count <= MOST_TICK_BOXES else ()}


class WaiverForm(ProposalForm):
    day = day_field()
    amount_rub = amount_field()
    field_order = ("day", "amount_rub")


class WaiveObligation(Proposal):
    kind = Decision.Kind.WAIVE
    about = "obligation"
    title = _("Waive or write off")
    explanation = _("The amount is no longer collected. Late fees that ran on it through the date stand.")
    form_class = WaiverForm

    def load(self) -> Obligation:
        return get_object_or_404(Obligation, pk=self.kwargs["pk"])

    def form(self, data: Any, files: Any) -> WaiverForm:
        return WaiverForm(data, initial={"amount_rub": self.object.unpaid_rub})

    def check(self) -> None:
        super().check()
        check_can_be_settled(self.object)

    def facts(self) -> Facts:
        return obligation_facts(self.object)

    def bounds(self) -> FieldBounds:
        return {"day": dating.days_of_debt(self.object)}

    def context(self) -> dict[str, Any]:
        return {"back": url("obligation", self.object.pk)}


class StopFeesForm(ProposalForm):
    participant = PartyField(label=_("Debtor"))
    day = day_field(_("First day"))
    field_order = ("participant", "day")


class StopFees(Proposal):
    kind = Decision.Kind.STOP_FEES
    title = _("Stop late fees")
    explanation = _("From that day none of its debts bears a fee. To start them again, end its special arrangement.")
    form_class = StopFeesForm
    facts = no_facts

    def bounds(self) -> FieldBounds:
        return {"day": dating.first_days()}
