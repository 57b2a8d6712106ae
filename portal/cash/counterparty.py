"""One counterparty: its details, the balance, what is unpaid and why, fees, payments, contracts and acts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from django.db.models import Case, Q, QuerySet, When
from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.cash.counterparties import AGE_TITLES
from portal.cash.together import OfCompanies
from portal.kit import formats
from portal.kit.api import Number, Words
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail
from portal.kit.listing import Listing, table_of
from settlement.bilateral.models import Act
from settlement.clearing.contracts import ContractNames
from settlement.clearing.models import Obligation, Operation
from settlement.clearing.selectors import centre_details
from settlement.clearing.titles import kind_title
from settlement.market.models import Participant
from settlement.owed import dealings
from settlement.owed.counterparties import Counterparty, counterparties_of, obligations_with, overdue_through_cfr
from settlement.owed.reasons import Reasons
from settlement.owed.selectors import HELD, UNPAID, Companies
from settlement.rules.clearing.debts import CFR
from settlement.runs.calculators import MARKET_TITLES
from settlement.storage.fields import money_field

UNPAID_SHOWN = 25  # each way, the oldest first
PAYMENTS_SHOWN = 12
ACTS_SHOWN = 12
DETAILS = {
    "inn": "ИНН",
    "kpp": "КПП",
    "address": _("registered address"),
    "bank": _("bank"),
    "bik": "БИК",
    "account": _("account"),
}


def _one_way(title: Any, amount: str, *, owes: bool, **options: Any) -> Column:
    name = f"{amount}_{'out' if owes else 'in'}"
    return Column(name, title, MONEY, lambda row: row[amount] if row["owes"] == owes else None, **options)


def _obligation_url(row: dict[str, Any]) -> str:
    return reverse("clearing:obligation", args=[row["id"]])


UNPAID_COLUMNS = (
    Column("due", _("Due"), "date"),
    Column("what", _("Payment"), wraps=True),
    Column("period", _("For period"), minor=True),
    Column("contract_name", _("Contract"), wraps=True, minor=True),
    _one_way(_("Owes you"), "open_rub", owes=False, link=_obligation_url),
    _one_way(_("You owe"), "open_rub", owes=True, link=_obligation_url),
)
PAYMENT_COLUMNS = (
    Column("operation__day", _("Date"), "date"),
    Column("operation__kind", _("Operation"), labels=dict(Operation.Kind.choices)),
    _one_way(_("Paid to you"), "paid_rub", owes=False),
    _one_way(_("Paid by you"), "paid_rub", owes=True),
)
CONTRACT_COLUMNS = (
    Column("contract", _("Contract"), wraps=True),
    Column("market", _("Kind of contract"), labels=MARKET_TITLES, minor=True),
    Column("first", _("First month billed"), minor=True),
    Column("last", _("Last month billed")),
    Column("unpaid_in", _("Owes you"), MONEY, blank_zero=True),
    Column("unpaid_out", _("You owe"), MONEY, blank_zero=True),
)
ACT_COLUMNS = (
    Column("period", _("Period"), link=lambda act: reverse("bilateral:act", args=[act.pk])),
    Column("contract", _("Contract")),
    Column("gross_rub", _("Amount"), MONEY),
    Column("state", _("State"), labels=dict(Act.State.choices), badge=True),
)
DEBTOR_COLUMNS = (Column("debtor", _("Debtor")), Column("overdue_rub", _("Overdue to you"), MONEY))


class CounterpartyFeesSerializer(serializers.Serializer[Any]):
    accrued_rub = Number(allow_null=True, help_text="Through today; null if a key rate is missing")
    charged_rub = Number()
    unpaid_rub = Number()


class UnpaidObligationSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    i_owe = serializers.BooleanField(source="owes")
    due = serializers.DateField()
    period = serializers.CharField()
    contract = serializers.CharField()
    contract_name = serializers.CharField(help_text="As papers name it")
    open_rub = Number()
    why = Words()
    to_do = Words()


class CounterpartyPaymentSerializer(serializers.Serializer[Any]):
    day = serializers.DateField(source="operation__day")
    by_me = serializers.BooleanField(source="owes")
    operation_kind = serializers.CharField(source="operation__kind")
    amount_rub = Number(source="paid_rub")


class CounterpartyContractSerializer(serializers.Serializer[Any]):
    contract = serializers.CharField()
    market = serializers.CharField()
    i_owe = serializers.BooleanField(source="owes")
    unpaid_rub = Number(source="unpaid")


class CounterpartySerializer(serializers.Serializer[Any]):
    code = serializers.CharField(source="balance.code")
    name = serializers.CharField(source="balance.name")
    details = serializers.DictField(child=serializers.CharField())
    owes_me_rub = Number(source="balance.owes_me_rub")
    overdue_to_me_rub = Number(source="balance.overdue_to_me_rub")
    i_owe_rub = Number(source="balance.i_owe_rub")
    overdue_from_me_rub = Number(source="balance.overdue_from_me_rub")
    fees_to_me = CounterpartyFeesSerializer()
    fees_from_me = CounterpartyFeesSerializer()
    unpaid = UnpaidObligationSerializer(many=True, help_text=f"The oldest {UNPAID_SHOWN} each way")
    payments = CounterpartyPaymentSerializer(many=True, help_text=f"The latest {PAYMENTS_SHOWN}")
    contracts = CounterpartyContractSerializer(many=True)


class _OfCounterparty(OfCompanies):
    @cached_property
    def balance(self) -> Counterparty:
        everybody = counterparties_of(self.companies, self.today)
        if balance := next((each for each in everybody if each.code == self.kwargs["code"]), None):
            return balance
        raise Http404


def _still_open(*, owes: bool) -> Q:
    """A creditor also waits for what its debtor has paid and ЦФР holds."""
    return Q(open_rub__gt=0) if owes else Q(open_rub__gt=0) | Q(transit_rub__gt=0) | Q(deferred_rub__gt=0)


class CounterpartyUnpaid(_OfCounterparty, Listing[Obligation]):
    """All that is unpaid between your companies and one counterparty, the oldest first."""

    title = _("Unpaid")
    empty = _("Everything is settled")
    search = ("contract",)
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("due", _("Due"), "date", link=lambda row: reverse("clearing:obligation", args=[row.pk])),
        Column("what", _("Payment"), read=lambda row: kind_title(row.kind, row.reverse), wraps=True),
        Column("period", _("For period"), minor=True),
        Column("contract", _("Contract"), wraps=True),
        Column("owes_me_rub", _("Owes you"), MONEY, total=True),
        Column("i_owe_rub", _("You owe"), MONEY, total=True),
    )

    def rows(self) -> QuerySet[Obligation]:
        whose = Companies(self.companies, self.today)
        claims, debts = (
            Q(pk__in=obligations_with(whose, self.balance.code, owes=owes).filter(_still_open(owes=owes)).values("pk"))
            for owes in (False, True)
        )
        owed = Obligation.objects.filter(claims | debts).annotate(
            owes_me_rub=Case(When(claims, then=UNPAID + HELD), output_field=money_field(null=True)),
            i_owe_rub=Case(When(debts, then=UNPAID), output_field=money_field(null=True)),
        )
        return owed.order_by("due", "id")

    def page_columns(self) -> list[Column]:
        names = ContractNames(Companies(self.companies, self.today).codes).read_ahead()

        def as_papers_name_it(row: Any) -> str:
            return names.of(row.terms, owes=row.i_owe_rub is not None)[1]

        columns = super().page_columns()
        return [replace(each, read=as_papers_name_it) if each.name == "contract" else each for each in columns]

    def context(self) -> dict[str, Any]:
        back = reverse("cash:counterparty", args=[self.balance.code], query=self.keep)
        return {"subtitle": self.balance.name, "back": back}


class CounterpartyDetail(_OfCounterparty, Detail[dict[str, Any]]):
    """A company with which yours has had obligations, or `CFR`."""

    title = _("Counterparty")
    template = "cash/counterparty.html"
    serializer = CounterpartySerializer

    def load(self) -> dict[str, Any]:
        code = self.kwargs["code"]
        balance = self.balance
        whose = Companies(self.companies, self.today)
        sides = {owes: obligations_with(whose, code, owes=owes) for owes in (False, True)}
        party = centre_details() if code == CFR else Participant.objects.filter(code=code).first()
        payments = [
            payment
            for owes, side in sides.items()
            for payment in dealings.payments_on(side, owes=owes, most=PAYMENTS_SHOWN)
        ]
        mine = whose.codes
        theirs = whose.with_predecessors(code)
        acts = Act.objects.filter(
            Q(seller__in=mine, buyer__in=theirs) | Q(seller__in=theirs, buyer__in=mine), current=True
        )
        return {
            "balance": balance,
            "details": {name: value for name in DETAILS if (value := getattr(party, name, ""))},
            "fees_to_me": dealings.fees_on(sides[False], self.today),
            "fees_from_me": dealings.fees_on(sides[True], self.today),
            "unpaid": self._unpaid(sides),
            "payments": sorted(payments, key=lambda each: each["operation__day"], reverse=True)[:PAYMENTS_SHOWN],
            "contracts": [each for owes, side in sides.items() for each in dealings.contracts_behind(side, owes=owes)],
            "acts": acts.order_by("-period", "contract")[:ACTS_SHOWN],
            "own_companies": whose.living,
        }

    def _unpaid(self, sides: dict[bool, QuerySet[Obligation]]) -> list[dict[str, Any]]:
        reasons = Reasons(self.today)
        names = ContractNames()
        rows = []
        for owes, obligations in sides.items():
            for obligation in obligations.filter(_still_open(owes=owes)).order_by("due", "id")[:UNPAID_SHOWN]:
                if reason := reasons.of(obligation, to_debtor=owes):
                    rows.append(
                        {
                            **{name: getattr(obligation, name) for name in ("id", "due", "period", "contract")},
                            "contract_name": names.of(obligation.terms, owes)[1],
                            **reason._asdict(),
                            "owes": owes,
                            "what": kind_title(obligation.kind, obligation.reverse),
                            "open_rub": obligation.unpaid_rub + (0 if owes else obligation.held_rub),
                        }
                    )
        return sorted(rows, key=lambda row: row["due"])

    def context(self) -> dict[str, Any]:
        found = self.object
        balance = self.object["balance"]
        waiting_for = overdue_through_cfr(self.companies, self.today) if balance.code == CFR else {}
        return super().context() | {
            "title": balance.name,
            "subtitle": balance.code,
            "back": reverse("cash:counterparties", query=self.keep),
            "links": self._act_links(balance.code),
            "details": [(DETAILS[name], value) for name, value in found["details"].items()],
            "ages": [(AGE_TITLES[band], amount) for band, amount in balance.by_age.items() if amount],
            "unpaid_shown": UNPAID_SHOWN,
            "unpaid_url": reverse("cash:counterparty_unpaid", args=[balance.code], query=self.keep),
            "unpaid": _by_reason(found["unpaid"]),
            "payments": _table(PAYMENT_COLUMNS, found["payments"]),
            "contracts": _table(CONTRACT_COLUMNS, _each_once(found["contracts"])),
            "acts": table_of(ACT_COLUMNS, found["acts"]),
            "debtors": table_of(
                DEBTOR_COLUMNS, [{"debtor": code, "overdue_rub": sum} for code, sum in waiting_for.items()]
            ),
        }

    def _act_links(self, counterparty: str) -> Iterator[tuple[str, str]]:
        """An act is between two companies, so each of a holding's has its own."""
        own = [company for company in self.object["own_companies"] if company != counterparty]
        for company in own:
            whose = f": {self.viewer.companies[company]}" if len(own) > 1 else ""
            query = {"counterparty": counterparty, "company": company}
            yield gettext("Summary by due date, PDF") + whose, reverse("clearing:act", args=[company], query=query)
            yield gettext("Send a reconciliation act") + whose, reverse("papers:send_act", query=query)


def _each_once(contracts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Under one contract money may go both ways: a payment one way, and a fine or a refund the other."""
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for side in contracts:
        row = rows.setdefault((side["market"], side["contract"]), side | {"unpaid_in": 0, "unpaid_out": 0})
        row["unpaid_out" if side["owes"] else "unpaid_in"] = side["unpaid"]
        row.update(first=min(row["first"], side["first"]), last=max(row["last"], side["last"]))
    return [rows[key] for key in sorted(rows)]


def _by_reason(unpaid: list[dict[str, Any]]) -> list[dict[str, Any]]:
    groups: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
    for row in unpaid:
        groups[formats.anything(row["why"]), formats.anything(row["to_do"])].append(row)
    return [
        {"why": why, "to_do": to_do, "table": _table(UNPAID_COLUMNS, rows)} for (why, to_do), rows in groups.items()
    ]


def _table(columns: tuple[Column, ...], rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Without the column of a direction in which no money goes."""
    return table_of([column for column in columns if any(column.value(row) for row in rows)], rows)
