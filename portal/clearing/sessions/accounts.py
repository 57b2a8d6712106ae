"""What a session does to each party's trading account."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from portal.clearing.common import (
    money,
    url,
)
from portal.clearing.sessions.access import State
from portal.kit.access import CFR, PARTICIPANT
from portal.kit.columns import Column
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from settlement.clearing.centre_account import accounts_as_executed
from settlement.clearing.models import Session, SessionAccount

ACCOUNT_COLUMNS = (
    money("opening_rub", _("Opening balance"), total=False),
    money("paid_rub", _("Paid")),
    money("received_rub", _("Money received")),
    money("closing_rub", _("Closing balance"), total=False),
    money("deferred_rub", _("Deferred")),
    money("set_off_rub", _("Set off")),
    money("unpaid_rub", _("Due and left unpaid"), total=False),
)


class TradingAccount(Listing[SessionAccount]):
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


class SessionAccounts(Listing[SessionAccount]):
    roles = CFR
    title = _("Accounts in the session")
    columns = (
        Column("participant", _("Participant"), link=lambda row: url("statement", participant=row.participant)),
        *ACCOUNT_COLUMNS,
    )

    def rows(self) -> list[SessionAccount]:
        self.session = get_object_or_404(Session, pk=self.kwargs["pk"])
        return accounts_as_executed(self.session)

    def context(self) -> dict[str, Any]:
        return {"subtitle": self.session, "back": url("session", self.session.pk)}
