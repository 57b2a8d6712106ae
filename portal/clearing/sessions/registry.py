"""A session's consolidated registry, as a list and as payment orders."""

from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.clearing.common import (
    KIND_COLUMNS,
    MARKET,
    market_choices,
    money,
    url,
)
from portal.clearing.sessions.access import STATES, State, visible_session
from portal.kit.access import CFR, PARTICIPANT
from portal.kit.columns import Column
from portal.kit.downloads import send_chunks
from portal.kit.endpoints import Download
from portal.kit.filters import ChoiceFilter
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from portal.kit.sides import is_on_both_sides
from registries.clearing.consolidated import payment_orders
from settlement.clearing.models import Payment, Session


class PaymentFilters(FilterSet):
    refused = ChoiceFilter(label=_("Not executed"), choices=(("True", _("Yes")), ("False", _("No"))))
    market = ChoiceFilter(label=_("Kind of contract"), choices=market_choices)


class ConsolidatedRegistry(Listing[Payment]):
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


class PaymentOrders(Download):
    """The consolidated registry in the 1CClientBankExchange format."""

    roles = CFR
    title = _("Export for 1С")

    def file(self) -> HttpResponseBase:
        session = get_object_or_404(Session, pk=self.kwargs["pk"])
        response = send_chunks(payment_orders(session), f"1c_to_kl_{session.day:%Y%m%d}_{session.pk}.txt")
        response["Content-Type"] = "text/plain; charset=windows-1251"
        return response
