"""Every company's papers in every month of the demo."""

from collections import Counter
from decimal import Decimal

import pytest
from django.db.models import Q, Sum

from registries.papers.act_files import act_xml
from registries.papers.companies import Companies
from registries.papers.drafting import draft_invoices
from registries.papers.invoice_xml import invoice_xml
from registries.papers.payment_orders import opening_balances
from registries.papers.reconciling import reconciliations
from registries.papers.register import standings
from settlement.bilateral.models import Leg
from settlement.capacity.models import Line
from settlement.clearing.ledger import rub
from settlement.clearing.models import Obligation, Session
from settlement.clearing.selectors import bank_details, holders
from settlement.market.models import Participant
from settlement.rules.clearing.debts import COVER_KINDS
from tests.papers import tax_schemas
from tests.papers.test_payment_orders import orders_of, play


def test_invoices_add_up_to_the_registries_and_the_ledger(demo):
    companies = Companies()
    for period in demo.closed_periods:
        months = [draft_invoices(each.code, period, companies, afresh=True) for each in Participant.objects.all()]
        sold = [paper.bill for month in months for paper in month.sold if not paper.is_advance]
        current = {"run__period": period, "run__state": "published"}
        lines = Line.objects.filter(charge__kind="final", **current).aggregate(Sum("net_rub"), Sum("vat_rub"))
        legs = Leg.objects.filter(**current).aggregate(total=Sum("gross_rub", default=0))
        assert sum(bill.gross_rub for bill in sold) == sum(lines.values()) + legs["total"]
        assert all(each.billed_rub == each.charged_rub for month in months for _, each in standings(month))
        items = [item for bill in sold for item in bill.items]
        assert all(abs(item.quantity * item.price - item.net_rub) <= Decimal("0.005") for item in items)
    assert list(companies.problems()) == []


def test_two_parties_acts_mirror_each_other(demo):
    days = demo.closed_periods[-1].first_day, demo.today
    acts = [act for each in Participant.objects.all() for act in reconciliations(each.code, *days)]
    totals = {(act.party, act.counterparty): act.total for act in acts if act.counterparty != "CFR"}
    assert len(totals) > 50
    for (party, counterparty), ours in totals.items():
        theirs = totals[counterparty, party]
        assert (ours.debit_rub, ours.closing_rub) == (theirs.credit_rub, -theirs.closing_rub)


def test_an_acts_balance_is_the_ledgers_less_the_advances_of_an_open_month(demo):
    party, expected = "ZARYAGEN", Counter()
    far_day = (demo.open_period + 3).last_day
    successors = holders(far_day)
    direct = Obligation.objects.filter(via_cfr=False).exclude(kind__in=COVER_KINDS)
    for each in direct.filter(Q(debtor=party) | Q(creditor=party)).exclude(Q(debtor="CFR") | Q(creditor="CFR")):
        is_unsupplied = each.period >= demo.open_period and each.kind.startswith("advance")
        balance = each.open_rub - each.amount_rub if is_unsupplied else each.open_rub
        if each.creditor == party:
            expected[successors.get(each.debtor, each.debtor)] += balance
        else:
            expected[successors.get(each.creditor, each.creditor)] -= balance
    acts = reconciliations(party, demo.periods[0].first_day, far_day)
    assert {act.counterparty: act.total.closing_rub for act in acts if act.counterparty != "CFR"} == expected


def test_no_act_has_an_empty_attribute(demo):
    """The tax service's schema forbids one, and is not always at hand."""
    companies = Companies()
    acts = reconciliations("LUCHSBYT", demo.periods[0].first_day, demo.today)
    files = [act_xml(act, companies) for act in acts]
    assert files and [name for name, content in files if b'=""' in content] == []


@pytest.mark.skipif(not tax_schemas.FOLDER.exists(), reason="needs the tax service's schemas")
def test_every_xml_paper_passes_the_tax_services_schemas(demo):
    companies, kinds = Companies(), Counter()
    for period in demo.periods:
        for code in Participant.objects.values_list("code", flat=True):
            papers = draft_invoices(code, period, companies).sold
            acts = reconciliations(code, period.first_day, min(period.last_day, demo.today))
            files = [invoice_xml(each, each.record, companies) for each in papers]
            for file in [*files, *(act_xml(act, companies) for act in acts)]:
                assert tax_schemas.faults(*file) == [], file.name
            kinds.update("advance" if paper.is_advance else paper.bill.items[0].unit.okei for paper in papers)
            kinds.update("act" for act in acts)
    assert kinds.keys() == {"advance", "215", "245", "act"}


def test_every_session_can_be_played_in_file_order(demo):
    accounts = Counter()
    for session in Session.objects.filter(operation__isnull=False, state__in=Session.BINDING).order_by("id"):
        details = bank_details(session)
        accounts = Counter({details[code].account: rub(kop) for code, kop in opening_balances(session).items()})
        orders = orders_of(session)
        play(orders, accounts)
        assert all("НДС" in order["НазначениеПлатежа"] and order["ПлательщикБанк2"] for order in orders)
    assert accounts
