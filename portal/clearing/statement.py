"""Summaries of the ledger: a participant's statement, what is overdue, and the Council's monitoring."""

from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from drf_spectacular.utils import OpenApiParameter

from portal.clearing.common import MARKET, Links, PartyField, is_centre, market_choices, money, url
from portal.kit.access import CFR, COUNCIL, OPERATOR, PARTICIPANT
from portal.kit.columns import Column
from portal.kit.downloads import send_pdf
from portal.kit.endpoints import Download, Endpoint
from portal.kit.filters import ChoiceFilter, PeriodFilter
from portal.kit.forms import DateField, refusal_of
from portal.kit.listing import Listing
from portal.kit.navigation import default_period
from portal.kit.scopes import OWN, Parties
from registries.clearing.papers import reconciliation_act
from settlement.clearing import selectors
from settlement.clearing.models import DebtTotal
from settlement.clearing.services import check_parties
from settlement.clearing.titles import NATURE_TITLES
from settlement.market.models import Participant
from settlement.owed.statement import statement_of
from settlement.rules.messages import Refusal, say

READERS = PARTICIPANT + CFR + OPERATOR  # of statements of account, and of all that they open
SIDES = (("owes", _("Owes")), ("is_owed", _("Is owed")))
_TITLES_FOR_STAFF = {
    "overdue_rub": _("Overdue to pay"),
    "overdue_to_it_rub": _("Overdue to receive"),
    "credit_rub": _("Paid in excess"),
    "overpaid_to_it_rub": _("Received in excess"),
}


class OfParty(Endpoint):
    """A participant sees its own. ЦФР and the operator see the market's, or those of `?participant=`."""

    roles = READERS

    @cached_property
    def party(self) -> str | None:
        if self.viewer.is_participant:
            return self.viewer.company
        asked_for = "".join(filter(str.isalnum, self.request.GET.get("participant", ""))).upper()
        return asked_for[:20] or None

    @property
    def keep(self) -> dict[str, Any]:
        """The query that keeps staff with the same participant."""
        return {} if self.viewer.is_participant else {"participant": self.party}

    @property
    def whose(self) -> str:
        if self.party is None:
            return gettext("The whole market")
        return self.viewer.company_name or f"{self.party} {selectors.party_names().get(self.party, '')}"


class PartyListing(OfParty, Listing):
    template = "clearing/of_party.html"

    def context(self) -> dict[str, Any]:
        return {"subtitle": self.whose, "party": self.party}

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        described["parameters"].append(OpenApiParameter("participant", str, description="For staff: whose to show"))
        return described


def _to_period(route: str, **query: str) -> Any:
    return lambda row: url(route, row["period"], **query, **row["keep"])


def _to_list(route: str, **query: str) -> Any:
    return lambda row: url(route, period=row["period"], **query, **row["keep"])


def _overdue_to_it_url(row: dict[str, Any]) -> str:
    """The whole market's is listed once, by debtor."""
    is_market = row["keep"] == {"participant": None}
    return _to_list("overdue", side="owes" if is_market else "is_owed")(row)


class ClearingStatement(PartyListing):
    """By period: what was charged, what is unpaid and what is overdue, with VAT.

    A debt that was assigned, taken over by ЦФР or put under cover is charged once. Credits are in the last two
    figures, and in no other.
    """

    scope = OWN
    title = _("Statement of account")
    template = "clearing/statement.html"
    empty = _("Obligations appear here once the operator publishes a settlement.")
    columns = (
        Column("period", _("Period"), link=_to_period("obligations")),
        money("charged_rub", _("Charged to pay")),
        money("owes_rub", _("Left to pay"), link=_to_period("obligations", side="owes", state="unpaid")),
        money("overdue_rub", _("Overdue from you"), link=_to_list("overdue", side="owes")),
        money("claimed_rub", _("Charged to receive")),
        money("is_owed_rub", _("Left to receive"), link=_to_period("obligations", side="is_owed", state="awaited")),
        money("overdue_to_it_rub", _("Overdue to you"), link=_overdue_to_it_url),
        money("held_rub", _("Held at ЦФР"), link=_to_list("deferred")),
        money("credit_rub", _("Overpaid by you"), link=_to_period("obligations", side="is_owed", state="credit")),
        money("overpaid_to_it_rub", _("Overpaid to you"), link=_to_period("obligations", side="owes", state="credit")),
    )

    def page_columns(self) -> list[Column]:
        """Few companies have a credit."""
        *usual, own, others = super().page_columns()
        shown = [*usual, *(each for each in (own, others) if any(each.value(row) for row in self._all_rows))]
        if self.viewer.is_participant:
            return shown
        return [replace(each, title=_TITLES_FOR_STAFF.get(each.name, each.title)) for each in shown]

    def rows(self) -> list[dict[str, Any]]:
        months = statement_of(self.party, timezone.localdate())
        return [vars(month) | {"keep": self.keep} for month in months]

    def context(self) -> dict[str, Any]:
        links: Links = [
            (_("Overdue"), url("overdue", **self.keep)),
            (_("Late fees"), url("late_fees", default_period(), **self.keep)),
            (_("Deferred payments"), url("deferred", **self.keep)),
            (_("Reversals and waivers"), url("adjustments", **self.keep)),
        ]
        if self.viewer.is_participant:
            links.append((_("Reconciliation acts"), reverse("papers:acts")))
        if is_centre(self.viewer):
            links.append((_("Debts by age"), url("debts")))
        return super().context() | {"links": links, "act_form": ActForm(initial=_act_dates(), auto_id="act_%s")}


class OverdueFilters(FilterSet):
    side = ChoiceFilter(label=_("Side"), choices=SIDES, method="by_side")
    market = ChoiceFilter(label=_("Kind of contract"), choices=market_choices)
    period = PeriodFilter(label=_("Period"))

    def by_side(self, totals: QuerySet[DebtTotal], name: str, side: str) -> QuerySet[DebtTotal]:
        return totals.filter(owes=side == "owes")


def _overdue_url(total: DebtTotal) -> str:
    side = "owes" if total.owes else "is_owed"
    query = {"side": side, "state": "unpaid", "market": total.market, "due": total.due}
    return url("obligations", total.period, participant=total.participant, **query)


class OverdueDebts(PartyListing):
    """What is past its date and unpaid, the oldest first. For the whole market, by debtor."""

    scope = OWN
    title = _("Overdue")
    empty = _("Nothing is overdue.")
    filters = OverdueFilters
    columns: ClassVar[tuple[Column, ...]] = (
        Column("due", _("Due"), "date", link=_overdue_url),
        Column("days", _("Days overdue"), 0, lambda total: (timezone.localdate() - total.late_after).days),
        Column("participant", _("Participant")),
        Column("period", _("Period")),
        MARKET,
        Column("nature", _("Payment"), labels=NATURE_TITLES),
        money("owes_rub", _("Owes")),
        money("is_owed_rub", _("Is owed")),
    )

    def page_columns(self) -> list[Column]:
        """To a participant, the participant is always itself."""
        columns = super().page_columns()
        return [each for each in columns if each.name != "participant"] if self.viewer.is_participant else columns

    def rows(self) -> QuerySet[DebtTotal]:
        whose = Q(owes=True) if self.party is None else Q(participant__in=selectors.codes_of(self.party))
        return selectors.with_sides(self.debts(timezone.localdate()).filter(whose)).order_by("due", "id")

    def debts(self, today: date) -> QuerySet[DebtTotal]:
        return selectors.overdue_totals(today)

    def context(self) -> dict[str, Any]:
        links = [(_("By counterparty"), reverse("cash:counterparties"))] if self.viewer.is_participant else []
        return super().context() | {"back": url("statement", **self.keep), "links": links}


class DueDebts(OverdueDebts):
    """What has fallen due and is unpaid, whether or not it is late yet."""

    roles = CFR
    title = _("Due and unpaid")
    empty = _("All that has fallen due is paid.")
    columns = tuple(column for column in OverdueDebts.columns if column.name != "days")

    def debts(self, today: date) -> QuerySet[DebtTotal]:
        return selectors.due_totals(today)

    def context(self) -> dict[str, Any]:
        return super().context() | {"links": [(_("New session"), url("new_session"))]}


def _act_dates() -> dict[str, date]:
    today = timezone.localdate()
    return {"since": today.replace(month=1, day=1), "until": today}


class ActForm(forms.Form):
    counterparty = PartyField(label=_("Counterparty"), required=False)
    since = DateField(label=_("First day"), required=False)
    until = DateField(label=_("Through"), required=False)


class ReconciliationAct(Download):
    """An unsigned PDF, with each charge on its due date. By default with every counterparty, for this year."""

    roles = READERS
    scope = Parties("code", of="party")
    title = _("Summary by due date, PDF")

    @cached_property
    def party(self) -> Participant:
        return get_object_or_404(Participant, pk=self.kwargs["code"])

    def file(self) -> HttpResponseBase:
        party = self.party.code
        form = ActForm(self.request.GET)
        if not form.is_valid():
            raise refusal_of(form)
        since, until = (form.cleaned_data[name] or default for name, default in _act_dates().items())
        counterparty = form.cleaned_data["counterparty"].upper()
        check_parties(counterparty=counterparty or party)
        if since > until:
            raise Refusal(say("It cannot end before it begins.").at("until"))
        act = reconciliation_act(party, counterparty, since, until)
        name = "_".join(filter(None, (party, "RECONCILIATION", counterparty, f"{since:%Y%m%d}", f"{until:%Y%m%d}")))
        return send_pdf(f"{name}.pdf", act)

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return super().schema() | {"parameters": [OpenApiParameter(name, str) for name in ActForm.base_fields]}


class DebtsByAge(Listing[dict[str, Any]]):
    """Overdue debts by participant, kind of contract and age. The Council sees those that it monitors."""

    roles = COUNCIL + CFR
    title = _("Debts by age")
    empty = _("Nothing is overdue.")
    columns = (
        Column("participant", _("Participant"), link=lambda row: row["url"]),
        Column("name", _("Name"), wraps=True),
        MARKET,
        money("overdue_rub", _("Overdue")),
        *map(money, selectors.AGE_BANDS, (_("1–30 days"), _("31–90 days"), _("91–180 days"), _("Over 180 days"))),
        money("late_fees_rub", _("Of it, late fees")),
        Column("oldest_due", _("Oldest due"), "date"),
    )

    def rows(self) -> list[dict[str, Any]]:
        today = timezone.localdate()
        centre = is_centre(self.viewer)
        debts = selectors.overdue_totals(today).filter(owes=True) if centre else selectors.monitored_totals(today)
        overdue = url("overdue")
        return [
            row | {"url": f"{overdue}?participant={row['participant']}" if centre else None}
            for row in selectors.debts_by_age(debts, today)
        ]

    def context(self) -> dict[str, Any]:
        if is_centre(self.viewer):
            return {"back": url("statement")}
        return {
            "subtitle": _(
                "Regulation 23. Modernisation contracts count from April 2021. The bands of age are assumed."
            ),
            "links": [
                (_("Left out of debt monitoring"), url("arrangements")),
                (_("Guarantee defaults"), url("calls", defaulted="true")),
            ],
        }
