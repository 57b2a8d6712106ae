"""A party hears of whatever changes its debts outside a session, and its papers say why their balances differ."""

from datetime import date

import pytest

from registries.clearing.papers import reconciliation_act
from settlement.clearing import services
from settlement.clearing.models import Obligation
from tests.centre.support import as_company, may, page
from tests.clearing.cases import BUYER, BUYER2, DUE, SELLER, claim, outside, pay, publish, told
from tests.desk.support import on, read

pytestmark = pytest.mark.usefixtures("market")


def test_both_parties_are_told_of_an_outside_payment():
    publish(claim(BUYER, SELLER, 100), claim(BUYER2, SELLER, 5))
    outside(BUYER, SELLER, 40, reference="п/п 7")
    [news] = told(BUYER)
    assert news.startswith(f"Paid outside the sessions: {BUYER} paid {SELLER} 40.00 RUB") and "п/п 7" in news
    assert (told(SELLER), told(BUYER2)) == ([news], [])


def test_both_parties_are_told_of_netting():
    publish(claim(BUYER, SELLER, 100), claim(SELLER, BUYER, 7, kind="shortfall_fine"), claim(BUYER2, SELLER, 5))
    services.net_counter_obligations(day=DUE, first=BUYER, second=SELLER)
    [news] = told(BUYER)
    assert news.endswith("netted 7.00 RUB of your debts against 7.00 RUB owed to you.")
    assert (told(SELLER), told(BUYER2)) == ([news], [])


def test_only_the_debtor_is_told_to_top_up_its_account(centre):
    publish(claim(BUYER, SELLER, 100))
    pay()
    with on(may(23)):
        address = page("obligation", Obligation.objects.get().pk)
        to_debtor, to_staff = as_company(BUYER).get(address).text, centre().get(address).text
    assert "Top up your trading account" in to_debtor
    assert "The debtor did not pay it" in to_staff and "your" not in to_staff.partition("<main")[2].lower()


def test_the_summary_by_due_date_says_why_counterparties_has_the_opposite_balance():
    publish(claim(SELLER, BUYER, 7, kind="shortfall_fine"), claim(BUYER, SELLER, 100, due=may(28)))
    with on(may(23)):
        totals = read(as_company(BUYER), "cash:counterparties")["totals"]
    assert (totals["owes_me_rub"], totals["i_owe_rub"]) == ("7.00", "100.00")
    summary = reconciliation_act(BUYER, SELLER, date(2025, 1, 1), may(23))
    due, billed, *_ = summary.notes
    assert "сверки" not in summary.title
    assert due.endswith(f"({BUYER}) составляет 7,00 руб.")
    assert "«Контрагенты»" in billed and billed.endswith(f"({SELLER}) составляет 93,00 руб.")
