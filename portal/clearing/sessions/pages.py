"""The list of sessions, and the page of one."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.clearing.common import (
    MARKET,
    Links,
    money,
    url,
)
from portal.clearing.sessions.access import STATES, State, visible_session
from portal.kit.access import CFR, PARTICIPANT
from portal.kit.api import Number, Words
from portal.kit.columns import Column
from portal.kit.endpoints import Detail
from portal.kit.filters import ChoiceFilter
from portal.kit.listing import Listing, table_of
from portal.kit.offering import action_at, is_offered
from portal.kit.scopes import Parties
from registries.clearing.publisher import series_of
from registries.selectors import documents_for
from settlement.clearing import sessions
from settlement.clearing.models import Decision, Operation, Session
from settlement.clearing.reversals import owed_to_the_centre
from settlement.rules.messages import Message

_STEPS = (
    ("record", _("Record the session"), [State.PREVIEW]),
    ("execute", _("Record the bank's execution"), [State.RECORDED]),
    ("refuse_orders", _("Record the registry as executed in part"), Session.BINDING),
    ("reverse_session", _("Reverse the session"), [State.EXECUTED]),
    ("cancel", _("Cancel the session"), [State.CALCULATING, State.PREVIEW, State.RECORDED]),
)


class SessionFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=State.choices)


class PaymentSessions(Listing[Session]):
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


class PaymentSession(Detail[dict[str, Any]]):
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
        session = self.object["session"]
        account = self.object["account"]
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
        session = self.object["session"]
        account = self.object["account"]
        refused = session.payments.filter(refused=True)
        if account:
            return {
                "refused_count": refused.filter(Q(payer=account.participant) | Q(payee=account.participant)).count()
            }
        return {
            "refused_count": refused.count(),
            "owed_to_centre": debts_to_the_centre(session.operation),
            "steps": self._steps(),
            "obstacles": self._obstacles_to_next_step(),
            "waiting": session.decisions.filter(state=Decision.State.PROPOSED),
        }

    def _steps(self) -> Links:
        session = self.object["session"]
        steps = ((title, url(route, session.pk)) for route, title, states in _STEPS if session.state in states)
        return [(title, address) for title, address in steps if is_offered(address, self.request)]

    def _obstacles_to_next_step(self) -> Iterable[Message]:
        """Why its button is missing."""
        session = self.object["session"]
        route = {State.PREVIEW: "record", State.RECORDED: "execute"}.get(session.state)
        step = action_at(url(route, session.pk), self.request) if route else None
        return step.obstacles() if step else ()
