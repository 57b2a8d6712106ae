"""The first month parts the old system's debts from ours, and two roles each have to name it."""

import html
import re
from datetime import timedelta
from decimal import Decimal

import pytest

from registries.deadlines import deadlines_of
from settlement.capacity.horizon import gaps_ahead
from settlement.capacity.models import Contract, TrueUp
from settlement.clearing.dating import days_of_session
from settlement.clearing.models import Operation
from settlement.intake.services import load_rows
from settlement.market.models import MarketProfile
from settlement.market.selectors import working_calendar
from settlement.rules.period import Period
from tests.forms import fields_of, words_of
from tests.opening.conftest import BALANCES
from tests.support import make_user, orem

FEBRUARY, MARCH, APRIL = Period(2025, 2).through(Period(2025, 4))


@pytest.fixture
def clerk(market, client):
    market.move_to("2025-04-05 12:00+03:00")
    MarketProfile.objects.create(first_month=MARCH, mechanisms=["kom"], has_clearing=True, is_running=True)
    client.force_login(make_user("clerk", "cfr"))
    return client


def test_cfr_is_asked_for_the_balances_of_the_operators_first_month(clerk, movein):
    home = words_of(clerk.get("/"))
    assert "Send opening balances" in home
    assert "Enter ЦФР's bank details" in home
    assert fields_of(clerk.get("/opening-balances/new/"))["first_month"] == "2025-03"
    assert "The operator chose" not in movein(*BALANCES)
    assert "Send opening balances" not in words_of(clerk.get("/"))


def test_another_first_month_than_the_operators_is_warned_of(clerk, movein):
    said = movein(*BALANCES, first_month="2025-04", options=["--dry-run"])
    assert "The operator chose 2025-03 as the first month, and these files say 2025-04." in said


@pytest.mark.parametrize("number", ["KOM-GSEVER01-SBYT0001", "NOT-IN-THE-REGISTER"])
def test_an_unpaid_advance_of_an_earlier_month_is_only_a_debt(movein, market, client, operator, number):
    market.move_to("2025-04-10 12:00+03:00")
    movein(f"2025-03,kom,advance_2,{number},SBYT0001,SEVERGEN,2025-03-28,3100000,0", first_month="2025-04")
    client.force_login(operator)
    assert client.get("/").status_code == client.get("/periods/2025-03/board/").status_code == 200
    orem("settle", "2025-03", "--stage", "final")
    assert TrueUp.objects.get(buyer="SBYT0001").gross_rub == 6_000_000


def test_the_price_report_that_goes_with_the_old_advances_has_no_deadline(movein):
    load_rows(
        {
            "supplies": [
                {"gtp": "GSEVER01", "mechanism": "dpm", "starts": "2020-01", "ends": "2029-12", "installed_mw": 5}
            ]
        }
    )

    def months_of_the_report():
        deadlines = (each for month in (MARCH, APRIL) for each in deadlines_of(month, working_calendar()))
        return [each.period for each in deadlines if str(each.title) == "ДПМ price report"]

    assert months_of_the_report() == [MARCH, APRIL]
    movein(*BALANCES)
    assert months_of_the_report() == [APRIL]


def test_a_contracts_money_has_the_old_systems_advances_and_debts(movein, market, client):
    movein(*BALANCES)
    market.move_to("2025-04-10 12:00+03:00")
    orem("settle", "2025-03", "--publish")
    page = f"/contracts/capacity/{Contract.objects.get(buyer='SBYT0001').pk}/"
    for user in (make_user("buyer", companies=["SBYT0001"]), make_user("staff", "operator")):
        client.force_login(user)
        figures = "advances_rub", "final_rub", "buyer_owes_rub"
        assert {
            month["period"]: [month[name] and Decimal(month[name]) for name in figures]
            for month in client.get(f"/api/v1{page}").json()["money"]
        } == {"2025-03": [6_200_000, 6_000_000, 2_900_000], "2025-01": [None, None, 1_000_000]}
        answer = client.get(page)
        assert "3 900 000.00 ₽" in words_of(answer)
        (january,) = re.findall(r'href="([^"]*2025-01[^"]*)"', answer.text)
        assert "1 000 000.00" in words_of(client.get(html.unescape(january)))


def test_a_term_that_ended_last_month_is_named_until_this_one_is_billed(market):
    term = {"gtp": "GSEVER01", "mechanism": "dpm", "starts": "2024-03", "ends": FEBRUARY, "installed_mw": 5}
    load_rows({"supplies": [term]})
    assert [str(gap.text) for gap in gaps_ahead(MARCH)] == [
        "Supplies that end in 2025-02 with no further term: GSEVER01."
    ]
    orem("settle", "2025-03", "--stage", "advance", "--publish")
    assert gaps_ahead(MARCH) == []


def test_a_session_cannot_be_dated_before_moving_in(clerk, movein):
    movein(*BALANCES)
    day = Operation.objects.get(kind="opening").day
    assert list(days_of_session().problems(day, "day")) == []
    (problem,) = days_of_session().problems(day - timedelta(days=1), "day")
    assert "the old system took the payments" in str(problem)
