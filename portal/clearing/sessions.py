"""Payment sessions: ЦФР previews, records and executes them; a participant sees its own part afterwards."""

from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.clearing.common import (
    KIND_COLUMNS,
    MARKET,
    CentreAction,
    Links,
    day_field,
    market_choices,
    money,
    text_field,
    url,
)
from portal.kit.access import CFR, PARTICIPANT, Viewer
from portal.kit.api import Number, Words
from portal.kit.columns import Column
from portal.kit.downloads import send_chunks
from portal.kit.endpoints import Detail, Download
from portal.kit.filters import ChoiceFilter
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import Parties
from portal.kit.sides import is_on_both_sides
from registries.clearing.consolidated import payment_orders
from registries.clearing.publisher import series_of
from registries.selectors import documents_for
from settlement.clearing import sessions, work
from settlement.clearing.balances import read_balances
from settlement.clearing.models import Decision, Operation, Payment, Session, SessionAccount
from settlement.clearing.reversals import owed_to_the_centre
from settlement.intake.files import InputFile
from settlement.runs.models import Job

State = Session.State
STATES = dict(State.choices)


def visible_session(viewer: Viewer, pk: int) -> tuple[Session, SessionAccount | None]:
    """A participant sees an executed session in which it had a part, and only that part."""
    session = get_object_or_404(Session, pk=pk)
    if not viewer.is_participant:
        return session, None
    if session.state not in Session.EVER_EXECUTED:
        raise Http404
    accounts = {account.participant: account for account in session.accounts.filter(participant__in=viewer.companies)}
    return session, accounts[str(viewer.party_among(*accounts))]


class SessionFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=State.choices)


class PaymentSessions(Listing):
    roles = CFR
    title = _("Payment sessions")
    empty = _("There has been no session yet. Start one with the bank's balances.")
    filters = SessionFilters
    columns = (
        Column("id", _("Number"), 0),
        Column("day", _("Date"), "date", link=lambda session: url("session", session.pk)),
        Column("state", _("State"), labels=STATES, badge=True),
        Column("payment_count", _("Payments"), 0),
        money("paid_rub", _("In the registry"), total=False),
        money("deferred_rub", _("Deferred"), total=False),
        money("released_rub", _("Released"), total=False),
        money("set_off_rub", _("Set off"), total=False),
    )

    def rows(self) -> QuerySet[Session]:
        return Session.objects.order_by("-id")

    def context(self) -> dict[str, Any]:
        pages = ((_("New session"), "new_session"), (_("Order of payment"), "ranks"))
        more = ((_("Special arrangements"), "arrangements"), (_("ЦФР's bank details"), "details"))
        return {"links": [(title, url(name)) for title, name in (*pages, *more)]}


ACCOUNT_COLUMNS = (
    money("opening_rub", _("Opening balance"), total=False),
    money("paid_rub", _("Paid")),
    money("received_rub", _("Money received")),
    money("closing_rub", _("Closing balance"), total=False),
    money("deferred_rub", _("Deferred")),
    money("set_off_rub", _("Set off")),
    money("unpaid_rub", _("Due and left unpaid"), total=False),
)


class TradingAccount(Listing):
    """What each executed session did to the company's trading account."""

    roles = PARTICIPANT
    scope = Parties("participant")
    title = _("Payments")
    empty = _("No payment session has concerned you yet.")
    columns = (
        Column("day", _("Date"), "date", "session__day", link=lambda account: url("session", account.session_id)),
        Column("session", _("Session"), 0, "session_id"),
        *ACCOUNT_COLUMNS,
    )

    def rows(self) -> QuerySet[SessionAccount]:
        accounts = SessionAccount.objects.filter(session__state=State.EXECUTED)
        return accounts.select_related("session").defer("session__stored_conditions").order_by("-session__day", "-id")

    def context(self) -> dict[str, Any]:
        return {"links": [(_("Order of payment"), url("ranks")), (_("Sureties and guarantees"), url("covers"))]}


class SessionAccounts(Listing):
    roles = CFR
    title = _("Accounts in the session")
    search = ("participant",)
    columns = (
        Column("participant", _("Participant"), link=lambda row: url("statement", participant=row.participant)),
        *ACCOUNT_COLUMNS,
    )

    def rows(self) -> QuerySet[SessionAccount]:
        self.session = get_object_or_404(Session, pk=self.kwargs["pk"])
        return self.session.accounts.order_by("participant")

    def context(self) -> dict[str, Any]:
        return {"subtitle": self.session, "back": url("session", self.session.pk)}


class PaymentFilters(FilterSet):
    refused = ChoiceFilter(label=_("Not executed"), choices=(("True", _("Yes")), ("False", _("No"))))
    market = ChoiceFilter(label=_("Kind of contract"), choices=market_choices)


class ConsolidatedRegistry(Listing):
    """The session's merged payments. A participant sees those that it makes or receives."""

    roles = PARTICIPANT + CFR
    scope = Parties("payer", "payee", every_company=True)
    title = _("Consolidated registry")
    empty = _("The session has no payments here.")
    filters = PaymentFilters
    search = ("payer", "payee", "contract")
    columns = (
        Column("number", _("Number"), 0),
        Column("payer", _("Payer")),
        Column("payee", _("Payee")),
        MARKET,
        Column("contract", _("Contract"), wraps=True),
        Column("period", _("Period")),
        *KIND_COLUMNS,
        Column("due", _("Due"), "date"),
        money("amount_rub", _("Amount")),
        Column("refused", _("Not executed"), "flag"),
    )

    def rows(self) -> QuerySet[Payment]:
        self.session, self.account = session, account = visible_session(self.viewer, self.kwargs["pk"])
        if account is None:
            return session.payments.order_by("payer", "id")
        party = account.participant
        return Payment.objects.filter(Q(session=session, payer=party) | Q(session=session, payee=party)).order_by(
            "number"
        )

    def totals(self, rows: Any) -> dict[str, Any]:
        if self.account and is_on_both_sides(rows, self.account.participant, "payer", "payee"):
            return {}
        is_whole = self.account is None and not any(self.request.GET.get(name) for name in ("q", "market", "refused"))
        if is_whole and self.session.state != State.CANCELLED:
            return {"amount_rub": self.session.paid_rub}
        return super().totals(rows)

    def context(self) -> dict[str, Any]:
        return {"subtitle": f"{self.session} · {STATES[self.session.state]}", "back": url("session", self.session.pk)}


class SessionAccountSerializer(serializers.Serializer[Any]):
    participant = serializers.CharField()
    opening_rub = Number(allow_null=True)
    paid_rub = Number()
    received_rub = Number()
    closing_rub = Number(allow_null=True)
    deferred_rub = Number()
    set_off_rub = Number()
    unpaid_rub = Number()


class SessionTotalsSerializer(serializers.Serializer[Any]):
    payment_count = serializers.IntegerField()
    paid_rub = Number()
    deferred_rub = Number()
    released_rub = Number()
    set_off_rub = Number()
    warnings = serializers.ListField(child=Words())
    reason = serializers.CharField(allow_blank=True)


class PaymentSessionSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="session.pk")
    day = serializers.DateField(source="session.day")
    state = serializers.CharField(source="session.state")
    stale = serializers.BooleanField(help_text="A preview that can no longer be recorded")
    totals = SessionTotalsSerializer(allow_null=True, help_text="For ЦФР")
    account = SessionAccountSerializer(allow_null=True, help_text="For a participant")


def debts_to_the_centre(operation: Operation | None) -> Any:
    """A table of who owes ЦФР the money that it had passed on before the operation was reversed."""
    columns = (
        Column("id", _("Obligation"), 0, link=lambda row: url("obligation", row.pk)),
        Column("debtor", _("Debtor")),
        Column("period", _("Period")),
        MARKET,
        money("amount_rub", _("Amount"), total=False),
        money("unpaid_rub", _("Unpaid"), total=False),
    )
    return table_of(columns, owed_to_the_centre(operation) if operation else [])


class PaymentSession(Detail):
    roles = PARTICIPANT + CFR
    scope = Parties("account__participant")
    title = _("Payment session")
    template = "clearing/session.html"
    serializer = PaymentSessionSerializer

    def load(self) -> dict[str, Any]:
        session, account = visible_session(self.viewer, self.kwargs["pk"])
        stale = session.state == State.PREVIEW and sessions.is_stale(session)
        return {"session": session, "account": account, "totals": None if account else session, "stale": stale}

    def context(self) -> dict[str, Any]:
        session, account = self.object["session"], self.object["account"]
        notices = documents_for([account.participant]).filter(publication__series=series_of(session)) if account else ()
        links: Links = [(_("Consolidated registry"), url("registry", session.pk))]
        if not account:
            links.append((_("Accounts in the session"), url("accounts", session.pk)))
            if session.state in Session.BINDING:
                links.append((_("Export for 1С"), url("orders", session.pk)))
            if session.operation_id:
                links.append((_("Entries"), url("entries", session.operation_id)))
        return {"back": url("account" if account else "sessions"), "links": links, "notices": notices} | self._undone()

    def _undone(self) -> dict[str, Any]:
        session, account = self.object["session"], self.object["account"]
        refused = session.payments.filter(refused=True)
        if account:
            return {
                "refused_count": refused.filter(Q(payer=account.participant) | Q(payee=account.participant)).count()
            }
        return {
            "refused_count": refused.count(),
            "owed_to_centre": debts_to_the_centre(session.operation),
            "waiting": session.decisions.filter(state=Decision.State.PROPOSED),
        }


class PaymentOrders(Download):
    """The consolidated registry in the 1CClientBankExchange format."""

    roles = CFR
    title = _("Export for 1С")

    def file(self) -> HttpResponseBase:
        session = get_object_or_404(Session, pk=self.kwargs["pk"])
        response = send_chunks(payment_orders(session), f"1c_to_kl_{session.day:%Y%m%d}_{session.pk}.txt")
        response["Content-Type"] = "text/plain; charset=windows-1251"
        return response


class BalancesForm(forms.Form):
    day = day_field()
    balances = forms.FileField(
        label=_("The bank's balances"),
        help_text=_(
            "CSV or a workbook with the columns participant and balance_rub. A row for CFR gives ЦФР's own money."
        ),
    )


class PreviewSession(CentreAction):
    """Queues the calculation of a preview. `id` is the session."""

    title = _("New session")
    explanation = _("You get a preview first. Nothing is paid until you record it and the bank executes it.")
    submit = _("Preview")
    form_class = BalancesForm

    def perform(self, data: dict[str, Any]) -> Job:
        balances = read_balances(InputFile.from_upload(data["balances"]))
        return work.start_preview(data["day"], balances, user=self.viewer.user)

    def next_url(self, outcome: Job | None) -> str:
        return url("session", outcome.arguments["session"]) if outcome else url("sessions")

    def api_outcome(self, outcome: Job) -> dict[str, Any]:
        return super().api_outcome(outcome) | {"id": outcome.arguments["session"]}


class SessionAction(CentreAction):
    def load(self) -> Session:
        return get_object_or_404(Session, pk=self.kwargs["pk"])

    def next_url(self, outcome: Any) -> str:
        return url("session", self.object.pk)


class RecordSession(SessionAction):
    title = _("Record the session")
    explanation = _("Its registry is then the bank's to execute. No other payment is entered until the bank answers.")
    submit = _("Record")
    done = _("The session is recorded. Send its registry to the bank.")

    def perform(self, data: dict[str, Any]) -> Session:
        sessions.record(self.object, user=self.viewer.user)
        return self.object


class ExecuteSession(SessionAction):
    title = _("Record the bank's execution")
    explanation = _("Confirm that the bank has executed the whole registry.")
    submit = _("Confirm")

    def perform(self, data: dict[str, Any]) -> Job:
        return work.start_execution(self.object, user=self.viewer.user)


class ReasonForm(forms.Form):
    reason = text_field(_("Reason"))


class CancelSession(SessionAction):
    title = _("Cancel the session")
    explanation = _("Do this only if the bank has paid nothing from its registry.")
    submit = _("Cancel the session")
    done = _("The session is cancelled.")
    form_class = ReasonForm

    def perform(self, data: dict[str, Any]) -> Session:
        sessions.cancel(self.object, **data)
        return self.object
