"""1С statements, and their payments that wait for a person."""

from collections import Counter
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.clearing.common import CentreAction, PartyField, money, url
from portal.clearing.operations import DebtsMeantForm
from portal.clearing.sessions import ReasonForm
from portal.kit import formats
from portal.kit.access import CFR
from portal.kit.columns import Column
from portal.kit.facts import Facts, no_facts
from portal.kit.filters import ChoiceFilter
from portal.kit.forms import NumberField
from portal.kit.listing import Listing
from portal.kit.ways_back import WayBack
from settlement.clearing import statements
from settlement.clearing.models import Call, Cover, StatementLine
from settlement.intake.files import InputFile

State = StatementLine.State


class StatementLineFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=State.choices)


def _next_step(line: StatementLine) -> str | None:
    if line.operation_id:
        return url("entries", line.operation_id)
    return url("match" if line.state == State.WAITING else "restore", line.pk)


class StatementLines(Listing[StatementLine]):
    roles = CFR
    title = _("Bank statements")
    empty = _("No statement has been uploaded yet.")
    filters = StatementLineFilters
    search = ("number", "payer", "payee", "payer_name", "payee_name", "purpose")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("day", _("Date"), "date"),
        Column("number", _("Document")),
        Column("dated", _("Date of the payment order"), "date", shown=False),
        Column("payer_name", _("Payer"), wraps=True),
        Column("payee_name", _("Payee"), wraps=True),
        *(Column(name, title, shown=False) for name, title in (("payer", _("Payer")), ("payee", _("Payee")))),
        Column("purpose", _("Purpose of payment"), wraps=True),
        money("amount_rub", _("Amount")),
        Column("state", _("State"), labels=dict(State.choices), link=_next_step, badge=True),
        Column("cause", _("Reason"), wraps=True),
        Column("source", _("Source"), shown=False),
    )

    def rows(self) -> QuerySet[StatementLine]:
        return StatementLine.objects.order_by("-id")

    def context(self) -> dict[str, Any]:
        return {"back": url("operations"), "links": [(_("Upload a statement"), url("upload"))]}


class BankStatementForm(forms.Form):
    statement = forms.FileField(label=_("A statement in the 1CClientBankExchange format"))


class StatementOutcomeSerializer(serializers.Serializer[Any]):
    matched = serializers.IntegerField(source="paid")
    waiting = serializers.IntegerField()
    dismissed = serializers.IntegerField()
    known = serializers.IntegerField(help_text="Seen in an earlier statement, and left alone")


class UploadStatement(CentreAction):
    title = _("Upload a statement")
    explanation = _("A payment that plainly matches an obligation is entered at once. The others wait for you.")
    submit = _("Upload")
    form_class = BankStatementForm
    serializer = StatementOutcomeSerializer
    then = "lines"
    changes_ledger = True
    facts = no_facts
    way_back = WayBack("clearing:reverse")

    def perform(self, data: dict[str, Any]) -> Counter[str]:
        return statements.import_statement(InputFile.from_upload(data["statement"]), user=self.viewer.user)

    def respond(self, outcome: Counter[str]) -> HttpResponseBase:
        text = gettext("Matched: %(paid)s. Waiting: %(waiting)s. Set aside: %(dismissed)s. Already known: %(known)s.")
        messages.success(self.request, text % outcome)
        return super().respond(outcome)


class LineAction(CentreAction):
    then = "lines"

    def load(self) -> StatementLine:
        return get_object_or_404(StatementLine, pk=self.kwargs["pk"])

    def check(self) -> None:
        statements.check_waiting(self.object)

    def facts(self) -> Facts:
        return {_("Amount"): formats.roubles(self.object.amount_rub), _("Purpose of payment"): self.object.purpose}


class MatchForm(DebtsMeantForm):
    payer = PartyField(label=_("Whose debt it pays"), required=False)
    payee = PartyField(label=_("To whom"), required=False)
    call = forms.ModelChoiceField(
        Call.objects.filter(cover__kind=Cover.Kind.GUARANTEE).order_by("-id"),
        label=_("Or the demand on a bank that it pays"),
        required=False,
    )
    amount_rub = NumberField(
        label=_("Only this part of it, RUB"),
        help_text=_("For an order that pays several contracts. The rest waits to be matched."),
        places=2,
        max_digits=15,
        required=False,
    )


class MatchLine(LineAction):
    title = _("Match a payment")
    submit = _("Record")
    done = _("It is in the ledger.")
    form_class = MatchForm
    changes_ledger = True
    way_back = WayBack("clearing:reverse")

    def form(self, data: Any, files: Any) -> MatchForm:
        line = self.object
        initial = {"payer": line.payer, "payee": line.payee, "contract": statements.contract_named(line)}
        return MatchForm(data, initial=initial)

    def effect(self, data: dict[str, Any]) -> Facts:
        counted = list(statements.maybe_counted(self.object, data["payer"], data["payee"]))
        return {_("It may be counted twice"): counted} if counted else {}

    def perform(self, data: dict[str, Any]) -> StatementLine:
        statements.match(self.object, **data, user=self.viewer.user)
        return self.object

    def context(self) -> dict[str, Any]:
        links = [(_("Set aside"), url("dismiss", self.object.pk))]
        return super().context() | {"explanation": self.object.cause, "links": links}


class DismissLine(LineAction):
    title = _("Set aside")
    explanation = _("For a payment that is not the market's, or is already in the ledger.")
    form_class = ReasonForm
    way_back = WayBack("clearing:restore")

    def perform(self, data: dict[str, Any]) -> StatementLine:
        statements.dismiss(self.object, **data)
        return self.object


class RestoreLine(LineAction):
    title = _("Take the payment up again")
    explanation = _("It was set aside, and will wait to be matched.")
    submit = _("Confirm")
    way_back = WayBack("clearing:dismiss")

    def check(self) -> None:
        statements.check_set_aside(self.object)

    def facts(self) -> Facts:
        return {**super().facts(), _("Reason"): self.object.cause}

    def perform(self, data: dict[str, Any]) -> StatementLine:
        statements.restore(self.object)
        return self.object
