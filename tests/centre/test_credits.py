"""Credits, and debts that moved in, on ЦФР's pages and a company's."""

from datetime import date

import pytest

from registries.clearing.papers import reconciliation_act
from settlement.clearing import selectors, statements
from settlement.clearing.models import Obligation, Operation, StatementLine
from settlement.clearing.opening import OpeningDebt, post_opening
from settlement.rules.clearing.debts import Terms
from tests.centre.support import api, as_company, as_role, figures, may, page, post, refusal, rows
from tests.clearing.cases import BUYER, DUE, SELLER, claim, pay, publish, registry
from tests.clearing.test_statements import document, statement
from tests.desk.support import on, read

pytestmark = pytest.mark.usefixtures("market")
PARTIES = {"payer": BUYER, "payee": SELLER}


def totals(client, **query):
    return client.get(api("statement"), query).json()["totals"]


def test_a_credit_is_shown_apart_from_debts_and_is_refunded(centre):
    publish(claim(BUYER, SELLER, 100))
    order = {"day": DUE, "reference": "1", "amount_rub": 130, **PARTIES}
    with on(may(22)):
        assert "Only 100.00 RUB" in refusal(centre(), "pay_outside", **order)
        post(centre(), "pay_outside", **order, keep_excess=True, dated=may(20))
        buyer, seller = as_company(BUYER), as_company(SELLER)
        assert figures(totals(buyer), "charged", "claimed", "is_owed", "credit") == (100, 0, 0, 30)
        assert figures(totals(seller), "charged", "owes", "overpaid_to_it") == (0, 0, 30)
        assert figures(totals(centre()), "charged", "owes", "credit") == (100, 0, 30)
        assert read(seller, "cash:plan")["accounts"][0]["needed_rub"] is None
        assert read(seller, "home:home")["payments"] == rows(centre(), "due") == []
        assert figures(read(seller, "cash:counterparties")["totals"], "i_owe") == (0,)
        [credit] = rows(buyer, "obligations", "2025-05", state="credit")
        shown = centre().get(page("obligation", credit["id"])).text
        assert page("refund", credit["id"]) in shown and page("assign", credit["id"]) not in shown
        assert "Only a credit" in refusal(centre(), "refund", 1, day=may(22), due=may(28), amount_rub=1)
        post(centre(), "refund", credit["id"], day=may(22), due=may(28), amount_rub=20)
        assert figures(totals(buyer), "is_owed", "credit") == (20, 10)
    assert registry(pay(may(28), SELLER01=999)) == [(SELLER, BUYER, 20)]
    assert Operation.objects.get(kind="outside_payment").dated == may(20)


def test_a_statements_line_above_the_debt_is_matched_with_its_excess_kept(centre):
    publish(claim(BUYER, SELLER, 100))
    assert statements.import_statement(statement(document(7, 130, "Д-1"))) == {"waiting": 1}
    post(centre(), "match", StatementLine.objects.get().pk, **PARTIES, keep_excess=True)
    assert Obligation.objects.get(kind="credit").open_rub == 30
    assert StatementLine.objects.get().operation.dated == may(20)


def test_a_debt_that_moved_in_is_an_ordinary_one_on_every_page(centre):
    pay(may(14))
    terms = Terms("2025-02", "", "kom", "true_up", "Расторгнут-1", BUYER, SELLER, date(2025, 3, 21))
    post_opening([OpeningDebt(terms, 100_00, 30_00)], day=may(20))
    debt = Obligation.objects.get()
    with on(may(22)):
        buyer = as_company(BUYER)
        assert figures(totals(buyer), "charged", "owes", "overdue") == (100, 70, 70)
        assert read(buyer, "cash:plan")["accounts"][0]["needed_rub"] == "70.00"
        assert figures(rows(as_role("council"), "debts")[0], "overdue", "within_90_days") == (70, 70)
        assert selectors.overdue_debtors(may(22)) == {BUYER}
        [unpaid] = read(buyer, "cash:counterparty", SELLER)["unpaid"]
        assert unpaid["why"] == "It entered the ledger after the session of 2025-05-14."
        assert "Billed by the old system" in buyer.get(page("obligation", debt.pk)).text
        for name, argument in (("late_fee", debt.pk), ("entries", 1), ("waive", debt.pk), ("assign", debt.pk)):
            assert centre().get(page(name, argument)).status_code == 200
    opening, turnover, closing = reconciliation_act(BUYER, SELLER, date(2025, 1, 1), may(31)).rows
    assert [each[3:] for each in (opening, turnover, closing)] == [(0, 70), (0, 0), (0, 70)]
