"""The ledger's journal, and what ЦФР enters in it besides sessions."""

from typing import Any

from django import forms
from django.db.models import QuerySet, Sum
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.clearing.common import (
    CentreAction,
    Links,
    PartyField,
    amount_field,
    day_field,
    money,
    order_date_field,
    paper_of,
    text_field,
    url,
)
from portal.clearing.facts import obligation_facts
from portal.clearing.naming import namer, with_names
from portal.clearing.obligations import ENTRY_COLUMNS
from portal.kit import formats
from portal.kit.access import CFR
from portal.kit.columns import Column
from portal.kit.dates import FieldBounds
from portal.kit.facts import Facts, no_facts
from portal.kit.filters import ChoiceFilter
from portal.kit.forms import DateField
from portal.kit.listing import Listing
from portal.kit.ways_back import WayBack
from settlement.clearing import credits, dating, late_fees, services, work
from settlement.clearing.models import Entry, Obligation, Operation
from settlement.clearing.reversals import REVERSIBLE
from settlement.rules.clearing.debts import COVER_KINDS, CREDIT
from settlement.rules.messages import Refusal, say
from settlement.runs.models import Job


class OperationFilters(FilterSet):
    kind = ChoiceFilter(label=_("Operation"), choices=Operation.Kind.choices)


class LedgerOperations(Listing[Operation]):
    """Everything that has changed the ledger. Nothing here is ever edited or removed."""

    roles = CFR
    title = _("Ledger")
    empty = _("The ledger is empty until the operator publishes a settlement.")
    filters = OperationFilters
    search = ("payer", "payee", "reference")
    is_feed = True
    columns = (
        Column("id", _("Number"), 0),
        Column("day", _("Date"), "date"),
        Column("kind", _("Operation"), labels=dict(Operation.Kind.choices), link=lambda row: url("entries", row.pk)),
        Column("reference", _("Document"), read=paper_of, wraps=True),
        Column("payer", _("From whom")),
        Column("payee", _("To whom")),
        money("amount_rub", _("Amount"), total=False),
        Column("user", _("Entered by"), read="user__username"),
        Column("reverses", _("Reverses operation"), 0, "reverses_id", shown=False),
        Column("reason", _("Reason"), shown=False),
        Column("seal", _("Seal"), shown=False),
    )

    def rows(self) -> QuerySet[Operation]:
        return Operation.objects.select_related("run", "user").order_by("-id")

    def context(self) -> dict[str, Any]:
        return {
            "links": [
                (_("Payment outside the bank"), url("pay_outside")),
                (_("Bank statements"), url("lines")),
                (_("Counter-obligations"), url("net")),
                (_("Charge late fees"), url("charge")),
                (_("Reversals and waivers"), url("decisions")),
            ]
        }


class OperationEntries(Listing[Entry]):
    roles = CFR
    title = _("Entries")
    columns = (
        Column(
            "obligation", _("Obligation"), 0, "obligation_id", link=lambda row: url("obligation", row.obligation_id)
        ),
        Column("debtor", _("Debtor"), read="obligation__debtor"),
        Column("creditor", _("Creditor"), read="obligation__creditor"),
        Column("contract", _("Contract"), read="obligation__contract", wraps=True),
        Column("due", _("Due"), "date", "obligation__due"),
        *ENTRY_COLUMNS[1:3],
    )

    def page_columns(self) -> list[Column]:
        name = namer(None)
        return with_names(super().page_columns(), lambda entry: name(entry.obligation.terms))

    def rows(self) -> QuerySet[Entry]:
        self.operation = get_object_or_404(Operation, pk=self.kwargs["pk"])
        return self.operation.entries.select_related("obligation").order_by("id")

    def context(self) -> dict[str, Any]:
        subtitle = f"№ {self.operation.pk} · {self.operation.get_kind_display()} · {self.operation.day:%d.%m.%Y}"
        reversed_by = list(self.operation.reversals.order_by("id"))
        links: Links = [(f"{each.get_kind_display()} № {each.pk}", url("entries", each.pk)) for each in reversed_by]
        if self.operation.kind in REVERSIBLE and not reversed_by:
            links.append((_("Reverse the operation"), url("reverse", self.operation.pk)))
        links.append((_("Move the due date"), url("move_fees", self.operation.pk)))
        if self.operation.reason:
            subtitle += f" · {self.operation.reason}"
        return {"subtitle": subtitle, "back": url("operations"), "links": links}


class OperationAction(CentreAction):
    submit = _("Record")
    done = _("It is in the ledger.")
    changes_ledger = True
    way_back = WayBack("clearing:reverse")

    def next_url(self, outcome: Any) -> str:
        return url("entries", outcome.pk) if isinstance(outcome, Operation) else url("operations")


class DebtsMeantForm(forms.Form):
    payer = PartyField(label=_("Payer"))
    payee = PartyField(label=_("Payee"))
    contract = text_field(
        _("Contract"), required=False, help_text=_("As the obligations or the payment order name it.")
    )
    obligation = forms.IntegerField(label=_("Number of the obligation"), required=False, min_value=1, max_value=2**62)
    keep_excess = forms.BooleanField(
        label=_("Keep the excess as a credit"),
        help_text=_("What is above the debts then pays the payer's next bills from this payee."),
        required=False,
    )


class OutsidePaymentForm(DebtsMeantForm):
    day = day_field()
    reference = text_field(_("Number of the payment order"), 100)
    amount_rub = amount_field()
    dated = order_date_field()
    is_further_part = forms.BooleanField(
        label=_("This is a further part of an order already recorded for this day"), required=False
    )
    field_order = ("day", "reference", "dated", "amount_rub")


class PayOutside(OperationAction):
    title = _("Payment outside the bank")
    explanation = _(
        "It goes to the payer's debts in the order of payment, unless you name a contract or an obligation. "
        "Energy bought through ЦФР is paid to ЦФР. To pay out a deferred payment, make ЦФР the payer."
    )
    form_class = OutsidePaymentForm
    facts = no_facts

    def bounds(self) -> FieldBounds:
        return {"day": dating.days_of_ledger(), "dated": dating.days_of_order()}

    def perform(self, data: dict[str, Any]) -> Operation:
        return services.pay_outside(**data, user=self.viewer.user)


class NettingForm(forms.Form):
    day = day_field()
    first = PartyField(label=_("One party"), required=False)
    second = PartyField(label=_("The other party"), required=False)


class NetCounterObligations(OperationAction):
    title = _("Counter-obligations")
    explanation = _(
        "Name two parties to cancel out all that they owe each other and is due. Name nobody to cancel every refund "
        "against what is unpaid under the same contract for the same period. Both rules are assumed."
    )
    form_class = NettingForm
    facts = no_facts

    def bounds(self) -> FieldBounds:
        return {"day": dating.days_of_ledger()}

    def perform(self, data: dict[str, Any]) -> Operation:
        return services.net_counter_obligations(**data, user=self.viewer.user)


def check_can_be_settled(obligation: Obligation) -> None:
    services.check_month_has_begun(obligation.period, timezone.localdate())
    if not obligation.unpaid_rub:
        raise Refusal(say("Nothing of this obligation is left unpaid."))


class AssignmentForm(forms.Form):
    day = day_field()
    reference = text_field(_("Number of the agreement"), 100)
    creditor = PartyField(label=_("New creditor"))
    amount_rub = amount_field()


class AssignObligation(OperationAction):
    title = _("Assignment")
    explanation = _("The new creditor gets an obligation with the same date and rank. All three parties are told.")
    form_class = AssignmentForm

    def load(self) -> Obligation:
        return get_object_or_404(Obligation, pk=self.kwargs["pk"])

    def check(self) -> None:
        check_can_be_settled(self.object)
        if self.object.kind in COVER_KINDS:
            raise Refusal(say("An obligation under cover cannot be assigned."))
        if self.object.kind == CREDIT:
            raise Refusal(say("A credit cannot be assigned. Have it refunded, and assign the refund."))

    def facts(self) -> Facts:
        return obligation_facts(self.object)

    def bounds(self) -> FieldBounds:
        return {"day": dating.days_of_debt(self.object)}

    def perform(self, data: dict[str, Any]) -> Operation:
        return services.assign(self.object, **data, user=self.viewer.user)


class ChargeForm(forms.Form):
    day = day_field(_("Through"))
    due = DateField(label=_("Due"))


class ChargeLateFees(OperationAction):
    title = _("Charge late fees")
    explanation = _("What has run up and is not yet charged becomes obligations, which sessions then collect.")
    form_class = ChargeForm
    way_back = WayBack("clearing:move_fees", _("The due date can be moved, and the latest charging can be reversed."))
    facts = no_facts

    def bounds(self) -> FieldBounds:
        days = dating.days_of_ledger()
        return {"day": days, "due": dating.days_to_pay(days.earliest)}

    def perform(self, data: dict[str, Any]) -> Job:
        return work.start_charging(**data, user=self.viewer.user)


class _FeeDateForm(forms.Form):
    due = DateField(label=_("Due"))
    reason = text_field(_("Reason"), help_text=_("Every party that it touches will read it."))


class MoveLateFees(OperationAction):
    title = _("Move the due date")
    explanation = _("What is unpaid of these late fees falls due on another day. No amount changes.")
    form_class = _FeeDateForm
    way_back = WayBack("clearing:move_fees")

    def load(self) -> Operation:
        return get_object_or_404(Operation, pk=self.kwargs["pk"])

    def check(self) -> None:
        is_charging = self.object.kind == Operation.Kind.LATE_FEES and not self.object.reversals.exists()
        if not is_charging or not late_fees.unpaid_fees_of(self.object).exists():
            raise Refusal(say("This operation has no unpaid late fees."))

    def facts(self) -> Facts:
        sums = late_fees.unpaid_fees_of(self.object).values_list("due").annotate(Sum("open_rub")).order_by("due")
        unpaid = [f"{formats.anything(due)}: {formats.roubles(amount_rub)}" for due, amount_rub in sums]
        return {_("Through"): self.object.day, _("Unpaid"): unpaid}

    def bounds(self) -> FieldBounds:
        return {"due": dating.days_to_pay(timezone.localdate())}

    def context(self) -> dict[str, Any]:
        return {"back": url("entries", self.object.pk), "object": None}

    def perform(self, data: dict[str, Any]) -> Operation:
        return late_fees.move_late_fees(self.object, **data, user=self.viewer.user)


class _RefundForm(forms.Form):
    day = day_field()
    due = DateField(label=_("Due"))
    amount_rub = amount_field()


class RefundCredit(OperationAction):
    title = _("Refund the credit")
    explanation = _("The payee then owes the money back, and a session collects it.")
    form_class = _RefundForm

    def load(self) -> Obligation:
        return get_object_or_404(Obligation, pk=self.kwargs["pk"])

    def check(self) -> None:
        if self.object.kind != CREDIT or not self.object.unpaid_rub:
            raise Refusal(say("Only a credit that is not yet used can be refunded."))

    def form(self, data: Any, files: Any) -> _RefundForm:
        return _RefundForm(data, initial={"amount_rub": self.object.unpaid_rub})

    def facts(self) -> Facts:
        return {_("Credit left"): formats.roubles(self.object.unpaid_rub)}

    def bounds(self) -> FieldBounds:
        days = dating.days_of_debt(self.object)
        return {"day": days, "due": dating.days_to_pay(days.earliest)}

    def perform(self, data: dict[str, Any]) -> Operation:
        return credits.refund_credit(self.object, **data, user=self.viewer.user)
