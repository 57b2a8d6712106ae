"""Small markets whose answers can be worked out by hand."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from portal.cash.work import tell_of_money_due
from settlement.clearing import arranging, late_fees, services
from settlement.clearing.models import Obligation
from settlement.market.models import KeyRate, Participant
from settlement.matrices.models import Reorganisation
from settlement.rules.period import Period
from settlement.runs.models import Notice
from tests.clearing.cases import BUYER, BUYER2, DUE, PERIOD, SELLER, SELLER2, claim, pay, publish
from tests.desk.support import client_of, on, read
from tests.support import make_user

pytestmark = pytest.mark.usefixtures("market")

MAY_28 = date(2025, 5, 28)


def as_company(*codes):
    return client_of(make_user("-".join(codes), companies=codes))


def pick(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def amounts_told(company):
    return list(
        Notice.objects.filter(recipient=company)
        .exclude(amount_rub=None)
        .order_by("id")
        .values_list("amount_rub", flat=True)
    )


def test_the_top_up_has_arrears_and_late_fees_and_ignores_money_expected_in():
    KeyRate.objects.create(date=date(2025, 1, 1), percent=Decimal("22.5"))
    publish(claim(BUYER, SELLER, 1000), claim(BUYER, SELLER2, 500, due=MAY_28), claim(BUYER2, BUYER, 900, due=MAY_28))
    pay(BUYER001=400)
    late_fees.charge_late_fees(day=date(2025, 5, 23), due=MAY_28)  # 600 × 22.5% / 225, for two days
    with on(date(2025, 5, 24)):
        plan = read(as_company(BUYER), "cash:plan", period="май 2025")
    assert pick(plan["results"], "date", "billed_rub", "paid_rub", "to_pay_rub", "top_up_rub", "to_receive_rub") == [
        ("2025-05-21", "1000.00", "400.00", "600.00", "0.00", "0.00"),
        ("2025-05-28", "501.20", "0.00", "501.20", "1101.20", "900.00"),
    ]
    assert pick(plan["accounts"], "balance_rub", "balance_date", "next_date") == [("0.00", "2025-05-21", "2025-05-28")]


def test_a_paid_date_is_not_shown_as_due_and_next_months_is_an_estimate():
    publish(claim(BUYER, SELLER, 1000))
    pay(BUYER001=1500)
    with on(DUE):
        buyer = as_company(BUYER)
        assert read(buyer, "home:home")["payments"] == []
        assert "Nothing to pay" in buyer.get("/").text
        rows = read(buyer, "cash:plan", period="2025-06")["results"]
        assert buyer.get(reverse("api:cash:plan"), {"period": "soon"}).json()["errors"][0]["field"] == "period"
    assert pick(rows, "date", "to_pay_rub", "top_up_rub", "estimate_to_pay_rub", "is_estimate") == [
        ("2025-06-23", "0.00", "0.00", "1000.00", True)
    ]


def test_a_counterpartys_page_has_each_contract_once_and_leads_to_all_that_is_unpaid():
    bills = [claim(BUYER, SELLER, 10, contract=f"Д-{number}") for number in range(30)]
    publish(*bills, claim(SELLER, BUYER, 7, kind="shortfall_fine", contract="Д-0"), claim(BUYER, SELLER2, 1))
    with on(DUE):
        buyer = as_company(BUYER)
        page = buyer.get(reverse("cash:counterparty", args=[SELLER]))
        unpaid = read(buyer, "cash:counterparty_unpaid", SELLER)
    contracts = [[cell["text"] for cell in row] for row in page.context["contracts"]["rows"]]
    assert (len(contracts), contracts[0][0], contracts[0][-2:]) == (30, "Д-0", ["7.00", "10.00"])
    assert reverse("cash:counterparty_unpaid", args=[SELLER]) in page.text
    assert (unpaid["count"], unpaid["totals"]) == (31, {"owes_me_rub": "7.00", "i_owe_rub": "300.00"})


def test_a_holding_sees_its_companies_together_and_funds_each_account_apart():
    publish(claim(BUYER, SELLER, 100), claim(BUYER2, SELLER, 700), claim(BUYER, SELLER, 50, due=MAY_28, contract="Д-2"))
    pay(BUYER001=10_000)
    with on(date(2025, 5, 23)):
        holding = as_company(BUYER, BUYER2)
        assert pick(read(holding, "home:home")["tiles"], "title", "value") == [("Overdue from you", "700.00 ₽")]
        assert read(holding, "cash:plan")["totals"]["top_up_rub"] == "700.00"
        assert pick(read(holding, "cash:counterparties")["results"], "code", "i_owe_rub") == [(SELLER, "750.00")]
        assert read(holding, "cash:counterparties", company=BUYER)["totals"]["i_owe_rub"] == "50.00"


def test_a_creditor_sees_who_owes_for_how_long_and_why():
    old = claim(BUYER, SELLER, 300, due=date(2025, 3, 21))
    publish(old, period=PERIOD - 2)
    publish(claim(BUYER, SELLER, 1000), claim(BUYER2, SELLER, 70, market="day_ahead", kind="final"))
    pay()
    with on(date(2025, 5, 25)):
        seller = as_company(SELLER)
        rows = read(seller, "cash:counterparties")["results"]
        (unpaid, _) = read(seller, "cash:counterparty", BUYER)["unpaid"]
        fees = seller.get(reverse("clearing:late_fees", args=[PERIOD])).text
        assert seller.get(reverse("api:cash:counterparty", args=[SELLER2])).status_code == 404
        assert BUYER2 in seller.get(reverse("cash:counterparty", args=["CFR"])).text
        assert pick(read(seller, "search:search", q="buyer00")["results"], "kind", "about") == [("company", BUYER)]
    assert pick(rows, "code", "overdue_to_me_rub", "within_30_days_rub", "within_90_days_rub", "days_overdue") == [
        (BUYER, "1300.00", "1000.00", "300.00", 65),
        ("CFR", "70.00", "70.00", "0.00", 4),
    ]
    assert (unpaid["open_rub"], unpaid["why"]) == ("300.00", "The debtor did not pay it in the session of 2025-05-21.")
    assert f"ООО «{BUYER}»" in fees and "Nothing was paid late" not in fees


def test_an_assigned_debt_is_billed_once():
    publish(claim(BUYER, SELLER, 1000))
    services.assign(Obligation.objects.get(), day=DUE, creditor=SELLER2, amount_rub=Decimal(400), reference="1")
    with on(date(2025, 5, 22)):
        buyer = as_company(BUYER)
        totals = read(buyer, "cash:plan")["totals"]
        assert read(buyer, "home:calendar", Period(2025, 5))["totals"]["paid_rub"] is None
        assert read(client_of(make_user("cfr", "cfr")), "council:discipline")["in_all"]["paid_percent"] == "0.00"
    assert (totals["billed_rub"], totals["paid_rub"], totals["to_pay_rub"]) == ("1000.00", "0.00", "1000.00")


def test_a_successor_plans_for_the_debts_that_it_took_over():
    publish(claim(BUYER, SELLER, 1000), claim(BUYER2, SELLER, 10))
    Reorganisation.objects.create(participant_id=BUYER, successor_id=BUYER2, completed_on=date(2025, 5, 18))
    with on(date(2025, 5, 19)):
        assert pick(read(as_company(BUYER2), "cash:plan")["accounts"], "company", "needed_rub") == [(BUYER2, "1010.00")]
        assert pick(read(as_company(SELLER), "cash:counterparties")["results"], "code", "owes_me_rub") == [
            (BUYER2, "1010.00")
        ]


def test_each_fact_about_money_is_told_once_with_its_amount():
    publish(claim(BUYER, SELLER, 1000), claim(BUYER2, SELLER, 5), claim(BUYER2, SELLER2, 98, due=MAY_28))
    pay(BUYER001=400, BUYER002=52)
    assert (amounts_told(BUYER), amounts_told(SELLER), amounts_told(BUYER2)) == ([600], [600], [])
    assert f"ООО «{BUYER}»" in str(Notice.objects.get(recipient=SELLER))
    for day in (22, 22, 23):
        with on(date(2025, 5, day)):
            tell_of_money_due()
    pay(date(2025, 5, 23), BUYER002=47)
    assert amounts_told(BUYER) == [600, 600, 600]  # it failed, it is overdue, and the account will not cover it
    assert (amounts_told(SELLER), amounts_told(BUYER2), amounts_told(SELLER2)) == ([600, 600], [98 - 47], [])


def test_discipline_as_of_a_day_and_without_those_left_out_of_monitoring():
    publish(claim(BUYER, SELLER, 1000), claim(BUYER2, SELLER2, 3000, market="kom"))
    pay(BUYER001=250, BUYER002=2000)
    pay(date(2025, 6, 16), BUYER001=750)
    with on(date(2025, 6, 20)):
        council, cfr = (client_of(make_user(role, role)) for role in ("council", "cfr"))
        may = read(council, "council:discipline", as_of="2025-05-31")
        assert pick(may["by_market"], "market", "paid_percent") == [("kom", "66.67"), ("kommod", "25.00")]
        assert pick(may["debtors"], "code", "percent") == [(BUYER2, "57.14"), (BUYER, "42.86")]
        assert pick(read(cfr, "council:debtor", BUYER)["trend"], "day", "overdue_rub") == [
            ("2025-05-31", "750.00"),
            ("2025-06-20", "0.00"),
        ]
        assert council.get(reverse("api:council:discipline"), {"as_of": "2025-06-21"}).status_code == 400
        left_out = Participant.objects.get(pk=BUYER2)
        arranging.arrange(participant=left_out, kind="unmonitored", since=date(2025, 6, 1), basis="Решение")
        assert pick(read(cfr, "council:discipline")["creditors"], "code", "overdue_rub") == [(SELLER2, "1000.00")]
        monitored = read(council, "council:discipline")
    assert (monitored["debtors"], monitored["creditors"], monitored["in_all"]["paid_percent"]) == ([], [], "100.00")


@pytest.mark.parametrize(
    ("role", "page"),
    [
        *(("participant", page) for page in ("/", "/cash-plan/", "/counterparties/", f"/counterparties/{BUYER}/")),
        *(("participant", page) for page in (f"/periods/{PERIOD}/month/", "/calendar/2025-05/", "/search/?q=buyer")),
        *((role, page) for role in ("cfr", "council") for page in ("/", "/discipline/")),
    ],
)
def test_a_page_asks_the_same_queries_however_much_is_owed(role, page):
    def queries():
        client.get(page)
        with CaptureQueriesContext(connection) as asked:
            assert client.get(page).status_code == 200
        return len(asked)

    publish(claim(BUYER, SELLER, 10), claim(SELLER, BUYER, 10, contract="Д-0"))
    pay()
    with on(date(2025, 6, 2)):
        client = client_of(make_user("reader", role, [SELLER] if role == "participant" else []))
        few = queries()
        for back in (1, 2):
            more = (
                claim(debtor, SELLER, 10, contract=f"Д-{n}") for debtor in (BUYER, BUYER2, SELLER2) for n in range(4)
            )
            publish(*more, period=PERIOD - back)
        assert queries() == few
