"""Single obligations: their list and their entries."""

from collections.abc import Callable
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Case, Expression, ExpressionWrapper, F, Q, QuerySet, Sum, When
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.clearing.common import KIND_COLUMNS, MARKET, Links, market_choices, money, paper_of, url
from portal.clearing.naming import CONTRACT_NAME, CONTRACT_NAME_HELP, namer, with_names
from portal.clearing.statement import READERS, SIDES, PartyListing
from portal.kit.access import Viewer
from portal.kit.api import Number, Words
from portal.kit.columns import Column
from portal.kit.endpoints import Detail
from portal.kit.filters import ChoiceFilter, DateFilter, PeriodFilter
from portal.kit.listing import table_of
from portal.kit.scopes import Parties
from settlement.clearing import selectors
from settlement.clearing.contracts import debts_numbered_like
from settlement.clearing.models import DebtTotal, Entry, Obligation, Operation
from settlement.clearing.own_debts import is_own_debt, within_one_company
from settlement.clearing.selectors import with_unpaid
from settlement.clearing.titles import MOVEMENT_TITLES, kind_title, market_title
from settlement.owed.reasons import Reasons
from settlement.owed.selectors import HELD, UNPAID
from settlement.rules.clearing.debts import CREDIT, EFFECTS, Movement, Terms
from settlement.rules.clearing.late_fees import bears_late_fee
from settlement.rules.clearing.lateness import NEVER, is_late
from settlement.rules.clearing.session import is_early
from settlement.storage.fields import money_field

STATES = {
    "paid": _("settled"),
    "overdue": _("overdue"),
    "blocked": _("blocked"),
    "open": _("not yet due"),
    "credit": _("credit"),
    "merged": _("ended by a merger"),
}
# ЦФР's dealings with the creditor, which are not the debtor's business.
SECONDARY_MOVEMENTS = [movement for movement, effect in EFFECTS.items() if not effect.open and not effect.blocked]


def state_of(obligation: Obligation) -> str:
    if obligation.open_rub == obligation.blocked_rub:
        return "blocked" if obligation.blocked_rub else "paid"
    if obligation.kind == CREDIT:
        return "credit"
    if not is_late(obligation, timezone.localdate()):
        return "open"
    return "merged" if _is_own(obligation) else "overdue"


def _is_own(obligation: Obligation) -> bool:
    """A list has it worked out by the database, to save a query a row."""
    is_own = getattr(obligation, "is_own", None)
    return is_own_debt(obligation, selectors.holders()) if is_own is None else is_own


def last_day_of(obligation: Obligation) -> date | None:
    """None for a credit and for ЦФР's gain, with which nobody is ever late."""
    return None if obligation.late_after == NEVER else obligation.late_after


def obligation_url(obligation: Obligation) -> str:
    return url("obligation", obligation.pk)


TERMS_COLUMNS = (
    Column("id", _("Number"), 0, link=obligation_url),
    Column("due", _("Due"), "date"),
    Column("debtor", _("Debtor")),
    Column("creditor", _("Creditor")),
    MARKET,
    Column("contract", _("Contract"), wraps=True),
    *KIND_COLUMNS,
    Column("via_cfr", _("Through ЦФР"), "flag", shown=False),
)
OBLIGATION_COLUMNS = (
    *TERMS_COLUMNS,
    money("amount_rub", _("Amount")),
    money("unpaid_rub", _("Unpaid"), read="unpaid"),
    money("blocked_rub", _("Blocked"), shown=False),
    Column("state", _("State"), read=state_of, labels=STATES, badge=True),
    Column("late_after", _("Last day to pay"), "date", last_day_of, shown=False),
)


class ObligationFilters(FilterSet):
    side = ChoiceFilter(label=_("Side"), choices=SIDES, method="by_side")
    state = ChoiceFilter(
        label=_("State"),
        choices=(
            ("unpaid", _("Unpaid")),
            ("awaited", _("Left to receive")),
            ("overdue", _("Overdue")),
            ("paid", _("Settled")),
            ("credit", _("Credits")),
        ),
        method="by_state",
    )
    market = ChoiceFilter(label=_("Kind of contract"), choices=market_choices)
    due = DateFilter(label=_("Due"))

    def by_side(self, obligations: QuerySet[Obligation], name: str, side: str) -> QuerySet[Obligation]:
        return obligations  # the page itself applies it, to pick an index

    def by_state(self, obligations: QuerySet[Obligation], name: str, state: str) -> QuerySet[Obligation]:
        unpaid = Q(open_rub__gt=0)
        overdue = Q(open_rub__gt=F("blocked_rub")) & selectors.overdue_on(timezone.localdate())
        credit = Q(kind=CREDIT)
        states = {
            "unpaid": unpaid & ~credit,
            "awaited": Q(to_receive__gt=0) & ~credit,
            "overdue": overdue,
            "paid": ~unpaid,
            "credit": unpaid & credit,
        }
        return obligations.filter(states[state])


class _ObligationListing(PartyListing):
    search = ("contract", "debtor", "creditor")

    @cached_property
    def _name(self) -> Callable[[Terms], str]:
        return namer(self.party)

    def page_columns(self) -> list[Column]:
        return with_names(super().page_columns(), lambda row: self._name(row.terms))

    def api_row(self, row: Obligation) -> dict[str, Any]:
        return super().api_row(row) | {CONTRACT_NAME.name: self._name(row.terms)}

    def matching(self, query: str) -> Q:
        codes = selectors.codes_of(self.party) if self.party else []
        return super().matching(query) | debts_numbered_like(query, self.rows(), codes)

    def rows(self) -> QuerySet[Obligation]:
        raise NotImplementedError


class Obligations(_ObligationListing):
    """With VAT. One that goes through ЦФР is a primary obligation to ЦФР and a linked secondary one from it."""

    scope = Parties("debtor", "creditor", every_company=True)  # a successor's list has its predecessors' rows
    title = _("Obligations")
    empty = _("There are no obligations for this period. They appear when its settlement is published.")
    filters = ObligationFilters
    columns = (
        *OBLIGATION_COLUMNS,
        CONTRACT_NAME,
        money("to_receive_rub", _("Left to receive"), read="to_receive", shown=False),
    )

    def page_columns(self) -> list[Column]:
        to_receive = [self.columns[-1]] if self.request.GET.get("side") == "is_owed" else []
        *figures, state = super().page_columns()
        return [*figures, *to_receive, state]

    def rows(self) -> QuerySet[Obligation]:
        obligations = selectors.obligations_in(self.period, self.party, self.request.GET.get("side", ""))
        to_receive: Expression = ExpressionWrapper(UNPAID + HELD, money_field())
        if self.party:  # what ЦФР holds is not the debtor's business
            to_receive = Case(When(creditor__in=selectors.codes_of(self.party), then=to_receive))
        is_own = Case(When(within_one_company(selectors.holders()), then=True), default=False)
        obligations = with_unpaid(obligations).annotate(to_receive=to_receive, is_own=is_own)
        return obligations.order_by("debtor" if self.party is None else "due", "id")

    def totals(self, rows: Any) -> dict[str, Any]:
        codes = selectors.codes_of(self.party) if self.party else []
        if rows.filter(debtor__in=codes).exists() and rows.filter(creditor__in=codes).exists():
            return {}
        if self.party is not None or any(self.request.GET.get(name) for name in ("q", "state", "market", "due")):
            return super().totals(rows)
        debts = DebtTotal.objects.filter(period=self.period, owes=True)
        debts = debts.annotate(to_receive_rub=ExpressionWrapper(F("unpaid_rub") + F("held_rub"), money_field()))
        names = [column.name for column in self.columns if column.total]
        sums = debts.aggregate(*map(Sum, names))
        return {name: sums[f"{name}__sum"] for name in names}

    def context(self) -> dict[str, Any]:
        links = [(_("Late fees"), url("late_fees", self.period, **self.keep))]
        return super().context() | {"back": url("statement", **self.keep), "links": links}


class _HeldFilters(FilterSet):
    period = PeriodFilter(label=_("Period"))


class DeferredPayments(_ObligationListing):
    """Money that debtors have paid, and that stays with ЦФР until it is passed on or set off.

    What came outside the bank is held too, and is not deferred unless the next session keeps it.
    """

    scope = Parties("creditor", every_company=True)
    title = _("Deferred payments")
    empty = _("ЦФР holds no deferred payments.")
    filters = _HeldFilters
    columns = (
        *TERMS_COLUMNS,
        CONTRACT_NAME,
        Column("period", _("Period")),
        money("held_rub", _("Held at ЦФР"), read="held"),
        money("deferred_rub", _("Deferred")),
        Column("early", _("Waits for the 21st"), "flag", lambda row: is_early(row.terms, timezone.localdate())),
    )

    def rows(self) -> QuerySet[Obligation]:
        held = selectors.held_for(self.party) if self.party else selectors.held_by_the_centre()
        return held.annotate(held=HELD).order_by("creditor", "id")

    def context(self) -> dict[str, Any]:
        return super().context() | {"back": url("statement", **self.keep)}


def visible_obligation(viewer: Viewer, pk: int) -> tuple[Obligation, str | None]:
    obligation = get_object_or_404(Obligation, pk=pk)
    return obligation, viewer.party_among(obligation.creditor, obligation.debtor)


def movement_of(entry: Entry) -> str:
    return Movement(entry.movement).name.lower()


MOVEMENT_LABELS = {movement.name.lower(): MOVEMENT_TITLES[movement] for movement in Movement}
ENTRY_COLUMNS = (
    Column("day", _("Date"), "date", "operation__day"),
    Column("movement", _("Entry"), read=movement_of, labels=MOVEMENT_LABELS),
    money("amount_rub", _("Amount"), total=False),
    Column("operation_kind", _("Operation"), read="operation__kind", labels=dict(Operation.Kind.choices)),
    Column("operation", _("Its number"), 0, "operation_id"),
    Column("reference", _("Document"), read=lambda entry: paper_of(entry.operation)),
)


class LedgerEntrySerializer(serializers.Serializer[Any]):
    day = serializers.DateField(source="operation.day")
    movement = serializers.SerializerMethodField()
    amount_rub = Number()
    operation = serializers.IntegerField(source="operation_id")
    operation_kind = serializers.CharField(source="operation.kind")
    reference = serializers.CharField(source="operation.reference")

    def get_movement(self, entry: Entry) -> str:
        return movement_of(entry)


class ObligationSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="row.pk")
    period = serializers.CharField(source="row.period")
    market = serializers.CharField(source="row.market")
    kind = serializers.CharField(source="row.kind")
    kind_title = Words()
    reverse = serializers.BooleanField(source="row.reverse")
    contract = serializers.CharField(source="row.contract")
    contract_name = serializers.CharField(help_text=CONTRACT_NAME_HELP)
    debtor = serializers.CharField(source="row.debtor")
    creditor = serializers.CharField(source="row.creditor")
    due = serializers.DateField(source="row.due")
    via_cfr = serializers.BooleanField(source="row.via_cfr")
    state = serializers.CharField()
    amount_rub = Number(source="row.amount_rub")
    unpaid_rub = Number(source="row.unpaid_rub")
    blocked_rub = Number(source="row.blocked_rub")
    secondary_rub = Number(allow_null=True, help_text="What ЦФР still owes the creditor; not shown to the debtor")
    held_rub = Number(allow_null=True)
    entries = LedgerEntrySerializer(many=True)
    related = serializers.ListField(source="related_ids", child=serializers.IntegerField())
    late_after = serializers.DateField(allow_null=True, help_text="The last day to pay; null if it is never late")


_ACTIONS = (("assign", _("Assign")), ("waive", _("Waive or write off")), ("refund", _("Refund the credit")))


class ObligationDetail(Detail[dict[str, Any]]):
    roles = READERS
    scope = Parties("row__debtor", "row__creditor")
    title = _("Obligation")
    template = "clearing/obligation.html"
    serializer = ObligationSerializer

    def load(self) -> dict[str, Any]:
        row, party = visible_obligation(self.viewer, self.kwargs["pk"])
        sees_secondary = row.via_cfr and party in (None, row.creditor)
        entries = row.entries.select_related("operation__run").order_by("id")
        related = [
            *with_unpaid(Obligation.objects.filter(pk=row.parent_id or 0)),
            *with_unpaid(row.children.order_by("id")),
        ]
        related = [each for each in related if party in (None, each.debtor, each.creditor)]
        return {
            "row": row,
            "contract_name": namer(party)(row.terms),
            "kind_title": kind_title(row.kind, row.reverse),
            "state": state_of(row),
            "secondary_rub": row.open_rub + row.held_rub if sees_secondary else None,
            "held_rub": row.held_rub if sees_secondary else None,
            "entries": entries if sees_secondary else entries.exclude(movement__in=SECONDARY_MOVEMENTS),
            "late_after": last_day_of(row),
            "party": party,
            "related": related,
            "related_ids": [each.pk for each in related],
        }

    def context(self) -> dict[str, Any]:
        row = self.object["row"]
        names = selectors.party_names()
        links: Links = [(_("Late fee, day by day"), url("late_fee", row.pk))] if bears_late_fee(row.terms) else []
        links += [(title, url(route, row.pk)) for route, title in _ACTIONS]
        name = namer(self.object["party"])
        columns = with_names((column for column in OBLIGATION_COLUMNS if column.shown), lambda each: name(each.terms))
        return {
            "back": url("obligations", row.period),
            "reason": Reasons(timezone.localdate()).of(row, to_debtor=self.object["party"] not in (None, row.creditor)),
            "links": links,
            "market": market_title(row.market),
            "state_title": STATES[self.object["state"]],
            "debtor_name": names.get(row.debtor, ""),
            "creditor_name": names.get(row.creditor, ""),
            "entries": table_of(ENTRY_COLUMNS, self.object["entries"]),
            "related": table_of(columns, self.object["related"]),
        }
